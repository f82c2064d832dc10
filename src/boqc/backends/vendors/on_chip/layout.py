"""Where each of the chip's coins, angles and outcomes stands among the circuit's classical bits."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.program import Public
from boqc.util.errors import InputError
from boqc.util.option_names import option

_MAX_BITS = 4000  # of one job: Quantinuum's documentation
_SCRATCH_BITS = 12


class BitLayout(NamedTuple):
    """The numbers of the bits. All tables but the last two have a row for each node."""

    outcomes: NDArray[Any]  # b
    masks: NDArray[Any]  # r; for a dummy, also its value
    members: NDArray[Any]  # the set T of the stabiliser that a test checks, and that a computation applies
    signals: NDArray[Any]  # s = b ⊕ r
    theta: NDArray[Any]  # the lowest bit first
    delta: NDArray[Any]
    kind: NDArray[Any]  # two coins; the round computes if both are 1
    scratch: NDArray[Any]

    @classmethod
    def of(cls, public: Public) -> Self:
        for_each_node = (len(public.order),)
        for_each_angle = (len(public.order), public.angle_bits)
        shapes = [*[for_each_node] * 4, for_each_angle, for_each_angle, (2,), (_SCRATCH_BITS,)]
        total = sum(map(math.prod, shapes))
        if total > _MAX_BITS:
            raise InputError(
                f"{option('on_chip')} would take {total:,} classical bits, and the machine has {_MAX_BITS:,}"
            )
        tables = []
        start = 0
        for shape in shapes:
            tables.append(start + np.arange(math.prod(shape)).reshape(shape))
            start += math.prod(shape)
        return cls(*tables)

    @property
    def bits(self) -> int:
        return int(self.scratch[-1]) + 1
