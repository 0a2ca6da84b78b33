"""A design's diagrams against the crank angle."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..base.quantities import amount
from ..design.duties.duty import Ripple
from ..design.six_bar import Dwell, SixBar
from .requirement import NUMBERED_UP_TO
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, with_unit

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
            ax.annotate(str(number), place, (0, 6), textcoords="offset points", ha="center", fontsize="x-small")
    ax.set(ylim=(0, 1.15 * ripple.limit), ylabel=with_unit(ripple.label, ripple.unit))


def output_diagram(ax: Axes, six_bar: SixBar, dwell: Dwell, unit: str) -> None:
    angles, turn, unit = six_bar.angles[::10], six_bar.turn, "°" if six_bar.follower.turns else unit
    for shift in -360, 0, 360:
        ax.axvspan(dwell.start + shift, dwell.end + shift, color=ORANGE, alpha=0.2, linewidth=0)
    for values, label, colour, dashes in (
        (turn.position, "position", BLUE, "-"),
        (np.degrees(turn.velocity) if six_bar.follower.turns else turn.velocity, "velocity per rad", GREEN, "--"),
        (
            np.degrees(turn.acceleration) if six_bar.follower.turns else turn.acceleration,
            "acceleration per rad²",
            GREY,
            ":",
        ),
    ):
        ax.plot(angles, values[::10], color=colour, linestyle=dashes, label=label)
    ax.set(xlim=angles[[0, -1]], ylabel=with_unit("output", unit))
    if not six_bar.turns_fully:  # the derivatives grow without bound at the limits
        ax.set_ylim(np.array([-_HEADROOM, _HEADROOM]) * (six_bar.travel or 1))
    name, travel = six_bar.follower.name, six_bar.follower.travel_name
    ax.set_title(f"The {name} has a {travel} of {amount(six_bar.travel, unit, 4)}", fontsize="medium")
    ax.legend(fontsize="x-small", frameon=False)
    crank_axis(ax)
