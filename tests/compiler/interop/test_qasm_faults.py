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
