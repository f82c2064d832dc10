"""A vector of 16 floats as a Numba value, with + − × ÷.

Numba's own vectoriser gives up on in-place butterflies, because it cannot rule out aliasing. Explicit LLVM vectors
always vectorise, and LLVM splits them to fit whatever registers the processor has. The functions here exist only
inside kernels. Offsets count vectors, and arrays must be C-contiguous. Numba's disk cache does not watch this folder:
delete the `__pycache__` folders after changing anything in it.

A loop that keeps many vectors at hand would run out of registers once they are split. It uses `load_register` and
`store_register` instead, whose vectors are as wide as one register, and whose offsets count floats.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core.cgutils import alloca_once
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from boqc.util.native.aligned import LANES
from boqc.util.native.jit import helper
from boqc.util.native.processor import chosen_processor

Vector = Any
REGISTERS = chosen_processor().vector_registers()


class _VectorType(types.Type):  # type: ignore[misc]
    """Numba's type for several numbers in one value."""

    def __init__(self, element: Any, lanes: int = LANES) -> None:
        self.element = element
        self.lanes = lanes
        super().__init__(name=f"Lanes({element}, {lanes})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    """Tells Numba to hold such a value in an LLVM vector."""

    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), kind.lanes))


register_model(_VectorType)(_VectorModel)


def _builtin(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Make a Numba intrinsic.

    `typer` is given the types of the arguments. It returns the signature, and a function that emits the LLVM code.
    """
    return cast(Callable[..., Any], intrinsic(typer))


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, stride: int = LANES, lanes: int = LANES
) -> Any:
    """Emit a pointer to a vector, from the first two arguments: an array or a pointer, and an offset in strides."""
    array = signature.args[0]
    is_pointer = isinstance(array, types.CPointer)
    data = arguments[0] if is_pointer else context.make_array(array)(context, builder, arguments[0]).data
    offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.gep(data, [builder.mul(offset, offset.type(stride))])
    return builder.bitcast(first, context.get_value_type(_VectorType(array.dtype, lanes)).as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: _VectorType) -> Any:
    """Emit a value as a vector: a scalar is copied into every lane."""
    if isinstance(kind, _VectorType):
        return value
    empty = context.get_value_type(wanted)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, wanted.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), wanted.lanes)(None))


@_builtin
def load(_: Any, array: Any, offset: Any) -> Any:
    """Read the vector at an offset."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=kind)

    return _VectorType(array.dtype)(array, offset), generate


@_builtin
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write a vector at an offset. A scalar goes to every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _as_vector(context, builder, arguments[2], value, _VectorType(array.dtype))
        builder.store(vector, _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, offset, value), generate


@_builtin
def load_register(_: Any, array: Any, offset: Any) -> Any:
    """Read as many floats as one register holds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, stride=1, lanes=REGISTERS.width)
        return builder.load(address, align=4, typ=context.get_value_type(signature.return_type))

    return _VectorType(array.dtype, REGISTERS.width)(array, offset), generate


@_builtin
def store_register(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write a vector of the kind that `load_register` reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, stride=1, lanes=REGISTERS.width)
        builder.store(arguments[2], address, align=4)
        return context.get_dummy_value()

    return types.void(array, offset, value), generate


@_builtin
def local_floats(_: Any, count: Any) -> Any:
    """Return a pointer to a constant number of floats on the stack. At constant offsets, they stay in registers."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = alloca_once(builder, ir.ArrayType(ir.FloatType(), count.literal_value))
        return builder.bitcast(floats, context.get_value_type(signature.return_type))

    return types.CPointer(types.float32)(count), generate


@_builtin
def splat(_: Any, array: Any, value: Any) -> Any:
    """Make a vector with `value` in every lane, at the precision of `array`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[1], value, signature.return_type)

    return _VectorType(array.dtype)(array, value), generate


@_builtin
def bit_lanes(_: Any, array: Any, bits: Any) -> Any:
    """Make a vector with a 0 or a 1 in each lane, from the lowest bits of an integer, at the precision of `array`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed = builder.trunc(context.cast(builder, arguments[1], bits, types.int64), ir.IntType(LANES))
        flags = builder.bitcast(packed, ir.VectorType(ir.IntType(1), LANES))
        return builder.uitofp(flags, context.get_value_type(signature.return_type))

    return _VectorType(array.dtype)(array, bits), generate


@_builtin
def is_at_most(_: Any, left: Any, right: Any) -> Any:
    """Make a vector with a 1 in the lanes where `left` is at most `right`, and a 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.uitofp(builder.fcmp_ordered("<=", *arguments), context.get_value_type(signature.return_type))

    return left(left, right), generate


@_builtin
def ones(_: Any, bits: Any) -> Any:
    """Count the bits that are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(context.cast(builder, arguments[0], bits, types.int64))

    return types.int64(bits), generate


@_builtin
def recast(_: Any, pointer: Any, like: Any) -> Any:
    """Return the same address, as a pointer to numbers of the type of `like`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(like)(pointer, like), generate


def _exchange(lane: int) -> Callable[..., Any]:
    """Make `exchanged` for one bit. LLVM's shuffles need constant lanes, and number the second vector's from LANES."""

    def typer(_: Any, low: Any, high: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            picks = [[k & ~lane | half | (LANES if k & lane else 0) for k in range(LANES)] for half in (0, lane)]
            vectors = [builder.shuffle_vector(*arguments, ir.VectorType(ir.IntType(32), LANES)(pick)) for pick in picks]
            return context.make_tuple(builder, signature.return_type, vectors)

        return types.UniTuple(low, 2)(low, high), generate

    return _builtin(typer)


_exchange_1, _exchange_2, _exchange_4, _exchange_8 = map(_exchange, (1, 2, 4, 8))


@helper
def exchanged(low: Vector, high: Vector, lane: int) -> Vector:
    """Return two vectors in which one bit of the lane's number has traded places with the choice of vector."""
    if lane == 1:
        return _exchange_1(low, high)
    if lane == 2:
        return _exchange_2(low, high)
    if lane == 4:
        return _exchange_4(low, high)
    return _exchange_8(low, high)


def _swap(lane: int) -> Callable[..., Any]:
    """Make `swapped` for one bit. Where a vector has no such bit, its lanes stay."""

    def typer(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pick = [(k ^ lane) % vector.lanes for k in range(vector.lanes)]
            return builder.shuffle_vector(*arguments, *arguments, ir.VectorType(ir.IntType(32), vector.lanes)(pick))

        return vector(vector), generate

    return _builtin(typer)


_swap_1, _swap_2, _swap_4, _swap_8 = map(_swap, (1, 2, 4, 8))


@helper
def swapped(vector: Vector, lane: int) -> Vector:
    """Return a vector in which the lanes whose numbers differ in one bit have traded places."""
    if lane == 1:
        return _swap_1(vector)
    if lane == 2:
        return _swap_2(vector)
    if lane == 4:
        return _swap_4(vector)
    return _swap_8(vector)


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    """Teach Numba one arithmetic operator, for two vectors or a vector and a scalar."""

    def result_type(left: Any, right: Any) -> Any:
        return next((kind for kind in (left, right) if isinstance(kind, _VectorType)), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        left, right = (_as_vector(context, builder, value, kind, signature.return_type) for value, kind in pairs)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    type_callable(symbol)(lambda _: result_type)
    for operands in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(symbol, *operands)(generate)


for _symbol, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.isub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_symbol, _instruction)
