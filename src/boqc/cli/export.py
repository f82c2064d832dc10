"""`boqc export`: a program for other tools."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from boqc.backends.vendors.names import VendorName
from boqc.cli import options, running
from boqc.cli.output import print_json, progress_bar, say, warn_if_seeded
from boqc.util.errors import InputError
from boqc.util.files import require_distinct, write_atomically


@running.taking("protocol", "bob", "seed", *running.VERIFYING)
def export(
    file: options.ProgramFile,
    to: Annotated[
        Literal["qasm3", VendorName, "graphix", "netqasm", "netqasm-nv"],
        Option(help="The format. A vendor's name stands for its OpenQASM, and qasm3 for Qiskit's."),
    ],
    entry: options.Entry = None,
    settings: options.Settings = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The file, or for netqasm the folder. By default, standard output.")
    ] = None,
    blind: Annotated[bool, Option("--blind/--plain", help="For a circuit: with fresh secrets, or without.")] = True,
    shots: Annotated[int | None, Option(min=1, help="For netqasm: how many rounds to run; by default one.")] = None,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Write a program for other tools: a dynamic circuit, a graphix pattern or a NetQASM application."""
    wanted = running.verification(how)
    seed = how["seed"]
    require_distinct(file, output)
    with progress_bar("Exporting"):
        program = options.load_bound(file, settings)
        warn_if_seeded(seed)
        text = None
        if to in ("netqasm", "netqasm-nv"):
            from boqc.backends.netqasm.export import write_application
            from boqc.runtime.executor import Setting
            from boqc.runtime.sampling import testing_for

            if output is None:
                raise InputError(f"--to {to} writes a folder; name it with -o")
            testing = testing_for(Setting(wanted), program)
            write_application(
                program,
                entry,
                output,
                shots or 1,
                testing,
                for_nv=to == "netqasm-nv",
                bob=how["bob"],
                protocol=how["protocol"] or "paper",
            )
        else:
            from boqc.backends.vendors.export import one_round
            from boqc.compiler.interop.graphix.patterns import to_graphix_script

            if shots or wanted or how["protocol"] or how["bob"] != "honest":
                raise InputError(
                    "--shots, --verify, --protocol and --bob go with --to netqasm; "
                    "'boqc job' writes many rounds as circuits"
                )
            if to == "graphix":
                text = to_graphix_script(program, entry)
            else:
                text = one_round("qiskit" if to == "qasm3" else to, program, entry, blind, seed)
            if output:
                write_atomically(output, text)
    if as_json:
        print_json({**program.public.sizes(), **({} if output else {"text": text})})
    elif output:
        say(f"Wrote {output}.")
    else:
        print(text, end="")
