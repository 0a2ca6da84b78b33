"""Colours that colour-blind readers can tell apart (Okabe and Ito's), labels, and saving."""

import io
import itertools
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.quantities import DEGREE, LENGTH
from ..criteria.registry import QUANTITIES
from ..files.output import replacing
from ..points.kinds import SWEPT_KINDS

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
RED = "#d55e00"
PURPLE = "#cc79a7"
GREY = "#666666"
KIND_COLOURS = dict(zip(SWEPT_KINDS, itertools.cycle((RED, BLUE, GREEN, PURPLE))))
KIND_MARKERS = dict(zip(SWEPT_KINDS, itertools.cycle("sD^v<")))
_SYMBOLS = {"phi1": "φ1", "omega": "Ω"}


class NotebookFigure(Figure):
    """A figure that a notebook can show. A plain one shows only once pyplot has drawn something there."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", bbox_inches="tight")
        return picture.getvalue()


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def label(quantity: str, unit: str = "") -> str:
    """An axis label: the quantity's symbol, with degrees or the unit of length. A formula has no unit."""
    shown = {DEGREE: "°", LENGTH: unit}.get(QUANTITIES[quantity].units, "") if quantity in QUANTITIES else ""
    return with_unit(_SYMBOLS.get(quantity, quantity), shown)


def trace(ax: Axes, points: Any, **style: Any) -> Any:
    """Plot complex points."""
    return ax.plot(np.real(points), np.imag(points), **style)[0]


def mark(ax: Axes, points: Any, marker: str, **style: Any) -> Any:
    """Plot complex points, with no line between them."""
    return trace(ax, points, marker=marker, linestyle="", **style)


def annotate(ax: Axes, text: object, place: Any, offset: Any, **style: Any) -> Any:
    """Write beside a complex point, at a complex `offset` in typographic points."""
    return ax.annotate(
        str(text), (place.real, place.imag), (offset.real, offset.imag), textcoords="offset points", **style
    )


def arrow(ax: Axes, start: Any, tip: Any, colour: str, **style: Any) -> None:
    shape = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0}
    ax.annotate("", (tip.real, tip.imag), (start.real, start.imag), arrowprops=shape, **style)


def xy_rows(points: Any) -> Any:
    return np.column_stack([points.real, points.imag])


def widest_gap(directions: Any) -> complex:
    """The unit vector in the middle of the widest angle between these complex directions. A label fits there."""
    angles = np.sort(np.nan_to_num(np.angle(directions)))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return complex(np.exp(1j * (angles + gaps / 2)[gaps.argmax()]))


def frame(ax: Axes, points: Any, margin: float = 0.1) -> None:
    """Set the view, in true shape, around these complex points only."""
    points = np.asarray(points)[np.isfinite(points)]
    ends = [(part.min(), part.max()) for part in (points.real, points.imag)]
    longest = max(high - low for low, high in ends)
    for name, (low, high), least in zip(("xlim", "ylim"), ends, (1.0, 0.75), strict=True):
        half = max(high - low, least * longest) / 2 + margin * longest
        ax.set(**{name: ((low + high) / 2 - half, (low + high) / 2 + half)})
    ax.set_aspect("equal")


def save(figure: Figure, path: Path) -> None:
    # Text stays text, so that it can be searched and edited.
    with replacing(path) as partial, matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure.savefig(partial, dpi=150, bbox_inches="tight")
