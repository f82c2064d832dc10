"""The hot loops for any operator on a few qubits. The states are laid out across shots, as `register` describes.

The rows of a state fall into *blocks*, within which only the operator's qubits differ. `offsets` lists where a block's
rows lie, from its first. Most operators are sparse, so they come as lists of entries: `places` has the row and the
column of each entry that is not zero in all of them, row by row, and `values` their real and imaginary parts.
"""

from boqc.util.native.jit import helper
from boqc.util.native.lanes import load, splat, store
from boqc.util.native.pointers import Floats, Integers


@helper
def _next_block(row: int, mask: int) -> int:
    """The next row in which no bit of `mask` is set."""
    return ((row | mask) + 1) & ~mask


def expect(
    state: Floats,
    groups: int,
    rows: int,
    offsets: Integers,
    size: int,
    places: Integers,
    entries: int,
    values: Floats,
    operators: int,
    means: Floats,
) -> int:
    """Add ⟨ψ|E|ψ⟩ to `means`, which has a row for each Hermitian operator E and a column for each shot."""
    mask = offsets[size - 1]
    for group in range(groups):
        first = 2 * group * rows
        for entry in range(entries):
            bra = first + 2 * offsets[places[2 * entry]]
            ket = first + 2 * offsets[places[2 * entry + 1]]
            real = splat(state, 0)
            imaginary = splat(state, 0)
            row = 0
            while row < rows:
                a, b = load(state, bra + 2 * row), load(state, bra + 2 * row + 1)
                c, d = load(state, ket + 2 * row), load(state, ket + 2 * row + 1)
                real = real + (a * c + b * d)
                imaginary = imaginary + (a * d - b * c)
                row = _next_block(row, mask)
            for operator in range(operators):
                value = 2 * (operator * entries + entry)
                mean = operator * groups + group
                store(means, mean, load(means, mean) + (real * values[value] - imaginary * values[value + 1]))
    return 0


def transform(
    state: Floats,
    groups: int,
    rows: int,
    offsets: Integers,
    size: int,
    places: Integers,
    entries: int,
    values: Floats,
    operators: int,
    factors: Floats,
    matrix: Floats,
    block: Floats,
) -> int:
    """Multiply each shot's state by a sum of the operators. `factors` has a row for each, and a column for each shot.

    `matrix` and `block` are scratch space, for that sum and for the amplitudes before the product.
    """
    mask = offsets[size - 1]
    for group in range(groups):
        for part in range(2 * entries):
            total = splat(state, 0)
            for operator in range(operators):
                total = total + load(factors, operator * groups + group) * values[2 * operator * entries + part]
            store(matrix, part, total)
        row = 0
        while row < rows:
            first = 2 * (group * rows + row)
            for k in range(size):
                store(block, 2 * k, load(state, first + 2 * offsets[k]))
                store(block, 2 * k + 1, load(state, first + 2 * offsets[k] + 1))
            entry = 0
            for k in range(size):
                real = splat(state, 0)
                imaginary = splat(state, 0)
                while entry < entries and places[2 * entry] == k:
                    a, b = load(matrix, 2 * entry), load(matrix, 2 * entry + 1)
                    column = places[2 * entry + 1]
                    c, d = load(block, 2 * column), load(block, 2 * column + 1)
                    real = real + (a * c - b * d)
                    imaginary = imaginary + (a * d + b * c)
                    entry += 1
                store(state, first + 2 * offsets[k], real)
                store(state, first + 2 * offsets[k] + 1, imaginary)
            row = _next_block(row, mask)
    return 0


ENTRIES = (expect, transform)
