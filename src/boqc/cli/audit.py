"""`boqc audit`: test whether transcripts of Bob's view look like noise."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from boqc.cli import options, output
from boqc.util.errors import EXIT_NOT_FOUND, InputError
from boqc.util.notes import note

_MAX_TRANSCRIPTS = 32


def audit(
    transcripts: Annotated[list[Path], Argument(metavar="TRANSCRIPT...", help="Transcripts of one program.")],
    as_json: options.AsJson = False,
) -> None:
    """Test whether Bob's view is uniform noise, and alike between transcripts. Exits 1 if it is not."""
    from boqc.protocol import audit

    if len(transcripts) > _MAX_TRANSCRIPTS:
        raise InputError(f"an audit compares at most {_MAX_TRANSCRIPTS} transcripts")
    with output.progress_bar("Auditing"):
        views = list(map(audit.read_transcript, transcripts))
        checks = audit.audit(views)
    passed = all(check.passed for check in checks)
    shots = [len(view.angles) for view in views]
    if min(shots) < audit.ENOUGH_SHOTS:
        note(f"with fewer than {audit.ENOUGH_SHOTS} shots, a leak at a single node can go unseen")
    if as_json:
        output.print_json(
            {"passed": passed, "shots": shots, "checks": [c._asdict() | {"passed": c.passed} for c in checks]}
        )
    else:
        output.print_columns(
            (c.name, "ok" if c.passed else f"FAILED at {c.where} (p ≤ {c.p_value:.1g})") for c in checks
        )
        output.say("No leak was found, which is evidence and not proof." if passed else "Bob's view is not blind.")
    if not passed:
        raise Exit(EXIT_NOT_FOUND)
