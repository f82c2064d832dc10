"""Platforms from TOML."""

import difflib
import json
import os
import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from boqc.hardware.error_sources import stated_parameters
from boqc.hardware.machines import machine_of
from boqc.hardware.parameters import ESSENTIAL, PARAMETERS
from boqc.hardware.platform import Hardware
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, write_atomically
from boqc.util.text import read_source

FORMAT = "boqc-hardware"
VERSION = 2  # it adds the kind of machine, and the figures that are not essential
_SHIPPED = files("boqc.hardware").joinpath("platforms")
_MILLISECONDS = {"ns": 1e-6, "us": 1e-3, "µs": 1e-3, "μs": 1e-3, "ms": 1.0, "s": 1e3, "min": 6e4, "h": 3.6e6}
_KILOMETRES = {"m": 1e-3, "km": 1.0}
_QUANTITY = re.compile(r"\s*([-+]?(?:inf|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")
_GROUPING = re.compile(r"(?<=\d)(?:_|[ '’\u00a0\u2009\u202f](?=\d{3}(?!\d)))(?=\d)")
_TEXTS = ("name", "description", "base", "format", "kind")


def platform_names() -> list[str]:
    return sorted(path.name.removesuffix(".toml") for path in _SHIPPED.iterdir() if path.name.endswith(".toml"))


def load_hardware(source: PathLike = "nv-2019") -> Hardware:
    """A shipped platform by name, or a TOML file.

    >>> load_hardware("nv-2019").swap
    1.5
    """
    if source in platform_names():
        text = _SHIPPED.joinpath(f"{source}.toml").read_text("utf-8")
    elif os.path.exists(source):
        text = read_source(source, MIB)
    else:
        raise InputError(f"{source} is neither a file nor one of the platforms {', '.join(platform_names())}")
    try:
        return _hardware(_parse(text), Path(source).stem)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        line = min(int(at[1]), len(lines)) if (at := re.search(r"at line (\d+)", str(error))) else len(lines)
        advice = 'write key = value, with text and times in straight quotes ("25 ms"), and a point in decimals'
        if re.search("overwrite|twice", str(error)):
            advice = "its key is already set"
        raise InputError(f"line {line} ({lines[line - 1].strip()[:60]}) is not TOML: {advice}") from None
    if not given:
        raise InputError("it is empty")
    return given


def resolve_hardware(hardware: Hardware | PathLike) -> Hardware:
    return hardware if isinstance(hardware, Hardware) else load_hardware(hardware)


def _hardware(given: dict[str, Any], default_name: str) -> Hardware:
    _require_known(given, [*PARAMETERS, *_TEXTS, "version", "sources"])
    for key in _TEXTS:
        if not isinstance(given.get(key, ""), str):
            raise InputError(f"{key} must be text")
    if given.get("format", FORMAT) != FORMAT or given.get("version", 1) not in (1, VERSION):
        raise InputError(f"format must be {FORMAT!r}, and version the number 1 or {VERSION}")
    if "base" in given and given["base"] not in platform_names():
        raise InputError(f"base must be one of {', '.join(platform_names())}")
    base = load_hardware(given["base"]) if "base" in given else None
    kind = given.get("kind", base.kind if base else "network-node")
    used = machine_of(kind).parameters
    inherited = {key: getattr(base, key) for key in (stated_parameters(base) if base else ()) if key in used}
    own: dict[str, Any] = {key: _parameter(key, value) for key, value in given.items() if key in PARAMETERS}
    if missing := [key for key in ESSENTIAL if key in used and key not in inherited | own]:
        raise InputError(f'it lacks {", ".join(missing)}; add them, or take them from a platform with base = "nv-2019"')
    sources = given.get("sources", {})
    if not isinstance(sources, dict):
        raise InputError("sources must be a table")
    _require_known(sources, list(PARAMETERS), "sources.")
    known = {key: text for key, text in (base.sources if base else {}).items() if key in inherited}
    sources = known | dict.fromkeys(own, "assumption") | {key: str(text) for key, text in sources.items()}
    texts = {"name": given.get("name", default_name), "description": given.get("description", ""), "sources": sources}
    neutral: dict[str, Any] = {key: parameter.neutral for key, parameter in PARAMETERS.items()}
    return Hardware(**(neutral | inherited | own | texts), kind=kind)


def _require_known(given: dict[str, Any], known: list[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {prefix}{key}; {hint}")


def _parameter(key: str, value: object) -> float:
    parameter = PARAMETERS[key]
    if parameter.is_time or parameter.unit == "length":
        units = _MILLISECONDS if parameter.is_time else _KILOMETRES
        parts = _QUANTITY.fullmatch(_GROUPING.sub("", value)) if isinstance(value, str) else None
        if not parts and re.search(r"\d,\d", str(value)):
            raise InputError(f"{key} is {value!r}, whose comma may be a decimal mark or not; use a point, or none")
        if not parts or parts[2] not in units:
            form = 'a time with a unit (ns, us, ms, s, min, h), such as "25 ms"'
            raise InputError(
                f"{key} is {value!r}; write " + (form if parameter.is_time else 'a length, such as "50 km"')
            )
        return float(parts[1]) * units[parts[2]]
    if isinstance(value, bool) or not isinstance(value, int if parameter.unit == "count" else int | float):
        raise InputError(f"{key} is {value!r}; it must be a {'whole' if parameter.unit == 'count' else 'plain'} number")
    return value


def save_hardware(hardware: Hardware, path: PathLike) -> None:
    """Write a platform in full, with its sources.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_hardware(load_hardware("quantinuum-h1"), f"{folder}/mine.toml")
    ...     load_hardware(f"{folder}/mine.toml") == load_hardware("quantinuum-h1")
    True
    """
    stated = stated_parameters(hardware)
    texts = {"format": FORMAT, "name": hardware.name, "description": hardware.description, "kind": hardware.kind}
    lines = [f"{key} = {_quoted(text)}" for key, text in texts.items()]
    lines.insert(1, f"version = {VERSION}")
    lines += ["", *(f"{key} = {_written(key, getattr(hardware, key))}" for key in stated), "", "[sources]"]
    lines += [f"{key} = {_quoted(hardware.sources.get(key, 'assumption'))}" for key in stated]
    write_atomically(path, "\n".join([*lines, ""]).encode(errors="replace"))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _written(key: str, value: float) -> str:
    parameter = PARAMETERS[key]
    number = repr(int(value) if parameter.unit == "count" else float(value))
    return f'"{number} ms"' if parameter.is_time else f'"{number} km"' if parameter.unit == "length" else number
