"""The classical steps that turn measured indices into answers."""

from collections.abc import Iterable, Mapping

from boqc.pattern.gf2 import Echelon, reduced


def simon_secret(samples: Iterable[int], qubits: int) -> int | None:
    """The s with s·y = 0 for every sample y: 0 if only 0 has that, and None while several are possible.

    >>> simon_secret([0b001, 0b110], 3)
    6
    """
    rows = Echelon()
    for sample in samples:
        reduced(sample, rows)
    if len(rows) != qubits - 1:
        return 0 if len(rows) == qubits else None
    secret = 0
    for bit in range(qubits):
        secret |= ((rows[bit] & secret).bit_count() & 1 if bit in rows else 1) << bit
    return secret


def read_answer(algorithm: str | None, counts: Mapping[int, int], qubits: int) -> int | str | None:
    if not counts:
        return None
    commonest = max(counts, key=counts.__getitem__)
    if algorithm == "deutsch-jozsa":
        return "balanced" if commonest else "constant"
    return simon_secret(counts, qubits) if algorithm == "simon" else commonest
