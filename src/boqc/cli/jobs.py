"""`boqc job` and `boqc judge`: write circuits for a vendor's queue, and read what comes back."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from boqc.backends.vendors.names import BitOrder, VendorName
from boqc.cli import options, output, results, running
from boqc.util.errors import InputError


@running.taking("hardware", "backend", "seed", *(name for name in running.VERIFYING if name != "rounds"))
def job(
    file: options.ProgramFile,
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Send DIR/submit, and keep the rest.")],
    vendor: Annotated[VendorName | None, Option("--for", help="Whose circuits to write.")] = None,
    on_chip: Annotated[
        bool, Option("--on-chip", help="For Quantinuum: one circuit that draws its own secrets.")
    ] = False,
    entry: options.Entry = None,
    settings: options.Settings = None,
    rounds: Annotated[
        int | None, Option(min=1, help="Rounds, each with fresh masks. By default 100, or what --verify needs.")
    ] = None,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Write circuits for a vendor's queue. They hold the secrets, so they hide nothing from the vendor.

    Here --hardware and --backend set the noise to tolerate, and for a backend the circuits are laid out.
    """
    import boqc
    from boqc.backends.vendors.dialects import VENDORS
    from boqc.backends.vendors.job_file import load_job

    if not (vendor or how["backend"]):
        raise InputError("say whose circuits to write with --for, or for which --backend")
    with running.keywords(how, "Writing") as keywords:
        experiment = boqc.Experiment(options.load_bound(file, settings), entry, **keywords)
        paths, cost, acceptance = experiment.write_job(folder, vendor or "qiskit", rounds=rounds, on_chip=on_chip)
    written = load_job(folder)
    chip = written.on_chip
    counts = written.testing and written.testing.counts
    bound = counts.error_bound if counts else chip.error_bound if chip and chip.demands else None
    if as_json:
        facts = {"job": written.name, "circuits": len(paths), "rounds": chip.shots if chip else len(paths)}
        unit = VENDORS[vendor or "qiskit"].cost_unit if cost else None
        known = {"error_bound": bound, "acceptance": acceptance, "cost": cost, "cost_unit": unit}
        known |= {"test_rounds": counts.tests, "tolerated_failures": counts.tolerated} if counts else {}
        output.print_json(
            facts | {key: value for key, value in known.items() if value is not None} | written.program.public.sizes()
        )
        return
    times = f"it for exactly {chip.shots:,} shots" if chip else "each once"
    output.say(f"Wrote {output.counted(len(paths), 'circuit')} to {folder / 'submit'}; run {times}.")
    if counts:
        output.say(f"{counts.tests} are tests, of which {counts.tolerated} may fail.")
    if acceptance is not None:
        output.say(f"By the forecast, an honest run is accepted with probability {acceptance:.3f}.")
    if cost:
        output.say(VENDORS[vendor or "qiskit"].cost_sentence.format(cost=cost))
    output.say(f"Keep {folder / 'job.json'}, and then: boqc judge {folder} RESULTS")


@running.taking("record")
def judge(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that 'boqc job' wrote.")],
    saved: Annotated[
        list[Path] | None, Argument(metavar="RESULTS...", help="JSON files, or folders. None for a job that run sent.")
    ] = None,
    counts: Annotated[Path | None, Option(help="Add the test rounds to this file, for 'boqc calibrate'.")] = None,
    bit_order: Annotated[
        BitOrder | None,
        Option(help="Where bit 0 stands in bare counts or lists of bits: first for Braket, last for Qiskit."),
    ] = None,
    resend: Annotated[
        bool, Option("--resend", help="Send again, and pay for, the parts of a run that failed at IBM.")
    ] = False,
    as_json: options.AsJson = False,
    **how: Any,
) -> None:
    """Unmask a job's results, and give the answer and the verdict."""
    import boqc
    from boqc.backends.vendors.job_file import load_job

    with output.progress_bar("Judging"):
        result = boqc.judge(
            folder, *saved or (), counts=counts, bit_order=bit_order, resend=resend, record=how["record"] or False
        )
    results.print_run(load_job(folder).program, result, as_json)
