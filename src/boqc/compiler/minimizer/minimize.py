"""The entry to the minimiser: it reads the programs to start from, and runs a campaign."""

import math
from pathlib import Path

from msgspec.structs import replace

from boqc.compiler.minimizer.campaign import Campaign, describe
from boqc.compiler.minimizer.constructions import constructions
from boqc.compiler.minimizer.designs import Brief
from boqc.compiler.minimizer.goals import JointAlice
from boqc.compiler.minimizer.reading import starting_points
from boqc.compiler.search.design import compile_search
from boqc.mbqc.ideal import success_probability
from boqc.mbqc.program import MAX_FAILURE, Program
from boqc.mbqc.program_file import load_program
from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.progress import Progress, silent
from boqc.util.workers import open_workers


def minimize(
    brief: Brief,
    seconds: float,
    output: PathLike,
    *,
    start: PathLike | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Campaign:
    """Search for some seconds. `output` always holds the best program so far, and the same call resumes."""
    brief.check()
    if not 0 < seconds < math.inf:
        raise InputError(f"the time is {seconds:g} seconds; it must be positive")
    known: dict[PathLike, Program] = {}
    if Path(output).exists():
        known[output] = _load_matching(output, brief, trim=False)
    if start:
        known[start] = _load_matching(start, brief, trim=start != output)
    campaign = Campaign(brief, output, seed)
    if start and not campaign.state.commands:
        campaign.state.commands += known[start].found_by
    campaign.state.commands.append(_command(brief, seconds, start, seed))
    campaign.save()  # fails now, not after the search, if the folder cannot be written
    with open_workers(scheduler) as workers:
        if brief == Brief(brief.entries, "phase", open_nodes=brief.open_nodes):  # the programs to beat
            for program in (compile_search(brief.entries, constructive=True), *constructions(brief.entries)):
                campaign.keep(program)
        for path, program in known.items():
            campaign.keep(program if path == output else replace(program, found_by=()))
            try:
                starts = starting_points(program, brief)
            except InputError as error:
                if path == start:
                    raise InputError(f"{path}: {error}") from None
                continue
            for goal, shape, guesses in starts:
                campaign.library.offer(goal, shape, guesses)
                if isinstance(goal, JointAlice):
                    campaign.consider(goal)
        campaign.run(seconds, workers, progress)
    return campaign


def _command(brief: Brief, seconds: float, start: PathLike | None, seed: int | None) -> str:
    """The command line of this run, for the program's `found_by`."""
    words = [describe(brief)]
    if start:
        words.append(f"--from {Path(start).name}")
    words.append(f"--time {seconds:g}")
    if seed is not None:
        words.append(f"--seed {seed}")
    return " ".join(words)


def _load_matching(path: PathLike, brief: Brief, trim: bool) -> Program:
    """Load a program, and check that it is an exact search for the brief. With `trim`, spare entries are dropped."""
    program = load_program(path)
    if trim and len(program.entries) > brief.entries:
        kept = tuple(map(program.oracle, program.entries[: brief.entries]))
        program = replace(program, oscar=replace(program.oscar, oracles=kept))
    if (len(program.entries), program.oscar.rule) != (brief.entries, brief.rule):
        raise InputError(
            f"{path} has {len(program.entries)} entries under the rule {program.oscar.rule}, "
            f"not {brief.entries} under {brief.rule}"
        )
    if brief.database and tuple(sorted(program.alice.database or ())) != brief.database:
        raise InputError(f"{path} uses another database than the one asked for")
    if any(success_probability(program, oracle) < 1 - MAX_FAILURE for oracle in program.oscar.oracles):
        raise InputError(f"{path} is not an exact search: an entry fails with probability above {MAX_FAILURE:g}")
    return program
