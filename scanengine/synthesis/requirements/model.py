"""What the search needs of a kind of design."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats
from .gauge import Gauge

Row = dict[str, Any]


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
    def straying(self) -> str:
        """The quantity that the requirement's tolerance bounds."""

    @property
    def given(self) -> Row:
        """The arguments that the requirement fixes, and that are never rounded."""

    def gauge(self, names: Collection[str], fine: bool) -> Gauge:
        """What measures at least the named quantities: at few samples, or if `fine` at many."""

    def starts(self, rng: np.random.Generator) -> Starts:
        """Some thousands of candidates, of which the search polishes the most promising."""

    def shapes(self, x: Floats) -> Floats:
        """For rows of variables, the fixed distances that `distinct_places` compares."""

    def arguments(self, x: Floats) -> Row:
        """The design, as `evaluate` takes it."""

    def judged(self, arguments: Mapping[str, Any]) -> Row:
        """Its row, measured exactly. An `InputError` says that it does not work."""

    def confirmed(self, arguments: Row, row: Row) -> Row:
        """That row, once dense sampling has had the last word."""
