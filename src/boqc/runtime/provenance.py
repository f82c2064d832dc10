"""What made a result: the version, the program, the platform, the options and any seed. All of it is plain JSON.

It is Alice's, and may hold her secrets. Bob's transcript has a public one of its own; see `boqc.protocol.records`.
"""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from boqc.hardware.error_sources import is_noisy
from boqc.hardware.platform import Hardware
from boqc.hardware.platform_table import platform_table
from boqc.protocol.verification.settings import Verification, states_noise
from boqc.util.version import __version__

Provenance = dict[str, Any]
_LARGEST_EXACT = 2**53  # beyond which many readers of JSON round an integer


def provenance_of(
    function: str,
    program: str | None,
    options: Mapping[str, Any],
    hardware: Hardware | None = None,
    seed: object = None,
    **facts: Any,
) -> Provenance:
    """`program` is a digest. Options that are None are left out, and `facts` add keys or replace them."""
    return {
        "version": __version__,
        "function": function,
        "program": program,
        "platform": None if hardware is None else platform_table(hardware),
        "noisy": hardware is not None and is_noisy(hardware),
        "options": {name: _plain(value) for name, value in options.items() if value is not None},
        "seed": _plain_seed(seed),
        **facts,
    }


def _plain_seed(seed: object) -> int | str | None:
    """A seed is hashed as text, so its text does as well."""
    if seed is None:
        return None
    is_small_integer = type(seed) is not bool and isinstance(seed, int | np.integer) and abs(int(seed)) < _LARGEST_EXACT
    return int(str(seed)) if is_small_integer else str(seed)


def _plain(value: Any) -> Any:
    """A value as JSON holds it. Of a user's own class, only the name is kept."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Verification):
        stated = {name: each for name, each in dataclasses.asdict(value).items() if each is not None}
        if not states_noise(value):
            del stated["noise"]
        return _plain(stated)
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    kind = value if isinstance(value, type) else type(value)
    return {"class": f"{kind.__module__}:{kind.__qualname__}"}


def noise_in_words(provenance: Provenance) -> str:
    """Such as " with the noise of nv-2019", to follow where the qubits were. It is empty if boqc added no noise."""
    if not provenance.get("noisy"):
        return ""
    sources = []
    if provenance["platform"]:
        sources.append(provenance["platform"]["name"])
    if "channels" in provenance["options"]:
        sources.append("your channels")
    return f" with the noise of {' and of '.join(sources)}"
