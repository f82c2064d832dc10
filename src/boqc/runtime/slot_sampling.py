"""The question that is put to an offer: run a graph that was compiled against its slot.

Neither client holds the other's angles. Alice sends Oscar the public graph, and he checks it before he sends a qubit.
"""

import time
from dataclasses import replace
from typing import Annotated

from msgspec import Meta

from boqc.mbqc.binding import Numbers, sweep
from boqc.mbqc.ideal import likeliest
from boqc.mbqc.program import Owner, Program, Public
from boqc.mbqc.slot import Offer
from boqc.mbqc.slot_copies import joined, offered_angles, require_same_slot, require_whole_copies
from boqc.mbqc.validation import validate_public
from boqc.protocol.agreement import AngleSource, Work
from boqc.protocol.batching import MAX_SHOTS
from boqc.protocol.verification.settings import Testing
from boqc.runtime.executor import Executor, Message
from boqc.runtime.results import RunResult, run_result
from boqc.util.errors import InputError
from boqc.util.option_names import option


class SlotSampling(Message, frozen=True):
    """Alice's question. Her graph follows it, since a question must be short."""

    slot_digest: bytes
    runs: Annotated[int, Meta(ge=1, le=MAX_SHOTS)]
    outputs_read: Annotated[int, Meta(ge=0)]
    testing: Testing | None = None


class ProposedGraph(Message, frozen=True):
    """Alice to Oscar: the graph that Bob is to be told."""

    public: Public


class Approved(Message, frozen=True):
    """Oscar's word that the graph uses his nodes only as his slot allows."""


def sample_with_slot(
    executor: Executor, asked: SlotSampling, program: Program, values: Numbers, offer: Offer | None
) -> RunResult:
    """Play Alice's part, with any lists of `values` for her parameters. With an `offer`, Oscar is in this process."""
    started = time.perf_counter()
    public = program.public
    executor.ask(asked)
    executor.tell("alice", ProposedGraph, lambda: ProposedGraph(public))
    angles: dict[Owner, AngleSource] = {"alice": sweep(program, "alice", program.alice.angles, values)}
    if offer is not None:
        angles["oscar"] = _approved_angles(asked, public, offer)
    executor.tell("oscar", Approved, Approved)
    played = executor.compute(Work(public, angles, asked.runs, asked.testing, asked.outputs_read))
    result = run_result(played, program.readout, started, in_order=bool(values))
    return replace(result, ran_on=executor.ran_on, blind=executor.blind)


def serve_offer(executor: Executor, asked: SlotSampling, offer: Offer) -> None:
    """Play Oscar's part, in a process of his own."""
    proposed: ProposedGraph = executor.tell("alice", ProposedGraph, _never_made)
    angles = _approved_angles(asked, proposed.public, offer)
    executor.tell("oscar", Approved, Approved)
    played = executor.compute(Work(proposed.public, {"oscar": angles}, asked.runs, asked.testing, asked.outputs_read))
    for _ in played.batches:  # each runs as it is read, and he has no use for its outcomes
        pass


def require_true_promise(program: Program, offer: Offer, testing: Testing) -> None:
    """Where both halves are at hand, Alice's promise need not be taken on trust."""
    if testing.tolerance:
        return
    complete = joined(program, offer)
    best, _ = likeliest(complete, complete.oracle())
    if best < testing.promise.success:
        raise InputError(
            f"the program promises a success of {program.alice.success:g}, but with this offer its likeliest answer "
            f"has {best:.4f}; compile it with a true {option('success')}, or verify with {option('tolerance')}"
        )


def _approved_angles(asked: SlotSampling, public: Public, offer: Offer) -> AngleSource:
    """Oscar's angles for the graph, if it is one that he plays."""
    require_same_slot(asked.slot_digest, offer)
    validate_public(public)
    if asked.outputs_read > len(public.outputs):
        raise InputError(f"the graph has {len(public.outputs)} outputs, and {asked.outputs_read} are asked for")
    require_whole_copies(public, offer.slot)
    column = public.angle_column("oscar", offered_angles(public, offer))
    return lambda _: column


def _never_made() -> ProposedGraph:
    raise AssertionError("only Alice's process makes the graph")
