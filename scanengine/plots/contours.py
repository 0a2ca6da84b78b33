"""A map's labelled isolines, and its seams."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.patheffects import Normal, Stroke
from matplotlib.ticker import MaxNLocator

from ..base.checks import Floats, check_finite
from ..base.plane import Complex
from ..base.quantities import DEGREE
from ..criteria.formulas import Term, Vocabulary
from ..criteria.registry import QUANTITIES
from ..errors import InputError
from ..queries.existence.isolines import isolines
from ..queries.existence.seams import Triangles
from .style import label, xy_rows

Contours = str | Iterable[str] | Mapping[str, float | Iterable[float] | None] | None


class _Pen(NamedTuple):
    colour: str
    dashes: Any
    font: dict[str, Any]


# Dashes and type tell the families apart in grey.
_PENS = (
    _Pen("#000000", "solid", {}),
    _Pen("#004c8c", (0, (5, 2)), {"style": "italic"}),
    _Pen("#9c2f00", (0, (7, 1.5, 1.2, 1.5)), {"weight": "bold"}),
    _Pen("#005a3c", (0, (2, 1.5)), {"style": "italic", "weight": "bold"}),
    _Pen("#6a2a6e", (0, (7, 1.5, 1.2, 1.5, 1.2, 1.5)), {"family": "serif"}),
    _Pen("#444444", (0, (12, 2)), {"family": "serif", "style": "italic"}),
)
_WIDTH, _FONT_SIZE = 0.8, 7
_SEAM_EDGE, _SEAM_WIDTH, _SEAM_CORE = "#333333", 2.0, 1.1
_USUAL_LEVELS, _MOST_LEVELS = 10, 100
_ROUND_FACTORS = (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)  # of levels that rise by ratios, the closest first
_SKEWED = 3  # times as far from the median to the top as to the bottom
_PLACES_TRIED = 20  # for each label
_CLEAR = 4  # points from its family's other lines, or it is not plain which one a label belongs to
_FILLED = 0.85  # of a panel's side, once the figure is laid out


def contours_named(contours: Contours, vocabulary: Vocabulary) -> dict[Term, Floats | None]:
    """Each family's rising levels, or None if they are left to us."""
    if not isinstance(contours, Mapping):
        texts: Any = contours if isinstance(contours, Iterable) and not isinstance(contours, str) else [contours]
        contours = {} if contours is None else {str(vocabulary.quantity(text, "contour")): None for text in texts}
    if len(contours) > len(_PENS):
        raise InputError(f"a map can tell {len(_PENS)} families of contours apart, but is asked for {len(contours)}")
    families: dict[Term, Floats | None] = {}
    for text, given in contours.items():
        listed: Any = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given
        levels = None if given is None else np.unique(check_finite(f"the levels of contour {text}", listed))
        if levels is not None and not 0 < levels.size <= _MOST_LEVELS:
            raise InputError(f"contour {text} must have from 1 to {_MOST_LEVELS} levels, or None for round ones")
        families[vocabulary.quantity(text, "contour")] = levels
    return families


def _is_angle(term: Term) -> bool:
    return isinstance(term, str) and term in QUANTITIES and QUANTITIES[term].units == DEGREE


def round_levels(term: Term, values: Floats) -> Floats:
    """A few round numbers within the bulk of the values. They rise by ratios if the values have a long tail."""
    if not (values := values[~np.isnan(values)]).size:
        return values
    low, middle, high = np.percentile(values, [1, 50, 98])
    if low > 0 and high > 4 * low and high - middle > _SKEWED * (middle - low) and not _is_angle(term):
        low, high = max(low, middle / 10), min(high, 10 * middle)
        powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
        for factors in _ROUND_FACTORS:
            levels = np.array([float(f"{factor}e{power}") for power in powers for factor in factors])
            levels = levels[(levels >= low) & (levels <= high)]
            if levels.size <= _USUAL_LEVELS:
                return levels
    steps = [1, 1.5, 3, 4.5, 10] if _is_angle(term) and high - low > 100 else [1, 2, 5, 10]
    ticks = MaxNLocator(_USUAL_LEVELS, steps=steps).tick_values(low, high)
    levels = np.array([float(f"{tick:.12g}") for tick in ticks])
    return levels[(levels > low) & (levels < high) & ~np.isclose(low, high, rtol=1e-6, atol=0)]


def draw_contours(
    axes: list[Axes], panels: list[Triangles], families: dict[Term, Floats | None], unit: str
) -> list[Line2D]:
    """Draw the same levels in every panel, with the seams. Returns the legend's lines."""
    handles = []
    drawn: list[list[tuple[str, _Pen, Complex]]] = [[] for _ in panels]
    for (term, asked), pen in zip(families.items(), _PENS, strict=False):
        levels = round_levels(term, np.hstack([one.on_grid(term) for one in panels])) if asked is None else asked
        met = np.zeros(levels.size, bool)
        for ax, triangles, own in zip(axes, panels, drawn, strict=True):
            lines = isolines(triangles, term, levels)
            if not any(lines):
                continue
            met |= [bool(some) for some in lines]
            segments = [[xy_rows(triangles.sampler.plane.at(line)) for line in some] for some in lines]
            style: dict[str, Any] = {
                "colors": pen.colour,
                "linestyles": [pen.dashes],
                "linewidths": _WIDTH,
                "zorder": 2,
            }
            ContourSet(ax, levels, segments, **style).set_label(str(term))
            texts = (f"{level:.10g}{'°' * _is_angle(term)}".replace("-", "−") for level in levels)
            own += [(text, pen, line) for text, some in zip(texts, lines, strict=True) for line in some]
        if not met.any() or (asked is not None and not met.all()):
            lacking = ", ".join(f"{level:g}" for level in levels[~met]) or "any level"
            logging.getLogger("scanengine").warning(f"the map has no isoline of {term} at {lacking}")
        if met.any():
            text = label(str(term), unit)
            handles.append(Line2D([], [], color=pen.colour, linestyle=pen.dashes, linewidth=_WIDTH, label=text))

    for ax, triangles, own in zip(axes, panels, drawn, strict=True):
        seams = triangles.sampler.plane.at(triangles.seams)
        for colour, width, name in (_SEAM_EDGE, _SEAM_WIDTH, "seam"), ("white", _SEAM_CORE, "_core"):
            # One line with gaps draws much faster than a path for each piece.
            pieces = xy_rows(np.pad(seams, ((0, 0), (0, 1)), constant_values=np.nan).ravel())
            style = {"colors": colour, "linewidths": width, "capstyle": "round", "zorder": 2.15, "label": name}
            ax.add_collection(LineCollection([pieces], snap=False, **style), autolim=False)
        _label_lines(ax, triangles, own)
    if any(one.seams.size for one in panels):
        edged = [Stroke(linewidth=_SEAM_WIDTH, foreground=_SEAM_EDGE), Normal()]
        handles.append(Line2D([], [], color="white", linewidth=_SEAM_CORE, path_effects=edged, label="seam"))
    return handles


def _label_lines(ax: Axes, triangles: Triangles, lines: list[tuple[str, _Pen, Complex]]) -> None:
    """Label each line where it is farthest from other lines and labels. Lengths are in typographic points."""
    from scipy.spatial import KDTree

    if not lines:
        return
    plane, side = triangles.sampler.plane, _FILLED * min(ax.bbox.size) * 72 / ax.figure.dpi
    # Where each label might lie: five places along it, for each of some middles.
    options = []
    for text, _, line in lines:
        along, half = np.append(0, np.cumsum(abs(np.diff(side * line)))), 0.32 * _FONT_SIZE * len(text) + 1
        middles = np.linspace(half, along[-1] - half, _PLACES_TRIED)
        options.append(np.interp(middles[:, None] + half * np.linspace(-1, 1, 5), along, side * line))
    lengths = np.array([side * abs(np.diff(line)).sum() for *_, line in lines])
    long_enough = np.flatnonzero(lengths > [_FONT_SIZE * (len(text) + 1) for text, *_ in lines])
    covered = np.array(options)

    obstacles = [line for *_, line in lines] + [triangles.places[triangles.grid_size :: 2]]
    owner = np.repeat(np.arange(len(obstacles)), [line.size for line in obstacles])
    tree = KDTree(xy_rows(side * np.concatenate(obstacles)))
    apart, nearest = tree.query(np.stack([covered.real, covered.imag], -1), 10, distance_upper_bound=_FONT_SIZE)
    met, own = np.append(owner, len(lines))[nearest], np.arange(len(lines))[:, None, None, None]
    pens = np.array([*(_PENS.index(pen) for _, pen, _ in lines), -1])
    clearance = np.where(met == own, np.inf, apart).min(axis=(2, 3)).clip(max=_FONT_SIZE)
    from_own_family = np.where((met != own) & (pens[met] == pens[own]), apart, np.inf).min(axis=(2, 3))
    from_frame = side / 2 - np.maximum(abs(covered.real - side / 2), abs(covered.imag - side / 2)).max(axis=2)
    straightness = abs(covered[..., -1] - covered[..., 0]) / (abs(np.diff(covered)).sum(axis=2) + 1e-9)

    taken, labelled = np.full(1, np.inf, complex), set()
    # Short lines have the least choice, and come first. Then a level that is still nameless takes what room there is.
    short_first = long_enough[lengths[long_enough].argsort()]
    for n, least in [(n, _CLEAR) for n in short_first] + [(n, 0) for n in short_first[::-1]]:
        text, pen, _ = lines[n]
        if not least and (text, pen.colour) in labelled:
            continue
        from_labels = abs(covered[n, ..., None] - taken).min(axis=(1, 2))
        fits = (from_own_family[n] >= least) & (from_labels > 1.4 * _FONT_SIZE) & (from_frame[n] > 0.7 * _FONT_SIZE)
        if not fits.any():
            continue
        score = clearance[n] + 0.05 * from_labels.clip(max=6 * _FONT_SIZE) + 20 * straightness[n]
        place = covered[n, np.where(fits, score, -np.inf).argmax()]
        taken = np.append(taken, place)
        labelled.add((text, pen.colour))
        start, middle, end = plane.at(place[::2] / side)
        ax.text(
            middle.real,
            middle.imag,
            text,
            rotation=(np.angle(end - start, deg=True) + 90) % 180 - 90,
            transform_rotates_text=True,
            rotation_mode="anchor",
            ha="center",
            va="center_baseline",
            fontsize=_FONT_SIZE,
            color=pen.colour,
            bbox={"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none"},
            zorder=2.3,
            in_layout=False,
            **pen.font,
        )
