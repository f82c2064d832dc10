"""Values for a program's parameters. Each client binds her or his own, for all shots or for each."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike, NDArray

from boqc.mbqc.angles import Angles, from_radians
from boqc.mbqc.formulas import parse_formula
from boqc.mbqc.parameter_names import as_columns, in_qiskits_order, named_values
from boqc.mbqc.parameter_types import as_type
from boqc.mbqc.program import CLIENTS, Owner, Parameters, Program
from boqc.util.errors import InputError
from boqc.util.option_names import speaks_of_flags

Values = Mapping[Any, ArrayLike] | Iterable[Any]
"""By name, by Qiskit's Parameter or ParameterVector, or all in Qiskit's order. Radians, where one is an angle."""
Numbers = dict[str, NDArray[np.float64]]


def checked_values(program: Program, values: Values, owners: Collection[Owner] = CLIENTS) -> Numbers:
    """Exactly the owners' parameters, each a number or a list, and all lists equally long."""
    wanted = [name for owner in owners for name in program.parameters_of(owner).names]
    numbers = Numbers()
    types = {name: kind for owner in owners for name, kind in program.parameters_of(owner).types.items()}
    for name, value in _by_name(program, values, owners).items():
        if name not in wanted:
            known = f"choose from {', '.join(wanted[:10])}" if wanted else "there is none to set"
            raise InputError(f"{name!r} is not a parameter that {' or '.join(owners)} sets; {known}")
        given = np.asarray(value)
        allowed_kinds = "biuf" if name in types else "iuf"  # NumPy's letters; only a typed input may be a truth value
        is_number_or_list = given.dtype.kind in allowed_kinds and given.ndim <= 1 and given.size > 0
        if not is_number_or_list or not np.isfinite(given).all():
            raise InputError(f"the parameter {name} must be a finite number, or a list with one for each shot")
        numbers[name] = as_type(name, given, types[name]) if name in types else given.astype(np.float64)
    if missing := [name for name in wanted if name not in numbers]:
        how = f"--set {missing[0]}=VALUE" if speaks_of_flags() else f"`parameters={{{missing[0]!r}: ...}}`"
        raise InputError(f"the parameter {missing[0]} has no value; give it one with {how}")
    if len({each.size for each in numbers.values() if each.ndim}) > 1:
        raise InputError("the parameters' lists differ in length; each must have one value for each shot")
    return numbers


def _by_name(program: Program, values: Any, owners: Collection[Owner]) -> dict[str, Any]:
    lists = [program.parameters_of(owner).names for owner in owners]
    if hasattr(values, "items"):
        others = [name for owner in CLIENTS if owner not in owners for name in program.parameters_of(owner).names]
        return named_values(values, set().union(*lists), others)
    names = in_qiskits_order(*lists)
    return dict(zip(names, as_columns(values, len(names), "the program's parameters"), strict=True))


def with_types(program: Program, types: Mapping[str, str]) -> Program:
    """The program whose parameters of these names take only values of these types."""

    def typed(parameters: Parameters | None) -> Parameters | None:
        if parameters is None:
            return None
        return replace(parameters, types={name: types[name] for name in parameters.names if name in types})

    if not types:
        return program
    alice = replace(program.alice, parameters=typed(program.alice.parameters))
    return replace(program, alice=alice, oscar=replace(program.oscar, parameters=typed(program.oscar.parameters)))


def sweep_length(numbers: Numbers) -> int | None:
    """The length of the lists among the values, or None if all are single numbers."""
    return next((each.size for each in numbers.values() if each.ndim), None)


def _turns(parameters: Parameters, numbers: Numbers, shots: range, angle_bits: int) -> dict[str, NDArray[np.int64]]:
    """What the formulas add to some nodes' angles."""
    given = [numbers[name] for name in parameters.names]
    symbols = {f"p{k}": each[shots.start : shots.stop] if each.ndim else each for k, each in enumerate(given)}
    turns = {}
    for node, text in parameters.formulas.items():
        with np.errstate(all="ignore"):
            radians = parse_formula(text, len(given))(symbols)
        if not np.isfinite(radians).all():
            raise InputError(f"these values of the parameters give node {node} no finite angle")
        turns[node] = from_radians(np.remainder(radians, 2 * np.pi), angle_bits)
    return turns


def sweep(program: Program, owner: Owner, fixed: Mapping[str, int], numbers: Numbers) -> Callable[[range], Angles]:
    """A function that gives an owner's angles for some shots, with a column for each shot of the lists."""
    public = program.public
    parameters = program.parameters_of(owner)
    column = public.angle_column(owner, fixed)
    row = {str(node): k for k, node in enumerate(public.nodes_of(owner))}

    def columns(shots: range) -> Angles:
        angles = column.repeat(len(shots), axis=1)
        for node, turn in _turns(parameters, numbers, shots, public.angle_bits).items():
            angles[row[node]] += turn.astype(angles.dtype)
        return angles

    return columns if parameters.formulas else lambda _: column


def bind(program: Program, values: Values, *, owner: Owner | None = None) -> Program:
    """Put numbers in for a program's parameters. The graph stays as it is, so nothing is compiled again.

    Args:
        program: A program that was compiled from a circuit with parameters.
        values: From each parameter's name, or Qiskit's `Parameter`, to a number; and from a `ParameterVector`, or its
            name, to a number for each element. Or just the numbers, in the order of `QuantumCircuit.parameters`.
            Angles are in radians.
        owner: "alice" or "oscar", to bind only that client's parameters.

    Returns:
        A new program, without those parameters.

    Raises:
        InputError: If a value is missing, is not finite, or is for no such parameter.

    Example:
        >>> import numpy as np
        >>> import boqc
        >>> from qiskit.circuit import Parameter, QuantumCircuit
        >>> circuit = QuantumCircuit(1)
        >>> _ = circuit.rx(Parameter("a"), 0)
        >>> boqc.run(boqc.bind(boqc.compile_circuit(circuit), {"a": np.pi}), shots=10).counts
        {1: 10}
    """
    if owner not in (None, *CLIENTS):
        raise InputError(f"the owner is 'alice' or 'oscar', not {owner!r}")
    owners = CLIENTS if owner is None else (owner,)
    numbers = checked_values(program, values, owners)
    whole_turn = 1 << program.public.angle_bits
    if sweep_length(numbers):
        raise InputError("here each parameter takes one number; only an unverified run in one process takes lists")

    def bound(who: Owner, angles: Mapping[str, int]) -> dict[str, int]:
        turns = _turns(program.parameters_of(who), numbers, range(1), program.public.angle_bits)
        return {**angles, **{node: (angles[node] + int(turn)) % whole_turn for node, turn in turns.items()}}

    if "alice" in owners and program.alice.parameters:
        program = replace(
            program, alice=replace(program.alice, angles=bound("alice", program.alice.angles), parameters=None)
        )
    if "oscar" in owners and program.oscar.parameters:
        oracles = tuple(replace(oracle, angles=bound("oscar", oracle.angles)) for oracle in program.oscar.oracles)
        program = replace(program, oscar=replace(program.oscar, oracles=oracles, parameters=None))
    return program
