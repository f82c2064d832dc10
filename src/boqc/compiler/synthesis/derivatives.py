"""Residuals of a parametrised circuit and their exact derivatives, for 16 starts at once.

`state` is a row of slots. The first holds the state, and slot k + 1 its tangent, which is its derivative by angle k.
Every gate acts on all slots in one loop. A complex number takes two vectors: its real and its imaginary part.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.util.native.aligned import LANES
from boqc.util.native.butterfly import ROOT_HALF, butterflies, parity_sign
from boqc.util.native.jit import helper
from boqc.util.native.lanes import Vector, load, splat, store

Vectors = NDArray[Any]
Integers = NDArray[np.int64]

# An operation is a row (kind, first, second, angle, columns). `columns` is a bit set; `first` is often a row of
# `index_sets`, which holds a bit set of basis indices for each column.
J = 0  # on the bit `first`, after CZs to the bits `second`; a Hadamard if the angle is −1
CZ = 1  # between the bit `first` and the bits `second`
SWAP = 2  # the bits `first` and `second`
PHASE = 3  # e^{−i·angle} on an index set
DIFFUSE = 4  # ψ += constants[second] · (the sum of ψ over an index set), on that set
VANISH = 5  # residuals: the amplitudes in an index set
MATCH = 6  # residuals: the amplitudes in an index set, less the column's target
DECODE = 7  # residuals: all amplitudes, but for the column that is likeliest at each index


@helper
def _turn_tangent(state: Vectors, value: int, tangent: int) -> None:
    """Add −i times the amplitude at `value` to that at `tangent`, as the derivative of e^{−iα} demands."""
    store(state, 2 * tangent, load(state, 2 * tangent) + load(state, 2 * value + 1))
    store(state, 2 * tangent + 1, load(state, 2 * tangent + 1) - load(state, 2 * value))


@helper
def _multiply(state: Vectors, at: int, re: Vector, im: Vector) -> None:
    """Multiply one amplitude by a complex number."""
    old_re = load(state, 2 * at)
    old_im = load(state, 2 * at + 1)
    store(state, 2 * at, old_re * re - old_im * im)
    store(state, 2 * at + 1, old_re * im + old_im * re)


@helper
def _diffuse(state: Vectors, start: int, size: int, indices: int, kick: complex) -> None:
    """Add `kick` times the sum of the amplitudes in the bit set `indices` to each of them."""
    re = im = splat(state, 0)
    for index in range(size):
        if indices >> index & 1:
            re = re + load(state, 2 * (start + index))
            im = im + load(state, 2 * (start + index) + 1)
    re, im = re * kick.real - im * kick.imag, re * kick.imag + im * kick.real
    for index in range(size):
        if indices >> index & 1:
            store(state, 2 * (start + index), load(state, 2 * (start + index)) + re)
            store(state, 2 * (start + index) + 1, load(state, 2 * (start + index) + 1) + im)


@helper
def _excuse_winners(table: Vectors, rows: int, slots: int, firsts: Integers, size: int, keep: Vectors) -> None:
    """Alice reads an index as its likeliest entry, so that entry's amplitude there is no error."""
    for index in range(size):
        for lane in range(LANES):
            winner = 0
            most = -1.0
            for column in range(len(firsts)):
                row = firsts[column] + 2 * index
                weight = table[row, lane] ** 2 + table[row + 1, lane] ** 2
                keep[column, lane] = 1
                if weight > most:
                    winner = column
                    most = weight
            keep[winner, lane] = 0
        for column in range(len(firsts)):
            for slot in range(slots):
                at = slot * rows + firsts[column] + 2 * index
                store(table, at, load(table, at) * load(keep, column))
                store(table, at + 1, load(table, at + 1) * load(keep, column))


@helper
def differentiate(problem: Any, frozen: NDArray[np.bool_], phases: Vectors, state: Vectors, table: Vectors) -> Vector:
    """Fill `table` with the residuals, then their derivatives by each angle, and return their sum of squares.

    `phases` holds each e^{−iα}.
    """
    operations, index_sets, constants, inputs, targets, rows, _ = problem
    columns, size = inputs.shape
    row = 0
    decoded = np.full(columns, -1)
    for column in range(columns):
        for index in range(size):
            store(state, 2 * index, inputs[column, index].real)
            store(state, 2 * index + 1, inputs[column, index].imag)
        slots = 1
        for k in range(len(operations)):
            kind = operations[k, 0]
            first = operations[k, 1]
            second = operations[k, 2]
            angle = operations[k, 3]
            if not operations[k, 4] >> column & 1:
                continue
            re = splat(state, 1)
            im = splat(state, 0)
            if angle >= 0:  # open the slots up to this angle's, and start its tangent
                re = load(phases, 2 * angle)
                im = load(phases, 2 * angle + 1)
                for at in range(2 * slots * size, 2 * (angle + 2) * size):
                    store(state, at, 0)
                slots = max(slots, angle + 2)
                for index in range(0 if frozen[angle] else size):
                    if index & first if kind == J else index_sets[first, column] >> index & 1:
                        _turn_tangent(state, index, (angle + 1) * size + index)
            if kind == J:
                butterflies(state, slots * size, first, second, re * ROOT_HALF, im * ROOT_HALF)
            elif kind == DIFFUSE:
                for slot in range(slots):
                    _diffuse(state, slot * size, size, index_sets[first, column], constants[second])
            elif kind == SWAP:
                for at in range(2 * slots * size):
                    if at >> 1 & first and not at >> 1 & second:
                        other = at ^ 2 * (first | second)
                        held = load(state, at)
                        store(state, at, load(state, other))
                        store(state, other, held)
            elif kind < DIFFUSE:  # CZ or PHASE
                for index in range(size):
                    flipped = index & first != 0 and parity_sign(index & second) < 0
                    if flipped if kind == CZ else index_sets[first, column] >> index & 1 == 1:
                        for slot in range(slots):
                            _multiply(state, slot * size + index, 0 - re if kind == CZ else re, im)
            else:  # a condition, whose residuals and their derivatives go into the table
                if kind == DECODE:
                    decoded[column] = row
                for index in range(size):
                    if index_sets[first, column] >> index & 1:
                        for slot in range(slots):
                            store(table, slot * rows + row, load(state, 2 * (slot * size + index)))
                            store(table, slot * rows + row + 1, load(state, 2 * (slot * size + index) + 1))
                        if kind == MATCH:
                            store(table, row, load(table, row) - targets[column, index].real)
                            store(table, row + 1, load(table, row + 1) - targets[column, index].imag)
                        row += 2
    if decoded[0] >= 0:
        _excuse_winners(table, rows, len(frozen) + 1, decoded, size, state)
    total = splat(state, 0)
    for row in range(rows):
        total += load(table, row) * load(table, row)
    return total
