"""The question that is put to a program: run it many times, or once with verification."""

import hashlib
import time
from dataclasses import replace
from typing import Annotated

from msgspec import Meta, json, structs

from boqc.hardware.own_channels import depends_on_secrets
from boqc.mbqc.binding import Numbers, sweep
from boqc.mbqc.program import Owner, Program, Public
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.batching import MAX_SHOTS
from boqc.protocol.verification.round_counts import Promise
from boqc.protocol.verification.settings import Testing, Verification, promise_of
from boqc.runtime.executor import Executor, Message, Setting
from boqc.runtime.results import RunResult, run_result
from boqc.util.errors import InputError
from boqc.util.memory import MAX_LIVE_QUBITS
from boqc.util.notes import note
from boqc.util.option_names import option


class Sampling(Message, frozen=True):
    """Alice's question."""

    entry: int | None
    runs: Annotated[int, Meta(ge=1, le=MAX_SHOTS)]
    testing: Testing | None = None


class Confirmed(Message, frozen=True):
    """Oscar's word that his oracle keeps the promise, with a digest of the copy of her side on which he checked it."""

    digest: bytes


def testing_for(setting: Setting, program: Program, promise: Promise | None = None, runs: int = 1) -> Testing | None:
    """How Alice chooses to verify a program, or None if the run is not verified."""
    if not setting.verify:
        return None
    require_promise(setting, program)
    testing = setting.advice.testing(setting.verify, program, promise or promise_of(program), runs)
    made_blind = sorted(program.public.open.keys() - testing.graph(program.public).open.keys())
    if made_blind:
        note(f"the open output(s) {', '.join(made_blind)} are run blind, since Bob could pick their outcomes unseen")
    asked_for = setting.verify.error_bound
    if asked_for != Verification.error_bound and runs * testing.counts.error_bound > asked_for:
        note(f"{option('rounds')} sets the rounds, and they do not reach the {option('error_bound')} of {asked_for:g}")
    if depends_on_secrets(setting.backends.channels):  # no bound covers that
        return structs.replace(testing, counts=testing.counts._replace(error_bound=1.0))
    return testing


def require_promise(setting: Setting, program: Program) -> None:
    """Refuse to verify one answer of a program that was compiled against a slot, unless Alice has made a promise."""
    verifies_an_answer = setting.verify and not setting.verify.tolerance
    if verifies_an_answer and program.oscar.slot is not None and program.alice.success is None:
        raise InputError(no_promise())


def no_promise() -> str:
    """Why a program that was compiled against a slot cannot be verified as it is."""
    return (
        "verification needs to know how often a run is right, and neither client can work that out alone; "
        f"promise it by compiling with {option('success')}, or verify estimates with {option('tolerance')}"
    )


def with_outputs_last(program: Program) -> Program:
    """The same program, with its outputs measured after all other nodes. No node ever waits for an output.

    That may take more live qubits. But shots share a state only until the first output is measured.
    """
    public = outputs_last(program.public)
    return program if public is program.public else structs.replace(program, public=public)


def outputs_last(public: Public) -> Public:
    outputs = set(public.outputs)
    if outputs == set(public.order[len(public.order) - len(outputs) :]):
        return public
    return structs.replace(public, order=tuple(sorted(public.order, key=lambda node: node in outputs)))


def needs_outputs_last(public: Public) -> bool:
    """Whether it is too wide for a state vector, and may have angles that a stabiliser tableau cannot follow.

    Then only the engine for near-Clifford circuits is left, which takes a circuit that is measured at its end.
    """
    return public.live_qubits > MAX_LIVE_QUBITS and public.angle_bits > 2


def sample(executor: Executor, asked: Sampling, program: Program, owners: dict[Owner, Numbers]) -> RunResult:
    """`owners` names the clients who are in this process, each with any lists of values for her or his parameters."""
    started = time.perf_counter()
    executor.ask(asked)
    angles: dict[Owner, AngleSource] = {}
    if "alice" in owners:
        angles["alice"] = sweep(program, "alice", program.alice.angles, owners["alice"])
    if "oscar" in owners:
        angles["oscar"] = sweep(program, "oscar", program.oracle(asked.entry).angles, owners["oscar"])
    if asked.testing and not asked.testing.tolerance:
        _confirm_promise(executor, asked.testing, program, asked.entry)
    played = executor.compute(Work(program.public, angles, asked.runs, asked.testing, program.index_bits))
    result = run_result(played, program.readout, started, in_order=any(owners.values()))
    return replace(result, ran_on=executor.ran_on, blind=executor.blind)


def _confirm_promise(executor: Executor, testing: Testing, program: Program, entry: int | None) -> None:
    """The error bound assumes that the program has one certain answer. Only Oscar can tell whether it has."""

    def check() -> Confirmed:
        # If Alice could pick the promise, his yes or no would let her measure his oracle by bisection.
        if executor.setting.protocol == "silent-oscar" and testing.promise != promise_of(program):
            raise InputError("a silent Oscar confirms only the promise that his own copy of the program states")
        testing.require_kept(program, program.oracle(entry))
        return Confirmed(_digest_of_alices_side(program))

    confirmed = executor.tell("oscar", Confirmed, check)
    if confirmed.digest != _digest_of_alices_side(program):
        raise InputError(
            "verification needs one certain answer, which oscar has not confirmed for this program: "
            "his copy differs in the graph, Alice's angles or the accepted indices"
        )


def _digest_of_alices_side(program: Program) -> bytes:
    """Of all that decides her answer, apart from Oscar's angles."""
    angles = program.column().ravel().tolist()
    side = (program.public, angles, program.index_bits, program.oscar.rule, sorted(program.readings.items()))
    return hashlib.sha256(json.encode(side)).digest()
