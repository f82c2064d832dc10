"""Results as the vendors' SDKs save them. A circuit is known by its register's name, which every SDK keeps."""

import base64
import io
import json
import math
import operator
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from boqc.mbqc.angles import Bits
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike
from boqc.util.text import read_source

NAME = re.compile(r"j[0-9a-f]{8}_[0-9]+")
_PART = re.compile(NAME.pattern + r"_\w+")
_MAX_BYTES = 256 * MIB
_FORMS = "what a vendor's SDK or REST interface returns, or an object that maps each circuit's name to its counts"
Counts = Counter[int]
"""By outcome, whose bit k is bit k of the circuit."""
Found = Iterator[tuple[str, Counts]]


class Unordered(Counter[int]):
    """From bare strings of bits, read with bit 0 last. Nothing in the file says that this is their order."""


class Listed(Unordered):
    """A string for each shot, as Quantinuum's REST interface gives them with bit 0 last."""


class InRows(Unordered):
    """A list of bits for each shot. pytket and Braket put bit 0 first, and Qiskit's `to_bool_array` puts it last."""


def mirrored(counts: Counts, bits: int) -> Counts:
    return Counts({int(f"{outcome:0{bits}b}"[::-1], 2): times for outcome, times in counts.items()})


def circuit_name(job: str, number: int) -> str:
    return f"{job}_{number:04}"


def read_results(paths: Sequence[PathLike], bits: int) -> dict[str, Counts]:
    """A folder stands for the JSON files in it and below it."""
    results: dict[str, Counts] = {}
    for path in paths:
        files = sorted(Path(path).rglob("*.json")) if Path(path).is_dir() else [Path(path)]
        if not (found := [item for file in files for item in _read_file(file, bits)]):
            raise InputError(f"{path} holds no result of a boqc job; it must be {_FORMS}")
        for name, counts in found:
            if results.setdefault(name, counts) != counts:
                raise InputError(f"{path} holds a second, different result for the circuit {name}")
    return results


def _read_file(path: Path, bits: int) -> list[tuple[str, Counts]]:
    text = read_source(path, _MAX_BYTES)
    try:
        content = json.loads(text)  # Qiskit writes NaN, which stricter readers refuse
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not JSON: the syntax breaks on line {error.lineno}, column {error.colno}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not JSON that boqc can read") from None
    try:
        return list(_within(content, bits, path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, EOFError, RecursionError, zlib.error):
        raise InputError(f"{path} holds a damaged result; it must be {_FORMS}") from None


def _within(content: Any, bits: int, folder: Path) -> Found:
    if isinstance(content, list):
        for item in content:
            yield from _within(item, bits, folder)
    elif not isinstance(content, dict):
        return
    elif content.get("__type__") == "DataBin":
        yield from _sampler_result(content["__value__"]["fields"])
    elif "header" in content and "data" in content:
        yield from _qiskit_result(content, bits)
    elif "bits" in content and "qubits" in content:
        yield from _pytket_result(content)
    elif "braketSchemaHeader" in content:
        yield from _braket_result(content, bits, folder)
    elif tensors := [key for key in content if NAME.fullmatch(key) and _is_tensor(content[key])]:
        yield from ((name, _executor_result(content, name, bits)) for name in tensors)
    elif parts := [key for key in content if _PART.fullmatch(key)]:
        yield from _registers(content, parts, bits)
    else:
        for key, value in content.items():
            inner = list(_within(value, bits, folder))
            if not inner and value is not None and NAME.fullmatch(name := key.removesuffix(".qasm")):
                yield name, _named(name, value, bits)
            yield from inner


def _named(name: str, value: Any, bits: int) -> Counts:
    if isinstance(value, list) and all(isinstance(shot, list) for shot in value):
        return InRows(_counts(name, Counter("".join(map(_digit, shot)) for shot in value), bits))
    if isinstance(value, list):
        return Listed(_counts(name, Counter(value), bits))
    if "samples" in value:  # IBM's REST interface
        return _counts(name, Counter(value["samples"]), bits)
    if any(key.startswith(("(", "[")) for key in value):  # pytket's counts, whose tuples have bit 0 first
        return _counts(name, {"".join(re.findall(r"\b[01]\b", key))[::-1]: n for key, n in value.items()}, bits)
    counts = _counts(name, value, bits)
    return counts if any(key.startswith("0x") for key in value) else Unordered(counts)


def _digit(bit: Any) -> str:
    return str(int(bit)) if isinstance(bit, bool) else str(bit)


def _is_tensor(value: Any) -> bool:
    return isinstance(value, dict) and {"data", "shape", "dtype"} <= value.keys()


def _executor_result(results: dict[str, Any], name: str, bits: int) -> Counts:
    """The REST reply to IBM's executor, which runs a Sampler's jobs. With twirling, it lists the flips to undo."""
    shots = _shots_in(results[name], name, bits)
    if flips := results.get(f"measurement_flips.{name}"):
        shots = shots ^ _shots_in(flips, name, bits)
    packed = np.packbits(shots.reshape(-1, bits), axis=1, bitorder="little")
    return Counts(int.from_bytes(shot.tobytes(), "little") for shot in packed)


def _shots_in(tensor: dict[str, Any], name: str, bits: int) -> Bits:
    """Its last axis is the bit's number. Newer versions of the reply compress the data, and do not say so."""
    shape = tensor["shape"]
    packed = base64.b64decode(tensor["data"])
    if tensor["dtype"] != "bool" or shape[-1] != bits:
        raise InputError(f"the circuit {name} gives {bits} bits, and its result is no table of so many")
    if (size := math.prod(map(operator.index, shape))) > _MAX_BYTES:
        raise InputError(f"the result of the circuit {name} holds more than {_MAX_BYTES:,} bits")
    if len(packed) != (length := math.ceil(size / 8)) or _is_compressed(packed):
        packed = zlib.decompressobj().decompress(packed, length + 1)
    if len(packed) != length:
        raise ValueError("the data do not fit the shape")
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=size, bitorder="little").reshape(shape)


def _is_compressed(packed: bytes) -> bool:
    """zlib's checksum tells."""
    try:
        (stream := zlib.decompressobj()).decompress(packed, len(packed) + 1)
    except zlib.error:
        return False
    return stream.eof


def _registers(content: dict[str, Any], parts: list[str], bits: int) -> Found:
    """Quantinuum's REST results for a circuit with several registers."""
    for name in sorted({NAME.findall(part)[0] for part in parts}):
        own = sorted((key for key in content if NAME.findall(key) == [name]), reverse=True)
        yield name, _counts(name, Counter(map("".join, zip(*(content[key] for key in own), strict=True))), bits)


def _counts(name: str, given: dict[str, Any], bits: int) -> Counts:
    counts = Counts()
    for key, times in given.items():
        digits = key.replace(" ", "")
        if not (re.fullmatch("0x[0-9a-fA-F]+", digits) or (len(digits) == bits and not digits.strip("01"))):
            raise InputError(f"the circuit {name} gives {bits} bits, so {key[:80]!r} is not one of its outcomes")
        if type(times) not in (int, float) or not 0 <= times < 2**53 or times % 1:
            raise InputError(f"a count of the circuit {name} is {times!r:.40}, not a whole number")
        counts[int(digits, 16 if digits.startswith("0x") else 2)] += int(times)
    return +counts


def _sampler_result(fields: dict[str, Any]) -> Found:
    """SamplerV2's, written with RuntimeEncoder."""
    for name in filter(NAME.fullmatch, fields):
        packed = base64.b64decode(fields[name]["__value__"]["array"]["__value__"])
        array = np.load(io.BytesIO(zlib.decompressobj().decompress(packed, _MAX_BYTES)), allow_pickle=False)
        yield name, Counts(int.from_bytes(shot.tobytes()) for shot in array.reshape(-1, array.shape[-1]))


def _qiskit_result(experiment: dict[str, Any], bits: int) -> Found:
    """One experiment of Result.to_dict()."""
    if NAME.fullmatch(name := experiment["header"]["creg_sizes"][0][0]):
        yield name, _counts(name, experiment["data"].get("counts", {}), bits)


def _pytket_result(result: dict[str, Any]) -> Found:
    """BackendResult.to_dict(). Its compiler may add bits of its own."""
    ours = sorted((register, index, k) for k, (register, (index,)) in enumerate(result["bits"]) if NAME.match(register))
    if "shots" in result:
        rows = [(row, 1) for row in result["shots"]["array"]]
    else:
        rows = [(line["outcome"]["array"][0], line["count"]) for line in result["counts"]]
    counts = Counts()
    for row, times in rows:
        counts[sum((row[k // 8] >> 7 - k % 8 & 1) << place for place, (*_, k) in enumerate(ours))] += times
    yield from ((name, counts) for name in {NAME.findall(register)[0] for register, *_ in ours})


def _braket_result(task: dict[str, Any], bits: int, folder: Path) -> Found:
    """A task's results.json, which quotes its circuit, or a program set, whose parts may be files beside it."""
    for program in task.get("programResults", ()):
        home = (folder / program).parent if isinstance(program, str) else folder
        yield from _braket_result(_part(program, folder), bits, home)
    if "executableResults" in task:
        source = _part(task["source"], folder)
        runs = [_part(run, folder) for run in task["executableResults"]]
    elif source := (task.get("additionalMetadata") or {}).get("action"):
        runs = [task]
    for name in NAME.findall(source["source"])[:1] if source else ():
        given = Counter("".join(map(str, shot)) for run in runs for shot in run.get("measurements") or ())
        for run in () if given else runs:
            fractions = run.get("measurementProbabilities") or {}
            shots = run.get("taskMetadata", {}).get("shots") or round(
                1 / min(filter(None, fractions.values()), default=1)
            )
            given.update({key: round(fraction * shots) for key, fraction in fractions.items()})
        yield name, _counts(name, {key[::-1]: times for key, times in given.items()}, bits)  # Braket puts bit 0 first


def _part(given: Any, folder: Path) -> Any:
    if not isinstance(given, str):
        return given
    if not (path := (folder / given).resolve()).is_relative_to(folder.resolve()) or not path.is_file():
        raise InputError(
            f"it is a Braket program set whose part {given[:80]!r} is not beside it; download the whole folder"
        )
    return json.loads(read_source(path, _MAX_BYTES))
