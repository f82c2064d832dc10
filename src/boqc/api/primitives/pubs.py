"""Reading pubs, Qiskit's tuples of a circuit with what to run it on. Here the circuit may also be OpenQASM text."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boqc.compiler.interop.qasm.reader import is_qasm_text, read_circuit
from boqc.mbqc.parameter_names import elements_of, in_qiskits_order
from boqc.util.errors import InputError

_TEXTS_KEPT = 64


def coerced(kind: Any, pubs: Iterable[Any], default: float, *, values_at: int) -> list[Any]:
    """As pubs of Qiskit's class `kind`, whose tuples have the parameters' values at this place.

    The `default` is the shots or the precision of those that state none.
    """
    if isinstance(pubs, str):
        raise InputError("the pubs are a list; put a single one in brackets")
    result = []
    for number, pub in enumerate(pubs):
        try:
            result.append(kind.coerce(_with_text_read(pub, values_at), default))
        except (TypeError, ValueError) as error:
            raise InputError(f"pub {number}: {error}") from None
    return result


def value_table(pub: Any) -> NDArray[np.float64]:
    """For each place of the pub's shape, the values of its circuit's parameters, in their order."""
    try:
        table = pub.parameter_values.as_array(pub.circuit.parameters)
    except ValueError as error:
        raise InputError(f"the values do not fit the circuit's parameters: {error}") from None
    if not np.isfinite(table).all():
        raise InputError("the value of a parameter is NaN or infinite")
    return np.broadcast_to(table, (*pub.shape, table.shape[-1]))


def _with_text_read(pub: Any, values_at: int) -> Any:
    parts = [pub] if isinstance(pub, str) else pub
    if not (isinstance(parts, tuple | list) and parts and isinstance(parts[0], str)):
        return pub
    if not is_qasm_text(parts[0]):
        raise InputError(f"{parts[0]!r:.60} is neither a circuit nor OpenQASM text")
    circuit = _circuit_in(parts[0])
    read = [circuit, *parts[1:]]
    if len(read) > values_at and read[values_at] is not None:
        read[values_at] = _by_names(read[values_at], [parameter.name for parameter in circuit.parameters])
    return tuple(read)


@lru_cache(maxsize=_TEXTS_KEPT)
def _circuit_in(text: str) -> Any:
    return read_circuit(text, has_oracle=False, u_phase=None)


def _by_names(values: Any, names: list[str]) -> Any:
    """Text has no `ParameterVector` to use as a key, so a vector's name stands for its elements."""
    if not isinstance(values, Mapping):
        in_qiskits_order(names)  # refuses an order that is in doubt
        return values
    named = {}
    for key, given in values.items():
        elements = {} if key in names else elements_of(key, names)
        named[tuple(elements[place] for place in sorted(elements)) or key] = given
    return named
