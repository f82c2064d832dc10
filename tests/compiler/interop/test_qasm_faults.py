"""OpenQASM 3 programs that are easy to misread, invalid, or far too large."""

import time

import pytest
from circuit_support import distribution

import boqc

THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def holds(compiled, statements, condition):
    program = compiled(f"{THREE}qubit q; {statements} if ({condition}) x q;")
    return bool(distribution(program)[1] > 0.5)


@pytest.mark.parametrize(
    ("statements", "condition"),
    [
        ("uint[4] a = 1; int[8] b = -2; int[8] c = a | b;", "c == -1"),
        ("bool t = true; int v = -2 | t;", "v == -1"),
        ("uint[4] a = 1; int[8] b = -16;", "(a ^ b) == -15 && (b ^ a) == -15 && (a & b) == 0"),
        ('bit[2] a = "01"; int[8] b = 2;', "((a | b) << 4) == 48 && ~(a & b) == -1"),
        ("uint[4] a = 1; int[8] b = -2; b |= a; a ^= -1;", "b == -1 && a == 14"),
    ],
)
def test_a_bitwise_operator_keeps_the_sign_and_width_of_a_signed_operand(compiled, statements, condition):
    assert holds(compiled, statements, condition)


@pytest.mark.parametrize("condition", ["(v | ~1) == 7", "(v | -2) == -1"])
def test_only_qiskits_own_constants_take_the_other_operands_width(compiled, condition):
    program = compiled(f"{THREE}qubit q;\nuint[3] v;\nv = 5;\nif ({condition}) {{\n  x q;\n}}\n")
    assert distribution(program)[1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('bit[2] b = "111";', r"3 bit\(s\) is stored in a bit\[2\]"),
        ('bit[4] b = "11";', r"2 bit\(s\) is stored in a bit\[4\]"),
        ('\nbit[2] b;\nb = "111";\n', "widths must be equal"),
        ('const bit[2] b = "111";', "widths must be equal"),
        ('bit[4] b; b[0:1] = "111";', "widths must be equal"),
        ('angle[4] a = "11";', "widths must be equal"),
        ('def f(bit[2] b) { } f("1");', "widths must be equal"),
        ('def f() -> bit[2] { return "111"; } bit[2] b = f();', "widths must be equal"),
        ('for bit[2] b in {"01", "111"} { }', "widths must be equal"),
        ("def f() -> int { } int a = f();", "f has a return type, and can end without"),
        ("def f(qubit a) -> int { bit b = measure a; if (b) return 1; } int a = f(q);", "can end without"),
        ("int v = 1; const int a = v;", "a is set from v, which is not constant"),
        ("array[int, 1] v; const float a = sin(1 + v[0]);", "a is set from v"),
        ("def f() -> int { return 1; } const int a = f();", "set by the subroutine f"),
    ],
)
def test_an_invalid_program_is_refused_and_not_guessed_at(compiled, text, cause):
    with pytest.raises(boqc.InputError, match=cause):
        compiled(f"{THREE}qubit q; {text}")


@pytest.mark.parametrize(
    "statements",
    [
        "def f(int n) -> int { if (n > 0) return 3; } int a = f(1);",
        "def f(qubit r) -> int { bit b = measure r; if (b) return 3; if (!b) return 3; } int a = f(q);",
        "array[int, 2] v; const int one = 1; const int a = sizeof(v) + one;",
    ],
)
def test_its_valid_neighbours_are_read(compiled, statements):
    assert holds(compiled, statements, "a == 3")


@pytest.mark.parametrize(("width", "given", "held"), [(32, 16777217, 16777216), (16, 2049, 2048), (64, 2049, 2049)])
def test_a_float_input_keeps_its_width(compiled, tmp_path, width, given, held):
    boqc.save_program(compiled(f"{THREE}input float[{width}] t; qubit q; ry(t) q;"), tmp_path / "p.json")
    bound = boqc.bind(boqc.load_program(tmp_path / "p.json"), {"t": given})
    assert distribution(bound) == pytest.approx(distribution(compiled(f"{THREE}qubit q; ry({held}) q;")), abs=2e-3)


def test_a_float_input_refuses_what_its_width_cannot_hold(compiled):
    with pytest.raises(boqc.InputError, match="too large"):
        boqc.bind(compiled(f"{THREE}input float[16] t; qubit q; ry(t) q;"), {"t": 1e6})


def test_a_note_says_that_a_formula_is_not_rounded(compiled, caplog):
    compiled(f"{THREE}input float t; float[32] narrow = t; qubit q; ry(narrow) q;")
    assert "not rounded to float[32]" in caplog.text


@pytest.mark.parametrize(
    ("statements", "condition", "answer", "is_noted"),
    [
        ("angle[4] a = pi;", "a < 2 * pi", False, True),
        ("angle[2] a = 0;", "a < 0.5", False, True),
        ("angle[2] a = 0;", "0.5 != a", False, True),
        ("angle[4] a = pi;", "a > -1", False, True),
        ("angle[4] a = pi;", "float(a) < 2 * pi", True, False),
        ("angle[4] a = 11 * pi / 8;", "a == 11 * pi / 8 && a < 6.0", True, False),
    ],
)
def test_a_note_says_when_wrapping_changes_a_comparison(compiled, caplog, statements, condition, answer, is_noted):
    assert holds(compiled, statements, condition) == answer
    assert ("wrapped and rounded" in caplog.text) == is_noted


ARRAYS = "array[int[8], 1] a = {1}; array[int[8], 2] b = {2, 3};"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (ARRAYS + "array[int[8], 3] c = a ++ b;", r"let joined = a \+\+ b"),
        (ARRAYS + "array[int[8], 3] c; c = a ++ b;", "only in an alias"),
        ("int n; n++;", r"n \+= 1"),
        ("float f = pow(2, 3);", r"a \*\* b"),
        ("rx(1 + pow(sin(2), 3)) q;", r"a \*\* b"),
        ("pow(2) @ rx(pow(2, 3)) q;", r"a \*\* b"),
        ("pow(2) x q;", "unexpected"),
    ],
)
def test_a_form_that_the_grammar_lacks_is_named(compiled, text, advice):
    with pytest.raises(boqc.InputError, match=advice):
        compiled(f"{THREE}qubit q; {text}")


def test_the_advice_for_those_forms_works(compiled):
    assert holds(compiled, ARRAYS + "let joined = a ++ b; array[int[8], 3] c = joined;", "c[2] == 3 && 2 ** 3 == 8")


WIDE_GATE = "gate g a, b, c, d, e, f, k, m { h a; cx a, b; t b; cx c, d; h d; cx e, f; cx k, m; } qubit[8] r;"
ROOTS = "for int i in [1:30] { pow(0.01 * i) @ g r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7]; }"
THOUSAND = "for int i in [0:1000] { rx(i) q[0]; }"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"while (true) {{ {THOUSAND} }}", "1,000,000 gates"),
        (f"int n = 0; while (n >= 0) {{ n += 1; {THOUSAND} }}", "1,000,000 gates"),
        (f"def f(qubit[2] q) {{ while (true) {{ {THOUSAND} }} }} f(q);", "1,000,000 gates"),
        ("while (true) { for int i in [0:90] { rx(i) q[0]; } }", "10,000 passes"),
        ("for int i in [0:2000] { for int j in [0:2000] { h q[0]; if (i + j < 0) break; } }", "1,000,000 gates"),
        ("bit c; for int i in [0:2000] { for int j in [0:2000] { h q[0]; if (c) break; } }", "1,000,000 gates"),
        (WIDE_GATE + ROOTS, "1,000,000 gates"),
        ("for int i in [0:400000] { h q[0]; reset q[0]; }", "after a reset or a measurement"),
        ("bit c; for int i in [0:400000] { h q[0]; c = measure q[0]; }", "after a reset or a measurement"),
    ],
)
def test_a_program_that_is_too_large_is_refused_soon(compiled, text, cause):
    start = time.process_time()
    with pytest.raises(boqc.InputError, match=cause):
        compiled(f"{THREE}qubit[2] q; {text}")
    assert time.process_time() - start < 10


@pytest.mark.parametrize(
    "loop",
    [
        "for int i in [0:900000] { for int j in [0:900000] { n += 1; id q; if (j == 1) break; } if (i == 1) break; }",
        "int[3] k = 0; while (k >= 0) { k += 1; n += 1; id q; }",
        "bit[3] c; while (!c[2]) { n += 1; c = n; id q; }",
        "def f(mutable array[int, 1] a) { a[0] += 1; } array[int, 1] a; while (a[0] < 4) { f(a); n += 1; id q; }",
        "bit[2] c; let d = c; while (!d[0]) { n += 1; id q; if (n == 4) c[0] = 1; }",
        "float t = 0; while (true) { t += 0.5; n += 1; id q; if (t > 1.7) break; }",
        "while (n < 4) { n += 1; if (n > 9) { pow(10 ** 7) @ h q; } }",
    ],
)
def test_a_loop_that_ends_early_is_not_refused(compiled, loop):
    assert holds(compiled, f"int n = 0; {loop}", "n == 4")
