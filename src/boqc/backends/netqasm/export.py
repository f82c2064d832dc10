"""A program as a three-node NetQASM application."""

from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct, structs, to_builtins

from boqc.backends.netqasm.node import qubits_needed
from boqc.mbqc.program import Program, Public
from boqc.mbqc.readout import Readout
from boqc.protocol.batching import MAX_SHOTS, require_shots
from boqc.protocol.choices import ProtocolName
from boqc.protocol.deviant_bob import classical_behaviour_of
from boqc.protocol.randomness import RandomStream
from boqc.protocol.verification.round_counts import Demands
from boqc.protocol.verification.schemes import Scheme
from boqc.protocol.verification.settings import Testing, Verification
from boqc.util.documents import encode_document
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, make_folder, read_limited, write_atomically
from boqc.util.notes import note
from boqc.util.option_names import option

FORMAT = "boqc-party"
VERSION = 4
_USUAL_VERSION = 3  # version 4 is only for what an older reader cannot run: a silent Oscar, or a user's own tests
NV_ANGLE_BITS = 5
_APPLICATION = """# boqc-netqasm-application version 1
from pathlib import Path

from boqc.interop.netqasm_parties import run_{role}


def main(app_config=None):
    return run_{role}(Path(__file__).with_name("{role}.json"), app_config)
"""


class _OlderVerification(Struct, frozen=True):
    """How a file of version 2 asks for verification."""

    error_bound: float = 1e-6
    noise: float = 0.01


class PartyFile(Struct, frozen=True, omit_defaults=True):
    """One node's file. Bob's holds the graph and the number of rounds, and nothing else."""

    public: Public
    angles: dict[str, int]
    rounds: Annotated[int, Meta(ge=1, le=MAX_SHOTS)] = 1
    key: bytes = b""  # with which the clients know each other
    verify: _OlderVerification | None = None  # version 2 has this in place of `testing`
    index_bits: int = 0
    readings: dict[int, int] | None = None  # from index to entry, in a search
    testing: Testing | None = None
    bob: str = "honest"
    for_nv: bool = False
    algorithm: str | None = None  # a built-in one, whose answer Alice works out
    protocol: ProtocolName = "paper"

    def readout(self) -> Readout:
        return Readout(self.index_bits, None if self.readings is None else self.readings.get, self.algorithm)

    def agreed(self) -> Testing | None:
        if not self.verify:
            return self.testing
        scheme = Scheme("colouring")
        wanted = Verification(self.verify.error_bound, self.verify.noise)
        demands = Demands(scheme.detection(self.public), wanted.error_bound, wanted.noise)
        return Testing.of(wanted, scheme, self.public, demands, self.rounds)


def write_application(
    program: Program,
    entry: int | None,
    folder: PathLike,
    shots: int,
    testing: Testing | None,
    *,
    for_nv: bool,
    bob: str = "honest",
    protocol: ProtocolName = "paper",
) -> None:
    """Each node gets its own part of the program and no other. Masks are drawn when the application runs."""
    public = program.public
    oracle = program.oracle(entry)
    if public.angle_bits > NV_ANGLE_BITS:
        problem = (
            f"its angles have {public.angle_bits} bits, and NetQASM's NV backend takes none finer than π/16; "
            f"for that, compile with {option('angle_bits', NV_ANGLE_BITS)}"
        )
        if for_nv:
            raise InputError(problem)
        note(problem)
    require_shots(shots)
    classical_behaviour_of(bob, "on a NetQASM node")
    if testing:
        testing.require_kept(program, oracle)
    rounds = testing.counts.total if testing else shots
    key = RandomStream.from_seed(None).key()
    home = make_folder(folder)
    readings = None if program.oscar.rule == "none" else dict(program.readings)
    parts = {
        "alice": PartyFile(
            public,
            program.fixed_angles(),
            rounds,
            key,
            index_bits=program.index_bits,
            readings=readings,
            testing=testing,
            algorithm=program.alice.algorithm,
        ),
        "oscar": PartyFile(
            public, program.fixed_angles(oracle), rounds, key, index_bits=program.index_bits, testing=testing
        ),
        "bob": PartyFile(testing.graph(public) if testing else public, {}, rounds, bob=bob, for_nv=for_nv),
    }
    has_own_tests = testing is not None and testing.scheme.is_users_own
    version = VERSION if protocol != "paper" or has_own_tests else _USUAL_VERSION
    for role, part in parts.items():
        content = to_builtins(structs.replace(part, protocol=protocol))
        write_atomically(home / f"{role}.json", encode_document(FORMAT, content, version), private=role != "bob")
        write_atomically(home / f"app_{role}.py", _APPLICATION.format(role=role))
    _write_network(home / "network.yaml", parts["bob"].public, for_nv=for_nv)


def _write_network(path: Path, public: Public, *, for_nv: bool) -> None:
    """A noiseless network whose nodes are large enough. Without the file, NetQASM gives each node five qubits."""
    needed = qubits_needed(public)
    if path.exists() and not _is_as_exported(path):
        note(f"{path} is your own, and stays as it is; each of its nodes needs {needed} qubits")
        return
    write_atomically(path, _network_text(needed, for_nv=for_nv))


def _network_text(qubits: int, *, for_nv: bool) -> str:
    lines = ["# boqc-netqasm-network version 1", "nodes:"]
    for role in ("alice", "bob", "oscar"):
        lines += [f"  - name: {role}", f"    hardware: {'NV' if for_nv else 'Generic'}", "    gate_fidelity: 1.0"]
        lines += ["    qubits:", *(f"      - {{id: {k}, t1: 0, t2: 0}}" for k in range(qubits))]
    lines.append("links:")
    for client in ("alice", "oscar"):
        ends = f"node_name1: {client}, node_name2: bob"
        lines.append(f"  - {{name: {client}_bob, {ends}, noise_type: NoNoise, fidelity: 1.0}}")
    return "\n".join([*lines, ""])


def _is_as_exported(path: Path) -> bool:
    content = read_limited(path, 16 * MIB)
    return content.decode(errors="replace") == _network_text(content.count(b"{id: ") // 3, for_nv=b": NV" in content)
