"""Bob's transcript and the clients' secrets, written batch by batch so that memory stays flat."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.angles import angle_type
from boqc.mbqc.planes import unpack
from boqc.mbqc.program import Owner
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.protocol.schedule import Schedule
from boqc.protocol.silent import SilentClient
from boqc.util.documents import encode_document, json_digest
from boqc.util.files import PathLike, atomic_writer, require_distinct
from boqc.util.version import __version__

TRANSCRIPT_FORMAT = "boqc-transcript"
SECRETS_FORMAT = "boqc-secrets"


class _ShotList:
    """The `shots` array that ends a document."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._separator = b""

    def extend(self, columns: Mapping[str, NDArray[Any]]) -> None:
        for values in zip(*(array.T for array in columns.values()), strict=True):
            shot = {key: value.tolist() for key, value in zip(columns, values, strict=True)}
            self._file.write(self._separator + msgspec.json.encode(shot))
            self._separator = b",\n"


@contextmanager
def _shot_list(path: PathLike, kind: str, head: dict[str, Any], *, private: bool) -> Iterator[_ShotList]:
    ending = b"]}\n"
    with atomic_writer(path, private=private) as file:
        file.write(encode_document(kind, {**head, "shots": []}).removesuffix(ending))
        yield _ShotList(file)
        file.write(ending)


class Recorder:
    """Writes whichever of the two files was asked for."""

    def __init__(self, transcript: _ShotList | None, secrets: _ShotList | None) -> None:
        self._transcript = transcript
        self._secrets = secrets
        self.needs_view = transcript is not None

    def add(self, bob: HonestBob, clients: Mapping[Owner, Client]) -> None:
        """Append a batch that has been played."""
        if self._transcript:
            self._transcript.extend(_view_of(bob))
        if self._secrets:
            self._secrets.extend(_secrets_of(clients, bob.shots))


def _view_of(bob: HonestBob) -> dict[str, NDArray[Any]]:
    assert bob.angles is not None
    view = {"angles": bob.angles.unpack(bob.shots), "outcomes": unpack(bob.outcomes, bob.shots)}
    if bob.flips:
        view["flips"] = np.zeros_like(view["outcomes"])
        view["flips"][list(bob.flips)] = unpack(np.array(list(bob.flips.values())), bob.shots)
    return view


def _secrets_of(clients: Mapping[Owner, Client], shots: int) -> dict[str, NDArray[Any]]:
    """An open node has θ = 0. Only Alice has the true masks of the outputs, and a silent Oscar has a share of all."""
    alice = clients["alice"]
    theta = np.zeros((len(alice.masks), shots), angle_type(alice.theta.bits))
    for client in clients.values():
        theta[client.nodes] = client.theta.unpack(shots)
    oscar = clients["oscar"]
    masks = alice.masks ^ oscar.masks if isinstance(oscar, SilentClient) else alice.masks
    return {"theta": theta, "r": unpack(masks, shots)}


class Records:
    """A file holds one graph, so a question that runs several numbers the later ones: t.json, t-2.json, ..."""

    def __init__(
        self,
        transcript: PathLike | None = None,
        secrets: PathLike | None = None,
        machine: Mapping[str, Any] | None = None,
    ) -> None:
        """`machine` is what Bob knows of his own machine, for the files' provenance."""
        self._machine = machine or {}
        require_distinct(transcript, secrets)
        self._transcript = transcript
        self._secrets = secrets
        self._graphs = 0

    @contextmanager
    def open(self, schedule: Schedule) -> Iterator[Recorder]:
        self._graphs += 1
        with ExitStack() as stack:
            seen = None
            hidden = None
            if self._transcript:
                path = self._numbered(self._transcript)
                head = {"provenance": self._provenance(schedule), "public": schedule.public}
                seen = stack.enter_context(_shot_list(path, TRANSCRIPT_FORMAT, head, private=False))
            if self._secrets:
                path = self._numbered(self._secrets)
                head = {"provenance": self._provenance(schedule)}
                hidden = stack.enter_context(_shot_list(path, SECRETS_FORMAT, head, private=True))
            yield Recorder(seen, hidden)

    def _provenance(self, schedule: Schedule) -> dict[str, Any]:
        """Only what Bob is told anyway. A seed would unblind the file, and a program's digest would confirm a guess."""
        options = {"protocol": schedule.protocol, "delivery": schedule.delivery, "schedule": schedule.name}
        return {"version": __version__, "graph": json_digest(schedule.public), **self._machine, "options": options}

    def _numbered(self, given: PathLike) -> Path:
        path = Path(given)
        return path if self._graphs == 1 else path.with_stem(f"{path.stem}-{self._graphs}")
