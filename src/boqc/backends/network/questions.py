"""What Oscar's process may hold, and the questions that it answers about each."""

from typing import Any

from boqc.backends.network.channel import Channel
from boqc.mbqc.program import Program
from boqc.mbqc.slot import Offer
from boqc.runtime.executor import Executor
from boqc.runtime.sampling import Sampling, sample
from boqc.runtime.slot_sampling import SlotSampling, serve_offer
from boqc.tables.intersection import Intersecting, intersect
from boqc.tables.private_lookup import LookingUp, look_up
from boqc.tables.search import Searching, search
from boqc.tables.table import Table
from boqc.util.errors import InputError
from boqc.util.files import MIB

Holding = Table | Program | Offer
_QUESTIONS: Any = Sampling | SlotSampling | Searching | LookingUp | Intersecting


def answer(executor: Executor, alice: Channel, holding: Holding, *, keeps_a_budget: bool = False) -> None:
    """Hear Alice's question, and play Oscar's part in it."""
    match alice.receive(_QUESTIONS, limit=MIB), holding:
        case Sampling() as asked, Program() as program:
            sample(executor, asked, program, {"oscar": {}})
        case SlotSampling() as asked, Offer() as offer:
            serve_offer(executor, asked, offer)
        case Searching(), Table() if keeps_a_budget:
            raise InputError("I keep a budget of bits, and a plain search would hand over rows; ask with --private")
        case Searching() as asked, Table() as table:
            search(executor, asked, table)
        case LookingUp() as asked, Table() as table:
            look_up(executor, asked, (), table)
        case Intersecting() as asked, Table() as table:
            intersect(executor, asked, [], table)
        case _:
            held = "an offer" if isinstance(holding, Offer) else f"a {type(holding).__name__.lower()}"
            raise InputError(f"I hold {held}, and that is not what was asked for")
