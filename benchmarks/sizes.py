"""The tables of sizes and forecasts in the docs."""

from circuits import graphix_pattern
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation

import boqc
from boqc import builtin
from boqc.compiler.algorithms.hoyer import hoyer_phases, uniform_state
from boqc.planner.improvement import ALL_ERRORS

PAPER = {entries: boqc.load_program(f"examples/paper_{nodes}_nodes.json") for entries, nodes in ((4, 10), (5, 97))}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def size(program: boqc.Program | None) -> str:
    return "{nodes} / {edges} / {live_qubits}".format(**program.public.sizes()) if program else ""


def textbook_search(entries: int) -> QuantumCircuit:
    """Høyer's search for the last entry, with barriers so that nothing merges between Alice's and Oscar's blocks."""
    qubits = (entries - 1).bit_length()
    circuit = QuantumCircuit(qubits)
    prepare = QuantumCircuit(qubits)
    if entries == 2**qubits:
        prepare.h(prepare.qubits)
    else:
        prepare.append(StatePreparation(uniform_state(range(entries), 2**qubits)), prepare.qubits)

    def reflect(index: int, phase: float) -> None:
        for turn in range(2):
            for qubit in range(qubits):
                circuit.x(qubit) if not index >> qubit & 1 else None
            if not turn:
                circuit.mcp(phase, list(range(1, qubits)), 0) if qubits > 1 else circuit.p(phase, 0)

    circuit.compose(prepare, inplace=True)
    for oracle_phase, diffusion_phase in hoyer_phases(entries):
        circuit.barrier()
        reflect(entries - 1, oracle_phase)
        circuit.barrier()
        circuit.compose(prepare.inverse(), inplace=True)
        reflect(0, diffusion_phase)
        circuit.compose(prepare, inplace=True)
    return circuit


def qiskit_then_graphix(entries: int) -> str:
    """The better of the exact size and the next power of two."""
    patterns = [graphix_pattern(textbook_search(n), levels=(3,)) for n in {entries, 2 ** (entries - 1).bit_length()}]
    pattern = min(patterns, key=lambda pattern: pattern.n_node)
    pattern.minimize_space()
    return f"{pattern.n_node} / {pattern.to_opengraph().graph.number_of_edges()} / {pattern.max_space()}"


def open_table() -> None:
    row("Entries", "nodes, fully blind", "remote preparations, open", "of nodes", "oracle calls")
    for entries in (4, 5, 6, 7, 8, 9, 16, 128, 1024):
        blind, sizes = (boqc.compile_search(entries, only=[0], open_nodes=way).public.sizes() for way in (False, True))
        row(entries, blind["nodes"], sizes["remote_preparations"], sizes["nodes"], sizes["oracle_calls"])


def margin_table() -> None:
    row("Platform", "entries", "remote preparations / nodes", "margin", "runs to show it, or what it needs")
    for platform in ("ion-2023", "quantinuum-h2", "oxford-2024", "qoala-ions", "nv-2019"):
        for entries in (5, 8):
            program = boqc.compile_for(entries, platform, open_nodes=True)
            plan = boqc.plan(program, platform)
            needs = plan.margin_needs
            outlook = f"{needs.parameter}: {needs.now:.4g} to {needs.needed:.4g}" if needs else plan.margin_runs
            nodes = "{remote_preparations} / {nodes}".format(**program.public.sizes())
            row(platform, entries, nodes, f"{plan.margin:+.3f}", outlook)


def main() -> None:
    open_table()
    margin_table()
    row("Entries", "phase", "free", "paper", "Qiskit, then graphix")
    for entries in range(2, 9):
        ours = (size(boqc.compile_search(entries, rule=rule)) for rule in ("phase", "free"))
        row(entries, *ours, size(PAPER.get(entries)), qiskit_then_graphix(entries))
    row("Entries", "nodes / edges / live", "oracle calls", "Høyer's calls")
    for entries in (8, 9, 16, 32, 128, 1024, 8192, 65_536, 1_048_576):
        program = boqc.compile_search(entries, only=[0], constructive=entries == 8)
        row(entries, size(program), program.public.sizes()["oracle_calls"], len(hoyer_phases(entries)))
    row("Program", "platform", "order", "ms", "worst idle", "success", "errors must shrink by, for 0.9")
    for name, program in (("paper", PAPER[5]), ("ours", boqc.compile_search(5))):
        for platform in ("nv-2019", "ion-2023"):
            for order in ("given", "best"):
                plan = boqc.plan(program, platform, order=order)
                factor = next(sweep.factor for sweep in plan.sweeps if sweep.parameter == ALL_ERRORS)
                row(
                    name,
                    platform,
                    order,
                    f"{plan.total_ms:.0f}",
                    f"{plan.worst_idle_ms:.1f}",
                    f"{plan.success:.3f}",
                    f"{factor:.0f}",
                )
    row(
        "97 nodes, best order, no shortcuts: worst idle",
        boqc.plan(PAPER[5], order="best", shortcuts=False).worst_idle_ms,
    )
    row("Algorithm", "qubits", "nodes", "live", "NV ms", "success on nv-2019", "on ion-2023")
    makers = {
        "deutsch-jozsa": builtin.deutsch_jozsa,
        "bernstein-vazirani": builtin.bernstein_vazirani,
        "simon": builtin.simon,
    }
    programs = [(name, n, make(n)) for name, make in makers.items() for n in (1, 2, 3)]
    programs += [("grover", n, builtin.grover(n, lambda x: x == 1)) for n in (2, 3)]
    for name, qubits, program in [
        *programs,
        ("search", 1, boqc.compile_search(2)),
        ("search", 2, boqc.compile_search(4)),
    ]:
        nv, ion = (boqc.plan(program, platform, order="best") for platform in ("nv-2019", "ion-2023"))
        row(
            name,
            qubits,
            len(program.public.order),
            program.public.live_qubits,
            nv.total_ms,
            f"{nv.success:.2f}",
            f"{ion.success:.2f}",
        )


if __name__ == "__main__":
    main()
