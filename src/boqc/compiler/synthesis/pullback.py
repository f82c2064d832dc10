"""Faster derivatives for a word of Js that must match a matrix on many basis states.

Pulled back to the circuit's input, an angle's derivative is −i·V†PV, with V the circuit so far and P the projector of
its gate. That needs no tangents to be carried along, and is Hermitian, so half its entries are enough.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.synthesis.derivatives import J, Vectors
from boqc.mbqc.matrices import Complex
from boqc.util.native.butterfly import ROOT_HALF, butterflies
from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, load, splat, store

_ROOT_TWO = 2**0.5


@helper
def _projected_overlap(state: Vectors, size: int, a: int, b: int, bit: int) -> tuple[Vector, Vector]:
    """The real and imaginary part of ⟨column a|P|column b⟩, where P projects on the indices that have `bit`."""
    re = im = cross_re = cross_im = splat(state, 0)
    for pair in range(size >> 1):
        index = pair + (pair & -bit) + bit
        left = 2 * (a * size + index)
        right = 2 * (b * size + index)
        re += load(state, left) * load(state, right)
        cross_re += load(state, left + 1) * load(state, right + 1)
        im += load(state, left) * load(state, right + 1)
        cross_im += load(state, left + 1) * load(state, right)
    return re + cross_re, im - cross_im


@helper
def _miss(
    state: Vectors, targets: Complex, a: int, b: int, phase_re: Vector, phase_im: Vector
) -> tuple[Vector, Vector]:
    """Entry (a, b) of 1 − U†T, where U is the circuit with its global phase."""
    re = im = splat(state, 0)
    for index in range(targets.shape[1]):
        wanted = targets[b, index]
        if wanted != 0:
            at = 2 * (a * targets.shape[1] + index)
            re += load(state, at) * wanted.real + load(state, at + 1) * wanted.imag
            im += load(state, at) * wanted.imag - load(state, at + 1) * wanted.real
    return (1.0 if a == b else 0.0) - (re * phase_re + im * phase_im), re * phase_im - im * phase_re


@helper
def differentiate_pulled_back(
    problem: Any, frozen: NDArray[np.bool_], phases: Vectors, state: Vectors, table: Vectors
) -> Vector:
    """Fill `table` as `differentiate` does, and return the sum of squares. The last angle is the global phase."""
    operations, _, _, inputs, targets, rows, basis = problem
    columns, size = inputs.shape
    for at in range(2 * size * size):
        store(state, at, 0)
    for column in range(size):
        store(state, 2 * (column * size + basis[column]), 1)
    for k in range(len(operations)):
        bit = operations[k, 1]
        angle = operations[k, 3]
        if operations[k, 0] != J:
            break
        row = (angle + 1) * rows
        for b in range(0 if frozen[angle] else columns):
            for a in range(b, size):
                re, im = _projected_overlap(state, size, a, b, bit)
                scale = _ROOT_TWO if b < a < columns else 1.0
                store(table, row, re * -scale)
                if a != b:
                    store(table, row + 1, im * scale)
                row += 1 if a == b else 2
        re = load(phases, 2 * angle) * ROOT_HALF
        im = load(phases, 2 * angle + 1) * ROOT_HALF
        butterflies(state, size * size, bit, operations[k, 2], re, im)
    last = len(frozen) - 1
    row = 0
    total = splat(state, 0)
    phase_re = load(phases, 2 * last)
    phase_im = load(phases, 2 * last + 1)
    for b in range(columns):
        store(table, (last + 1) * rows + row, 0 if frozen[last] else -1)
        for a in range(b, size):
            re, im = _miss(state, targets, a, b, phase_re, phase_im)
            total += re * re + im * im
            if b < a < columns:  # only the anti-Hermitian part of a pair of entries can move
                mirror_re, mirror_im = _miss(state, targets, b, a, phase_re, phase_im)
                total += mirror_re * mirror_re + mirror_im * mirror_im
                re = (re - mirror_re) * ROOT_HALF
                im = (im + mirror_im) * ROOT_HALF
            store(table, row, im)
            if a != b:
                store(table, row + 1, re)
            row += 1 if a == b else 2
    return total
