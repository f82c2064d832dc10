"""JSON files that name their format and version."""

import hashlib
import re
from typing import Any, TypeVar

import msgspec

from boqc.util.errors import InputError
from boqc.util.files import PathLike
from boqc.util.text import read_source

T = TypeVar("T")
VERSION = 1
_KINDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "an object",
}


class _Header(msgspec.Struct):
    format: str | None = None
    version: int = VERSION


def encode_document(kind: str, content: dict[str, Any], version: int = VERSION) -> bytes:
    """Write content as one line of JSON, after the name of its format and its version."""
    return msgspec.json.encode({"format": kind, "version": version, **content}) + b"\n"


def digest(content: bytes) -> str:
    """As a provenance names a file or a value. The digits are those that `sha256sum` prints."""
    return f"sha256:{hashlib.sha256(content).hexdigest()}"


def json_digest(value: Any) -> str:
    return digest(msgspec.json.encode(value))


def read_document(path: PathLike, kind: str, schema: type[T], limit: int, newest: int = VERSION) -> T:
    """Read a file of the format `kind`, of at most `limit` bytes, as a `schema`. Unknown keys are ignored."""
    text = read_source(path, limit)
    if not text or text.isspace():
        raise InputError(f"{path} is empty")
    try:
        header = msgspec.json.decode(text, type=_Header)
        if header.format not in (kind, None):
            raise InputError(f"{path}: its format is {header.format!r}, not {kind!r}")
        if not VERSION <= header.version <= newest:
            known = f"version {VERSION}" if newest == VERSION else f"versions {VERSION} to {newest}"
            raise InputError(f"{path}: its version is {header.version}; this boqc reads {known} of {kind}")
        return msgspec.json.decode(text, type=schema)
    except msgspec.ValidationError as error:
        raise InputError(f"{path} is not a valid {kind} file: {schema_cause(error)}") from None
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is not JSON: {_syntax_cause(error, text)}") from None
    except RecursionError:
        raise InputError(f"{path} is not a valid {kind} file: its brackets nest too deeply") from None


def schema_cause(error: msgspec.ValidationError) -> str:
    """Reword msgspec's error for a user: which value is wrong, and what it should be."""
    what, _, place = str(error).partition(" - at ")
    place = re.sub(r"`|\$\.?", "", place) or "the top level"
    missing = re.match(r"Object missing required field `(.*)`", what)
    if missing:
        return f"{place} lacks the key {missing[1]!r}"
    invalid = re.match(r"Invalid (?:enum )?value (.*)", what)
    if invalid:
        return f"{place} cannot be {invalid[1]}"
    expected = re.match(r"Expected `(.*?)`(.*?)(?:, got .*)?$", what)
    if expected:
        kinds = " or ".join(_KINDS.get(name, name) for name in expected[1].split(" | "))
        return f"{place} must be {kinds}{expected[2]}"
    return f"{place} is out of range"


def _syntax_cause(error: msgspec.DecodeError, text: str) -> str:
    offset = re.search(r"\(byte (\d+)\)", str(error))
    if not offset:
        return "it ends too early"
    before = text.encode()[: int(offset[1])].decode(errors="ignore")
    line = before.count("\n") + 1
    column = len(before) - before.rfind("\n")
    return f"the syntax breaks on line {line}, near column {column}"
