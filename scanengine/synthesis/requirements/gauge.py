"""A table in which kernels measure designs, and which of its rows hold which quantity."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats
from ...points.kernel_calls import padded_size

Range = tuple[float, float]  # of a variable

GREATEST, LEAST = 1, -1
ANY_ANGLE: Range = (-20.0, 20.0)  # radians: far enough for no walker to get there
CARRIED: Range = (-np.inf, np.inf)  # of a variable that stays as it starts


class Rows(NamedTuple):
    """A quantity is `unit` times the GREATEST or the LEAST of these rows. Each is smooth, and so can be bounded."""

    first: int
    stop: int
    sense: int = GREATEST
    unit: float = 1.0


class Designs(NamedTuple):
    """So many `columns` of the variables `x` are to be measured into the `table`. Each design has `lanes` of them."""

    x: Floats
    columns: int
    lanes: int
    table: Floats


class Gauge:
    """A model builds it: it reserves rows, names the quantities in them, and lists what fills them."""

    def __init__(self) -> None:
        self.height = 0
        self.quantities: dict[str, Rows] = {}
        self.floors: list[Rows] = []  # rows that must not be negative, whatever the goal
        self.fillers: list[Callable[[Designs], None]] = []
        self.last_fillers: list[Callable[[Designs], None]] = []  # that read what the others have filled
        self.residuals: dict[str, tuple[Rows, Rows]] = {}  # of a quantity that is their root mean square
        self.lanes = 1  # the fewest that a design needs
        self._reserved: dict[str, int] = {}

    def reserve(self, name: str, count: int = 1, sense: int = GREATEST, unit: float = 1.0) -> Rows:
        """The next rows, under the name that the kernels have for them."""
        self._reserved[name] = self.height
        self.height += count
        return Rows(self.height - count, self.height, sense, unit)

    def layout(self, dtype: np.dtype[Any]) -> NDArray[Any]:
        """A kernel's record of first rows, with −1 for those that are not reserved."""
        return np.array([tuple(self._reserved.get(name, -1) for name in dtype.names or ())], dtype)

    def derive(self, name: str, formula: Callable[[Floats], Any]) -> None:
        """Add a quantity that NumPy computes from the variables. That is slow, so it suits those seldom asked for."""
        row = self.quantities[name] = self.reserve(name)

        @np.errstate(all="ignore")
        def fill(designs: Designs) -> None:
            designs.table[row.first, : designs.columns] = formula(designs.x[:, : designs.columns])

        self.fillers.append(fill)

    def fill(self, designs: Designs) -> None:
        for filler in (*self.fillers, *self.last_fillers):
            filler(designs)

    def read(self, x: Floats, name: str) -> Floats:
        """The rows of one quantity, for one design."""
        columns = padded_size(1)
        table = np.zeros((self.height, columns))
        self.fill(Designs(np.repeat(x[:, None], columns, axis=1), columns, columns, table))
        return table[self.quantities[name].first : self.quantities[name].stop, 0]
