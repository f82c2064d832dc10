import json
from typing import NamedTuple

import pytest
from hypothesis import settings

import boqc
from boqc.cli import main
from boqc.util.option_names import speaking_of_flags

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


class Reply(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process. An unexpected exception fails the test."""
    monkeypatch.setenv("BOQC_TRACEBACK", "1")

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Reply(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def read(tmp_path):
    """The rows of a table with this content. `read.notes` holds what the reader then told the command line."""

    def call(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        with speaking_of_flags():
            table = boqc.read_table(tmp_path / "t.csv", **options)
        call.notes = " ".join(table.notes)
        return [table.row(k) for k in range(len(table.rows))]

    return call


@pytest.fixture
def compiled(tmp_path):
    """The program of a circuit file with this content."""

    def call(text, *oracles, **options):
        (tmp_path / "c.qasm").write_bytes(text.encode() if isinstance(text, str) else text)
        return boqc.compile_circuit(tmp_path / "c.qasm", oracles, **options)

    return call
