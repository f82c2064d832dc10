"""A platform as the keys and values of its file, and back.

People write these, so a refusal says what to write instead.
"""

import difflib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from boqc.hardware.error_sources import stated_parameters
from boqc.hardware.machines import machine_of
from boqc.hardware.matrix_file import matrix_of
from boqc.hardware.parameters import (
    ESSENTIAL,
    ESSENTIAL_PARTS,
    FOR_EACH_CLIENT,
    NEUTRAL,
    OF_A_COMMUNICATION_QUBIT,
    PARAMETERS,
    PARTS,
    PAULI_ERRORS,
    displaced_by,
)
from boqc.hardware.platform import Hardware, common_parameters, link_path
from boqc.hardware.quantities import key_meant, likely_slip, parsed, written
from boqc.hardware.tomography import measured_pair, varies_with
from boqc.mbqc.program import CLIENTS, Owner
from boqc.util.errors import InputError
from boqc.util.notes import note

TEXTS = ("name", "description", "base", "format", "kind")
_OF_THE_STATE = ("singlet_fidelity", "pauli_errors", "density_matrix")
_OF_ANY_TABLE = ("heralding", "pauli_errors", "density_matrix", "sources")


class _Stated(NamedTuple):
    """What one table of a file says: the top level, or one client's link."""

    values: dict[str, Any]
    sources: dict[str, str]

    def over(self, lower: "_Stated") -> "_Stated":
        """A value that the file sets loses the base's source, and is an assumption unless the file names another."""
        kept = lower.values.keys() - displaced_by(self.values) - self.values.keys()
        values = {key: value for key, value in lower.values.items() if key in kept} | self.values
        sources = {key: text for key, text in lower.sources.items() if key in kept}
        assumed = {key: "assumption" for key in self.values if key in PARAMETERS}
        return _Stated(values, sources | assumed | self.sources)


def hardware_of_table(
    given: dict[str, Any], default_name: str, base: Hardware | None = None, folder: Path | None = None
) -> Hardware:
    """`base` is the platform that the table names. Without a `folder`, it may name no file."""
    require_known(given, [*PARAMETERS, *TEXTS, *_OF_ANY_TABLE, "version", "network_ion", "links"])
    kind = given.get("kind", base.kind if base else "network-node")
    network_ion = _has_network_ion(given, kind, base)
    used = machine_of(kind, network_ion).parameters
    own = _stated(given, folder, "")
    common = own.over(_inherited(base, used))
    links = {owner: _stated(table, folder, link_path(owner, "")) for owner, table in _link_tables(given).items()}
    for link in links.values():
        # The phase is part of the state, and so goes with it.
        if common.values.get("pair_phase") and not link.values.keys().isdisjoint(("singlet_fidelity", *PAULI_ERRORS)):
            link.values.setdefault("pair_phase", 0.0)
    for owner in CLIENTS:
        _require_complete(links[owner].over(common) if owner in links else common, used, owner if links else None)

    sources = dict(common.sources)
    for owner, link in links.items():
        sources |= {link_path(owner, key): text for key, text in link.over(_Stated({}, {})).sources.items()}
    return Hardware(
        given.get("name", default_name),
        description=given.get("description", ""),
        sources=sources,
        kind=kind,
        network_ion=network_ion,
        links={owner: link.values for owner, link in links.items()},
        **NEUTRAL | common.values,
    )


def _has_network_ion(given: dict[str, Any], kind: str, base: Hardware | None) -> bool:
    """A measuring client's server has one if the file says so, or states how it swaps."""
    stated = OF_A_COMMUNICATION_QUBIT & given.keys()
    # A file without a network ion may state that swaps are perfect and take no time.
    states_swaps = kind == "measuring-client" and any(parsed(key, given[key]) != NEUTRAL[key] for key in sorted(stated))
    is_inherited = base is not None and base.network_ion and kind == base.kind
    network_ion = given.get("network_ion", states_swaps or is_inherited)
    if not isinstance(network_ion, bool):
        raise InputError("network_ion must be true or false")
    return network_ion


def _inherited(base: Hardware | None, used: frozenset[str]) -> _Stated:
    if base is None:
        return _Stated({}, {})
    return _Stated({key: getattr(base, key) for key in stated_parameters(base) if key in used}, dict(base.sources))


def _link_tables(given: dict[str, Any]) -> dict[Owner, dict[str, Any]]:
    tables = _table(given, "links", "")
    require_known(tables, list(CLIENTS), "links.")
    links = {owner: _table(tables, owner, "links.") for owner in CLIENTS if owner in tables}
    for owner, table in links.items():
        prefix = link_path(owner, "")
        if misplaced := [key for key in table if key not in FOR_EACH_CLIENT and (key in PARAMETERS or key in TEXTS)]:
            raise InputError(
                f"{prefix}{misplaced[0]} is no parameter of a link; put it above the first [table] of the file"
            )
        require_known(table, [*sorted(FOR_EACH_CLIENT), *_OF_ANY_TABLE], prefix)
    return links


def _table(given: dict[str, Any], key: str, prefix: str) -> dict[str, Any]:
    table = given.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{prefix}{key} must be a table")
    return table


def _stated(table: dict[str, Any], folder: Path | None, prefix: str) -> _Stated:
    if len(ways := [key for key in _OF_THE_STATE if key in table]) > 1:
        raise InputError(f"{prefix}{ways[0]} and {prefix}{ways[1]} both describe the pair; keep one")
    values: dict[str, Any] = {}
    if "pauli_errors" in table:
        values |= _prefixed(prefix, lambda: _pauli_errors(table, prefix))
    if "density_matrix" in table:
        values |= _prefixed(prefix, lambda: _from_density_matrix(table["density_matrix"], folder, prefix))
    if "heralding" in table:
        values["heralding"] = table["heralding"]
        if not isinstance(values["heralding"], str) or values["heralding"] not in PARTS:
            raise InputError(f"{prefix}heralding is {table['heralding']!r:.40}; it must be one of {', '.join(PARTS)}")
    values |= _prefixed(prefix, lambda: _plain_parameters(table, prefix))

    sources: dict[str, str] = {}
    listed = _table(table, "sources", prefix)
    require_known(listed, [*PARAMETERS, "heralding", "pauli_errors", "density_matrix"], f"{prefix}sources.")
    stands_for = {"pauli_errors": PAULI_ERRORS, "density_matrix": (*PAULI_ERRORS, "pair_phase"), "heralding": ()}
    for key, text in listed.items():
        sources |= dict.fromkeys(stands_for.get(key, [key_meant(key, table.get(key))]), str(text))
    return _Stated(values, sources)


def _prefixed(prefix: str, read: Callable[[], dict[str, float]]) -> dict[str, float]:
    """Each of these errors begins with a key, which is then named in full."""
    try:
        return read()
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


def _plain_parameters(table: dict[str, Any], prefix: str) -> dict[str, float]:
    values = {}
    for given_key, value in table.items():
        if given_key in PARAMETERS:
            key = key_meant(given_key, value)
            if key in values:
                raise InputError("cutoff and cutoff_attempts say the same in two ways; keep one")
            values[key] = parsed(key, value)
            if slip := likely_slip(key, values[key]):
                note(f"{prefix}{key} {slip}")
    return values


def _pauli_errors(table: dict[str, Any], prefix: str) -> dict[str, float]:
    given = table["pauli_errors"]
    if not isinstance(given, dict) or not given or given.keys() - set("xyz"):
        raise InputError("pauli_errors must be a table such as { x = 0.006, y = 0.006, z = 0.0185 }")
    x, y, z = (parsed(f"pauli_{letter}", given.get(letter, 0.0)) for letter in "xyz")
    if warning := varies_with("θ", z + min(x, y), z + max(x, y)):
        note(f"{prefix}pauli_errors has x ≠ y, so {warning}")
    return dict(zip(PAULI_ERRORS, (x, y, z), strict=True))


def _from_density_matrix(given: object, folder: Path | None, prefix: str) -> dict[str, float]:
    try:
        errors, phase, remarks = measured_pair(matrix_of(given, folder))
    except InputError as error:
        raise InputError(f"density_matrix: {error}") from None
    for remark in remarks:
        note(f"{prefix}density_matrix: {remark}")
    return dict(zip(PAULI_ERRORS, errors, strict=True)) | {"pair_phase": phase}


def _require_complete(stated: _Stated, used: frozenset[str], client: Owner | None) -> None:
    values = stated.values
    excused = values.keys() | displaced_by(values)
    whose = f"for {client}'s link " if client else ""
    if missing := [key for key in ESSENTIAL if key in used and key not in excused]:
        raise InputError(
            f'{whose}it lacks {", ".join(missing)}; add them, or take them from a platform with base = "nv-2019"'
        )
    if heralding := values.get("heralding"):
        needed = PARTS[heralding] | {"attempt_time"}
        if missing := [key for key in ESSENTIAL_PARTS if key in needed and key not in values]:
            raise InputError(f"{whose}it lacks {', '.join(missing)}, which {heralding} heralding needs")


def require_known(given: Mapping[str, Any], known: list[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {prefix}{key}; {hint}")


def platform_table(hardware: Hardware) -> dict[str, Any]:
    """All that decides a forecast, with the keys and values of a platform file."""
    table: dict[str, Any] = {"name": hardware.name, "kind": hardware.kind}
    if hardware.network_ion:
        table["network_ion"] = True
    common = common_parameters(hardware)
    table |= _written_table({key: common[key] for key in ("heralding", *stated_parameters(hardware))}, common)
    if hardware.links:
        table["links"] = {
            owner: _written_table(own, hardware.parameters_for(owner)) for owner, own in hardware.links.items()
        }
    return table


def _written_table(values: Mapping[str, Any], in_effect: Mapping[str, Any]) -> dict[str, Any]:
    """A file must state the essential parts of a link, even those that are perfect."""
    table: dict[str, Any] = {}
    if heralding := values.get("heralding"):
        table["heralding"] = heralding
        needed = PARTS[heralding] | {"attempt_time"}
        values = {key: in_effect[key] for key in ESSENTIAL_PARTS if key in needed} | dict(values)
    return table | {key: written(key, value) for key, value in values.items() if key in PARAMETERS}
