"""Bob's transcript and the clients' secrets, written batch by batch so that memory stays flat."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np
from numpy.typing import NDArray

from boqc.mbqc.planes import unpack, unpack_angles
from boqc.mbqc.program import Owner, Public
from boqc.protocol.bob import HonestBob
from boqc.protocol.clients import Client
from boqc.util.documents import encode_document
from boqc.util.files import PathLike, atomic_writer, require_distinct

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
        shots = bob.shots
        if self._transcript and bob.angles is not None:
            seen = {"angles": unpack_angles(bob.angles, shots), "outcomes": unpack(bob.outcomes, shots)}
            if bob.flips:
                seen["flips"] = np.zeros_like(seen["outcomes"])
                seen["flips"][list(bob.flips)] = unpack(np.array([*bob.flips.values()]), shots)
            self._transcript.extend(seen)
        if self._secrets:
            theta = np.zeros((len(bob.outcomes), *clients["alice"].theta.shape[1:]), np.uint8)
            for client in clients.values():
                theta[client.nodes] = client.theta
            self._secrets.extend({"theta": unpack_angles(theta, shots), "r": unpack(clients["alice"].masks, shots)})


class Records:
    """A file holds one graph, so a question that runs several numbers the later ones: t.json, t-2.json, ..."""

    def __init__(self, transcript: PathLike | None = None, secrets: PathLike | None = None) -> None:
        require_distinct(transcript, secrets)
        self._paths = (transcript, secrets)
        self._graphs = 0

    @contextmanager
    def open(self, public: Public) -> Iterator[Recorder]:
        self._graphs += 1
        transcript, secrets = (path and self._numbered(Path(path)) for path in self._paths)
        with ExitStack() as stack:
            seen = hidden = None
            if transcript:
                seen = stack.enter_context(_shot_list(transcript, TRANSCRIPT_FORMAT, {"public": public}, private=False))
            if secrets:
                hidden = stack.enter_context(_shot_list(secrets, SECRETS_FORMAT, {}, private=True))
            yield Recorder(seen, hidden)

    def _numbered(self, path: Path) -> Path:
        return path if self._graphs == 1 else path.with_stem(f"{path.stem}-{self._graphs}")
