"""A program as a three-node NetQASM application."""

from typing import Annotated

from msgspec import Meta, Struct, to_builtins

from boqc.feedback.errors import InputError
from boqc.feedback.notes import note
from boqc.pattern.program import Program, Public
from boqc.pattern.readout import Readout
from boqc.protocol.agreement import MAX_SHOTS, require_shots
from boqc.protocol.deviations import conduct_of
from boqc.protocol.randomness import RandomStream
from boqc.protocol.round_counts import Demands
from boqc.protocol.schemes import Scheme
from boqc.protocol.verification import Testing, Verification
from boqc.storage.documents import encode_document
from boqc.storage.files import PathLike, make_folder, write_atomically

FORMAT, VERSION = "boqc-party", 3
NV_ANGLE_BITS = 5
_APPLICATION = """# boqc-netqasm-application version 1
from pathlib import Path

from boqc.interop.netqasm_parties import run_{role}


def main(app_config=None):
    return run_{role}(Path(__file__).with_name("{role}.json"), app_config)
"""


class Part(Struct, frozen=True, omit_defaults=True):
    """One node's file. Bob's holds the graph and the number of rounds, and nothing else."""

    public: Public
    angles: dict[str, int]
    rounds: Annotated[int, Meta(ge=1, le=MAX_SHOTS)] = 1
    key: bytes = b""  # with which the clients know each other
    verify: Verification | None = None  # version 2 has this in place of `testing`
    index_bits: int = 0
    readings: dict[int, int] | None = None  # from index to entry, in a search
    testing: Testing | None = None
    bob: str = "honest"
    for_nv: bool = False
    algorithm: str | None = None  # a built-in one, whose answer Alice works out

    def readout(self) -> Readout:
        return Readout(self.index_bits, None if self.readings is None else self.readings.get, self.algorithm)

    def agreed(self) -> Testing | None:
        if not self.verify:
            return self.testing
        scheme = Scheme("colouring")
        return Testing.of(
            scheme, Demands(scheme.detection(self.public), self.verify.error_bound, self.verify.noise), self.rounds
        )


def write_application(
    program: Program,
    entry: int | None,
    folder: PathLike,
    shots: int,
    testing: Testing | None,
    *,
    for_nv: bool,
    bob: str = "honest",
) -> None:
    """Each node gets its own part of the program and no other. Masks are drawn when the application runs."""
    public, oracle = program.public, program.oracle(entry)
    if public.angle_bits > NV_ANGLE_BITS:
        problem = (
            f"its angles have {public.angle_bits} bits, and NetQASM's NV back end takes none finer than π/16; "
            f"for that, compile with --angle-bits {NV_ANGLE_BITS}"
        )
        if for_nv:
            raise InputError(problem)
        note(problem)
    require_shots(shots)
    conduct_of(bob)
    if testing:
        testing.require_kept(program, oracle)
    rounds = testing.counts.total if testing else shots
    key, home = RandomStream.from_seed(None).key(), make_folder(folder)
    readings = None if program.oscar.rule == "none" else dict(program.readings)
    parts = {
        "alice": Part(
            public,
            program.fixed_angles(),
            rounds,
            key,
            index_bits=program.index_bits,
            readings=readings,
            testing=testing,
            algorithm=program.alice.algorithm,
        ),
        "oscar": Part(public, program.fixed_angles(oracle), rounds, key, testing=testing),
        "bob": Part(testing.graph(public) if testing else public, {}, rounds, bob=bob, for_nv=for_nv),
    }
    for role, part in parts.items():
        write_atomically(
            home / f"{role}.json", encode_document(FORMAT, to_builtins(part), VERSION), private=role != "bob"
        )
        write_atomically(home / f"app_{role}.py", _APPLICATION.format(role=role))
