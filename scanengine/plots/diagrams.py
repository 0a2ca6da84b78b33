"""A design's diagrams against the crank angle."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..base.checks import Floats
from ..design.design import Design
from ..design.six_bar import Machine
from .requirement import NUMBERED_UP_TO
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, with_unit

_HEADROOM = 2.5  # of the output's travel
_MARGIN = 0.15  # of the stretch, shown to either side of it
_NOTICEABLE_MISS = 1e-6  # of the longest link
_LEAST_LIMIT = 1e-15  # an exact guide still needs an axis with a height


def crank_axis(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.5, 3, 4.5, 6, 9, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda angle, _: f"{round(angle, 6) % 360:g}"))
    ax.set_xlabel("φ1 (°)")
    ax.grid(alpha=0.3)


def _around(start: float, end: float, limits: tuple[float, float] | None) -> Floats:
    margin = min(_MARGIN * (end - start), (360 - end + start) / 2)
    low, high = limits or (-np.inf, np.inf)
    return np.linspace(max(start - margin, low), min(end + margin, high), 1201)


@dataclass(frozen=True, eq=False)
class Ripple:
    """What must stay within a `limit` from `start` to `end`, and a little beyond."""

    angles: Floats
    values: Floats
    start: float
    end: float
    limit: float
    title: str
    label: str
    at_targets: bool = False  # then the values are single misses, and no curve

    @classmethod
    def of_guide(cls, design: Design) -> Self:
        """D's deviation on the stretch, or its misses of the targets."""
        if design.targets:
            return cls._of_targets(design)
        wish, unit = design.wish, f" {design.unit}".rstrip()
        start, end = design.stretch_ends
        limit = wish.tolerances.tolerance if wish.rule == "tolerance" else design.results["deviation"]
        angles = _around(start, end, None if design.linkage.turns_fully else design.linkage.arc_around(design.phi1))
        title = (
            f"Within {limit:.4g}{unit} for {end - start:.1f}°, over a length of {design.results['length']:.5g}{unit}"
        )
        label = with_unit(f"deviation from the {wish.guide}", design.unit)
        return cls(
            angles, design.guide.deviation(design.pose(angles).d), start, end, max(limit, _LEAST_LIMIT), title, label
        )

    @classmethod
    def _of_targets(cls, design: Design) -> Self:
        misses, unit = design.misses, design.unit
        distances, noticeable = abs(misses.offsets), _NOTICEABLE_MISS * max(design.linkage.lengths)
        worst, count = float(distances.max()), distances.size
        if worst < noticeable:
            title = f"Meets all {count:,} {'targets' if misses.tilts is None else 'poses'}"
        elif misses.tilts is None:
            title = (
                f"Misses {count:,} targets by at most {_amount(worst, unit)}, rms {np.sqrt(np.mean(distances**2)):.3g}"
            )
        else:
            title = f"Misses {count:,} poses by at most {_amount(worst, unit)} and {abs(misses.tilts).max():.3g}°"
        label = with_unit("miss of each target", unit)
        return cls(misses.phi1, distances, *design.stretch_ends, max(worst, 100 * noticeable), title, label, True)

    @classmethod
    def of_dwell(cls, machine: Machine) -> Self:
        dwell, unit = machine.dwell, "°" if machine.turns else machine.design.unit
        angles = _around(dwell.start, dwell.end, machine.arc if machine.rocks else None)
        title = f"Dwells for {dwell.end - dwell.start:.1f}° within ±{_amount(dwell.within, unit)}"
        values = machine.output(angles).position - dwell.middle
        return cls(
            angles, values, dwell.start, dwell.end, max(dwell.within, _LEAST_LIMIT), title, with_unit("magnified", unit)
        )


def _amount(value: float, unit: str) -> str:
    space = "" if unit in ("", "°") else " "
    return f"{value:.4g}{space}{unit}"


def ripple_diagram(ax: Axes, ripple: Ripple, phi1: float) -> None:
    ax.axvspan(ripple.start, ripple.end, color=ORANGE, alpha=0.2, linewidth=0)
    ax.set_title(ripple.title, fontsize="medium")
    crank_axis(ax)
    if ripple.at_targets:
        _misses_diagram(ax, ripple)
        return
    for level in -ripple.limit, ripple.limit:
        ax.axhline(level, color=GREY, linestyle=":", linewidth=1)
    ax.plot(ripple.angles, ripple.values, color=BLUE)
    ax.plot(phi1, np.interp(phi1, ripple.angles, ripple.values), "o", color=RED)
    ax.set(ylim=(-2 * ripple.limit, 2 * ripple.limit), ylabel=ripple.label)
    ax.margins(x=0)


def _misses_diagram(ax: Axes, ripple: Ripple) -> None:
    if ripple.values.size > NUMBERED_UP_TO:
        ax.plot(ripple.angles, ripple.values, ".", color=PURPLE, markersize=3)
    else:
        ax.vlines(ripple.angles, 0, ripple.values, color=PURPLE)
        ax.plot(ripple.angles, ripple.values, "o", color=PURPLE, clip_on=False)
        for number, place in enumerate(zip(ripple.angles, ripple.values, strict=True), 1):
            ax.annotate(str(number), place, (0, 6), textcoords="offset points", ha="center", fontsize="x-small")
    ax.set(ylim=(0, 1.15 * ripple.limit), ylabel=ripple.label)


def output_diagram(ax: Axes, machine: Machine) -> None:
    angles, turn, unit = machine.angles[::10], machine.turn, "°" if machine.turns else machine.design.unit
    for shift in -360, 0, 360:
        ax.axvspan(machine.dwell.start + shift, machine.dwell.end + shift, color=ORANGE, alpha=0.2, linewidth=0)
    for values, label, colour, dashes in (
        (turn.position, "position", BLUE, "-"),
        (np.degrees(turn.velocity) if machine.turns else turn.velocity, "velocity per rad", GREEN, "--"),
        (np.degrees(turn.acceleration) if machine.turns else turn.acceleration, "acceleration per rad²", GREY, ":"),
    ):
        ax.plot(angles, values[::10], color=colour, linestyle=dashes, label=label)
    ax.set(xlim=angles[[0, -1]], ylabel=with_unit("output", unit))
    if machine.rocks:  # the derivatives grow without bound at the limits
        ax.set_ylim(np.array([-_HEADROOM, _HEADROOM]) * (machine.travel or 1))
    travel = "swing" if machine.turns else "stroke"
    ax.set_title(f"The {machine.follower} has a {travel} of {_amount(machine.travel, unit)}", fontsize="medium")
    ax.legend(fontsize="x-small", frameon=False)
    crank_axis(ax)
