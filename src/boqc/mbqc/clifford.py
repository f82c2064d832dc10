"""Programs whose angles are all multiples of π/2. Their output is uniform on an affine space, at any width."""

from typing import NamedTuple

import numpy as np

from boqc.mbqc.angles import Bits
from boqc.mbqc.program import Oracle, Program
from boqc.mbqc.steps import build_steps

_SPARE_SAMPLES = 64  # so many more than outputs span the space but for a chance of 2⁻⁶⁴


def quarter_turns(program: Program, oracle: Oracle) -> list[int] | None:
    """Each node's angle, or None if the program is not Clifford."""
    parts = [divmod(4 * angle, 1 << program.public.angle_bits) for angle in program.angles(oracle)]
    return None if any(rest for _, rest in parts) else [quarters for quarters, _ in parts]


class AffineSpace(NamedTuple):
    point: Bits
    directions: list[Bits]  # each starts with a one where all later ones are zero

    def contains(self, points: Bits) -> Bits:
        """For each column."""
        rest = points ^ self.point[:, None]
        for direction in self.directions:
            rest ^= np.outer(direction, rest[direction.argmax()])
        return np.asarray(~rest.any(axis=0), np.uint8)


def output_space(program: Program, quarters: list[int], read: int) -> AffineSpace:
    """Of the `read` lowest outputs, the most significant first."""
    import stim

    public = program.public
    lines = []
    inputs = {public.position[node] for node in public.inputs}
    place = dict[int, int]()
    free = list[int]()
    for deliver, edges, node in build_steps(public):
        for arrival in deliver:
            place[arrival] = free.pop() if free else len(place)
            lines.append(f"{'R' if arrival in inputs else 'RX'} {place[arrival]}")
        lines += [f"CZ {place[a]} {place[b]}" for a, b in edges]
        free.append(place.pop(node))
        lines.append(f"M{'XY'[quarters[node] % 2]} {'!' * (quarters[node] > 1)}{free[-1]}")
        # No edge joins two unmeasured qubits yet, so the Xs are the whole correction.
        lines += [f"CX rec[-1] {place[public.position[v]]}" for v in public.flow.x_corrections(public.order[node])]
    columns = [public.position[node] for node in public.outputs[len(public.outputs) - read :]]
    samples = stim.Circuit("\n".join(lines)).compile_sampler(seed=0).sample(read + _SPARE_SAMPLES)[:, columns]
    point = samples[0].view(np.uint8)
    rest = (samples ^ samples[0]).view(np.uint8)
    directions = []
    while rest.any():
        directions.append(direction := rest[rest.any(axis=1).argmax()].copy())
        rest ^= np.outer(rest[:, direction.argmax()], direction)
    return AffineSpace(point, directions)
