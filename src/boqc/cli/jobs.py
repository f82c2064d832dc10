"""boqc job, and boqc judge"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from boqc.cli import options, output, results


def job(
    file: options.ProgramFile,
    vendor: Annotated[Literal["qiskit", "quantinuum", "braket"], Option("--for", help="Whose OpenQASM to write.")],
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Send DIR/submit, and keep the rest.")],
    entry: options.Entry = None,
    settings: options.Settings = None,
    rounds: Annotated[
        int | None, Option(min=1, help="Circuits, each with fresh masks. By default 100, or what --verify needs.")
    ] = None,
    verify: options.Verify = False,
    error_bound: options.ErrorBound = options.ERROR_BOUND,
    noise: options.NoiseLevel = options.NOISE,
    seed: options.Seed = None,
    as_json: options.AsJson = False,
) -> None:
    """Write circuits for a vendor's queue. They hold the secrets, so they hide nothing from the vendor."""
    import boqc
    from boqc.interop.job_file import load_job

    program, wanted = options.load_bound(file, settings), boqc.Verification(error_bound, noise) if verify else None
    output.warn_if_seeded(seed)
    with output.progress_bar("Writing") as progress:
        boqc.write_job(
            program, folder, entry, vendor=vendor, rounds=rounds, verify=wanted, seed=seed, progress=progress
        )
    written = load_job(folder)
    counts = written.verification
    if as_json:
        facts = {"test_rounds": counts.tests, "error_bound": counts.error_bound} if counts else {}
        output.print_json({"job": written.name, "rounds": len(written.rounds), **facts, **program.public.sizes()})
        return
    output.say(f"Wrote {output.counted(len(written.rounds), 'circuit')} to {folder / 'submit'}; run each once.")
    if counts:
        output.say(f"{counts.tests} are tests, of which {counts.tolerated} may fail.")
    output.say(f"Keep {folder / 'job.json'}, and then: boqc judge {folder} RESULTS")


def judge(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that 'boqc job' wrote.")],
    saved: Annotated[list[Path], Argument(metavar="RESULTS...", help="JSON files, or folders of them.")],
    counts: Annotated[Path | None, Option(help="Add the test rounds to this file, for 'boqc calibrate'.")] = None,
    bit_order: Annotated[
        Literal["first", "last"] | None,
        Option(help="Where bit 0 stands in bare counts: first for Braket, last for Qiskit."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Unmask a job's results, and give the answer and the verdict."""
    import boqc
    from boqc.interop.job_file import load_job

    with output.progress_bar("Judging"):
        result = boqc.judge(folder, *saved, counts=counts, bit_order=bit_order)
    results.print_run(load_job(folder).program, result, as_json)
