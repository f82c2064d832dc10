"""Platform files, in TOML. People write these by hand, so each refusal says what to write instead."""

from __future__ import annotations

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
VERSION = 2  # it adds the kind of machine, and the parameters that are not essential
_SHIPPED = files("boqc.hardware").joinpath("platforms")
_MILLISECONDS = {"ns": 1e-6, "us": 1e-3, "µs": 1e-3, "μs": 1e-3, "ms": 1.0, "s": 1e3, "min": 6e4, "h": 3.6e6}
_KILOMETRES = {"m": 1e-3, "km": 1.0}
_QUANTITY = re.compile(r"\s*(?P<number>[-+]?(?:inf|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>\S*)\s*")
_GROUPING = re.compile(r"(?<=\d)(?:_|[ '’\u00a0\u2009\u202f](?=\d{3}(?!\d)))(?=\d)")
_TEXTS = ("name", "description", "base", "format", "kind")


def platform_names() -> list[str]:
    return sorted(path.name.removesuffix(".toml") for path in _SHIPPED.iterdir() if path.name.endswith(".toml"))


def load_hardware(source: PathLike = "nv-2019") -> Hardware:
    """Read a platform.

    Args:
        source: A TOML file, or the name of a platform that comes with boqc: "nv-2019", "ion-2023", "oxford-2024",
            "qoala-ions", "quantinuum-h1", "quantinuum-h2" or "ideal".

    Returns:
        The platform.

    Raises:
        InputError: If there is no such file or name, or a key or value in the file is wrong.

    Example:
        >>> import boqc
        >>> boqc.load_hardware("nv-2019").swap
        1.5
    """
    if source in platform_names():
        text = _SHIPPED.joinpath(f"{source}.toml").read_text("utf-8")
    elif os.path.exists(source):
        text = read_source(source, MIB)
    else:
        raise InputError(f"{source} is neither a file nor one of the platforms {', '.join(platform_names())}")
    try:
        return hardware_of_table(_parse(text), Path(source).stem)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        named = re.search(r"at line (\d+)", str(error))
        line = min(int(named[1]), len(lines)) if named else len(lines)
        advice = 'write key = value, with text and times in straight quotes ("25 ms"), and a point in decimals'
        if re.search("overwrite|twice", str(error)):
            advice = "its key is already set"
        raise InputError(f"line {line} ({lines[line - 1].strip()[:60]}) is not TOML: {advice}") from None
    if not given:
        raise InputError("it is empty")
    return given


def resolve_hardware(hardware: Hardware | PathLike) -> Hardware:
    return hardware if isinstance(hardware, Hardware) else load_hardware(hardware)


def hardware_of_table(given: dict[str, Any], default_name: str) -> Hardware:
    """From the keys and values of a platform file."""
    _require_valid_head(given)
    base = load_hardware(given["base"]) if "base" in given else None
    kind = given.get("kind", base.kind if base else "network-node")
    used = machine_of(kind).parameters

    inherited = {key: getattr(base, key) for key in stated_parameters(base) if key in used} if base else {}
    own = {key: _parameter(key, value) for key, value in given.items() if key in PARAMETERS}
    if missing := [key for key in ESSENTIAL if key in used and key not in inherited | own]:
        raise InputError(f'it lacks {", ".join(missing)}; add them, or take them from a platform with base = "nv-2019"')
    values: dict[str, Any] = {key: parameter.neutral for key, parameter in PARAMETERS.items()} | inherited | own

    # A value that the file sets loses the base's source, and is an assumption unless the file names another.
    sources = {key: text for key, text in base.sources.items() if key in inherited} if base else {}
    sources |= dict.fromkeys(own, "assumption") | _stated_sources(given)
    name = given.get("name", default_name)
    return Hardware(name, description=given.get("description", ""), sources=sources, kind=kind, **values)


def _require_valid_head(given: dict[str, Any]) -> None:
    _require_known(given, [*PARAMETERS, *_TEXTS, "version", "sources"])
    for key in _TEXTS:
        if not isinstance(given.get(key, ""), str):
            raise InputError(f"{key} must be text")
    if given.get("format", FORMAT) != FORMAT or given.get("version", 1) not in (1, VERSION):
        raise InputError(f"format must be {FORMAT!r}, and version the number 1 or {VERSION}")
    if "base" in given and given["base"] not in platform_names():
        raise InputError(f"base must be one of {', '.join(platform_names())}")


def _stated_sources(given: dict[str, Any]) -> dict[str, str]:
    sources = given.get("sources", {})
    if not isinstance(sources, dict):
        raise InputError("sources must be a table")
    _require_known(sources, list(PARAMETERS), "sources.")
    return {key: str(text) for key, text in sources.items()}


def _require_known(given: dict[str, Any], known: list[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {prefix}{key}; {hint}")


def _parameter(key: str, value: object) -> float:
    """A value from the file, in the unit in which `Hardware` holds it."""
    parameter = PARAMETERS[key]
    if parameter.is_time:
        return _quantity(key, value, _MILLISECONDS, 'a time with a unit (ns, us, ms, s, min, h), such as "25 ms"')
    if parameter.unit == "length":
        return _quantity(key, value, _KILOMETRES, 'a length, such as "50 km"')
    is_count = parameter.unit == "count"
    if isinstance(value, bool) or not isinstance(value, int | float) or (is_count and isinstance(value, float)):
        raise InputError(f"{key} is {value!r}; it must be a {'whole' if is_count else 'plain'} number")
    return value


def _quantity(key: str, value: object, units: dict[str, float], expected: str) -> float:
    found = _QUANTITY.fullmatch(_GROUPING.sub("", value)) if isinstance(value, str) else None
    if not found and re.search(r"\d,\d", str(value)):
        raise InputError(f"{key} is {value!r}, whose comma may be a decimal mark or not; use a point, or none")
    if not found or found["unit"] not in units:
        raise InputError(f"{key} is {value!r}; write {expected}")
    return float(found["number"]) * units[found["unit"]]


def save_hardware(hardware: Hardware, path: PathLike) -> None:
    """Write a platform to a TOML file, in full and with the sources of its parameters.

    Args:
        hardware: The platform.
        path: Where to. A file that is there is replaced only by a complete one.

    Raises:
        InputError: If the file cannot be written.

    Example:
        >>> import boqc
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     boqc.save_hardware(boqc.load_hardware("quantinuum-h1"), f"{folder}/mine.toml")
        ...     boqc.load_hardware(f"{folder}/mine.toml") == boqc.load_hardware("quantinuum-h1")
        True
    """
    table = {"format": FORMAT, "version": VERSION, "description": hardware.description, **platform_table(hardware)}
    sources = {key: hardware.sources.get(key, "assumption") for key in stated_parameters(hardware)}
    lines = [*_toml_lines(table), "", "[sources]", *_toml_lines(sources), ""]
    write_atomically(path, "\n".join(lines).encode(errors="replace"))


def platform_table(hardware: Hardware) -> dict[str, Any]:
    """All that decides a forecast, with the keys and values of a platform file."""
    parameters = {key: _written(key, getattr(hardware, key)) for key in stated_parameters(hardware)}
    return {"name": hardware.name, "kind": hardware.kind, **parameters}


def _toml_lines(table: dict[str, Any]) -> list[str]:
    """JSON's strings and numbers are TOML's, but for the character DEL."""
    return [
        f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f") for key, value in table.items()
    ]


def _written(key: str, value: float) -> str | float:
    parameter = PARAMETERS[key]
    number = int(value) if parameter.unit == "count" else float(value)
    return f"{number!r}{parameter.suffix}" if parameter.suffix else number
