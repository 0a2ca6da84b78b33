"""The result of `loads`, against the crank angle."""

import itertools
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .diagrams import crank_axis
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, NotebookFigure

if TYPE_CHECKING:
    import xarray as xr

_COLOURS = ("black", BLUE, ORANGE, SKY, GREEN, RED, PURPLE)
_DASHES = ("-", "--")  # the two ends of a light link carry almost the same force


def loads_figure(found: "xr.Dataset") -> Figure:
    """Draw the torque, the pins' forces and, unless it is at rest, the shaking force."""
    found, heights = found.sortby("phi1"), (1, 1.3, 0.8) if found.rpm else (1, 1.3)
    figure = NotebookFigure(figsize=(9, 2.25 * sum(heights)), layout="constrained")
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for ax, draw in zip(axes, (_torque, _forces, _shaking), strict=False):
        draw(ax, found)
        crank_axis(ax)
        ax.margins(x=0)
        ax.label_outer()
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    figure.suptitle(_title(found), fontsize="medium")
    return figure


def _title(found: "xr.Dataset") -> str:
    if not found.rpm:
        return "Loads at rest"
    title = f"Loads at {found.rpm:g} rpm, with {float(found.mass.sum()):.3g} kg moving"
    if found.power:
        title += f"; mean power {float(found.power):.3g} W"
    if "flywheel" in found:
        title += f"\nA flywheel of {float(found.flywheel):.3g} kg·m² keeps the speed's range to {found.fluctuation:g}"
        title += " of its mean"
    return title


def _torque(ax: Axes, found: "xr.Dataset") -> None:
    ax.plot(found.phi1, found.torque, color=BLUE, label=f"peak {float(found.peak_torque):.3g}, either way")
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.axhline(float(found.rms_torque), color=GREY, linestyle=":", label=f"RMS {float(found.rms_torque):.3g}")
    if mean := float(found.mean_torque):
        ax.axhline(mean, color=GREEN, linestyle="--", linewidth=1, label=f"mean {mean:.3g}")
    if "during" in found.attrs:
        start, end = found.attrs["during"]
        acts = (found.phi1 - start) % 360 <= end - start
        full_height = ax.get_xaxis_transform()
        ax.fill_between(found.phi1, 0, 1, acts, transform=full_height, color=ORANGE, alpha=0.2, lw=0, label="stretch")
    ax.set_ylabel("torque on the crank (N·m)")


def _forces(ax: Axes, found: "xr.Dataset") -> None:
    forces = [str(name) for name in found.data_vars if str(name).startswith("force_")]
    for name, colour, dashes in zip(forces, _COLOURS, itertools.cycle(_DASHES), strict=False):
        joint = name.removeprefix("force_")
        label = f"{joint.upper() if len(joint) == 1 else joint}: peak {float(found[f'peak_{name}']):.4g}"
        ax.plot(found.phi1, found[name], color=colour, linestyle=dashes, label=label)
    ax.set(ylabel="force in each joint (N)", ylim=(0, None))


def _shaking(ax: Axes, found: "xr.Dataset") -> None:
    ax.plot(found.phi1, found.shaking, color=RED, label=f"peak {float(found.peak_shaking):.4g}")
    ax.set(ylabel="shaking force (N)", ylim=(0, None))
