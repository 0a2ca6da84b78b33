"""Formulas such as `length / size`, and the names that a user defines. Text is parsed into steps, and never run."""

import ast
import functools
import keyword
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats
from ..base.quantities import Better
from ..errors import InputError, unknown_name
from .registry import QUANTITIES, ROW_NAMES

Function = Callable[[Any], Any]  # of a user: a DataFrame of designs in, a number for each out
Define = Mapping[str, str | Function] | None

_WORKING_COLUMNS = ("row", "count", "exists", "start", "end", "pivots", "room", "avoid", "targets", "motion")
_LONGEST = 1000  # characters; Python's parser gives up on deep nesting
_MOST_STEPS = 2000  # with all definitions written out
_TYPED = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "°": "", "×": "*", "·": "*", "²": "**2"}
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_FUNCTIONS = ("abs", "min", "max", "sqrt", "log", "sin", "cos")
_TRIAL_VALUES = 0.1, 360.0, 64  # the least, the greatest, and how many


def _power(base: Any, power: Any) -> Any:
    undefined = ((base == 0) & (power < 0)) | np.isnan(base) | np.isnan(power)  # NumPy's NaN ** 0 is 1
    return np.where(undefined, np.nan, np.power(base, power))


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda above, below: np.where(below == 0, np.nan, np.divide(above, below)),
    "**": _power,
    "negative": np.negative,
    "abs": np.abs,
    "min": lambda *values: functools.reduce(np.minimum, values),
    "max": lambda *values: functools.reduce(np.maximum, values),
    "sqrt": np.sqrt,
    "log": lambda value: np.where(value > 0, np.log(value), np.nan),
    "sin": lambda degrees: np.sin(np.radians(degrees)),
    "cos": lambda degrees: np.cos(np.radians(degrees)),
}


class Operation(NamedTuple):
    name: str
    operands: int


@dataclass(frozen=True)
class Formula:
    """Its `steps` are names, numbers and operations in postfix order. Its `text` heads its column."""

    text: str
    steps: tuple[str | float | Operation, ...]

    def __str__(self) -> str:
        return self.text

    @property
    def names(self) -> set[str]:
        """The quantities and the user's functions that it needs."""
        return {step for step in self.steps if isinstance(step, str)}

    @np.errstate(all="ignore")
    def __call__(self, columns: Any) -> Floats:
        """NaN where it divides by zero, or is otherwise undefined."""
        stack: list[Any] = []
        for step in self.steps:
            if isinstance(step, Operation):
                stack[-step.operands :] = [OPERATIONS[step.name](*stack[-step.operands :])]
            else:
                stack.append(np.asarray(columns[step], float) if isinstance(step, str) else step)
        return stack[0]

    @classmethod
    def joining(cls, operation: str, *operands: "Term | float") -> Self:
        """One of the `OPERATIONS` on other terms. It has no text."""
        steps = [step for one in operands for step in (one.steps if isinstance(one, Formula) else [one])]
        return cls("", (*steps, Operation(operation, len(operands))))


Term = str | Formula  # a column's name, or a formula. Either way, `str` gives its heading


def names_in(*terms: Any) -> set[str]:
    """The columns that these terms need. A number needs none."""
    formulas = (term.names for term in terms if isinstance(term, Formula))
    return {term for term in terms if isinstance(term, str)}.union(*formulas)


def value_of(term: Any, columns: Any) -> Any:
    return term(columns) if isinstance(term, Formula) else columns[term] if isinstance(term, str) else term


def best_of(term: Term) -> Better:
    """The least is best if improving any quantity in the term never raises it. Of a user's function, more is better."""
    names, (least, greatest, count) = sorted(names_in(term)), _TRIAL_VALUES
    trials = np.exp(np.random.default_rng(0).uniform(np.log(least), np.log(greatest), (len(names), count)))
    columns, falls = dict(zip(names, trials, strict=True)), False
    for name in names:
        factor = 0.99 if name in QUANTITIES and QUANTITIES[name].best == "least" else 1.01
        before, after = value_of(term, columns), value_of(term, columns | {name: factor * columns[name]})
        if (after > before).any():
            return "greatest"
        falls |= bool((after < before).any())
    return "least" if falls else "greatest"


def syntax(text: object) -> ast.expr | None:
    """The text's tree, or None if it is no expression."""
    if not isinstance(text, str):
        return None
    if len(text) > _LONGEST:
        raise InputError(f"it has {len(text):,} characters, and may have {_LONGEST:,}")
    plain = re.sub(r"(?<![<>=!])=(?![=<>])", "==", text.translate(str.maketrans(_TYPED)))
    try:
        return ast.parse(plain.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


class Vocabulary:
    """The names that one question may use: `known` quantities, `categories` with their members, and the user's own.

    A known name may have the `prefix` before it, as in a store.
    """

    def __init__(
        self, known: Sequence[str], categories: Mapping[str, Sequence[str]], define: Define = None, prefix: str = ""
    ) -> None:
        if not isinstance(define, Mapping | None):
            raise InputError(f"define must be a dict such as {{'share': 'length / size'}}, but is {define!r:.60}")
        self._known = tuple(name for name in known if name not in categories)
        self.categories, self._prefix = categories, prefix
        self._definitions = dict(define or {})
        self._parsed: dict[str, Term | float] = {}
        self._open: list[str] = []  # the definitions that are being parsed, the innermost last
        taken = {*known, *categories, *_FUNCTIONS, *ROW_NAMES, *_WORKING_COLUMNS}
        for name, meaning in self._definitions.items():
            if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name) or name[0] == "_":
                raise InputError(f"define: {name!r:.60} is no name; use a letter, and then letters, digits and _")
            if taken & {name, name.removeprefix(prefix).casefold()}:  # a table's reader ignores case
                raise InputError(f"define: {name} already has a meaning; choose another name")
            if not (isinstance(meaning, str) or callable(meaning)):
                raise InputError(f"define: {name} must be a formula's text or a function, but is {meaning!r:.60}")
        self.functions: dict[str, Function] = {name: own for name, own in self._definitions.items() if callable(own)}
        try:
            self.defined = {name: self._headed(name, self._named(name, "name")) for name in self._definitions}
        except InputError as error:
            raise InputError(f"define {self._open[-1]}: {error}") from None

    def quantity(self, text: object, what: str, also: Sequence[str] = ()) -> Term:
        """A checked name, or a formula whose column is headed by this text.

        `what` it is for shows in errors. `also` are further names, which stand in no formula.
        """
        heading = " ".join(text.split()) if isinstance(text, str) else ""
        if not heading or heading.isidentifier():
            term = self._named(heading or text, what, also)
        else:
            try:
                term = self._parse(heading)
            except InputError as error:
                raise InputError(f"{what} {heading!r:.200}: {error}") from None
        if isinstance(term, float):
            raise InputError(f"{what} {heading!r:.200} is the same number for every design")
        return self._headed(heading, term) if isinstance(term, Formula) or heading in self.defined else term

    @staticmethod
    def _headed(heading: str, term: Term | float) -> Term:
        if term == heading:
            return heading
        return Formula(heading, term.steps if isinstance(term, Formula) else (term,))

    def term(self, node: ast.expr) -> Term | float:
        """Of one side of a comparison, or of a whole formula."""
        try:
            steps, text = tuple(self._steps(node)), ast.unparse(node)
        except RecursionError:
            raise InputError("it is nested too deeply") from None
        formula = Formula(text, steps)
        if formula.names:
            return steps[0] if len(steps) == 1 and isinstance(steps[0], str) else formula
        if not math.isfinite(number := float(formula({}))):
            raise InputError(f"{text:.60} is no finite number")
        return number

    def _parse(self, text: str) -> Term | float:
        if "#" in text or (node := syntax(" ".join(text.split()))) is None:  # a comment would stay in the heading
            raise _malformed()
        return self.term(node)

    def _named(self, name: object, what: str, also: Sequence[str] = ()) -> Term | float:
        if isinstance(name, str):
            if name in also or name in self.functions:
                return name
            if name in self._definitions:
                return self._definition(name)
            if name.removeprefix(self._prefix) in self._known:
                return name.removeprefix(self._prefix)
            if name in self.categories:
                raise InputError(f"{name} is no number; compare it in where, with ==, != or in")
        categories = self.categories if what == "name" else ()
        raise unknown_name(what, name, (*also, *categories, *self._known, *self._definitions))

    def _definition(self, name: str) -> Term | float:
        if name in self._open:
            cycle = " → ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"the definitions form a cycle: {cycle}")
        if name not in self._parsed:
            self._open.append(name)
            self._parsed[name] = self._parse(str(self._definitions[name]))
            self._open.pop()
        return self._parsed[name]

    def _steps(self, node: ast.expr) -> list[str | float | Operation]:
        match node:
            case ast.Name(name):
                term = self._named(name, "name")
                return list(term.steps) if isinstance(term, Formula) else [term]
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return [float(repr(number))]  # a huge integer becomes inf, where float() would raise
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._steps(operand)
            case ast.UnaryOp(ast.USub(), operand):
                name, operands = "negative", [operand]
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                name, operands = _SIGNS[type(sign)], [left, right]
            case ast.BinOp(op=ast.BitXor()):
                raise InputError("write a power with **, and not with ^")
            case ast.Call(ast.Name(name), operands, []):
                if name not in _FUNCTIONS:
                    raise unknown_name("function", name, _FUNCTIONS)
                takes_several = name in ("min", "max")
                if not operands or (len(operands) > 1) != takes_several:
                    raise InputError(f"{name} takes {'two or more numbers' if takes_several else 'one number'}")
            case _:
                raise _malformed()
        steps = [step for operand in operands for step in self._steps(operand)]
        if len(steps) > _MOST_STEPS:
            raise InputError(f"with its definitions written out, it is too long: over {_MOST_STEPS:,} steps")
        return [*steps, Operation(name, len(operands))]


def _malformed() -> InputError:
    return InputError(f"expected a formula such as `length / size`, with + - * / ** and {', '.join(_FUNCTIONS)}")
