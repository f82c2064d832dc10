"""The functions that ask one question and return its result."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from boqc.api.experiment import Experiment
from boqc.api.options import Options
from boqc.hardware.platform import Hardware
from boqc.mbqc.binding import Values
from boqc.mbqc.program import Program
from boqc.mbqc.steps import ScheduleName
from boqc.protocol.deviant_bob import Behaviour
from boqc.protocol.deviant_oscar import Oscar
from boqc.protocol.schedule import DeliveryName
from boqc.protocol.verification.settings import Verification
from boqc.runtime.backend_factory import Adapter
from boqc.runtime.executor import SharedBits
from boqc.runtime.results import RunResult, SearchResult
from boqc.tables import intersection, private_lookup
from boqc.tables import search as table_search
from boqc.tables.cells import clean
from boqc.tables.hints import hints
from boqc.tables.intersection import Intersection
from boqc.tables.reader import read_table
from boqc.tables.table import Request, Table, split_request
from boqc.util.errors import InputError
from boqc.util.files import PathLike, require_distinct
from boqc.util.notes import note
from boqc.util.option_names import option
from boqc.util.progress import Progress, silent

if TYPE_CHECKING:
    from boqc.backends.vendors.dialects import Dialect

Network = Literal["local"] | None
_SEALED = "{} cannot go with {}, which already checks a seal on all that it reads"


def _shared(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name in Options.__dataclass_fields__}


def run(
    program: Program,
    entry: int | None = None,
    *,
    shots: int = 1,
    schedule: ScheduleName = "lazy",
    delivery: DeliveryName | None = None,
    hardware: Hardware | PathLike | None = None,
    shortcuts: bool = False,
    verify: Verification | None = None,
    bob: Behaviour = "honest",
    shared_bits: SharedBits = "seed",
    seed: int | None = None,
    transcript: PathLike | None = None,
    secrets: PathLike | None = None,
    progress: Progress = silent,
    device: str | Adapter | None = None,
    backend: Any = None,
    parameters: Values | None = None,
    network: Network = None,
    oscar: Oscar | None = None,
) -> RunResult:
    """Run the protocol with fresh secrets in every shot, by default in one process on simulated qubits.

    Qubits are delivered directly, or over singlets when `hardware` adds its noise; `shortcuts` is as in `plan`.
    With `verify`, the rounds that it needs take the place of `shots`. `bob` and `oscar` may deviate.
    A `seed` makes the simulation reproducible, and its secrets guessable. `network="local"` gives each party a process.
    `device` is a laboratory's adapter, or its name. `backend` is a Qiskit backend, or its name; there one circuit
    plays all parties, so nothing is hidden from the backend's owner.
    `parameters` gives each a number, or a list with one for each shot; then the result has each shot's `indices`.

    >>> import boqc
    >>> run(boqc.compile_search(4), entry=2, shots=100).counts
    {2: 100}
    """
    return Experiment(program, entry, parameters=parameters, **_shared(locals())).sample(shots)


def write_job(
    program: Program,
    folder: PathLike,
    entry: int | None = None,
    *,
    vendor: "Dialect" = "qiskit",
    rounds: int | None = None,
    verify: Verification | None = None,
    seed: int | None = None,
    progress: Progress = silent,
    hardware: Hardware | PathLike | None = None,
    backend: Any = None,
    on_chip: bool = False,
) -> list[Path]:
    """Write a circuit for each round into `folder`/submit, and return their paths. Keep the rest of the folder.

    With `verify`, the rounds are by default those that its error bound takes; given `rounds`, the bound follows.
    `hardware` or `backend` says what noise to tolerate, and for a backend the circuits are laid out.
    `on_chip` writes one circuit for Quantinuum, which draws each shot's secrets itself.

    >>> import boqc, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     len(write_job(boqc.compile_search(4), folder, entry=2, rounds=3))
    3
    """
    return (
        Experiment(program, entry, **_shared(locals())).write_job(folder, vendor, rounds=rounds, on_chip=on_chip).paths
    )


def search(
    table: Table | PathLike,
    where: Request,
    *,
    limit: int = 1,
    verify: Verification | None = None,
    bob: Behaviour = "honest",
    shared_bits: SharedBits = "seed",
    seed: int | None = None,
    transcript: PathLike | None = None,
    secrets: PathLike | None = None,
    progress: Progress = silent,
    delivery: DeliveryName = "direct",
    device: str | Adapter | None = None,
    open_nodes: bool = False,
    private: bool = False,
    schedule: ScheduleName = "lazy",
    hardware: Hardware | PathLike | None = None,
    shortcuts: bool = False,
    backend: Any = None,
    network: Network = None,
    oscar: Oscar | None = None,
) -> SearchResult:
    """The first `limit` rows whose columns hold the given text, found by exact quantum searches.

    With `private` it is a lookup instead, in which an Oscar who follows the protocol learns the columns and not the
    values. `open_nodes` is as in `compile_search`, and the other keywords as in `run`.

    >>> search("examples/elements.csv", {"symbol": "Fe"}).rows[0]["name"]
    'iron'
    """
    options = Options(**_shared({**locals(), "delivery": None if delivery == "direct" else delivery}))
    return searched(_opened(table, options), where, options, limit, open_nodes, private)


def searched(
    table: Table | None, where: Request, options: Options, limit: int, open_nodes: bool, private: bool
) -> SearchResult:
    """Without a table, Oscar is on a server of his own."""
    columns, key = split_request(where)
    limit = table_search.checked_limit(limit)
    if options.verify and (private or options.verify.tolerance):
        raise InputError(
            _SEALED.format(option("verify"), option("private"))
            if private
            else f"a search has one answer, and so takes no {option('tolerance')}"
        )
    pairs = list(zip(columns, key, strict=True))
    his = None if options.network else table
    for hint in hints(table, pairs, quote=not private) if table else ():
        note(hint)
    with options.executor(table) as executor:
        if not private:  # on one chip an open node spares nothing
            return table_search.search(
                executor, table_search.Searching(pairs, limit, open_nodes and executor.blind), his
            )
        opened = private_lookup.look_up(executor, private_lookup.LookingUp(columns, limit, open_nodes), key, his)
    return opened()


def intersect(
    table: Table | PathLike,
    column: str,
    values: Iterable[str],
    *,
    error_bound: float = 1e-6,
    bob: Behaviour = "honest",
    seed: int | None = None,
    progress: Progress = silent,
    schedule: ScheduleName = "lazy",
    delivery: DeliveryName | None = None,
    hardware: Hardware | PathLike | None = None,
    shortcuts: bool = False,
    shared_bits: SharedBits = "seed",
    transcript: PathLike | None = None,
    secrets: PathLike | None = None,
    device: str | Adapter | None = None,
    backend: Any = None,
    network: Network = None,
    oscar: Oscar | None = None,
) -> Intersection:
    """Both hash their values into bins, and blind Grover searches find the bins that both have filled.

    Alice then checks her values by a private lookup, since two may share a bin by chance. If the search has missed
    one, which happens with at most the probability `error_bound`, that is an error and not a wrong answer.
    The other keywords are as in `run`.

    >>> intersect("examples/elements.csv", "name", ["gold", "wood", "tin"]).values
    ('gold', 'tin')
    """
    options = Options(**_shared(locals()))
    return intersected(_opened(table, options), column, values, options, error_bound)


def intersected(table: Table, column: str, values: Iterable[str], options: Options, error_bound: float) -> Intersection:
    if options.verify:
        raise InputError(_SEALED.format(option("verify"), "intersect"))
    given = [values] if isinstance(values, str) else list(values)
    if not all(isinstance(value, str) for value in given):
        raise InputError("the values must be text")
    hers = list(dict.fromkeys(str(clean(value)) for value in given))
    with options.executor(table) as executor:
        asked = intersection.question_for(executor, column, hers, error_bound)
        opened = intersection.intersect(executor, asked, hers, None if options.network else table)
    return opened()


def _opened(table: Table | PathLike, options: Options) -> Table:
    if isinstance(table, Table):
        return table
    require_distinct(table, options.transcript, options.secrets)
    content = read_table(table)
    for assumed in content.notes:
        note(assumed)
    return content
