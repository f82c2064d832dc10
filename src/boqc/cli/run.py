"""boqc run"""

from typing import Annotated, Literal

from typer import Option

from boqc.cli import options, output
from boqc.files import require_distinct

_INDICES_SHOWN = 32


def run(
    file: options.ProgramFile,
    entry: options.Entry = None,
    shots: Annotated[int, Option(min=1, help="How many times to run, each with fresh secrets.")] = 1000,
    schedule: Annotated[
        Literal["lazy", "block", "whole"], Option(help="Build the graph node by node, by blocks, or at once.")
    ] = "lazy",
    delivery: Annotated[
        Literal["direct", "remote"] | None, Option(help="Send qubits, or prepare them over singlets as hardware does.")
    ] = None,
    hardware: Annotated[str | None, Option(metavar="NAME|FILE", help="Add this platform's noise.")] = None,
    shortcuts: Annotated[bool, Option("--shortcuts", help="With --hardware, spare swaps as plan does.")] = False,
    transcript: options.Transcript = None,
    secrets: options.Secrets = None,
    seed: options.Seed = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a program blindly and count the measured indices."""
    import boqc

    require_distinct(file, transcript, secrets)
    program = boqc.load_program(file)
    output.warn_if_seeded(seed)
    with output.progress_bar("Running") as progress:
        result = boqc.run(
            program,
            entry,
            shots=shots,
            schedule=schedule,
            delivery=delivery,
            hardware=hardware,
            shortcuts=shortcuts,
            seed=seed,
            transcript=transcript,
            secrets=secrets,
            progress=progress,
        )
    sizes = program.public.sizes()
    if as_json:
        output.print_json(
            {"counts": result.counts, "shots": shots, "shots_per_second": result.shots_per_second, **sizes}
        )
        return
    commonest = sorted(result.counts.items(), key=lambda item: -item[1])
    rows = [(index, count, program.entry_at(index)) for index, count in commonest[:_INDICES_SHOWN]]
    header = ("index", "count", "" if program.oscar.rule == "none" else "entry")
    output.print_columns([header, *((index, count, "" if read is None else read) for index, count, read in rows)])
    if len(commonest) > _INDICES_SHOWN:
        output.say(f"... and {len(commonest) - _INDICES_SHOWN:,} more; --json lists all.")
    output.say(f"{output.counted(shots, 'blind shot')} on simulated qubits: {output.describe_sizes(sizes)}.")
