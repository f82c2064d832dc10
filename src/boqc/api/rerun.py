"""Making a seeded result again, from its provenance and its program."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from boqc.api.experiment import Experiment, sample_in_order
from boqc.hardware.platform_table import hardware_of_table
from boqc.mbqc.program import Program
from boqc.mbqc.program_file import digest_of
from boqc.mbqc.slot import Offer
from boqc.protocol.deviant_bob import is_built_in
from boqc.protocol.verification.settings import Verification
from boqc.runtime.record import RunRecord
from boqc.runtime.record_file import holds_record, load_record
from boqc.runtime.results import RunResult
from boqc.util.documents import json_digest
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.text import read_source
from boqc.util.version import __version__

_MAX_BYTES = 256 * MIB
_PLAIN_OPTIONS = ("entry", "shots", "parameters", "shortcuts", "protocol", "delivery", "schedule", "shared_bits")


def rerun(
    provenance: Mapping[str, Any] | PathLike, program: Program, *, offer: Offer | None = None, **changes: Any
) -> RunResult:
    """Make a seeded result of `run` again. With the same version of boqc, every round comes out as it did.

    Args:
        provenance: A result's `provenance` or its `record`; or a file of a record, or of the output of `--json`.
        program: The program that ran.
        offer: Oscar's half, if the program was compiled against a slot.
        **changes: Options of `run` to add, such as `record=True`. A provenance only names a class of your own or a
            device, and boqc loads no code on a file's word. So give such a `bob`, say, here again.

    Returns:
        The result.

    Raises:
        InputError: If the provenance is not that of a seeded run, or is of another program.

    Example:
        >>> import boqc
        >>> program = boqc.compile_search(4)
        >>> first = boqc.run(program, entry=2, shots=100, hardware="ion-2023", seed=7)
        >>> boqc.rerun(first.provenance, program) == first
        True
    """
    stated = _provenance_in(provenance)
    _require_same_run(stated, program, offer)
    if stated.get("version") != __version__:
        note(f"the result was made by boqc {stated.get('version')}, and this is {__version__}; a seed may give another")
    options = {name: _revived(name, value) for name, value in stated["options"].items() if name not in changes}
    if stated.get("platform") is not None:
        options["hardware"] = hardware_of_table(stated["platform"], "platform")
    options |= {"seed": stated["seed"], **changes}
    shots = options.pop("shots", 1)
    return sample_in_order(Experiment(program, offer=offer, **options), shots, bool(stated.get("outputs_last")))


def _provenance_in(given: Mapping[str, Any] | PathLike) -> Mapping[str, Any]:
    document: Any = given.provenance if isinstance(given, RunRecord) else given
    if not isinstance(given, Mapping):
        try:
            document = (
                load_record(given).provenance if holds_record(given) else json.loads(read_source(given, _MAX_BYTES))
            )
        except (json.JSONDecodeError, RecursionError):
            raise InputError(f"{given} is neither JSON nor a record") from None
    if isinstance(document, Mapping):
        document = document.get("provenance", document)
    is_provenance = isinstance(document, Mapping) and isinstance(document.get("options"), Mapping)
    if not is_provenance or not isinstance(document.get("platform"), dict | None):
        raise InputError("that is not the provenance of a run. A transcript's is not enough, since it holds no seed")
    return dict(document)


def _require_same_run(stated: Mapping[str, Any], program: Program, offer: Offer | None) -> None:
    if stated.get("function") != "run":
        raise InputError(
            f"only a result of run can be made again, and this is one of {stated.get('function')!r:.40}; "
            "repeat that with the options and the seed that its provenance lists"
        )
    if stated.get("seed") is None:
        raise InputError(f"the run followed no {option('seed')}, so its secrets were fresh and cannot be drawn again")
    if stated.get("program") != digest_of(program):
        raise InputError(
            f"the result is of the program {stated.get('program')!s:.80}, and this is {digest_of(program)}"
        )
    if stated.get("offer") != (None if offer is None else json_digest(offer)):
        raise InputError(f"the result was made with another {option('offer')}")


def _revived(name: str, value: Any) -> Any:
    """An option as `run` takes it. Only those pass that cannot load code, read a file or reach a server."""
    if name in _PLAIN_OPTIONS:
        return value
    if name == "verify" and isinstance(value, Mapping):
        try:
            return Verification(**value)
        except TypeError as error:
            raise InputError(f"the provenance has a verification that this boqc does not know: {error}") from None
    is_harmless = {
        "channels": isinstance(value, Mapping),
        "bob": isinstance(value, str) and is_built_in(value),
        "alice": value == "cut",
        "oscar": value == "cut",
        "backend": value == "aer",
    }
    if not is_harmless.get(name):
        raise InputError(
            f"the run had the option {name} = {value!r:.80}, which a provenance cannot hand on; give it again"
        )
    return value
