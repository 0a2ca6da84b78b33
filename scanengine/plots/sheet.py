"""A technical drawing as plain shapes, which a DXF and a picture both show."""

import itertools
import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch, Polygon, Rectangle
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from ..base.plane import Complex
from ..base.quantities import METRES
from ..making.outlines import Outline
from .style import BLUE, GREY, ORANGE, RED, NotebookFigure, save, trace, xy_rows

Align = Literal["left", "center", "right"]

LINE_SPACING = 1.8  # letter heights
_LETTER_WIDTH = 0.72  # letter heights, on average
_CAPITALS = 0.73  # their height, as a share of the font's size
_LEFT_OF_PLACE = {"left": 0.0, "center": 0.5, "right": 1.0}  # as a share of the text's width
_COLOURS = {"PLATES": "black", "HOLES": RED, "LABELS": BLUE, "STACK": "black", "PINS": GREY, "SPACERS": ORANGE}
_INCHES = 12  # the longer side of a picture that is only to be looked at
_LEAST_FONT = 1  # points; matplotlib enlarges any smaller one
_LARGEST_PAGE = 200  # inches, by the PDF reference
_PER_CORNER = 181  # points, so that a chord lies within 4e-5 radii of its arc


class Line(NamedTuple):
    start: complex
    end: complex
    layer: str
    dashed: bool


class Block(NamedTuple):
    """A filled rectangle between two corners."""

    low: complex
    high: complex
    layer: str


class Text(NamedTuple):
    """One line of text, with its baseline through `place`."""

    words: str
    place: complex
    height: float
    layer: str
    align: Align

    @property
    def corners(self) -> list[complex]:
        width = _LETTER_WIDTH * self.height * len(self.words)
        start = self.place - _LEFT_OF_PLACE[self.align] * width
        return [start, start + complex(width, self.height)]


@dataclass
class Sheet:
    """Shapes at true scale, in complex points. `plates`, `slots` and `holes` are to be cut; the rest is to be read."""

    unit: str
    plates: list[Outline] = field(default_factory=list)
    slots: list[Outline] = field(default_factory=list)
    holes: list[tuple[complex, float]] = field(default_factory=list)  # centre and radius
    lines: list[Line] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def polyline(self, points: Iterable[complex], layer: str, dashed: bool = False) -> None:
        places = list(points)
        self.lines += [Line(start, end, layer, dashed) for start, end in itertools.pairwise(places)]

    def box(self, low: complex, high: complex, layer: str) -> None:
        self.polyline([low, complex(high.real, low.imag), high, complex(low.real, high.imag), low], layer)

    def write(self, lines: Iterable[str], place: complex, height: float, layer: str, align: Align = "left") -> None:
        for n, words in enumerate(lines):
            self.texts.append(Text(words, place - 1j * LINE_SPACING * n * height, height, layer, align))

    @property
    def bounds(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of all that is drawn so far."""
        points: Complex = np.concatenate(
            [
                *(plate.points() for plate in self.plates),
                *(text.corners for text in self.texts),
                *([line.start, line.end] for line in self.lines),
            ]
        )
        return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())


def save_sheet(sheet: Sheet, path: Path) -> None:
    """An SVG or a PDF is at true scale. A PNG is only to be looked at."""
    if path.suffix.lower() == ".png":
        save(sheet_figure(sheet), path)
        return
    note = logging.getLogger("scanengine").warning
    if sheet.unit:
        millimetres = 1000 * METRES[sheet.unit]
    else:
        pin = 2 * min(radius for _, radius in sheet.holes)
        millimetres = 10.0 ** max(math.ceil(-math.log10(pin)), 0)
        taken = f"The design has no unit, so a length of 1 is drawn as {millimetres:g} mm."
        note(f"{taken} Give a unit for true scale.")
        if sheet.texts:
            (low, high), height = sheet.bounds, sheet.texts[-1].height
            title = Text(taken, complex(low.real, high.imag + 2 * height), height, "STACK", "left")
            sheet = replace(sheet, texts=[*sheet.texts, title])
    figure = sheet_figure(sheet, millimetres / 1000 / METRES["in"])
    figure.set_frameon(bool(sheet.texts))  # a cutter would take the background for a part
    if path.suffix.lower() == ".pdf" and figure.get_size_inches().max() > _LARGEST_PAGE:
        note("warning: the page is over 5.08 m long, which not every reader of PDF shows; SVG and DXF have no limit")
    save(figure, path)


def sheet_figure(sheet: Sheet, inches: float | None = None) -> Figure:
    """With so many `inches` for each unit of length, or else of a size for a screen."""
    low, high = sheet.bounds
    margin = 0.02 * abs(high - low) * (1 + 1j)
    low, size = low - margin, high - low + 2 * margin
    fitting = _INCHES / max(size.real, size.imag)
    inches = inches or fitting
    pen = min(inches / fitting, 1)  # points; finer on a small page
    figure = NotebookFigure(figsize=(size.real * inches, size.imag * inches))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(low.real, (low + size).real), ylim=(low.imag, (low + size).imag))
    ax.set_axis_off()
    for outlines, layer in (sheet.plates, "PLATES"), (sheet.slots, "HOLES"):
        for points in (outline.points(_PER_CORNER) for outline in outlines):
            ax.add_artist(Polygon(xy_rows(points), fill=False, color=_COLOURS[layer], linewidth=pen))
    for centre, radius in sheet.holes:
        ax.add_artist(Circle((centre.real, centre.imag), radius, fill=False, color=_COLOURS["HOLES"], linewidth=pen))
    for start, end, layer, dashed in sheet.lines:
        dashes, width = ((0, (4, 3)), 0.6) if dashed else ("-", 0.8)
        trace(ax, [start, end], color=_COLOURS[layer], linestyle=dashes, linewidth=width * pen)
    for start, end, layer in sheet.blocks:
        span = end - start
        ax.add_patch(Rectangle((start.real, start.imag), span.real, span.imag, color=_COLOURS[layer], linewidth=0))
    for text in sheet.texts:
        _write(ax, text, inches)
    return figure


def _write(ax: Axes, text: Text, inches: float) -> None:
    """As text, or as the outlines of its letters if no font is that small."""
    words, place, height, layer, align = text
    size = height / _CAPITALS
    if (points := 72 * inches * size) >= _LEAST_FONT:
        ax.text(place.real, place.imag, words, fontsize=points, color=_COLOURS[layer], horizontalalignment=align)
    elif words.strip():
        letters = TextPath((0, 0), words, size=1)
        left = _LEFT_OF_PLACE[align] * letters.vertices[:, 0].max()
        placed = Affine2D().translate(-left, 0).scale(size).translate(place.real, place.imag).transform_path(letters)
        ax.add_artist(PathPatch(placed, color=_COLOURS[layer], linewidth=0))
