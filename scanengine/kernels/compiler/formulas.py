"""Formulas: plain functions without branches, which serve NumPy and the kernels alike.

Called with arrays, a formula just computes. Called from compiled code, it is run once on `Term`s, which note each
operation; those that its result needs become vector instructions. That compiles far sooner than bytecode does.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

F = TypeVar("F", bound=Callable[..., Any])

WIDTH = 8
DOUBLES, BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
INT32 = ir.IntType(32)


class VectorType(types.Type):
    """Numba's type for `Lanes` and `Mask`."""


LANES, MASK = VectorType("Lanes"), VectorType("Mask")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, DOUBLES if numba_type == LANES else BITS)


ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}
LOGIC = ("and_", "or_", "xor")


def instruction(builder: Any, name: str, *operands: Any) -> Any:
    if name in ARITHMETIC:
        # Fused multiply-add is the only liberty: other fast-math flags break NaN tests.
        return getattr(builder, ARITHMETIC[name])(*operands, flags=("contract",))
    if name in COMPARISONS:
        return builder.fcmp_ordered(COMPARISONS[name], *operands)
    if name in (*LOGIC, "select", "fneg"):
        return getattr(builder, name)(*operands)
    if name == "invert":
        return builder.xor(*operands, BITS([1] * WIDTH))
    if name == "rsqrt14":
        shape = ir.FunctionType(DOUBLES, [DOUBLES, DOUBLES, ir.IntType(WIDTH)])
        estimate = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx512.rsqrt14.pd.512")
        return builder.call(estimate, [*operands, *operands, ir.IntType(WIDTH)(-1)])
    shape = ir.FunctionType(DOUBLES, [DOUBLES] * len(operands))
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64"), operands)


def as_vector(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """The value as a vector. A scalar is copied into every lane."""
    if isinstance(numba_type, VectorType):
        return value
    truth = isinstance(numba_type, types.Boolean)
    scalar = context.cast(builder, value, numba_type, types.boolean if truth else types.float64)
    first = builder.insert_element((BITS if truth else DOUBLES)(ir.Undefined), scalar, INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT32, WIDTH)(None))


class Term:
    """One operation of a formula. Its operands are terms or numbers."""

    __array_ufunc__ = None  # so that NumPy's scalars defer to it
    _serials = itertools.count()

    def __init__(self, name: str, *operands: Any, is_mask: bool = False) -> None:
        self.name, self.operands, self.serial = name, operands, next(self._serials)
        self.is_mask = is_mask or name in COMPARISONS or name in (*LOGIC, "invert")

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on its arguments; use `where`")


def _operator(name: str) -> Callable[..., Term]:
    return lambda *operands: Term(name, *operands)


def _reflected_operator(name: str) -> Callable[..., Term]:
    return lambda right, left: Term(name, left, right)


for _name in (*ARITHMETIC, *COMPARISONS, *LOGIC, "invert"):
    setattr(Term, f"__{_name.rstrip('_')}__", _operator(_name))
for _name in ARITHMETIC:
    setattr(Term, f"__r{_name}__", _reflected_operator(_name))
for _name, _instruction in ("neg", "fneg"), ("abs", "fabs"):
    setattr(Term, f"__{_name}__", _operator(_instruction))


def _is_tuple(numba_type: Any) -> bool:
    return isinstance(numba_type, types.BaseTuple)


def _arguments(numba_type: Any) -> Any:
    if _is_tuple(numba_type):
        items = [_arguments(item) for item in numba_type]
        return numba_type.instance_class(*items) if hasattr(numba_type, "instance_class") else tuple(items)
    return Term("argument", is_mask=numba_type == MASK or isinstance(numba_type, types.Boolean))


def _type_of(result: Any) -> Any:
    if isinstance(result, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in result], type(result))
    return MASK if getattr(result, "is_mask", False) else LANES


def _leaves(nest: Any) -> Iterator[Any]:
    for item in nest:
        if isinstance(item, tuple):
            yield from _leaves(item)
        else:
            yield item


def _vectors(context: Any, builder: Any, numba_types: Any, values: Any) -> Iterator[Any]:
    for numba_type, value in zip(numba_types, values, strict=True):
        if _is_tuple(numba_type):
            yield from _vectors(context, builder, numba_type, cgutils.unpack_tuple(builder, value))
        else:
            yield as_vector(context, builder, numba_type, value)


def _emit(builder: Any, results: Any, emitted: dict[int, Any]) -> list[Any]:
    """Emit each term that the results need, once, in the order in which they were written."""
    needed: dict[int, Term] = {}
    waiting = list(results)
    while waiting:
        term = waiting.pop()
        if isinstance(term, Term) and term.serial not in emitted and term.serial not in needed:
            needed[term.serial] = term
            if term.name == "seldom":
                mask, _, usual = term.operands  # the rare terms are emitted inside the branch
                waiting += [mask, *usual]
            else:
                waiting += term.operands

    def value(operand: Any) -> Any:
        return emitted[operand.serial] if isinstance(operand, Term) else DOUBLES([float(operand)] * WIDTH)

    for serial, term in sorted(needed.items()):
        if term.name == "seldom":
            mask, rare, usual = term.operands
            emitted[serial] = _branch(builder, value(mask), rare, list(map(value, usual)), dict(emitted))
        elif term.name == "item":
            emitted[serial] = value(term.operands[0])[term.operands[1]]
        else:
            emitted[serial] = instruction(builder, term.name, *map(value, term.operands))
    return [value(result) for result in results]


def _branch(builder: Any, mask: Any, rare: Any, usual: list[Any], emitted: dict[int, Any]) -> list[Any]:
    before = builder.block
    with builder.if_then(cgutils.is_not_null(builder, builder.bitcast(mask, ir.IntType(WIDTH))), likely=False):
        mixed = [builder.select(mask, *pair) for pair in zip(_emit(builder, rare, emitted), usual, strict=True)]
        inside = builder.block
    joins = [builder.phi(DOUBLES) for _ in usual]
    for join, own, other in zip(joins, usual, mixed, strict=True):
        join.add_incoming(own, before)
        join.add_incoming(other, inside)
    return joins


def _packed(context: Any, builder: Any, numba_type: Any, vectors: Iterator[Any]) -> Any:
    if not _is_tuple(numba_type):
        return next(vectors)
    return context.make_tuple(builder, numba_type, [_packed(context, builder, item, vectors) for item in numba_type])


def formula(function: F) -> F:
    """Let compiled code call the function. Arguments and results are numbers, lanes, masks, and tuples of them."""

    @functools.cache
    def traced(*numba_types: Any) -> tuple[tuple[Any, ...], Any]:
        arguments = tuple(map(_arguments, numba_types))
        return arguments, function(*arguments)

    @functools.wraps(function)
    def typer(*numba_types: Any) -> Any:
        return _type_of(traced(*numba_types)[1])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments, result = traced(*signature.args)
        given = zip(_leaves(arguments), _vectors(context, builder, signature.args, values), strict=True)
        vectors = _emit(builder, list(_leaves([result])), {term.serial: vector for term, vector in given})
        return _packed(context, builder, signature.return_type, iter(vectors))

    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function
