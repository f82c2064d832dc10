"""Verified rounds per second against veriphix, on the 44-node pattern.

veriphix 0.2 needs graphix 0.3, so give this an environment of its own: pip install . veriphix graphix==0.3.5
"""

import numpy as np
from common import best_seconds, report
from graphix import Pattern, command
from graphix.measurements import Measurement
from graphix.sim.statevec import StatevectorBackend
from veriphix.blinding import Secrets
from veriphix.client import Client
from veriphix.verifying import TrappifiedSchemeParameters

import boqc
from boqc.mbqc.steps import build_steps

ENTRY = 5


def old_graphix_pattern(program: boqc.Program) -> Pattern:
    """In the lazy order, which keeps veriphix's state at four qubits. It measures the outputs itself."""
    public = program.public
    pattern = Pattern()
    x_domain, z_domain = ({node: set() for node in public.order} for _ in range(2))
    angles = program.angles(program.oracle(ENTRY))
    for deliver, edges, k in build_steps(public):
        node = public.order[k]
        pattern.extend(
            [
                *(command.N(public.order[n]) for n in deliver),
                *(command.E((public.order[a], public.order[b])) for a, b in edges),
            ]
        )
        if node in public.outputs:
            continue
        angle = angles[k] / 2 ** (public.angle_bits - 1)
        pattern.add(command.M(node, Measurement.XY(angle), s_domain=x_domain[node], t_domain=z_domain[node]))
        for domain, targets in ((x_domain, public.flow.x_corrections), (z_domain, public.flow.z_corrections)):
            for target in targets(node):
                domain[target].add(node)
    for node in public.outputs:
        pattern.extend([command.X(node, x_domain[node]), command.Z(node, z_domain[node])])
    return pattern


def main() -> None:
    program = boqc.compile_search(8, constructive=True)
    rng = np.random.default_rng(0)
    rates = {}
    for name, wanted in (
        ("the default bound", boqc.Verification()),
        ("1e-20 at 5% noise", boqc.Verification(1e-20, 0.05)),
    ):
        verdict = boqc.run(program, ENTRY, verify=wanted).verdict
        rounds = verdict.computation_rounds + verdict.test_rounds
        rates[f"{name}, {rounds} rounds"] = rounds / best_seconds(
            lambda w=wanted: boqc.run(program, ENTRY, verify=w), 20
        )
    parameters = TrappifiedSchemeParameters(50, 200, 5)
    client = Client(
        old_graphix_pattern(program), secrets=Secrets(r=True, a=True, theta=True), parameters=parameters, rng=rng
    )

    def theirs() -> None:
        canvas = client.sample_canvas(rng)
        assert client.analyze_outcomes(canvas, client.delegate_canvas(canvas, StatevectorBackend, rng=rng))[0]

    report("veriphix, rounds a second", peer := 250 / best_seconds(theirs))
    for name, rate in rates.items():
        report(f"boqc, {name}: rounds a second", rate)
        report("  boqc / veriphix", rate / peer, at_least=1000)


if __name__ == "__main__":
    main()
