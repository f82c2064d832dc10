"""boqc compile"""

from typing import Annotated

from typer import Option

from boqc.cli import options
from boqc.cli.output import describe_sizes, print_json, say


def compile(
    output: options.Output,
    entries: Annotated[int, Option(help="Compile an exact search over this many entries.")],
    entry: Annotated[list[int] | None, Option(help="Write only this entry's oracle. May repeat.")] = None,
    rule: Annotated[str, Option(help="What Oscar's blocks may do: phase or free.")] = "phase",
    constructive: Annotated[bool, Option("--constructive", help="Do not take a program from the catalogue.")] = False,
    seed: options.UnusedSeed = None,
    as_json: options.AsJson = False,
) -> None:
    """Compile a program and write it to a file."""
    import boqc

    program = boqc.compile_search(entries, only=entry, rule=rule, constructive=constructive)
    boqc.save_program(program, output)
    sizes = program.public.sizes()
    if as_json:
        print_json({**sizes, "rule": program.oscar.rule, "oracles": len(program.oscar.oracles)})
    else:
        say(f"Wrote {output}: {describe_sizes(sizes)}.")
