"""The colours of a map, on paper and on the page."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap, to_hex, to_rgb

from ..base.checks import Floats
from ..criteria.formulas import Term, best_of
from ..queries.existence.chart import Chart
from ..queries.selection import Selection
from .style import label


class Entry(NamedTuple):
    """A line of the legend."""

    text: str
    colour: str


NO_POINT = Entry("no point", "#ffffff")
UNDEFINED = Entry("undefined", "#f2e6d0")
APART = Entry("unassemblable", "#c4c4c4")
LACKING = Entry("not yet computed", "#f4b6d6")
_EXISTS = Entry("points exist", "#56b4e9")
# The part of the colour map that counts use; its ends are too like the white paper and the black walls.
_LIGHTEST, _SHADES = 0.08, 0.82
_PALE, _DARKEST = 0.4, 0.25  # under isolines: a colour's strength, and where the colour map begins


@dataclass(frozen=True)
class Palette:
    """How a map is coloured. If it is `graded`, the quantity's values are laid over the regions."""

    quantity: Term
    graded: bool
    most: int  # points
    pale: bool = False

    @classmethod
    def of(cls, selection: Selection, color: str, pale: bool = False) -> Self:
        quantity = selection.vocabulary.quantity(color, "color", also=("count", "exists"))
        graded = quantity != "exists" and (quantity != "count" or selection.phi1.size > 1)
        return cls(quantity, graded, selection.kind.slots, pale)

    @property
    def of_point(self) -> bool:
        return self.quantity not in ("count", "exists")

    @property
    def colours(self) -> Colormap:
        viridis = matplotlib.colormaps["viridis"]
        return ListedColormap(self._shown(viridis(np.linspace(_DARKEST, 1, viridis.N)))) if self.pale else viridis

    def _shown(self, colours: Any) -> Any:
        return 1 - _PALE * (1 - np.asarray(colours)) if self.pale else colours

    def title(self, unit: str) -> str:
        """Of a graded colour's scale. It says which of a mechanism's points is shown."""
        return "points" if self.quantity == "count" else f"{best_of(self.quantity)} {label(str(self.quantity), unit)}"

    def fill(self, count: int) -> Entry:
        """The colour of a region with this many points. It is the same in every map of its kind."""
        if self.graded or self.quantity == "exists":
            return UNDEFINED if self.graded else Entry(_EXISTS.text, to_hex(self._shown(to_rgb(_EXISTS.colour))))
        shade = _LIGHTEST + _SHADES * (min(count, self.most) - 1) / max(self.most - 1, 1)
        text = f"{count} points" if count > 1 else f"{count} point"
        return Entry(text, to_hex(self._shown(matplotlib.colormaps["viridis_r"](shade))))

    @staticmethod
    def limits(panels: list[Floats]) -> tuple[float, float]:
        """The ends of the colour scale."""
        values = np.concatenate([np.empty(0), *(values[np.isfinite(values)] for values in panels)])
        low, usual, high = np.percentile(values, [0, 95, 100]) if values.size else (0, 1, 1)
        # Points run off to infinity, and a few far ones would leave all the others in one colour.
        return float(low), float(usual if high - low > 3 * (usual - low) > 0 else high)

    def entries(self, charts: list[Chart], undefined: bool) -> list[Entry]:
        """The legend: only the colours that the charts show."""
        counts = sorted({band.level for chart in charts for band in chart.bands if band.x.size > 3})
        entries = [] if self.graded else list(dict.fromkeys(self.fill(count) for count in counts if count))
        if undefined:
            entries.append(UNDEFINED)
        if any(chart.has_empty_region for chart in charts):
            entries.append(NO_POINT)
        if any((band.upper > band.lower).any() for chart in charts for band in chart.apart()):
            entries.append(APART)
        return entries
