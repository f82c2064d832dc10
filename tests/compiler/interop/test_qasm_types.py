"""OpenQASM 3's types, scopes and outputs. The right values are the specification's, or Qiskit's for its exports."""

import math
import operator
import random

import numpy as np
import pytest
from circuit_support import distribution
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, qpy
from qiskit.circuit import Instruction
from qiskit.circuit.classical import expr, types
from qiskit_aer import AerSimulator

import boqc

THREE = 'OPENQASM 3;\ninclude "stdgates.inc";\n'
QUANTINUUM = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'


def outcomes(program):
    return {
        index: round(probability, 3) for index, probability in enumerate(distribution(program)) if probability > 1e-4
    }


@pytest.mark.parametrize(
    "text",
    [
        # Widths
        'bit[8] a = "10001111"; CHECK((a << 1) == "00011110" && rotl(a, 2) == "00111110" && rotr(a, 1) == 0xC7)',
        "uint[6] b = 37; CHECK(rotl(b, 3) == 44 && rotr(b, -3) == 44 && popcount(b) == 3 && (b << 2) == 20)",
        "uint[3] v = 5; CHECK(~v == 2 && ~(v & 1) == 6 && (v | ~1) == -1 && (v | 16) == 21)",
        "uint[3] v = 7; v += 2; int[3] s = 3; s += 1; CHECK(v == 1 && s == -4 && (s >> 1) == -2)",
        "uint[2] v = 3; CHECK(v + 1 == 4 && uint[2](v + 1) == 0 && -v == -3)",
        "bool b = false; bit c = 1; CHECK(~b && !~c && (b ^ c))",
        "angle[4] a = 9 * (pi / 8); CHECK((a << 2) == pi / 2 && (a >> 2) == pi / 4 && ~a == 6 * pi / 8)",
        'angle[4] a = pi / 4; CHECK(bit[4](-a) == "1110" && bit[4](rotr(a, 2)) == "1000" && a[1])',
        "float[32] f = 16777217; CHECK(int(f) == 16777216 && float[32](0.1) != 0.1)",
        "CHECK(ceiling(0.5) / floor(2.5) == 0.5 && mod(-7, 2) == -1 && -7 / 2 == -3 && 2 ** -1 == 0.5)",
        "complex[float[64]] z = 1 + 2im; CHECK(real(z * z) == -3 && imag(z) == 2)",
        # Slices
        'int[32] n = 15; n[4:7] = "1010"; CHECK(n == 0xAF && n[0:2:31] == 3 && n[-1] == 0 && n[{5, 4}] == 1)',
        "array[int[8], 2, 3] g = {{1, 2, 3}, {4, 5, 6}}; array[int[8], 2] c = g[0:1, 2]; CHECK(c[0] == 3 && c[1] == 6)",
        "array[int[8], 2, 3] g = {{1, 2, 3}, {4, 5, 6}}; CHECK(g[1][2] == 6 && g[-1, 0][2] && sizeof(g, 1) == 3)",
        "array[int[8], 2, 2] g; array[int[8], 2] c = {7, 8}; g[:, 1] = c; CHECK(g[0, 1] == 7 && g[1, 1] == 8)",
        "array[int[8], 3] a = {1, 2, 3}; a[1:2] = a[0:1]; CHECK(a[1] == 1 && a[2] == 2)",
        "array[int[8], 1] a = {1}; array[int[8], 1] b = a; b[0] = 2; CHECK(a[0] == 1)",
        'bit[2] a = "01"; bit[2] b; let both = a ++ b; both[3] = 1; CHECK(b == 2 && both == 9)',
        # Loops
        'bit[3] c = "110"; int n = 0; for bit b in c { n = 2 * n + int(b); } CHECK(n == 3)',
        "int n = 0; for int k in [1:3] { k *= 10; n += k; } CHECK(n == 60)",
        # Scopes and subroutines
        "int n = 1; { int n = n + 1; n *= 5; } for int n in [7:7] { } CHECK(n == 1)",
        'const int w = 2; def f(bit[w] c) -> uint[w] { return c; } for int w in [1:1] { CHECK(f("10") == 2) }',
        "const int k = 3; def f() -> int { return k; } def g(int k) -> int { return f(); } CHECK(g(5) == 3)",
        "def f(int n) { n = 5; } int m = 1; f(m); CHECK(m == 1)",
        "def f(mutable array[int, #dim = 1] a) { a[1] = sizeof(a); } array[int, 4] a; f(a[1:3]); CHECK(a[2] == 3)",
        "def f(readonly array[int[8], 2] a) -> int { return a[1]; } array[int[8], 2, 2] g = {{1, 2}, {3, 4}};"
        "CHECK(f(g[:, 0]) == 3)",
        "def f(qubit a) -> bool { x a; return true; } bool b = false && f(q); CHECK(true || f(q))",
    ],
)
def test_a_statement_of_the_specification_holds(compiled, text):
    before, _, check = text.partition("CHECK(")
    condition, _, after = check.rpartition(")")
    assert outcomes(compiled(f"{THREE}qubit q; {before} if ({condition}) {{ x q; }} {after}")) == {1: 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def f(qubit a, qubit b) { cx a, b; } qubit q; f(q, q);", "same qubit twice"),
        ("def f(qubit[2] a, qubit b) { } qubit[2] q; f(q, q[1]);", "same qubit twice"),
        ("qubit q; int n = 1; switch (n) { case 1 { } case 0, 2 - 1 { } }", "case 1 twice"),
        ("qubit q; uint[4] n = 1; if (n[7]) x q;", "index 7 is out of range for a size of 4"),
        ("qubit q; uint[4] n; n[4] = 1;", "out of range"),
        ("qubit q; int n = 1; def f() -> int { return n; } x q; n = f();", "n is a global that is not constant"),
        ("qubit q; def f() { x q; } f();", "q is a global that is not constant"),
        ("qubit q; float t = 1; gate g a { rx(t) a; } g q;", "t is a global that is not constant"),
        ("qubit q; def f() -> int { return n; } for int n in [0:0] { rx(f()) q; }", "n is not defined"),
        ("qubit q; { int n = 1; } rx(n) q;", "n is not defined"),
        ("qubit q; def f(readonly array[int, 1] a) { a[0] = 1; } array[int, 1] a; f(a);", "read-only"),
        ("qubit q; array[int, 2] a = {1, 2, 3};", r"shape \[2\]"),
        ("qubit q; array[int, 2, 2] a; array[int, 2] b = a;", r"shape \[2, 2\]"),
        ("qubit q; angle[4] a = pi; rx(int(a)) q;", r"no cast from angle\[4\] to int"),
        ("qubit q; rx(1 << 0.5) q;", "whole number of places"),
        ("qubit q; rx(rotl(3, 1)) q;", "need a width"),
        ("qubit q; def f() { } rx(f()) q;", "f returns no value"),
        ("qubit q; duration d = 1ns; rx(d) q;", "duration"),
        ("qubit q; rx(1im) q;", "complex"),
        ("qubit[3] q; uint[2] n = measure q;", "measured into 2"),
        ("qubit q; output float f;", "output f"),
        ("qubit q; output int n; n = -1;", "give it a width"),
        ("qubit q; extern f(int) -> int;", "extern"),
        ("qubit q; input int n; if (n == 1) x q;", "an input of few bits"),
    ],
)
def test_what_is_invalid_or_not_implemented_is_refused_by_name(compiled, text, cause):
    with pytest.raises(boqc.InputError, match=cause):
        compiled(THREE + text)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("bit scratch; output bit[2] c; h q[0]; scratch = measure q[0]; x q[2]; c = measure q[1:2];", {2: 1}),
        ("output bool b; output uint[2] n; x q[0]; x q[2]; b = measure q[0]; n = measure q[1:2];", {5: 1}),
        ("output int n; h q[0:1]; bit[3] c = measure q; n = popcount(c);", {0: 0.25, 1: 0.5, 2: 0.25}),
        ("output int[3] n; n = -2;", {6: 1}),
        ("output array[uint[2], 2] a; a[1] = 3; a[0][0] = measure q[0];", {12: 1}),
        ("x q[0]; if (true) { bit inner = measure q[0]; } bit[2] c; c[1] = measure q[0];", {2: 1}),
        ("bit first; x q[0]; for int k in [0:1] { bit[2] m = measure q[0:1]; first = m[0]; }", {1: 1}),
    ],
)
def test_the_index_holds_the_outputs_or_else_the_global_bits(compiled, text, wanted):
    assert outcomes(compiled(f"{THREE}qubit[3] q; {text}")) == wanted


def test_a_wide_integer_is_measured_bit_by_bit(compiled):
    program = compiled(f"{THREE}qubit[40] q; output uint[40] n; x q[39]; n = measure q; if (n == 1 << 39) n[0] = 1;")
    assert program.index_bits == 40


@pytest.mark.parametrize(
    ("declaration", "body", "values"),
    [
        ("bit[3]", "for int k in [0:2] { if (n[k]) x q[k]; }", range(8)),
        ("uint[2]", "x q[n % 3]; if (n + 1 == 4) x q[1];", range(4)),
        ("int[3]", "if (n < -1) x q[0]; ry(0.3 * (n >> 1)) q[1]; ry(uint[2](n)) q[2];", range(-4, 4)),
        ("uint[3]", "ry(pi * n[1]) q[0]; ry(n[1:2]) q[1]; ry(n / 3) q[2];", range(8)),
        ("bool", "if (!n) x q[0]; ry(n) q[1];", [0, 1]),
        ("angle[3]", "ry(n) q[0]; ry(n / 2) q[1]; ry((n + n + n) / 2) q[2];", [-1.0, 0, 0.3, 2.0, 7.0]),
        ("angle[2]", "h q[0]; crx(n * 3) q[0], q[1]; h q[0]; if (n == pi) x q[2];", [-1.0, 3.0, 5.0]),
        ("angle", "ry(n / 2) q[0];", [-1.0, 1.0, 7.0]),
    ],
)
def test_an_input_acts_as_a_constant_of_its_type(compiled, declaration, body, values):
    program = compiled(f"{THREE}input {declaration} n; qubit[3] q; {body}")
    for value in values:
        constant = compiled(f"{THREE}const {declaration} n = {value}; qubit[3] q; {body}")
        assert distribution(boqc.bind(program, {"n": value})) == pytest.approx(distribution(constant), abs=2e-3)


@pytest.mark.parametrize(("declaration", "value"), [("int", 2.5), ("uint[2]", 4), ("uint", -1), ("bool", 2)])
def test_an_input_refuses_a_value_outside_its_type(compiled, tmp_path, declaration, value):
    boqc.save_program(compiled(f"{THREE}input {declaration} n; qubit q; ry(n) q;"), tmp_path / "p.json")
    assert '"version":3' in (tmp_path / "p.json").read_text()
    program = boqc.load_program(tmp_path / "p.json")
    with pytest.raises(boqc.InputError, match="takes a whole number from"):
        boqc.bind(program, {"n": value})
    with pytest.raises(boqc.InputError, match="takes a whole number from"):
        boqc.run(program, parameters={"n": [0, value]})


def test_a_sum_of_two_clients_angles_is_still_shared_out(compiled):
    program = compiled(f"{THREE}input angle[8] a; input angle[8] b; qubit q; ry(a + b) q;", oscar_owns=["b"])
    assert outcomes(boqc.bind(program, {"a": 1.5 * math.pi, "b": 1.5 * math.pi})) == {1: 1}


# Qiskit's classical expressions

BITWISE = {expr.bit_and: operator.and_, expr.bit_or: operator.or_, expr.bit_xor: operator.xor}
BEYOND_AER = {
    expr.add: operator.add,
    expr.sub: operator.sub,
    expr.mul: operator.mul,
    expr.shift_left: operator.lshift,
    expr.shift_right: operator.rshift,
}
COMPARISONS = {expr.equal: operator.eq, expr.not_equal: operator.ne, expr.less: operator.lt, expr.greater: operator.gt}


class RandomLogic:
    """A circuit that measures five coins, and acts on random expressions in them.

    Beside each expression stands a Python function of the registers, by Qiskit's rule that integers wrap.
    """

    def __init__(self, seed, for_aer):
        self.rng, self.for_aer = random.Random(seed), for_aer
        self.operators = BITWISE if for_aer else BITWISE | BEYOND_AER
        narrow, wide, result = ClassicalRegister(2, "a"), ClassicalRegister(3, "b"), ClassicalRegister(2, "r")
        circuit = self.circuit = QuantumCircuit(QuantumRegister(3, "q"), narrow, wide, result)
        for bit in [*narrow, *wide]:
            circuit.h(0), circuit.measure(0, bit), circuit.reset(0)
        self.integers = [(expr.lift(narrow), lambda a, b: a), (expr.lift(wide), lambda a, b: b)]
        self.truths = [(expr.lift(narrow[0]), lambda a, b: a & 1), (expr.lift(wide[2]), lambda a, b: b >> 2)]
        if not for_aer:
            value, function = self.integer(2)
            self.integers.append((circuit.add_var("number", value), function))
            value, function = self.truth(1)
            self.truths.append((circuit.add_var("truth", value), function))
        self.conditions = [self.truth(2), self.truth(2)]
        for qubit, (condition, _) in enumerate(self.conditions, 1):
            with circuit.if_test(condition):
                circuit.x(qubit)
        circuit.measure([1, 2], result)

    def integer(self, depth):
        if not depth:
            return self.rng.choice(self.integers)
        (left, first), mask = self.integer(depth - 1), lambda node: 2**node.type.width - 1
        if self.rng.random() < 0.25:
            return expr.bit_not(left), lambda a, b: ~first(a, b) & mask(left)
        build, apply = self.rng.choice(list(self.operators.items()))
        constant = self.rng.randrange(4)
        right, second = self.integer(0) if self.rng.random() < 0.5 else (constant, lambda a, b: constant)
        if build in BITWISE and not isinstance(right, int) and right.type != left.type:
            left, right = expr.cast(left, types.Uint(3)), expr.cast(right, types.Uint(3))
        node = build(left, right)
        return node, lambda a, b: apply(first(a, b), second(a, b)) & mask(node)

    def truth(self, depth):
        if not depth:
            return self.rng.choice(self.truths)
        (left, first), (right, second) = self.truth(depth - 1), self.truth(0)
        (number, value), constant = self.integer(self.rng.randint(1, 2)), self.rng.randrange(4)
        build, compare = self.rng.choice(list(COMPARISONS.items()))
        compared = build(number, constant), lambda a, b, whole=value: compare(whole(a, b), constant)
        if self.for_aer:
            number, value = expr.not_equal(number, 0), lambda a, b, whole=value: whole(a, b) != 0
        return self.rng.choice(
            [
                compared,
                compared,
                (expr.bit_not(left), lambda a, b: not first(a, b)),
                (expr.bit_xor(left, compared[0]), lambda a, b: bool(first(a, b)) != compared[1](a, b)),
                (expr.logic_or(expr.logic_not(number), right), lambda a, b: not value(a, b) or second(a, b)),
                (expr.logic_and(number, left), lambda a, b: value(a, b) and first(a, b)),
            ]
        )

    def indices(self):
        cases = [(a, b) for a in range(4) for b in range(8)]
        (_, first), (_, second) = self.conditions
        return {a | b << 2 | bool(first(a, b)) << 5 | bool(second(a, b)) << 6 for a, b in cases}


@pytest.mark.parametrize("seed", range(12))
def test_qiskits_exported_logic_gives_what_aer_gives(compiled, seed):
    logic = RandomLogic(seed, for_aer=True)
    counts = AerSimulator(seed_simulator=1).run(logic.circuit, shots=600).result().get_counts()
    seen = {int(key.replace(" ", ""), 2) for key in counts}
    assert set(boqc.run(compiled(qasm3.dumps(logic.circuit)), shots=600, seed=1).counts) == seen == logic.indices()


@pytest.mark.parametrize("seed", range(20))
def test_qiskits_sums_and_shifts_wrap_in_its_export_too(compiled, seed):
    """Aer 0.18 has neither, crashes on variables and casts integers to bool wrongly. So Python is the reference."""
    logic = RandomLogic(seed, for_aer=False)
    for program in (compiled(qasm3.dumps(logic.circuit)), boqc.compile_circuit(logic.circuit)):
        assert set(boqc.run(program, shots=600, seed=1).counts) == logic.indices()


@pytest.mark.parametrize(
    ("text", "index", "said"),
    [
        ("qubit q;\nuint[2] v;\nv = 3;\nif (v + 1 == 0) {\n  x q;\n}\n", 1, "It wraps, as in Qiskit"),
        ("qubit q; uint[2] v = 3; if (v + 1 == 0) x q;", 0, "It is widened, as the language says"),
        ("qubit q; uint[2] v = 3; v = v + 1; if (v == 0) x q;", 1, ""),
    ],
)
def test_a_note_says_which_reading_an_overflow_got(compiled, caplog, text, index, said):
    assert outcomes(compiled(THREE + text)) == {index: 1}
    assert said in caplog.text and bool(said) == bool(caplog.text)


def test_qiskit_stores_in_a_bit_whether_an_integer_is_zero(compiled):
    circuit = QuantumCircuit(QuantumRegister(1), c := ClassicalRegister(2, "c"), r := ClassicalRegister(1, "r"))
    circuit.x(0), circuit.measure(0, c[1]), circuit.store(r[0], c)
    assert outcomes(compiled(qasm3.dumps(circuit))) == outcomes(boqc.compile_circuit(circuit)) == {6: 1}


@pytest.mark.parametrize(
    ("body", "wanted"),
    [
        ("r[0] = (a[0] & a[1]); r[1] = a[0] | a[1];", {0, 9, 10, 15}),
        ("r = a << 1; if(r>3) r = 1;", {0, 9, 6, 7}),
        ("if(a!=1) rx(2^0*pi*(1/2)*2) q[2]; if(a<1) x q[2]; measure q[2] -> r[0];", {0, 1, 6, 7}),
        ("r = ~a; if(a[0]==1) r = a + 6;", {28, 29, 22, 7}),
    ],
)
def test_quantinuums_assignments_and_comparisons(compiled, body, wanted):
    head = "qreg q[3]; creg a[2]; creg r[3]; h q[0]; U1q(pi/2, 0) q[1]; measure q[0] -> a[0]; measure q[1] -> a[1];"
    assert outcomes(compiled(QUANTINUUM + head + body)) == dict.fromkeys(wanted, 0.25)


@pytest.mark.parametrize(
    ("names", "wanted"), [(["measure_2"], 3), (["measure_reset"], 1), (["measure_3", "reset_2"], 1)]
)
def test_ibms_mid_circuit_instructions(compiled, tmp_path, names, wanted):
    circuit = QuantumCircuit(1, 2)
    circuit.x(0)
    for name in names:
        circuit.append(Instruction(name, 1, int("measure" in name), []), [0], [0] * ("measure" in name))
    circuit.measure(0, 1)
    with open(tmp_path / "c.qpy", "wb") as file:
        qpy.dump(circuit, file)
    assert outcomes(boqc.compile_circuit(tmp_path / "c.qpy")) == {wanted: 1}
    lines = "".join(f"c[0] = {name} q;" if "measure" in name else f"{name} q;" for name in names)
    assert outcomes(compiled(f"{THREE}qubit q; bit[2] c; x q; {lines} c[1] = measure q;")) == {wanted: 1}


def test_a_long_file_parses_to_the_reference_parsers_tree():
    import openqasm3

    from boqc.compiler.interop.qasm.parsing import parse

    rng = np.random.default_rng(0)
    shapes = [
        "rz({f}) q[{i}];",
        "ctrl(2) @ u({f}, -{i}*pi/{i}, 1e-{i}) ${i}, q2[{i}:{i}], r;",
        "c[{i}] = measure q[{i}];",
        "measure ${i}\n -> c[{i}]; reset q;",
        "if (c[{i}]) x q[{i}]; else y q[{i}]; z q;",
        "if (c == {i}) {{ x q[{{{i}, 1}}]; h q; }} else {{ s q; }}",
        "for int k in {{1, {i}}} rx(.5 + 0x1F + 1_0 + {i}.) q;",
        "@note x q[{i}];\nh q;",
        "delay[{i}ns] q; gphase({i} im); n = {i}; bit[{i}] b;",
        "gate g{i}(a) b {{ rx(a / {i}) b; }}",
        "\n#pragma x q[{i}];\nh q;",
    ]
    lines = [str(rng.choice(shapes)).format(f=rng.random(), i=rng.integers(1, 20)) for _ in range(150)]
    ours, theirs = parse("\n".join(lines)), openqasm3.parse("\n".join(lines)).statements
    assert ours == theirs
    assert [each.span.start_line for each in ours] == [each.span.start_line for each in theirs]
