"""`boqc offer`: be Oscar, and compile an oracle without Alice's circuit."""

from pathlib import Path
from typing import Annotated

from typer import Option

from boqc.cli import options
from boqc.cli.oracles import oracles_from
from boqc.cli.output import counted, print_json, progress_bar, say
from boqc.util.files import require_distinct


def offer(
    output: Annotated[Path, Option("--output", "-o", help="Where to write the offer, which holds Oscar's angles.")],
    slot: Annotated[Path, Option(help="Where to write the slot, which he publishes.")],
    oracle: Annotated[
        list[str], Option(help="An oracle of the family: an OpenQASM file, phase:0110 or bit:0110. May repeat.")
    ],
    entry: Annotated[int | None, Option(help="The one that he holds, from 0; needed when there are several.")] = None,
    any_diagonal: options.AnyDiagonal = False,
    marks: Annotated[
        int | None, Option(min=0, help="Check, and say in the slot, that the oracle flips the sign of so many indices.")
    ] = None,
    most_calls: Annotated[int, Option(help="How often one program may call the oracle.")] = 1000,
    open_nodes: options.Open = False,
    u_phase: options.UPhaseFlag = None,
    as_json: options.AsJson = False,
) -> None:
    """Be Oscar: compile an oracle to a public slot and a private offer."""
    require_distinct(slot, output)
    for source in oracle:
        require_distinct(source, slot, output)

    import boqc

    with progress_bar("Compiling"):
        made = boqc.make_offer(
            oracles_from(oracle),
            entry,
            any_diagonal=any_diagonal,
            marks=marks,
            most_calls=most_calls,
            open_nodes=open_nodes,
            u_phase=u_phase,
        )
    boqc.save_offer(made, output)  # first, so that no slot is published without its offer
    boqc.save_slot(made.slot, slot)
    sizes = {name: getattr(made.slot, name) for name in ("qubits", "nodes", "angle_bits", "most_calls")}
    if as_json:
        print_json(sizes | {"open_nodes": len(made.slot.open)})
        return
    say(
        f"Wrote {slot}: {counted(sizes['qubits'], 'qubit')}, {counted(sizes['nodes'], 'node')} for each call, "
        f"{counted(sizes['angle_bits'], 'angle bit')}, at most {counted(most_calls, 'call')}. Give it to Alice."
    )
    say(f"Wrote {output}, which holds Oscar's angles. Show it to nobody.")
