"""Programs whose angles are all multiples of π/2. Their output is uniform on an affine space, found at any width."""

from typing import NamedTuple

import numpy as np

from boqc.mbqc.angles import Bits
from boqc.mbqc.planes import as_number, pack
from boqc.mbqc.program import Oracle, Program
from boqc.mbqc.qubit_pool import QubitPool
from boqc.mbqc.steps import build_steps
from boqc.util.gf2 import Echelon, bits_of, reduced

_SPARE_SAMPLES = 64  # with so many more samples than outputs, they fail to span the space with probability 2⁻⁶⁴
_MEASUREMENTS = ("MX ", "MY ", "MX !", "MY !")  # in Stim's language, by quarter turns; the ! inverts the outcome


def quarter_turns(program: Program, oracle: Oracle) -> list[int] | None:
    """Each node's angle in quarter turns, or None if the program is not Clifford."""
    parts = [divmod(4 * angle, 1 << program.public.angle_bits) for angle in program.angles(oracle)]
    if any(rest for _, rest in parts):
        return None
    return [quarters for quarters, _ in parts]


class AffineSpace(NamedTuple):
    """One point, plus all sums of some directions. Bit k of a direction is coordinate k."""

    point: Bits
    directions: Echelon

    def contains(self, points: Bits) -> Bits:
        """For each column, whether it is in the space."""
        rest = points ^ self.point[:, None]
        for pivot in sorted(self.directions, reverse=True):
            rest[list(bits_of(self.directions[pivot]))] ^= rest[pivot].copy()
        return np.asarray(~rest.any(axis=0), np.uint8)


def output_space(program: Program, quarters: list[int], read: int) -> AffineSpace:
    """The values that the `read` lowest outputs can take, the most significant first. Stim samples them."""
    import stim

    public = program.public
    columns = [public.position[node] for node in public.outputs[len(public.outputs) - read :]]
    sampler = stim.Circuit(_in_stims_language(program, quarters)).compile_sampler(seed=0)
    samples = sampler.sample(read + _SPARE_SAMPLES)[:, columns]
    directions = Echelon()
    for difference in pack(samples ^ samples[0]):
        reduced(as_number(difference), directions)
    return AffineSpace(samples[0].astype(np.uint8), directions)


def _in_stims_language(program: Program, quarters: list[int]) -> str:
    public = program.public
    inputs = {public.position[node] for node in public.inputs}
    x_targets, _ = public.corrections
    pool = QubitPool()
    qubit_of: dict[int, int] = {}
    lines = []
    for arrivals, edges, node in build_steps(public):
        for arrival in arrivals:
            qubit_of[arrival] = pool.take()
            lines.append(f"{'R' if arrival in inputs else 'RX'} {qubit_of[arrival]}")
        lines += [f"CZ {qubit_of[a]} {qubit_of[b]}" for a, b in edges]
        lines.append(f"{_MEASUREMENTS[quarters[node]]}{qubit_of[node]}")
        pool.release(qubit_of.pop(node))
        # No edge joins two unmeasured qubits yet, so the Xs are the whole correction.
        lines += [f"CX rec[-1] {qubit_of[target]}" for target in x_targets[node]]
    return "\n".join(lines)
