"""The functions that ask one question, and return its result."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from boqc.api.experiment import NOT_FOR_JOBS, Experiment
from boqc.api.options import Options, documents_options
from boqc.backends.vendors.names import VendorName
from boqc.mbqc.binding import Values
from boqc.mbqc.program import Program
from boqc.mbqc.slot import Offer
from boqc.runtime.results import RunResult
from boqc.tables import intersection, private_lookup
from boqc.tables import search as table_search
from boqc.tables.cells import clean
from boqc.tables.hints import hints
from boqc.tables.intersection import Intersection
from boqc.tables.reader import read_table
from boqc.tables.search import SearchResult
from boqc.tables.table import Request, Table, split_request
from boqc.util.documents import json_digest
from boqc.util.errors import InputError
from boqc.util.files import PathLike, require_distinct
from boqc.util.notes import note
from boqc.util.option_names import option


@documents_options()
def run(
    program: Program,
    entry: int | None = None,
    *,
    shots: int = 1,
    parameters: Values | None = None,
    offer: Offer | None = None,
    **options: Any,
) -> RunResult:
    """Run a program blindly, with fresh secrets in every shot. By default the qubits are simulated.

    Args:
        program: What to run, from `compile_search`, `compile_circuit`, `from_graph` or `load_program`.
        entry: The entry whose oracle Oscar plays. It is needed only if there are several.
        shots: How many times. A verified run ignores it, and takes the rounds that its error bound needs.
        parameters: From the name of each of the program's parameters to a number. Or to a list with one number for
            each shot; the result then has each shot's `indices`. A `ParameterVector`, or its name, takes a number for
            each element, or such a row for each shot. In place of a dictionary, give all the numbers in the order of
            `QuantumCircuit.parameters`, or such a row for each shot.
        offer: Oscar's half, if the program was compiled against a slot.
        **options: Any of the following.

    Keyword Args:
        {options}

    Returns:
        The counts, the answer and any verdict. A rejection is a result, and no error.

    Raises:
        InputError: If the program cannot run, is too large to simulate, or the options do not go together.
        ProtocolError: If a party or a device fails.

    Example:
        >>> import boqc
        >>> boqc.run(boqc.compile_search(4), entry=2, shots=100).counts
        {2: 100}
    """
    return Experiment(program, entry, parameters=parameters, offer=offer, **options).sample(shots)


@documents_options(without=NOT_FOR_JOBS)
def write_job(
    program: Program,
    folder: PathLike,
    entry: int | None = None,
    *,
    vendor: VendorName = "qiskit",
    rounds: int | None = None,
    on_chip: bool = False,
    **options: Any,
) -> list[Path]:
    """Write a circuit for each round, for a vendor's queue. `judge` then reads the results.

    The circuits hold the secrets, so they hide nothing from the vendor. Here `hardware` or `backend` only says what
    noise a verified job must tolerate, and for a backend the circuits are laid out.

    Args:
        program: What to run.
        folder: Where to write. The circuits go into its folder `submit`; keep the rest.
        entry: The entry whose oracle Oscar plays. It is needed only if there are several.
        vendor: "qiskit", "quantinuum" or "braket".
        rounds: How many. By default 100, or what the error bound of `verify` takes. If both are given, the bound
            follows from the rounds.
        on_chip: For Quantinuum, whether to write one circuit that draws each shot's secrets itself.
        **options: Any of the following.

    Keyword Args:
        {options}

    Returns:
        The paths of the circuits.

    Raises:
        InputError: If the folder holds a job already, or the job passes a vendor's limit.

    Example:
        >>> import boqc, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     len(boqc.write_job(boqc.compile_search(4), folder, entry=2, rounds=3))
        3
    """
    return Experiment(program, entry, **options).write_job(folder, vendor, rounds=rounds, on_chip=on_chip).paths


@documents_options()
def search(
    table: Table | PathLike,
    where: Request,
    *,
    limit: int = 1,
    open_nodes: bool = False,
    private: bool = False,
    **options: Any,
) -> SearchResult:
    """Find rows of Oscar's table by exact quantum searches, which run blindly. By default the qubits are simulated.

    Args:
        table: A file that `read_table` reads, or a `Table`.
        where: From each column's name to the exact text that it must hold; or a list of such pairs.
        limit: How many rows are wanted. Bob sees this number.
        open_nodes: Whether Bob prepares the nodes that hide nothing himself, as in `compile_search`.
        private: Whether to make a private lookup instead, in which an Oscar who follows the protocol learns the
            columns and not the values.
        **options: Any of the following.

    Keyword Args:
        {options}

    Returns:
        The first `limit` rows that match, and what finding them took.

    Raises:
        InputError: If the table cannot be read or has no such column, or the options do not go together.
        ProtocolError: If a party fails, or the search misses. Without noise or cheating, at most one in 10,000 does.

    Example:
        >>> import boqc
        >>> boqc.search("examples/elements.csv", {"symbol": "Fe"}).rows[0]["name"]
        'iron'
    """
    if options.get("delivery") == "direct":  # here that has always meant the default, even with a link
        options["delivery"] = None
    chosen = Options.of(options)
    return searched(_opened(table, chosen), where, chosen, limit, open_nodes, private)


def searched(
    table: Table | None, where: Request, options: Options, limit: int, open_nodes: bool, private: bool
) -> SearchResult:
    """`search`, for a table that is already read. Without one, Oscar is on a server of his own."""
    columns, values = split_request(where)
    limit = table_search.checked_limit(limit)
    if options.verify and private:
        raise _needs_no_verification(option("private"))
    if options.verify and options.verify.tolerance:
        raise InputError(f"a search has one answer, and so takes no {option('tolerance')}")
    pairs = list(zip(columns, values, strict=True))
    if table is not None:
        for hint in hints(table, pairs, quote=not private):
            note(hint)

    in_this_process = None if options.network else table
    if private:
        _require_no_record(options, option("private"))
        options = options.silent_by_default()
    with options.executor(table) as executor:
        if private:
            lookup = private_lookup.LookingUp(columns, limit, open_nodes)
            opened = private_lookup.look_up(executor, lookup, values, in_this_process)
        else:
            # On one chip, open nodes spare nothing.
            asked = table_search.Searching(pairs, limit, open_nodes and executor.blind)
            result = table_search.search(executor, asked, in_this_process)
    if private:  # only now, since Oscar must not see how long it takes
        result = opened()
    arguments = {"where": pairs, "limit": limit, "open_nodes": open_nodes, "private": private}
    provenance = options.provenance("search", json_digest(result.public), arguments)
    return options.completed(result, executor, provenance)


@documents_options(without=("verify", "record"))
def intersect(
    table: Table | PathLike, column: str, values: Iterable[str], *, error_bound: float = 1e-6, **options: Any
) -> Intersection:
    """Find the values that Alice's list and a column of Oscar's table have in common, while neither sends one.

    Both hash their values into bins, and blind Grover searches find the bins that both have filled. Two values may
    share a bin by accident, so Alice then checks hers by a private lookup.

    Args:
        table: A file that `read_table` reads, or a `Table`, of at most 4,096 rows.
        column: The name of his column. He learns it.
        values: Hers, as text; at most 256.
        error_bound: The most that the probability may be that the searches miss a common value.
        **options: Any of the following.

    Keyword Args:
        {options}

    Returns:
        The common values, and what finding them took.

    Raises:
        InputError: If the table cannot be read or has no such column, or a limit is passed.
        ProtocolError: If a party fails, or the searches missed a value. A miss never gives a wrong result.

    Example:
        >>> import boqc
        >>> boqc.intersect("examples/elements.csv", "name", ["gold", "wood", "tin"]).values
        ('gold', 'tin')
    """
    chosen = Options.of(options)
    return intersected(_opened(table, chosen), column, values, chosen, error_bound)


def intersected(table: Table, column: str, values: Iterable[str], options: Options, error_bound: float) -> Intersection:
    """`intersect`, for a table that is already read."""
    if options.verify:
        raise _needs_no_verification("intersect")
    given = [values] if isinstance(values, str) else list(values)
    if not all(isinstance(value, str) for value in given):
        raise InputError("the values must be text")
    distinct = list(dict.fromkeys(str(clean(value)) for value in given))
    _require_no_record(options, "intersect")
    options = options.silent_by_default()
    with options.executor(table) as executor:
        asked = intersection.question_for(executor, column, distinct, error_bound)
        result = intersection.intersect(executor, asked, distinct, None if options.network else table)
    arguments = {"column": column, "values": distinct, "error_bound": error_bound}
    return options.completed(result(), executor, options.provenance("intersect", None, arguments))


def _require_no_record(options: Options, what: str) -> None:
    if options.record:
        raise InputError(f"{option('record')} cannot go with {what}, which reads bits of a table and runs no tests")


def _needs_no_verification(what: str) -> InputError:
    return InputError(f"{option('verify')} cannot go with {what}, which already checks a seal on all that it reads")


def _opened(table: Table | PathLike, options: Options) -> Table:
    if isinstance(table, Table):
        return table
    require_distinct(table, *options.files_written)
    content = read_table(table)
    for assumed in content.notes:
        note(assumed)
    return content
