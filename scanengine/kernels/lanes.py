"""A Numba number that holds WIDTH doubles and computes on them with SIMD instructions.

A formula written for `Lanes` is vector code by construction, which the auto-vectoriser cannot
promise for loops this long. Arithmetic and comparisons work as on floats, and mix with them.
A comparison gives a `Mask`, which combines with `&`, `|` and `~` and chooses in `where`.
Lanes never influence each other, so a result does not depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8

# These exist in compiled code only; the aliases are for the reader.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
# Callers do not pass `typing`, which Numba's own annotation would demand of them.
intrinsic: Callable[..., Any] = extending.intrinsic

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INT32 = ir.IntType(32)


class _Vector(types.Type):
    """Numba's type for `Lanes` and `Mask`."""


_lanes, _mask = _Vector("Lanes"), _Vector("Mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES if numba_type == _lanes else _BITS)


def _as_vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each scalar copied into every lane."""
    vectors = []
    for numba_type, value in zip(signature.args, values, strict=True):
        if not isinstance(numba_type, _Vector):
            scalar = context.cast(builder, value, numba_type, types.float64)
            first = builder.insert_element(_DOUBLES(ir.Undefined), scalar, _INT32(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(_INT32, WIDTH)(None))
        vectors.append(value)
    return vectors


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(builder, *_as_vectors(context, builder, signature, values))


def _unary(function: Any, operand: _Vector, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda x: operand if x == operand else None)
    lower_builtin(function, _Vector)(_lowering(emit))


def _binary(function: Any, operand: _Vector, result: _Vector, emit: Callable[..., Any]) -> None:
    def typer(x: Any, y: Any) -> Any:
        fits = all(t == operand or isinstance(t, types.Float | types.Integer) for t in (x, y))
        return result if fits and operand in (x, y) else None

    type_callable(function)(lambda context: typer)
    for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
        lower_builtin(function, *pair)(_lowering(emit))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        shape = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(vectors))
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, vectors)

    return emit


def _arithmetic(name: str) -> Callable[..., Any]:
    # Fused multiply-add is the only liberty: other fast-math flags break NaN tests.
    return lambda builder, x, y: getattr(builder, name)(x, y, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(symbol, x, y)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(getattr(operator, _name), _lanes, _lanes, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), _lanes, _mask, _comparison(_symbol))
_binary(operator.and_, _mask, _mask, ir.IRBuilder.and_)
_binary(operator.or_, _mask, _mask, ir.IRBuilder.or_)
_binary(operator.xor, _mask, _mask, ir.IRBuilder.xor)
_unary(operator.invert, _mask, lambda builder, x: builder.xor(x, _BITS([1] * WIDTH)))
_unary(operator.neg, _lanes, lambda builder, x: builder.fneg(x))
_unary(abs, _lanes, _llvm("fabs"))


def _choose(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(symbol, x, y), x, y)


@intrinsic
def spread(typing: Any, x: Any) -> Any:
    """One number in every lane."""
    return _lanes(x), _lowering(lambda builder, vector: vector)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0, 1, 2, ..."""
    return _lanes(), _lowering(lambda builder: _DOUBLES([float(lane) for lane in range(WIDTH)]))


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    return _lanes(x), _lowering(_llvm("sqrt"))


@intrinsic
def floor(typing: Any, x: Any) -> Any:
    return _lanes(x), _lowering(_llvm("floor"))


@intrinsic
def copysign(typing: Any, x: Any, sign: Any) -> Any:
    return _lanes(x, sign), _lowering(_llvm("copysign"))


@intrinsic
def minimum(typing: Any, x: Any, y: Any) -> Any:
    """The lesser, or y where either is NaN."""
    return _lanes(x, y), _lowering(_choose("<"))


@intrinsic
def maximum(typing: Any, x: Any, y: Any) -> Any:
    """The greater, or y where either is NaN."""
    return _lanes(x, y), _lowering(_choose(">"))


@intrinsic
def where(typing: Any, mask: Any, x: Any, y: Any) -> Any:
    return _lanes(mask, x, y), _lowering(ir.IRBuilder.select)


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """The mask as an integer whose bit n is lane n."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.zext(builder.bitcast(vector, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), _lowering(emit)


@intrinsic
def lane(typing: Any, x: Any, number: Any) -> Any:
    """The float in one lane."""
    return types.float64(x, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    if isinstance(index_type, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
    else:
        parts = zip([values[1]], [index_type], strict=True)
    index = [context.cast(builder, value, numba_type, types.intp) for value, numba_type in parts]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """WIDTH neighbours along the last axis of a float64 array, from `index` on. Bounds are not checked."""
    return _lanes(array, index), lambda context, builder, signature, values: builder.load(
        _address(context, builder, signature, values), align=8
    )


@intrinsic
def store(typing: Any, array: Any, index: Any, x: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, index, _lanes), emit


@intrinsic(prefer_literal=True)
def scratch(typing: Any, rows: Any, columns: Any) -> Any:
    """An uninitialised float64 array of constant shape on the caller's stack."""
    array_type = types.Array(types.float64, 2, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        height, width = rows.literal_value, columns.literal_value
        data = cgutils.alloca_once(builder, ir.DoubleType(), size=height * width)
        data.align = 64
        array = context.make_array(array_type)(context, builder)
        shape, strides = ([cgutils.intp_t(n) for n in pair] for pair in ((height, width), (8 * width, 8)))
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
        return array._getvalue()

    return array_type(rows, columns), emit
