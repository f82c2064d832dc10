"""Printing what a search or a run gave."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from typer import Exit

from boqc.cli import output
from boqc.feedback.errors import EXIT_NOT_FOUND, EXIT_REJECTED

if TYPE_CHECKING:
    from boqc import Program, RunResult, SearchResult
    from boqc.protocol.verification import Verdict

_INDICES_SHOWN = 32
# Each sentence of privacy names whom it trusts, and docs/threat-model.md names its test.
BOB = "Unless a client colludes with him, Bob learned only {shown} and how often it ran."
PRIVATE = (
    "Oscar learned the column. The value and the row are hidden from him only if he follows the protocol.",
    "Alice learned the number of rows, and may open other rows whose values she can guess.",
)
INTERSECTION = (
    "If all follow the protocol, Oscar learned the column and no value. Alice may test values that she guesses."
)
NOTHING_HIDDEN = "The circuit held the secrets, so nothing was hidden from the processor's owner."


def _exit_if_rejected(verdict: "Verdict | None", sizes: dict[str, int], as_json: bool) -> None:
    from boqc.protocol.verification import TwoFaced

    if verdict and not verdict.accepted:
        if as_json:
            output.print_json({**verdict._asdict(), **sizes})
        reason = f"{verdict.failed_tests} of {verdict.test_rounds} test rounds failed"
        reason = reason if verdict.failed_tests > verdict.tolerated_failures else "no answer had enough votes"
        if type(verdict) is TwoFaced:
            output.complain("Rejected: Bob told Alice and Oscar different outcomes.")
        else:
            output.complain(f"Rejected: {reason}. Bob cheated, or is noisier than --noise allows.")
        raise Exit(EXIT_REJECTED)


def _say_verdict(verdict: "Verdict | None", blind: bool, wrong: str = "A wrong answer") -> None:
    if verdict:
        trusted = (
            "Alice, Oscar and their qubits are as they should be"
            if blind
            else "the chip's errors do not depend on the secrets"
        )
        output.say(
            f"Verified: {verdict.failed_tests} of {verdict.test_rounds} test rounds failed, among "
            f"{verdict.computation_rounds} computation rounds. {wrong} passes with probability "
            f"at most {verdict.error_bound:.1e}, if {trusted}."
        )


def _say_what_was_learned(result: "SearchResult") -> None:
    sizes, blind = output.describe_sizes(result.public.sizes()), "blind " * result.blind
    if result.bits_read is not None:
        output.say(f"{result.bits_read:,} {blind}shots on {result.ran_on} read one bit each: {sizes}.")
    else:
        output.say(
            f"{output.counted(result.searches, f'{blind}search', f'{blind}searches')} on {result.ran_on}: {sizes}."
        )
        repeated = f" for one shot, so each search took {result.repeats:,} shots" * (result.repeats > 1)
        output.say(f"Success probability {result.success_probability:.6f}{repeated}.")
        _say_verdict(result.verdict, result.blind)
    shown = "the graph, the open nodes' angles" if result.public.open else "the graph"
    for line in (
        [*PRIVATE * (result.bits_read is not None), BOB.format(shown=shown)] if result.blind else [NOTHING_HIDDEN]
    ):
        output.say(line)


def print_search(result: "SearchResult", as_json: bool) -> None:
    sizes, verdict = result.public.sizes(), result.verdict
    _exit_if_rejected(verdict, sizes, as_json)
    if as_json:
        facts = {
            "searches": result.searches,
            "success_probability": result.success_probability,
            "ran_on": result.ran_on,
            "repeats": result.repeats,
            "blind": result.blind,
        }
        facts |= {"private": result.bits_read is not None, "bits_read": result.bits_read}
        output.print_json({"rows": result.rows, **sizes, **facts, **(verdict._asdict() if verdict else {})})
    else:
        for row in result.rows:
            output.print_columns(row.items())
            output.say()
        _say_what_was_learned(result)
    if not result.rows:
        output.complain("No row matches.")
        raise Exit(EXIT_NOT_FOUND)


def print_run(program: "Program", result: "RunResult", as_json: bool) -> None:
    from boqc.algorithms.answers import read_answer

    sizes, verdict = program.public.sizes(), result.verdict
    _exit_if_rejected(verdict, sizes, as_json)
    answer = read_answer(program.alice.algorithm, result.counts, program.index_bits)
    entry, estimates = _commonest_entry(program, result), result.estimates
    if as_json:
        facts: dict[str, Any] = {"shots": result.shots, "shots_per_second": result.shots_per_second, **sizes}
        if estimates:
            facts |= {"estimates": estimates, "tolerance": result.tolerance}
        else:
            facts |= {"answer": answer} if program.alice.algorithm or verdict or not result.blind else {}
            facts |= {"entry": entry} if program.oscar.rule != "none" else {}
        facts |= {"ran_on": result.ran_on, "blind": result.blind}
        output.print_json({"counts": result.counts, **facts, **(verdict._asdict() if verdict else {})})
        return
    commonest = sorted(result.counts.items(), key=lambda item: -item[1])
    rows = [(index, count, program.entry_at(index)) for index, count in commonest[:_INDICES_SHOWN]]
    header = ("index", "count", "" if program.oscar.rule == "none" else "entry")
    spans = (
        {index: f"{estimates[index][0]:.4f} to {estimates[index][1]:.4f}" for index, *_ in rows} if estimates else {}
    )
    lines = ((index, count, "" if read is None else read, spans.get(index, "")) for index, count, read in rows)
    output.print_columns([(*header, "probability" * bool(spans)), *lines])
    if len(commonest) > _INDICES_SHOWN:
        output.say(f"... and {len(commonest) - _INDICES_SHOWN:,} more; --json lists all.")
    if estimates:
        output.say(f"An index that was never measured has a probability of at most {result.tolerance:g}.")
    elif program.alice.algorithm:
        output.say(f"Answer: {'not yet determined' if answer is None else answer}")
    elif not result.blind and entry is not None:
        output.say(f"Answer: entry {entry}")
    shots = output.counted(result.shots, "blind shot" if result.blind else "shot")
    output.say(f"{shots} on {result.ran_on}: {output.describe_sizes(sizes)}.")
    if not result.blind:
        output.say(NOTHING_HIDDEN)
    if program.alice.success is not None:
        output.say(f"The program is not exact: without noise its success is {program.alice.success:.4f}.")
    _say_verdict(verdict, result.blind, "An interval that misses" if estimates else "A wrong answer")


def _commonest_entry(program: "Program", result: "RunResult") -> int | None:
    votes = Counter[int]()
    for index, count in result.counts.items():
        if (entry := program.entry_at(index)) is not None:
            votes[entry] += count
    return max(votes, key=votes.__getitem__, default=None)
