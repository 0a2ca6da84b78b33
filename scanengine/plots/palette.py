"""The colours of a map, on paper and on the page."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from ..criteria.formulas import Term, best_of
from ..queries.existence.chart import Chart, Raster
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


@dataclass(frozen=True)
class Palette:
    """How a map is coloured. If it is `graded`, a raster of the quantity is laid over the regions."""

    quantity: Term
    graded: bool
    most: int  # points

    @classmethod
    def of(cls, selection: Selection, color: str) -> Self:
        quantity = selection.vocabulary.quantity(color, "color", also=("count", "exists"))
        graded = quantity != "exists" and (quantity != "count" or selection.phi1.size > 1)
        return cls(quantity, graded, selection.kind.slots)

    def title(self, unit: str) -> str:
        """Of a graded colour's scale. It says which of a mechanism's points is shown."""
        return "points" if self.quantity == "count" else f"{best_of(self.quantity)} {label(str(self.quantity), unit)}"

    def fill(self, count: int) -> Entry:
        """The colour of a region with this many points. It is the same in every map of its kind."""
        if self.graded or self.quantity == "exists":
            return UNDEFINED if self.graded else _EXISTS
        shade = _LIGHTEST + _SHADES * (min(count, self.most) - 1) / max(self.most - 1, 1)
        text = f"{count} points" if count > 1 else f"{count} point"
        return Entry(text, to_hex(matplotlib.colormaps["viridis_r"](shade)))

    @staticmethod
    def limits(rasters: list[Raster]) -> tuple[float, float]:
        """The ends of the colour scale."""
        values = np.concatenate([np.empty(0), *(raster.values[np.isfinite(raster.values)] for raster in rasters)])
        low, usual, high = np.percentile(values, [0, 95, 100]) if values.size else (0, 1, 1)
        # Points run off to infinity, and a few far ones would leave all the others in one colour.
        return float(low), float(usual if high - low > 3 * (usual - low) > 0 else high)

    def entries(self, charts: list[Chart], rasters: list[Raster]) -> list[Entry]:
        """The legend: only the colours that the charts show."""
        counts = sorted({band.level for chart in charts for band in chart.bands if band.x.size > 3})
        entries = [] if self.graded else list(dict.fromkeys(self.fill(count) for count in counts if count))
        if any((raster.has_point & np.isnan(raster.values)).any() for raster in rasters):
            entries.append(UNDEFINED)
        if any(chart.has_empty_region for chart in charts):
            entries.append(NO_POINT)
        if any((band.upper > band.lower).any() for chart in charts for band in chart.apart()):
            entries.append(APART)
        return entries
