"""Printing what a search or a run gave."""

import math
from typing import TYPE_CHECKING, Any

from typer import Exit

from boqc.cli import output
from boqc.util.errors import EXIT_NOT_FOUND, EXIT_REJECTED
from boqc.util.notes import rounded_up

if TYPE_CHECKING:
    from boqc import Intersection, Program, RunResult, SearchResult
    from boqc.protocol.verification.verdict import Verdict

_INDICES_SHOWN = 32
# Each sentence of privacy names whom it trusts, and docs/threat-model.md names its test.
BOB = "Unless a client colludes with him, Bob learned only {shown} and how often it ran."
_OTHER_ROWS = "Alice learned the number of rows, and may open other rows whose values she can guess."
PRIVATE = {
    "paper": "Oscar learned the column. The value and the row are hidden from him only if he follows the protocol.",
    "silent-oscar": "Oscar learned the column. Unless he colludes with Bob, the value and the row are hidden from him.",
}
_NO_VALUE = "Oscar learned the column and no value. Alice may test values that she guesses."
INTERSECTION = {
    "paper": f"If all follow the protocol, {_NO_VALUE}",
    "silent-oscar": f"Unless he colludes with Bob, {_NO_VALUE}",
}
NOTHING_HIDDEN = "The circuit held the secrets, so nothing was hidden from the processor's owner."


def why_not_blind(result: "RunResult | SearchResult | Intersection") -> str:
    if result.provenance.get("noise_depends_on_secrets"):
        return "The noise depended on the secrets, so Bob may have learned some of them."
    return NOTHING_HIDDEN


def where_it_ran(result: "RunResult | SearchResult | Intersection") -> str:
    from boqc.runtime.provenance import noise_in_words

    return result.ran_on + noise_in_words(result.provenance)


def _verdict_as_json(verdict: "Verdict") -> dict[str, Any]:
    return {**verdict._asdict(), "detection": verdict.detection, "weakest_error": verdict.weakest_error}


def _exit_if_rejected(result: "RunResult | SearchResult", sizes: dict[str, int], as_json: bool) -> None:
    verdict = result.verdict
    if verdict is None or verdict.accepted:
        return
    if as_json:
        facts = {"rejection": verdict.rejection, **sizes, "provenance": result.provenance}
        output.print_json(_verdict_as_json(verdict) | facts)
    blame = "Bob cheated, or is noisier than --noise allows."
    if verdict.rejection == "different outcomes":
        output.complain("Rejected: Bob told Alice and Oscar different outcomes.")
    elif verdict.rejection == "failed tests":
        output.complain(f"Rejected: {verdict.failed_tests} of {verdict.test_rounds} test rounds failed. {blame}")
    else:
        output.complain(f"Rejected: no answer had enough votes. {blame}")
    raise Exit(EXIT_REJECTED)


def _say_verdict(result: "RunResult | SearchResult", wrong: str = "A wrong answer") -> None:
    from boqc.protocol.verification.settings import in_words

    verdict = result.verdict
    if not verdict:
        return
    failed = (
        f"{verdict.failed_tests} of {verdict.test_rounds} test rounds failed, among "
        f"{verdict.computation_rounds} computation rounds"
    )
    bound = rounded_up(verdict.error_bound)
    if result.provenance.get("noise_depends_on_secrets"):
        output.say(f"Accepted, but not verified: {failed}. No bound covers noise that depends on the secrets.")
    elif float(bound) >= 1:
        output.say(f"Accepted, but not verified: {failed}. These tests and rounds put no bound on a wrong result.")
    else:
        trusted = "Alice, Oscar and their qubits are as they should be"
        if not result.blind:
            trusted = "the chip's errors do not depend on the secrets"
        output.say(f"Verified: {failed}. {wrong} passes with probability at most {bound}, if {trusted}.")
    if verdict.weakest_error:
        weakest = in_words(verdict.weakest_error)
        output.say(f"Your tests' detection is {verdict.detection:.4g}: so often they notice {weakest}.")


def _say_what_was_learned(result: "SearchResult") -> None:
    sizes = output.describe_sizes(result.public.sizes())
    blind = "blind " if result.blind else ""
    is_private = result.bits_read is not None
    if is_private:
        output.say(f"{result.bits_read:,} {blind}shots on {where_it_ran(result)} read one bit each: {sizes}.")
        if result.repeats > 1:
            output.say(f"Against the noise, each bit was read {result.repeats:,} times.")
    else:
        searches = output.counted(result.searches, f"{blind}search", f"{blind}searches")
        output.say(f"{searches} on {where_it_ran(result)}: {sizes}.")
        repeated = f" for one shot, so each search took {result.repeats:,} shots" if result.repeats > 1 else ""
        output.say(f"Success probability {result.success_probability:.6f}{repeated}.")
        _say_verdict(result)
    if not result.blind:
        output.say(why_not_blind(result))
        return
    if is_private:
        output.say(PRIVATE[result.protocol])
        output.say(_OTHER_ROWS)
    output.say(BOB.format(shown="the graph, the open nodes' angles" if result.public.open else "the graph"))


def print_search(result: "SearchResult", as_json: bool) -> None:
    sizes = result.public.sizes()
    verdict = result.verdict
    _exit_if_rejected(result, sizes, as_json)
    if as_json:
        facts = {
            "searches": result.searches,
            "success_probability": result.success_probability,
            "ran_on": result.ran_on,
            "repeats": result.repeats,
            "blind": result.blind,
            "protocol": result.protocol,
        }
        facts |= {
            "private": result.bits_read is not None,
            "bits_read": result.bits_read,
            "provenance": result.provenance,
        }
        output.print_json({"rows": result.rows, **sizes, **facts, **(_verdict_as_json(verdict) if verdict else {})})
    else:
        for row in result.rows:
            output.print_columns(row.items())
            output.say()
        _say_what_was_learned(result)
    if not result.rows:
        output.complain("No row matches.")
        raise Exit(EXIT_NOT_FOUND)


def print_run(program: "Program", result: "RunResult", as_json: bool) -> None:
    """The answer is printed as the result holds it. Nothing here is worked out from the counts."""
    sizes = program.public.sizes()
    _exit_if_rejected(result, sizes, as_json)
    if as_json:
        output.print_json(_run_as_json(program, result))
        return
    _print_counts(program, result)
    if result.estimates:
        output.say(f"An index that was never measured has a probability of at most {result.tolerance:g}.")
    elif _states_answer(program, result):
        output.say(f"Answer: {_answer_in_words(result)}")
    shots = output.counted(result.shots, "blind shot" if result.blind else "shot")
    output.say(f"{shots} on {where_it_ran(result)}: {output.describe_sizes(sizes)}.")
    if not result.blind:
        output.say(why_not_blind(result))
    success = program.alice.success
    is_promised = program.oscar.slot is not None  # nobody has both halves, to work it out
    if success is not None and not is_promised:
        output.say(f"The program is not exact: without noise its success is {success:.4f}.")
    _say_verdict(result, "An interval that misses" if result.estimates else "A wrong answer")
    if success is not None and is_promised and result.verdict and not result.tolerance:
        output.say(f"The bound also trusts Alice's promise that a run is right with probability at least {success:g}.")


def _states_answer(program: "Program", result: "RunResult") -> bool:
    """A plain run of a circuit gives a distribution, whose commonest index need not be an answer."""
    return bool(program.alice.algorithm or result.verdict or (result.entry is not None and not result.blind))


def _answer_in_words(result: "RunResult") -> str:
    if result.entry is not None:
        return f"entry {result.entry}"
    return "not yet determined" if result.answer is None else str(result.answer)


def _run_as_json(program: "Program", result: "RunResult") -> dict[str, Any]:
    reply: dict[str, Any] = {"counts": result.counts, "shots": result.shots}
    reply |= {"shots_per_second": result.shots_per_second, **program.public.sizes()}
    if result.estimates:
        reply |= {"estimates": result.estimates, "tolerance": result.tolerance}
    else:
        if _states_answer(program, result) or not result.blind:
            reply["answer"] = result.answer
        if program.oscar.rule != "none":
            reply["entry"] = result.entry
    reply |= {"ran_on": result.ran_on, "blind": result.blind, "provenance": result.provenance}
    if result.verdict:
        reply |= {"counts_verified": False, **_verdict_as_json(result.verdict)}
    return reply


def _print_counts(program: "Program", result: "RunResult") -> None:
    commonest = sorted(result.counts.items(), key=lambda item: -item[1])
    header = ["index", "unverified count" if result.verdict else "count"]
    header.append("" if program.oscar.rule == "none" else "entry")
    header.append("verified probability" if result.estimates else "")
    rows: list[list[Any]] = [header]
    for index, count in commonest[:_INDICES_SHOWN]:
        entry = program.entry_at(index)
        interval = _rounded_outwards(*result.estimates[index]) if result.estimates else ""
        rows.append([index, count, "" if entry is None else entry, interval])
    output.print_columns(rows)
    if len(commonest) > _INDICES_SHOWN:
        output.say(f"... and {len(commonest) - _INDICES_SHOWN:,} more; --json lists all.")


def _rounded_outwards(low: float, high: float) -> str:
    return f"{math.floor(low * 1e4) / 1e4:.4f} to {math.ceil(high * 1e4) / 1e4:.4f}"
