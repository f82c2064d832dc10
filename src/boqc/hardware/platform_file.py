"""Platform files, in TOML. `platform_table` says what their keys mean."""

from __future__ import annotations

import json
import os
import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from boqc.hardware.parameters import PARAMETERS, SINCE_VERSION_3
from boqc.hardware.platform import Hardware, link_path
from boqc.hardware.platform_table import TEXTS, hardware_of_table, platform_table
from boqc.util.errors import InputError
from boqc.util.files import MIB, PathLike, write_atomically
from boqc.util.text import read_source

FORMAT = "boqc-hardware"
VERSIONS = (1, 2, 3)
"""Version 2 adds the kind of machine and the optional parameters, and version 3 each link, its state and parts."""
_SHIPPED = files("boqc.hardware").joinpath("platforms")


def platform_names() -> list[str]:
    return sorted(path.name.removesuffix(".toml") for path in _SHIPPED.iterdir() if path.name.endswith(".toml"))


def load_hardware(source: PathLike = "nv-2019") -> Hardware:
    """Read a platform.

    Args:
        source: A TOML file, or the name of a platform that comes with boqc: "nv-2019", "ion-2023", "oxford-2024",
            "oxford-2024-weights", "qoala-ions", "quantinuum-h1", "quantinuum-h2" or "ideal".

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
        given = _parse(text)
        _require_valid_head(given)
        base = load_hardware(given["base"]) if "base" in given else None
        return hardware_of_table(given, Path(source).stem, base, Path(source).parent)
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


def _require_valid_head(given: dict[str, Any]) -> None:
    for key in TEXTS:
        if not isinstance(given.get(key, ""), str):
            raise InputError(f"{key} must be text")
    if given.get("format", FORMAT) != FORMAT or given.get("version", 1) not in VERSIONS:
        raise InputError(f"format must be {FORMAT!r}, and version the number 1, 2 or 3")
    if "base" in given and given["base"] not in platform_names():
        raise InputError(f"base must be one of {', '.join(platform_names())}")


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
    table = platform_table(hardware)
    needs_version_3 = not table.keys().isdisjoint({*SINCE_VERSION_3, "links", "network_ion"})
    links = table.pop("links", {})
    head = {"format": FORMAT, "version": 3 if needs_version_3 else 2, "description": hardware.description}
    lines = [*_toml_lines(head | table), "", "[sources]", *_source_lines(hardware, table, "")]
    for owner, own in links.items():
        prefix = link_path(owner, "")
        lines += [
            "",
            f"[links.{owner}]",
            *_toml_lines(own),
            "",
            f"[{prefix}sources]",
            *_source_lines(hardware, own, prefix),
        ]
    write_atomically(path, "\n".join([*lines, ""]).encode(errors="replace"))


def _source_lines(hardware: Hardware, table: dict[str, Any], prefix: str) -> list[str]:
    return _toml_lines({key: hardware.sources.get(prefix + key, "assumption") for key in table if key in PARAMETERS})


def _toml_lines(table: dict[str, Any]) -> list[str]:
    """JSON's strings, numbers and truth values are TOML's, but for the character DEL."""
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items()]
    return [line.replace("\x7f", "\\u007f") for line in lines]
