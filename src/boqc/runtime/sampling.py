"""The question of a program: run it many times."""

import hashlib
import time
from dataclasses import replace
from typing import Annotated, Any

from msgspec import Meta, json, structs

from boqc.mbqc.binding import Numbers, sweep
from boqc.mbqc.program import Owner, Program, Public
from boqc.protocol.agreement import MAX_SHOTS, AngleSource, Work
from boqc.protocol.verification.round_counts import Promise
from boqc.protocol.verification.settings import Testing, promise_of
from boqc.runtime.executor import Executor, Message, Setting
from boqc.runtime.results import RunResult, run_result
from boqc.util.errors import InputError
from boqc.util.memory import MAX_LIVE_QUBITS
from boqc.util.notes import note


class Sampling(Message, frozen=True):
    entry: int | None
    runs: Annotated[int, Meta(ge=1, le=MAX_SHOTS)]
    testing: Testing | None = None


class Confirmed(Message, frozen=True):
    """Only Oscar can tell whether his oracle keeps the promise. He names the copy of her side with which it does."""

    digest: bytes


def testing_for(setting: Setting, program: Program, promise: Promise | None = None, runs: int = 1) -> Testing | None:
    """Alice's choice."""
    if not (wanted := setting.verify):
        return None
    testing = setting.advice.testing(wanted, program, promise or promise_of(program), runs)
    if closed := sorted(program.public.open.keys() - testing.graph(program.public).open.keys()):
        note(f"the open output(s) {', '.join(closed)} are run closed, since Bob could pick their outcomes unseen")
    return testing


def with_outputs_last(program: Program) -> Program:
    """No node waits for an output, and shots share a state only until the first is measured."""
    public = program.public
    outputs = set(program.public.outputs)
    if outputs == set(public.order[len(public.order) - len(outputs) :]):
        return program
    moved = structs.replace(public, order=tuple(sorted(public.order, key=outputs.__contains__)))
    return structs.replace(program, public=moved)


def needs_outputs_last(public: Public) -> bool:
    """Whether it is too wide for a state vector, and may have angles that a stabiliser tableau cannot follow.

    Then only the engine for near-Clifford circuits is left, which takes a circuit that is measured at its end.
    """
    return public.live_qubits > MAX_LIVE_QUBITS and public.angle_bits > 2


def sample(executor: Executor, asked: Sampling, program: Program, owners: dict[Owner, Numbers]) -> RunResult:
    """`owners` names the clients that are here, each with the lists of values that she or he sweeps."""
    started = time.perf_counter()
    angles = dict[Owner, AngleSource]()
    executor.ask(asked)
    if "alice" in owners:
        angles["alice"] = sweep(program, "alice", program.alice.angles, owners["alice"])
    if "oscar" in owners:
        angles["oscar"] = sweep(program, "oscar", program.oracle(asked.entry).angles, owners["oscar"])
    if (testing := asked.testing) and not testing.tolerance:

        def confirmed() -> Any:
            testing.require_kept(program, program.oracle(asked.entry))
            return Confirmed(_alices_side(program))

        if executor.tell("oscar", Confirmed, confirmed).digest != _alices_side(program):
            raise InputError(
                "verification needs one certain answer, which oscar has not confirmed for this program: "
                "his copy differs in the graph, Alice's angles or the accepted indices"
            )
    played = executor.compute(Work(program.public, angles, asked.runs, testing))
    result = run_result(played, program.readout, started, in_order=any(owners.values()))
    return replace(result, ran_on=executor.ran_on, blind=executor.blind)


def _alices_side(program: Program) -> bytes:
    """A digest of all that decides her answer, apart from Oscar's angles."""
    angles = program.column().ravel().tolist()
    side = (program.public, angles, program.index_bits, program.oscar.rule, sorted(program.readings.items()))
    return hashlib.sha256(json.encode(side)).digest()
