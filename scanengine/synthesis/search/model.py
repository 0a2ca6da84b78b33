"""What the search needs of a kind of design: its variables, its starts, and a table that measures it."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats, Row
from ...criteria.conditions import Condition
from ...criteria.formulas import Term
from ...points.kernel_calls import padded_size
from .goal import Goal

Range = tuple[float, float]  # of a variable

GREATEST, LEAST = 1, -1
ANY_ANGLE: Range = (-20.0, 20.0)  # radians: far enough for no search to get there
CARRIED: Range = (-np.inf, np.inf)  # of a variable that stays as it starts


class Rows(NamedTuple):
    """A quantity is `unit` times the GREATEST or the LEAST of these rows. Each is smooth, and so can be bounded."""

    first: int
    stop: int
    sense: int = GREATEST
    unit: float = 1.0
    ripple: bool = False  # whether it is an error that swings to and fro, and so is far more curved than the others
    estimate: bool = False  # whether the rows overestimate it
    signed: bool = False  # whether it may pass through zero
    two_sided: bool = False  # whether as many rows follow, of which it is the LEAST


class Trials(NamedTuple):
    """Trial points: the first `columns` of `x`, with `lanes` columns to a design. Their results go into `table`."""

    x: Floats
    columns: int
    lanes: int
    table: Floats


class Evaluator:
    """A model builds it: it reserves rows, names the quantities in them, and adds the kernels that fill them."""

    def __init__(self) -> None:
        self.height = 0
        self.quantities: dict[Term, Rows] = {}
        self.floors: list[Rows] = []  # rows that must not be negative, whatever the goal
        self.fillers: list[Callable[[Trials], None]] = []
        self.residuals: dict[Term, tuple[Rows, Rows]] = {}  # of a quantity that is their root mean square
        self.kernels: list[Callable[..., None]] = []
        self.lanes = 1  # the fewest that a design needs
        self._reserved: dict[str, int] = {}
        self._known: set[str] = set()  # the rows that some kernel has

    def reserve(self, name: str, count: int = 1, sense: int = GREATEST, unit: float = 1.0, **marks: bool) -> Rows:
        """The next rows, under the name that the kernels have for them."""
        self._reserved[name] = self.height
        self.height += count
        return Rows(self.height - count, self.height, sense, unit, **marks)

    def layout(self, dtype: np.dtype[Any], optional: Collection[str] = ()) -> NDArray[Any]:
        """A kernel's record of first rows. Only those that it skips at −1 are `optional`."""
        names = dtype.names or ()
        if missing := [name for name in names if name not in self._reserved and name not in optional]:
            raise KeyError(f"the kernel writes the row {missing[0]!r}, which is not reserved")
        self._known.update(names)
        return np.array([tuple(self._reserved.get(name, -1) for name in names)], dtype)

    def checked(self) -> Self:
        if unknown := self._reserved.keys() - self._known:
            raise KeyError(f"no kernel has the reserved row {min(unknown)!r}")
        return self

    def add_kernel(self, kernel: Callable[..., None], *settings: Any) -> None:
        """It is called with the variables and their number of columns, then the settings, then the table."""
        self.kernels.append(kernel)
        self.fillers.append(lambda of: kernel(of.x, of.columns, *settings, of.table))

    def derive(self, name: str, formula: Callable[[Floats], Any], **marks: bool) -> None:
        """Add a quantity that NumPy computes from a table of variables. That is slower than a kernel."""
        row = self.quantities[name] = Rows(self.height, self.height + 1, GREATEST, 1.0, **marks)
        self.height += 1

        @np.errstate(all="ignore")
        def fill(designs: Trials) -> None:
            designs.table[row.first, : designs.columns] = formula(designs.x[:, : designs.columns])

        self.fillers.append(fill)

    def fill(self, designs: Trials) -> None:
        for filler in self.fillers:
            filler(designs)

    def read(self, x: Floats, name: str) -> Floats:
        """The rows of one quantity, for one design."""
        columns = padded_size(1)
        table = np.zeros((self.height, columns))
        self.fill(Trials(np.repeat(x[:, None], columns, axis=1), columns, columns, table))
        return table[self.quantities[name].first : self.quantities[name].stop, 0]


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

    def evaluator(self, names: Collection[str], fine: bool) -> Evaluator:
        """What measures at least the named quantities: at few samples, or if `fine` at many."""

    def aimed_at(self, goal: Goal) -> Self:
        """With the same variables, and starts that suit the goal's limits."""

    def starts(self, rng: np.random.Generator) -> Starts:
        """Some thousands of candidates, of which the search polishes the most promising."""

    def shapes(self, x: Floats) -> Floats:
        """For rows of variables, the fixed distances that `distinct_places` compares."""

    def passes(self, tests: Sequence[Condition], x: Floats) -> NDArray[np.bool_]:
        """For rows of variables, whether they pass those of the tests that the variables decide at once."""

    def arguments(self, x: Floats) -> Row:
        """The design, as `evaluate` takes it."""

    def settled(self, arguments: Row) -> Row:
        """With what the requirement decides of them made exact, which polishing and rounding leave a little off."""

    def judged(self, arguments: Row, names: Collection[str]) -> Row:
        """Its row with at least these quantities, measured exactly. An `InputError` says that it does not work."""

    def least_digits(self, row: Row) -> int:
        """The fewest significant digits with which this design may be printed."""

    def confirmed(self, arguments: Row, row: Row) -> Row:
        """The row, with its criteria checked by dense sampling."""
