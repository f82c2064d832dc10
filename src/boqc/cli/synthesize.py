"""`boqc synthesize`: search for gate circuits with few CNOTs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from boqc.cli import options
from boqc.cli.output import counted, print_columns, print_json, progress_bar, say
from boqc.util.errors import InputError
from boqc.util.files import make_folder, require_distinct, write_atomically

if TYPE_CHECKING:
    from boqc.compiler.algorithms.databases import Groups
    from boqc.compiler.synthesis.synthesizer import BlindSearch, Synthesis

Block = Literal["prepare", "oracle-pi", "diffusion-pi", "oracle-phi", "diffusion-psi"]


def synthesize(
    output: Annotated[Path, Option("--output", "-o", help="The OpenQASM 2 file, or with --blind the folder.")],
    target: Annotated[Path | None, Option(help="A .npy file: a unitary, isometry or state on up to 4 qubits.")] = None,
    database: options.Database = None,
    block: Annotated[Block | None, Option(help="One block of the exact search.")] = None,
    blind: Annotated[bool, Option("--blind", help="The whole search, with one oracle topology.")] = False,
    marked: Annotated[
        list[int] | None, Option(help="An oracle's marked index. With --blind, serve only these; may repeat.")
    ] = None,
    group: options.Group = None,
    entries: Annotated[int | None, Option(help="With --blind, try every grouping into this many entries.")] = None,
    strategy: Annotated[
        Literal["auto", "exhaustive", "guided"], Option(help="auto is exhaustive for as long as that is quick.")
    ] = "auto",
    strict: Annotated[bool, Option("--strict", help="Allow a block no leak out of span(w), however small.")] = False,
    starts: Annotated[int, Option(min=1, max=10**6, help="Random starts for each topology.")] = 16,
    scheduler: options.Scheduler = None,
    seed: options.SearchSeed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Find a circuit with few CNOTs. After an interruption, the same command resumes."""
    if [target is not None, block is not None, blind].count(True) != 1 or (target is None) == (database is None):
        raise InputError("give --target FILE, or --database with either --block or --blind")
    if (not blind and (group or entries is not None or len(marked or ()) > 1)) or (target and marked):
        raise InputError("--group, --entries and several --marked go with --blind; one --marked with an oracle block")
    if entries is not None and (group or marked):
        raise InputError("--entries tries every grouping, so it takes neither --group nor --marked")
    if output.exists() and output.is_dir() != blind:
        raise InputError(f"cannot write {output}: it is {'a file' if blind else 'a folder'}")
    require_distinct(target, output)

    from boqc.compiler.algorithms.databases import complete_groups, parse_indices
    from boqc.compiler.synthesis.array_file import read_target
    from boqc.compiler.synthesis.circuit import blocks_qasm
    from boqc.compiler.synthesis.synthesizer import open_synthesizer
    from boqc.compiler.synthesis.targets import block_target, check_database

    matrix = read_target(target) if target else None
    indices = check_database(parse_indices(database)) if database is not None else ()
    groups = complete_groups(indices, map(parse_indices, group or ()))
    if block:
        block_target(indices, block, *marked or ())
    elif marked:
        if not set(marked) <= set(indices):
            raise InputError(f"--marked must name indices of the database {database}")
        groups = tuple(members for members in groups if set(members) & set(marked))
    checkpoint = make_folder(output) / "search.checkpoint" if blind else f"{output}.checkpoint"
    with (
        progress_bar("Fitting") as progress,
        open_synthesizer(
            strategy=strategy,
            strict=strict,
            starts=starts,
            seed=seed or 0,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        ) as synthesizer,
    ):
        if matrix:
            (found,) = synthesizer.circuits(matrix)
        elif block:
            found = synthesizer.block(indices, block, *marked or ())
        else:
            groupings = {} if entries is None else synthesizer.oracle_cnots_by_grouping(indices, entries)
            search = synthesizer.blind_search(indices, min(groupings, key=groupings.__getitem__, default=groups))
            for entry in range(len(search.groups)):
                write_atomically(output / f"entry-{entry}.qasm", blocks_qasm(search.blocks(entry)))
        if not blind:
            write_atomically(output, found.circuit.qasm())
    if blind:
        _print_search(search, groupings, output, as_json)
    elif as_json:
        print_json(_facts(found))
    else:
        say(f"Wrote {output}: {counted(found.circuit.cnots, 'CNOT')}, error {found.error:.1e}.")
        if found.leakage > 1e-10:
            say(f"It leaks {found.leakage:.1e} out of span(w), which the paper's objective allows; --strict does not.")
        say(_evidence(found))


def _facts(found: "Synthesis") -> dict[str, Any]:
    return {"cnots": found.circuit.cnots, "error": found.error, "leakage": found.leakage, **found.evidence._asdict()}


def _evidence(found: "Synthesis") -> str:
    search, topologies, starts, least_error = found.evidence
    if least_error is None:
        return f"Search: {search}."
    failed = f"{counted(topologies, 'topology', 'topologies')} ({counted(starts, 'start')})"
    return f"Search: {search}. With one CNOT fewer, {failed} failed, at best by {least_error:.2g}: evidence, not proof."


def _print_search(search: "BlindSearch", groupings: dict["Groups", int], folder: Path, as_json: bool) -> None:
    from boqc.compiler.algorithms.databases import grouping_name

    parts = [*search.alice, *search.oracles]
    oracle = search.oracles[0]
    success = min(map(search.success, range(len(search.groups))))
    if as_json:
        facts = {"cnots": search.cnots, "error": max(part.error for part in parts), "success": success}
        blocks = {"alice": list(map(_facts, search.alice)), "oracle": _facts(oracle)}
        tried = [{"groups": groups, "oracle_cnots": cnots} for groups, cnots in groupings.items()]
        print_json({**facts, "groups": search.groups, **blocks, "groupings": tried})
        return
    if groupings:
        print_columns([("grouping", "oracle CNOTs"), *((grouping_name(g), cnots) for g, cnots in groupings.items())])
    by_block = " + ".join(str(block.cnots) for block in search.blocks(0))
    say(f"Wrote {counted(len(search.groups), 'circuit')} to {folder} for the entries {grouping_name(search.groups)}.")
    say(f"{search.cnots} CNOTs ({by_block}), worst success {success:.9f}.")
    say(f"The oracle. {_evidence(oracle)}")
