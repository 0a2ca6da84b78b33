"""A Numba number that holds WIDTH doubles and computes on them with SIMD instructions.

A formula written for `Lanes` is vector code by construction, which the auto-vectoriser cannot
promise for loops this long. Arithmetic and comparisons work as on floats, and mix with them.
A comparison gives a `Mask`, which combines with `&`, `|` and `~` and chooses in `where`.
Lanes never influence each other, so a result does not depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

from .formulas import (
    ARITHMETIC,
    COMPARISONS,
    DOUBLES,
    INT32,
    LANES,
    LOGIC,
    MASK,
    Term,
    VectorType,
    as_vector,
    formula,
    instruction,
)
from .formulas import WIDTH as WIDTH

# In a formula they may be NumPy arrays as well; the aliases are for the reader.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
# Callers do not pass `typing`, which Numba's own annotation would demand of them.
intrinsic: Callable[..., Any] = extending.intrinsic
_ABOVE_ZERO = 1e-300


def _lowering(name: str) -> Callable[..., Any]:
    return lambda context, builder, signature, values: instruction(
        builder, name, *(as_vector(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
    )


def _unary(function: Any, operand: VectorType, name: str) -> None:
    type_callable(function)(lambda context: lambda x: operand if x == operand else None)
    lower_builtin(function, VectorType)(_lowering(name))


def _binary(name: str, operand: VectorType, result: VectorType) -> None:
    def typer(x: Any, y: Any) -> Any:
        fits = all(t == operand or isinstance(t, types.Float | types.Integer) for t in (x, y))
        return result if fits and operand in (x, y) else None

    type_callable(getattr(operator, name))(lambda context: typer)
    for pair in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(getattr(operator, name), *pair)(_lowering(name))


for _names, _operand, _result in (ARITHMETIC, LANES, LANES), (COMPARISONS, LANES, MASK), (LOGIC, MASK, MASK):
    for _name in _names:
        _binary(_name, _operand, _result)
_unary(operator.invert, MASK, "invert")
_unary(operator.neg, LANES, "fneg")
_unary(abs, LANES, "fabs")


def _apply(name: str, on_arrays: Callable[..., Any], *operands: Any) -> Any:
    return Term(name, *operands) if any(isinstance(operand, Term) for operand in operands) else on_arrays(*operands)


@formula
def spread(x: float) -> Lanes:
    """One number in every lane."""
    return x


@formula
def sqrt(x: Lanes) -> Lanes:
    return _apply("sqrt", np.sqrt, x)


def _estimates_roots(x: Lanes) -> bool:
    """Whether x is compiled for AVX-512, which refines an estimate of 1/√x sooner than its divider finds a root."""
    return isinstance(x, Term) and "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


@formula
def inverse_sqrt(x: Lanes) -> Lanes:
    """1/√x for 0 < x < ∞, but for the last digit."""
    if not _estimates_roots(x):
        return 1 / sqrt(x)
    estimate = Term("rsqrt14", x)
    miss = 1 - x * estimate * estimate
    return estimate + estimate * miss * (1 / 2 + miss * (3 / 8 + miss * (5 / 16)))


@formula
def quick_sqrt(x: Lanes) -> Lanes:
    """√x for a finite x, but for the last digit."""
    return x * inverse_sqrt(x + _ABOVE_ZERO) if _estimates_roots(x) else sqrt(x)


@formula
def floor(x: Lanes) -> Lanes:
    return _apply("floor", np.floor, x)


@formula
def copysign(x: Lanes, sign: Lanes) -> Lanes:
    return _apply("copysign", np.copysign, x, sign)


@formula
def where(mask: Mask, x: Lanes, y: Lanes) -> Lanes:
    return _apply("select", np.where, mask, x, y)


@formula
def seldom(mask: Mask, x: Any, y: Any) -> Any:
    """As `either`, for lanes or a named tuple of them. What only x needs is skipped unless some lane takes it."""
    if not isinstance(mask, Term):
        return either(mask, x, y)
    if not isinstance(x, tuple):
        return Term("item", Term("seldom", mask, [x], [y]), 0)
    branch = Term("seldom", mask, x, y)
    items: list[Any] = [Term("item", branch, n) for n in range(len(x))]
    return type(x)(*items)


@formula
def either(mask: Mask, one: Any, two: Any) -> Any:
    """`where` for masks and named tuples."""
    if isinstance(one, tuple):
        return type(one)(*(either(mask, *pair) for pair in zip(one, two, strict=True)))
    if getattr(one, "is_mask", False) or getattr(one, "dtype", None) == np.bool_:
        return (mask & one) | (~mask & two)
    return where(mask, one, two)


@formula
def minimum(x: Lanes, y: Lanes) -> Lanes:
    """The lesser, or y where either is NaN."""
    return where(x < y, x, y)


@formula
def maximum(x: Lanes, y: Lanes) -> Lanes:
    """The greater, or y where either is NaN."""
    return where(x > y, x, y)


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """The mask as an integer whose bit n is lane n."""
    return types.int64(mask), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64)
    )


@intrinsic
def lane(typing: Any, x: Any, number: Any) -> Any:
    """The float in one lane."""
    return types.float64(x, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def lane_sum(typing: Any, x: Any) -> Any:
    """The sum of all lanes, as a float."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, width = values[0], WIDTH
        while width := width // 2:
            halves = (ir.VectorType(INT32, width)(list(range(first, first + width))) for first in (0, width))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, half) for half in halves))
        return builder.extract_element(sums, INT32(0))

    return types.float64(x), emit


def entry_pointer(context: Any, builder: Any, array_type: Any, array: Any, index: list[Any]) -> Any:
    """The address of an array's entry. No index may be negative."""
    model = context.data_model_manager[array_type]
    data, shape, strides = (model.get(builder, array, name) for name in ("data", "shape", "strides"))
    shape, strides = (cgutils.unpack_tuple(builder, sizes) for sizes in (shape, strides))
    return cgutils.get_item_pointer2(context, builder, data, shape, strides, array_type.layout, index)


def members(numba_type: Any) -> list[Any]:
    """The types in a tuple, or else the type itself."""
    return list(getattr(numba_type, "types", [numba_type]))


def indices(context: Any, builder: Any, index_type: Any, index: Any) -> list[Any]:
    """An integer, or each of a tuple, as `entry_pointer` takes them."""
    values = cgutils.unpack_tuple(builder, index) if isinstance(index_type, types.BaseTuple) else [index]
    parts = zip(values, members(index_type), strict=True)
    return [context.cast(builder, value, numba_type, types.intp) for value, numba_type in parts]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = indices(context, builder, signature.args[1], values[1])
    pointer = entry_pointer(context, builder, signature.args[0], values[0], index)
    return builder.bitcast(pointer, DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """WIDTH neighbours along the last axis of a float64 array, from `index` on. Bounds are not checked."""
    return LANES(array, index), lambda context, builder, signature, values: builder.load(
        _address(context, builder, signature, values), align=8
    )


@intrinsic
def store(typing: Any, array: Any, index: Any, x: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, index, LANES), emit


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


@intrinsic
def gather(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """Of a row that holds one vector after another: each lane's entry in the vector that `column` numbers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = DOUBLES(ir.Undefined)
        columns = builder.fptosi(values[2], ir.VectorType(INT32, WIDTH))
        for n in range(WIDTH):
            vector = builder.sext(builder.extract_element(columns, INT32(n)), cgutils.intp_t)
            place = builder.add(builder.mul(vector, cgutils.intp_t(WIDTH)), cgutils.intp_t(n))
            pointer = entry_pointer(context, builder, signature.args[0], values[0], [values[1], place])
            result = builder.insert_element(result, builder.load(pointer), INT32(n))
        return result

    return LANES(array, types.intp, LANES), emit
