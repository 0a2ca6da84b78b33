"""`where`: comparisons such as `k < 2`. The text is parsed into data and never run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.checks import Arrays
from ..base.quantities import LENGTHS
from ..errors import InputError, unknown_name
from ..points.kinds import LINKAGE_TYPES, Kind
from .registry import CRITERIA

Where = str | Iterable[str] | None

_OPERATORS: dict[type, str] = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_EXAMPLES = "`k < 2`, `0.2 <= r < b` or `linkage_type == crank_rocker`"
_LONGEST = 1000  # characters; Python's parser gives up on deep nesting


@dataclass(frozen=True)
class Comparison:
    """A test of two sides, each a column's name or a number. For the operator "in", the right is a tuple of codes."""

    text: str
    left: Any
    operator: str
    right: Any

    @property
    def names(self) -> set[str]:
        return {side for side in (self.left, self.right) if isinstance(side, str)}

    def sides(self, columns: Arrays) -> tuple[Any, Any]:
        left, right = (columns[side] if isinstance(side, str) else side for side in (self.left, self.right))
        return left, right

    def holds(self, columns: Arrays) -> NDArray[np.bool_]:
        """Whether it holds in each row. It never does of a NaN."""
        left, right = self.sides(columns)
        if self.operator == "in":
            return np.isin(left, right)
        return _TESTS[self.operator](left, right) & ~np.isnan(left - right)


def quantities(kind: Kind) -> tuple[str, ...]:
    """The numbers that a design of this kind has."""
    return (*LENGTHS, *dict.fromkeys(("phi1", *kind.fields)), *CRITERIA)


def quantity_named(name: str, kind: Kind, what: str = "name", also: tuple[str, ...] = ()) -> str:
    """The checked name of a quantity. It may be given with the kind in front, as in a store."""
    known = (*also, *quantities(kind))
    short = str(name).removeprefix(f"{kind.name}_")
    if short not in known:
        raise unknown_name(what, name, known)
    return short


class _Words(NamedTuple):
    """The names of numbers, and of categories with their members."""

    number: Callable[[str], str]
    categories: Mapping[str, Sequence[str]]


def parse_where(
    where: Where, kind: Kind, also: tuple[str, ...] = (), categories: Mapping[str, Sequence[str]] | None = None
) -> tuple[Comparison, ...]:
    """Parse conditions on a kind's points, or on rows that `also` have other numbers and `categories`."""
    categories = {"linkage_type": LINKAGE_TYPES, **(categories or {})}
    return parse_conditions(where, lambda name: quantity_named(name, kind, also=(*categories, *also)), categories)


def parse_conditions(
    where: Where, number: Callable[[str], str], categories: Mapping[str, Sequence[str]]
) -> tuple[Comparison, ...]:
    """Parse conditions into comparisons. `number` checks a name, and gives its column."""
    if where is None:
        return ()
    if not isinstance(where, Iterable) or hasattr(where, "dims"):
        raise InputError(f"where takes text, such as {_EXAMPLES}, but is a {type(where).__name__}")
    comparisons: list[Comparison] = []
    for text in [where] if isinstance(where, str) else where:
        try:
            comparisons += _comparisons(_syntax(text), _Words(number, categories))
        except InputError as error:
            raise InputError(f"where {text!r:.200}: {error}") from None
    return tuple(comparisons)


def _malformed() -> InputError:
    return InputError(f"expected a comparison such as {_EXAMPLES}")


def _syntax(text: str) -> ast.expr:
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise _malformed()
    for typed, meant in ("≤", "<="), ("≥", ">="), ("≠", "!="), ("−", "-"), ("°", ""):
        text = text.replace(typed, meant)
    try:
        return ast.parse(re.sub(r"(?<![<>=!])=(?![=<>])", "==", text).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _malformed() from None


def _comparisons(node: ast.expr, words: _Words) -> list[Comparison]:
    if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
        return [comparison for part in node.values for comparison in _comparisons(part, words)]
    if not isinstance(node, ast.Compare):
        raise _malformed()
    sides = [node.left, *node.comparators]
    return [_comparison(sides[n], op, sides[n + 1], words) for n, op in enumerate(node.ops)]


def _comparison(left: ast.expr, op: ast.cmpop, right: ast.expr, words: _Words) -> Comparison:
    text = ast.unparse(ast.Compare(left, [op], [right]))
    for subject, types in (left, right), (right, left):
        if isinstance(subject, ast.Name) and subject.id in words.categories:
            return Comparison(text, subject.id, "in", _codes(subject.id, words.categories[subject.id], op, types))
    first, second = _operand(left, words), _operand(right, words)
    if type(op) not in _OPERATORS or not (isinstance(first, str) or isinstance(second, str)):
        raise _malformed()
    return Comparison(text, first, _OPERATORS[type(op)], second)


def _codes(category: str, members: Sequence[str], op: ast.cmpop, node: ast.expr) -> tuple[int, ...]:
    if not isinstance(op, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
        raise InputError(f"{category} is compared with ==, != or in (one, another)")
    parts = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
    names = [ast.unparse(part).strip("'") for part in parts]
    for name in names:
        if name not in members:
            raise unknown_name(category.replace("_", " "), name, members)
    return tuple(code for code, name in enumerate(members) if (name in names) == isinstance(op, ast.Eq | ast.In))


def _operand(node: ast.expr, words: _Words) -> str | float:
    if isinstance(node, ast.Name):
        return words.number(node.id)
    try:
        number = float(ast.unparse(node))
    except ValueError:
        raise _malformed() from None
    if not math.isfinite(number):
        raise _malformed()
    return number
