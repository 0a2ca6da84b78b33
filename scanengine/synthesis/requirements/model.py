"""What the search needs of a kind of design."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...points.checks import Floats

GREATEST, LEAST = 1, -1


class Parts(NamedTuple):
    """A quantity as the GREATEST or LEAST of smooth functions, so that each can be bounded. A row is a design."""

    values: Floats
    sense: int = GREATEST


class Rows(NamedTuple):
    """Where a table has a quantity's parts, of which it is the GREATEST or the LEAST."""

    first: int
    stop: int
    sense: int


class Starts(NamedTuple):
    x: Floats  # a row of variables for each design
    families: NDArray[np.int64]  # a number that like designs share


class Gauge(NamedTuple):
    """Measures designs. `fill` takes their variables, a table and a number of columns: a column is a design."""

    rows: Mapping[str, Rows]
    fill: Callable[[Floats, Floats, int], None]

    @property
    def height(self) -> int:
        return max(rows.stop for rows in self.rows.values())


class Model(Protocol):
    """A kind of design as a vector of variables, each of a size near 1."""

    @property
    def scale(self) -> float:
        """A length that is typical of the designs."""

    @property
    def bounds(self) -> Floats:
        """The least and the greatest of each variable, as two rows."""

    @property
    def straying(self) -> str:
        """The quantity that the requirement's tolerance bounds."""

    def measure(self, x: Floats, names: Collection[str], fine: bool) -> dict[str, Parts]:
        """At least the named quantities, for rows of variables. "own" must not be negative."""

    def starts(self, rng: np.random.Generator, effort: float) -> Starts:
        """Candidates, of which the search polishes the most promising."""

    def arguments(self, x: Floats) -> dict[str, Any]:
        """The design, as `evaluate` takes it."""

    def checked(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Its row, measured exactly and by dense sampling."""


@np.errstate(all="ignore")
def gauge_of(model: Model, names: Collection[str], fine: bool) -> Gauge:
    rows, height = {}, 0
    for name, parts in model.measure(model.bounds[:1], names, fine).items():
        if name in names or name == "own":
            rows[name] = Rows(height, height + parts.values.shape[1], parts.sense)
            height = rows[name].stop

    @np.errstate(all="ignore")
    def fill(x: Floats, table: Floats, columns: int) -> None:
        found = model.measure(x[:, :columns].T, names, fine)
        for name, own in rows.items():
            table[own.first : own.stop, :columns] = found[name].values.T

    return Gauge(rows, fill)
