"""Diagrams against the crank angle: a design's deviation and output, and the effect of machining errors."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..base.quantities import DEGREE, amount
from ..design.duties.duty import Ripple, angles_around
from ..design.duties.turning import Generating
from ..design.six_bar import Dwell, SixBar
from .linkage import NUMBERED_UP_TO
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, annotate, with_unit

if TYPE_CHECKING:
    import xarray as xr

_HEADROOM = 2.5  # of the output's travel
_LEAST_LIMIT = 1e-15  # an exact guide still needs an axis with a height


def crank_axis(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.5, 3, 4.5, 6, 9, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda angle, _: f"{round(angle, 6) % 360:g}"))
    ax.set_xlabel("φ1 (°)")
    ax.grid(alpha=0.3)


def ripple_diagram(ax: Axes, ripple: Ripple, phi1: float) -> None:
    ax.axvspan(ripple.start, ripple.end, color=ORANGE, alpha=0.2, linewidth=0)
    ax.set_title(ripple.title, fontsize="medium")
    crank_axis(ax)
    if ripple.at_targets:
        _misses_diagram(ax, ripple)
        return
    limit = max(ripple.limit, _LEAST_LIMIT)
    for level in -limit, limit:
        ax.axhline(level, color=GREY, linestyle=":", linewidth=1)
    ax.plot(ripple.angles, ripple.values, color=BLUE)
    ax.plot(phi1, np.interp(phi1, ripple.angles, ripple.values), "o", color=RED)
    ax.set(ylim=(-2 * limit, 2 * limit), ylabel=with_unit(ripple.label, ripple.unit))
    ax.margins(x=0)


def _misses_diagram(ax: Axes, ripple: Ripple) -> None:
    if ripple.values.size > NUMBERED_UP_TO:
        ax.plot(ripple.angles, ripple.values, ".", color=PURPLE, markersize=3)
    else:
        ax.vlines(ripple.angles, 0, ripple.values, color=PURPLE)
        ax.plot(ripple.angles, ripple.values, "o", color=PURPLE, clip_on=False)
        for number, place in enumerate(zip(ripple.angles, ripple.values, strict=True), 1):
            annotate(ax, number, complex(*place), -12j if place[1] < 0 else 6j, ha="center", fontsize="x-small")
    room = (-1.3, 1.3) if ripple.values.min() < 0 else (0, 1.15)
    ax.set(ylim=np.multiply(room, ripple.limit), ylabel=with_unit(ripple.label, ripple.unit))


def function_diagram(ax: Axes, duty: Generating) -> None:
    """The rocker's angle, from the zero that the targets count from."""
    angles, targets = angles_around(*duty.stretch, duty.mechanism), duty.targets.angles
    ax.axvspan(*duty.stretch, color=ORANGE, alpha=0.2, linewidth=0)
    ax.plot(angles, duty.angles(angles) - duty.wanted[0] + targets[0], color=BLUE)
    ax.plot(duty.checked_angles, targets, ".", color=PURPLE)
    ax.set_ylabel("rocker's angle (°)")
    ax.margins(x=0)
    crank_axis(ax)


def output_diagram(ax: Axes, six_bar: SixBar, dwell: Dwell, unit: str) -> None:
    angles, turn, unit = six_bar.angles[::10], six_bar.turn, "°" if six_bar.follower.turns else unit
    for shift in -360, 0, 360:
        ax.axvspan(dwell.start + shift, dwell.end + shift, color=ORANGE, alpha=0.2, linewidth=0)
    rates = [turn.velocity, turn.acceleration]
    velocity, acceleration = np.degrees(rates) if six_bar.follower.turns else rates
    for values, label, colour, dashes in (
        (turn.position, "position", BLUE, "-"),
        (velocity, "velocity per rad", GREEN, "--"),
        (acceleration, "acceleration per rad²", GREY, ":"),
    ):
        ax.plot(angles, values[::10], color=colour, linestyle=dashes, label=label)
    ax.set(xlim=angles[[0, -1]], ylabel=with_unit("output", unit))
    if not six_bar.turns_fully:  # the derivatives grow without bound at the limits
        ax.set_ylim(np.array([-_HEADROOM, _HEADROOM]) * (six_bar.travel or 1))
    name, travel = six_bar.follower.name, six_bar.follower.travel_name
    ax.set_title(f"The {name} has a {travel} of {amount(six_bar.travel, unit, 4)}", fontsize="medium")
    ax.legend(fontsize="x-small", frameon=False)
    crank_axis(ax)


def band_figure(found: "xr.Dataset") -> Figure:
    """Draw the result of `machining`: the bands, each dimension's shift, and the spread."""
    from ..making.machining import references  # which imports xarray, and a drawing need not wait for that

    length = found.attrs.get("unit", "")
    unit = "°" if found.nominal.units == DEGREE else length
    ways = references(found)
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    band, bars, spread = figure.subplots(1, 3, width_ratios=(2.2, 1, 1.2))
    for way, text, colour in zip(("drawn", "own"), ways, (SKY, ORANGE), strict=True):
        title = f"from {text}: up to {float(found[f'worst_{way}']):.3g}"
        band.fill_between(
            found.phi1, found[f"{way}_low"], found[f"{way}_high"], color=colour, alpha=0.6, linewidth=0, label=title
        )
        values = found[way].values[~found.corner.values]
        spread.hist(values[np.isfinite(values)], 30, color=colour, alpha=0.75)
    band.plot(found.phi1, found.deviation, color=BLUE, label=f"as designed: {float(found.nominal):.3g}")
    band.set_ylabel(with_unit("output" if "dwell" in found.attrs else "deviation", unit))
    band.margins(x=0)
    crank_axis(band)
    bars.barh(found.dimension.values, np.nan_to_num(found.influence.values * found.error, posinf=0), color=GREY)
    bars.invert_yaxis()
    bars.set_xlabel(with_unit("greatest shift by each", unit))
    spread.set(xlabel=with_unit("straying of random parts", unit), ylabel="parts")
    spread.set_xlim(left=0)
    heading = f"Each dimension off by up to ±{found.error:g} {length}".strip()
    if failed := int(found.unassemblable + found.cannot_turn):
        heading += f"; {failed:,} of {found.part.size:,} parts cannot be assembled or turned"
    figure.suptitle(heading, fontsize="medium")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure
