"""`where`: comparisons such as `k < 2`, joined by and, or and not. The text is parsed into data and never run."""

import ast
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.checks import Arrays
from ..base.quantities import LENGTHS
from ..errors import InputError, unknown_name
from ..points.kinds import Kind
from .formulas import Define, Formula, Vocabulary, names_in, syntax, value_of
from .registry import CATEGORIES, CRITERIA

_SIGNS: dict[type, str] = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_TESTS: dict[str, Callable[[Any, Any], NDArray[np.bool_]]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": lambda left, right: np.less(left, right) | np.greater(left, right),
    "in": np.isin,
}
_OPPOSITES = [(ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Eq, ast.NotEq), (ast.In, ast.NotIn)]
_NEGATED: dict[type, type] = {one: other for pair in _OPPOSITES for one, other in (pair, pair[::-1])}
_EXAMPLES = "`k < 2`, `0.2 <= r < b` or `linkage_type == crank_rocker`"

Where = str | Iterable[str] | None


@dataclass(frozen=True)
class Comparison:
    """A test of two sides, each a `Term` or a number. For the operator "in", the right is a tuple of codes."""

    text: str
    left: Any
    operator: str
    right: Any

    @property
    def names(self) -> set[str]:
        return names_in(self.left, self.right)

    @property
    def has_formula(self) -> bool:
        return isinstance(self.left, Formula) or isinstance(self.right, Formula)

    @property
    def comparisons(self) -> "tuple[Comparison, ...]":
        return (self,)

    def sides(self, columns: Arrays) -> tuple[Any, Any]:
        return value_of(self.left, columns), value_of(self.right, columns)

    def holds(self, columns: Arrays) -> NDArray[np.bool_]:
        """Whether it holds in each row. It never does of a NaN."""
        return _TESTS[self.operator](*self.sides(columns))


@dataclass(frozen=True)
class Either:
    """It holds where all the conditions of any one of its `options` do."""

    options: "tuple[tuple[Condition, ...], ...]"

    @property
    def text(self) -> str:
        texts = [
            [f"({one.text})" if isinstance(one, Either) else one.text for one in option] for option in self.options
        ]
        return " or ".join(" and ".join(option) for option in texts)

    @property
    def names(self) -> set[str]:
        return {name for comparison in self.comparisons for name in comparison.names}

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return tuple(comparison for option in self.options for one in option for comparison in one.comparisons)

    def holds(self, columns: Arrays) -> NDArray[np.bool_]:
        each = (functools.reduce(np.logical_and, (one.holds(columns) for one in option)) for option in self.options)
        return functools.reduce(np.logical_or, each)


Condition = Comparison | Either


def vocabulary_of(
    kind: Kind, define: Define = None, also: Sequence[str] = (), categories: Mapping[str, Sequence[str]] | None = None
) -> Vocabulary:
    """The names of a kind's points, or of rows that `also` have other numbers and `categories`."""
    known = (*also, *LENGTHS, *dict.fromkeys(("phi1", *kind.fields)), *CRITERIA)
    return Vocabulary(known, {**CATEGORIES, **(categories or {})}, define, f"{kind.name}_")


def scan_conditions(
    where: Where,
    kind: Kind,
    define: Define = None,
    also: Sequence[str] = (),
    categories: Mapping[str, Sequence[str]] | None = None,
) -> tuple[Condition, ...]:
    """Those of a question to a scan. They may test `count`, the number of all of a mechanism's isolated points."""
    return parse_conditions(where, vocabulary_of(kind, define, also if kind.swept else (*also, "count"), categories))


def parse_conditions(where: Where, vocabulary: Vocabulary) -> tuple[Condition, ...]:
    """Conditions that must all hold."""
    if where is None:
        return ()
    if not isinstance(where, Iterable) or hasattr(where, "dims"):
        raise InputError(f"where takes text, such as {_EXAMPLES}, but is a {type(where).__name__}")
    conditions: list[Condition] = []
    for text in [where] if isinstance(where, str) else where:
        try:
            conditions += _conditions(syntax(text), vocabulary, negated=False)
        except (InputError, RecursionError) as error:
            cause = error if isinstance(error, InputError) else "it is nested too deeply"
            raise InputError(f"where {text!r:.200}: {cause}") from None
    return tuple(conditions)


def _malformed() -> InputError:
    return InputError(f"expected a comparison such as {_EXAMPLES}")


def _conditions(node: ast.expr | None, vocabulary: Vocabulary, negated: bool) -> list[Condition]:
    """`not` is passed down to the comparisons, so that a NaN fails under it too."""
    options: list[list[Condition]]
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            return _conditions(operand, vocabulary, not negated)
        case ast.BoolOp(joint, values):
            options = [_conditions(value, vocabulary, negated) for value in values]
            needs_all = isinstance(joint, ast.And) != negated
        case ast.Compare(left, signs, others) if all(type(sign) in _NEGATED for sign in signs):
            signs = [_NEGATED[type(sign)]() if negated else sign for sign in signs]
            options = [[_comparison(*parts, vocabulary)] for parts in zip([left, *others], signs, others, strict=False)]
            needs_all = not negated
        case _:
            raise _malformed()
    if needs_all or len(options) == 1:
        return [condition for option in options for condition in option]
    return [Either(tuple(map(tuple, options)))]


def _comparison(left: ast.expr, sign: ast.cmpop, right: ast.expr, vocabulary: Vocabulary) -> Comparison:
    for subject, members in (left, right), (right, left):
        if isinstance(subject, ast.Name) and subject.id in vocabulary.categories:
            codes = _codes(subject.id, vocabulary.categories[subject.id], sign, members)
            return Comparison(ast.unparse(ast.Compare(left, [sign], [right])), subject.id, "in", codes)
    if type(sign) not in _SIGNS:
        raise _malformed()
    first, second = vocabulary.term(left), vocabulary.term(right)
    if not names_in(first, second):
        raise _malformed()
    return Comparison(ast.unparse(ast.Compare(left, [sign], [right])), first, _SIGNS[type(sign)], second)


def _codes(category: str, members: Sequence[str], sign: ast.cmpop, node: ast.expr) -> tuple[int, ...]:
    if not isinstance(sign, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
        raise InputError(f"{category} is compared with ==, != or in (one, another)")
    parts = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
    names = [ast.unparse(part).strip("'") for part in parts]
    for name in names:
        if name not in members:
            raise unknown_name(category.replace("_", " "), name, members)
    return tuple(code for code, name in enumerate(members) if (name in names) == isinstance(sign, ast.Eq | ast.In))
