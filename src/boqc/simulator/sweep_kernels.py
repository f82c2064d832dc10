"""The innermost loop on state vectors: a run of gates on amplitudes that stay in the processor's registers.

A *sweep* loads all amplitudes that differ only in a few qubits, applies its gates, and stores them again. Those qubits
are the ones within a register, and as many *held* ones as fill half of the registers; the other half is for phases and
products. So the shape is fixed when the kernels are compiled:

    AVX-512  32 registers of 16 floats  4 qubits within a register, 3 held
    AVX2     16 registers of 8 floats   3 qubits within a register, 2 held
    NEON     32 registers of 4 floats   2 qubits within a register, 3 held

A gate is a phase on its qubit's 1, negated by any CZs, and then a Hadamard or an X rotation. The Hadamard leaves its
factor √½ to the end of the sweep. The rotation is cos·[[1, i·tan], [i·tan, 1]], and the phase brings the cosine along.

Masks and indices here count amplitudes within a tile. Their four lowest bits are the lanes of a row.
"""

from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.lanes import REGISTERS, Vector, load_register, local_floats, ones, store_register, swapped
from boqc.util.native.pointers import Floats, Integers

WIDTH = REGISTERS.width
_HELD_VECTORS = REGISTERS.number // 4  # each takes two registers, for the real and the imaginary parts
HELD_QUBITS = _HELD_VECTORS.bit_length() - 1
_HELD_FLOATS = 2 * WIDTH * _HELD_VECTORS

# A gate's integers.
GATE_FIELDS = 6
QUBIT = 0  # its place among the qubits in the registers
PARTNERS = 1  # of its CZs, in the whole state
TILE_PARTNERS = 2  # those in the tile, but not within a register
NEGATED = 3  # a bit for each held vector that the held partners negate
PHASE = 4  # a row of the angles
ROTATION = 5  # another, or −1 for a Hadamard

GATE_VECTORS = 6
"""The real and imaginary part of a gate's phase; the same, negated; and a rotation's tangent and cosine. In place of
the tangent, a Hadamard within a register has its diagonal."""


@helper
def _get(held: Floats, vector: int) -> tuple[Vector, Vector]:
    return load_register(held, 2 * WIDTH * vector), load_register(held, 2 * WIDTH * vector + WIDTH)


@helper
def _put(held: Floats, vector: int, re: Vector, im: Vector) -> None:
    store_register(held, 2 * WIDTH * vector, re)
    store_register(held, 2 * WIDTH * vector + WIDTH, im)


@helper
def _with_phase(held: Floats, vector: int, factors: Floats, at: int, negated: int) -> tuple[Vector, Vector]:
    at += 2 * LANES * (negated >> vector & 1)
    cos = load_register(factors, at)
    sin = load_register(factors, at + LANES)
    re, im = _get(held, vector)
    return re * cos - im * sin, re * sin + im * cos


@helper
def _on_held_qubit(held: Floats, bit: int, factors: Floats, at: int, negated: int, rotates: bool) -> None:
    """The amplitudes with the qubit at 0 and at 1 are in two vectors, whose numbers differ in `bit`."""
    if rotates:
        tan = load_register(factors, at + 4 * LANES)
        cos = load_register(factors, at + 5 * LANES)
        for pair in range(_HELD_VECTORS // 2):
            zero = pair + (pair & -bit)
            zero_re, zero_im = _get(held, zero)
            zero_re = zero_re * cos
            zero_im = zero_im * cos
            one_re, one_im = _with_phase(held, zero + bit, factors, at, negated)
            _put(held, zero, zero_re - tan * one_im, zero_im + tan * one_re)
            _put(held, zero + bit, one_re - tan * zero_im, one_im + tan * zero_re)
    else:
        for pair in range(_HELD_VECTORS // 2):
            zero = pair + (pair & -bit)
            zero_re, zero_im = _get(held, zero)
            one_re, one_im = _with_phase(held, zero + bit, factors, at, negated)
            _put(held, zero, zero_re + one_re, zero_im + one_im)
            _put(held, zero + bit, zero_re - one_re, zero_im - one_im)


@helper
def _within_registers(held: Floats, lane: int, factors: Floats, at: int, negated: int, rotates: bool) -> None:
    """They are in two lanes of one vector. Where the qubit is 0, the phase's vectors hold only the cosine."""
    factor = load_register(factors, at + 4 * LANES)
    if rotates:
        for vector in range(_HELD_VECTORS):
            re, im = _with_phase(held, vector, factors, at, negated)
            _put(held, vector, re - factor * swapped(im, lane), im + factor * swapped(re, lane))
    else:
        for vector in range(_HELD_VECTORS):
            re, im = _with_phase(held, vector, factors, at, negated)
            _put(held, vector, swapped(re, lane) + factor * re, swapped(im, lane) + factor * im)


@helper
def _on_qubit(held: Floats, bit: int, factors: Floats, at: int, negated: int, rotates: bool) -> None:
    if bit < WIDTH:
        _within_registers(held, bit, factors, at, negated, rotates)
    elif bit < WIDTH * _HELD_VECTORS:
        _on_held_qubit(held, bit // WIDTH, factors, at, negated, rotates)


@helper
def _apply(held: Floats, qubit: int, factors: Floats, at: int, negated: int, rotates: bool) -> None:
    """Registers cannot be indexed, so each qubit gets code of its own, in which its bit is a constant."""
    if qubit == 0:
        _on_qubit(held, 1, factors, at, negated, rotates)
    elif qubit == 1:
        _on_qubit(held, 2, factors, at, negated, rotates)
    elif qubit == 2:
        _on_qubit(held, 4, factors, at, negated, rotates)
    elif qubit == 3:
        _on_qubit(held, 8, factors, at, negated, rotates)
    elif qubit == 4:
        _on_qubit(held, 16, factors, at, negated, rotates)
    elif qubit == 5:
        _on_qubit(held, 32, factors, at, negated, rotates)
    else:
        _on_qubit(held, 64, factors, at, negated, rotates)


@helper
def _offset(index: int) -> int:
    """Of an amplitude's real part, in floats. Its imaginary part is LANES further on."""
    return index + (index & -LANES)


@helper
def _offset_of_vector(vector: int, qubits: int) -> int:
    offset = 0
    for place in range(HELD_QUBITS):
        offset += _offset(qubits & -qubits) * (vector >> place & 1)
        qubits &= qubits - 1
    return offset


@helper
def sweep(
    tile: Floats,
    start: int,
    rows: int,
    qubits: int,
    gates: Integers,
    first: int,
    last: int,
    factors: Floats,
    scale: float,
) -> None:
    """Apply some gates and then `scale` to the rows from `start` on, while holding `qubits`."""
    held = local_floats(_HELD_FLOATS)
    in_registers = qubits | WIDTH - 1
    index = 0
    while index < LANES * rows:
        corner = _offset(LANES * start + index)
        for vector in range(_HELD_VECTORS):
            at = corner + _offset_of_vector(vector, qubits)
            _put(held, vector, load_register(tile, at), load_register(tile, at + LANES))

        lane = index & LANES - WIDTH  # a register may be part of a row, whose shots each have their own phase
        for gate in range(first, last):
            field = GATE_FIELDS * gate
            negated = gates[field + NEGATED] ^ -(ones(index & gates[field + TILE_PARTNERS]) & 1)
            at = GATE_VECTORS * LANES * (gate - first) + lane
            # Asked further in, this would let LLVM do all the phases ahead of it, and run out of registers.
            if gates[field + ROTATION] >= 0:
                _apply(held, gates[field + QUBIT], factors, at, negated, True)
            else:
                _apply(held, gates[field + QUBIT], factors, at, negated, False)

        if scale != 1:
            for vector in range(_HELD_VECTORS):
                re, im = _get(held, vector)
                _put(held, vector, re * scale, im * scale)
        for vector in range(_HELD_VECTORS):
            at = corner + _offset_of_vector(vector, qubits)
            re, im = _get(held, vector)
            store_register(tile, at, re)
            store_register(tile, at + LANES, im)
        index = (index | in_registers) + 1 & ~in_registers
