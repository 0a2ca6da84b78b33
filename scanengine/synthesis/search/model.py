"""What the search needs of a kind of design."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats, Row
from ...criteria.conditions import Comparison
from .evaluator import Evaluator


class Starts(NamedTuple):
    x: Floats  # a row of variables for each design
    families: NDArray[np.int64]  # a number that like designs share


class Model(Protocol):
    """A kind of design as a vector of variables, each of a size near 1."""

    @property
    def scale(self) -> float:
        """A length that is typical of the designs."""

    @property
    def bounds(self) -> Floats:
        """The least and the greatest of each variable, as two rows. One with infinite bounds stays as it starts."""

    @property
    def given(self) -> Row:
        """The arguments that the requirement fixes, and that are never rounded."""

    def evaluator(self, names: Collection[str], fine: bool) -> Evaluator:
        """What measures at least the named quantities: at few samples, or if `fine` at many."""

    def starts(self, rng: np.random.Generator) -> Starts:
        """Some thousands of candidates, of which the search polishes the most promising."""

    def shapes(self, x: Floats) -> Floats:
        """For rows of variables, the fixed distances that `distinct_places` compares."""

    def passes(self, tests: Sequence[Comparison], x: Floats) -> NDArray[np.bool_]:
        """For rows of variables, whether they pass those of the tests that the variables decide at once."""

    def arguments(self, x: Floats) -> Row:
        """The design, as `evaluate` takes it."""

    def judged(self, arguments: Row, names: Collection[str]) -> Row:
        """Its row with at least these quantities, measured exactly. An `InputError` says that it does not work."""

    def confirmed(self, arguments: Row, row: Row) -> Row:
        """The row, with its criteria checked by dense sampling."""
