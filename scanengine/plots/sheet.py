"""A technical drawing as plain shapes, which a DXF and a picture both show."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from ..design.outlines import Outline
from ..points.fourbar import Complex
from .style import BLUE, GREY, ORANGE, RED, NotebookFigure, trace

Align = Literal["left", "center", "right"]

LINE_SPACING = 1.8  # letter heights
_LETTER_WIDTH = 0.72  # letter heights, on average
_CAPITALS = 0.73  # their height, as a share of the font's size
_LEFT_OF_PLACE = {"left": 0.0, "center": 0.5, "right": 1.0}  # as a share of the text's width
_COLOURS = {"PLATES": "black", "HOLES": RED, "LABELS": BLUE, "STACK": "black", "PINS": GREY, "SPACERS": ORANGE}
_INCHES = 12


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


def sheet_figure(sheet: Sheet) -> Figure:
    low, high = sheet.bounds
    margin = 0.02 * abs(high - low) * (1 + 1j)
    low, size = low - margin, high - low + 2 * margin
    inches = _INCHES / max(size.real, size.imag)  # for each unit of length
    figure = NotebookFigure(figsize=(size.real * inches, size.imag * inches))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(low.real, (low + size).real), ylim=(low.imag, (low + size).imag))
    ax.set_axis_off()
    for outlines, layer in (sheet.plates, "PLATES"), (sheet.slots, "HOLES"):
        for outline in outlines:
            trace(ax, outline.points(), color=_COLOURS[layer], linewidth=1)
    for centre, radius in sheet.holes:
        ax.add_patch(Circle((centre.real, centre.imag), radius, fill=False, color=_COLOURS["HOLES"]))
    for line in sheet.lines:
        style: dict[str, Any] = {"linestyle": (0, (4, 3)), "linewidth": 0.6} if line.dashed else {"linewidth": 0.8}
        trace(ax, [line.start, line.end], color=_COLOURS[line.layer], **style)
    for start, end, layer in sheet.blocks:
        span = end - start
        ax.add_patch(Rectangle((start.real, start.imag), span.real, span.imag, color=_COLOURS[layer], linewidth=0))
    for words, place, height, layer, align in sheet.texts:
        points = 72 * inches * height / _CAPITALS
        ax.text(place.real, place.imag, words, fontsize=points, color=_COLOURS[layer], horizontalalignment=align)
    return figure
