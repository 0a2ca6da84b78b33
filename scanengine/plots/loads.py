"""A design's loads over a turn."""

import itertools

import xarray as xr
from matplotlib.figure import Figure

from .diagrams import crank_axis
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, NotebookFigure

_COLOURS = ("black", BLUE, ORANGE, SKY, GREEN, RED, PURPLE)
_DASHES = ("-", "--")  # the two ends of a light link carry almost the same force


def loads_figure(found: xr.Dataset) -> Figure:
    """Draw the result of `loads`: the torque, the pins' forces and the shaking force."""
    found = found.sortby("phi1")
    figure = NotebookFigure(figsize=(9, 7), layout="constrained")
    torque, pins, shaking = figure.subplots(3, sharex=True, height_ratios=(1, 1.3, 0.8))
    torque.plot(found.phi1, found.torque, color=BLUE, label=f"peak {float(found.peak_torque):.3g}, either way")
    torque.axhline(float(found.rms_torque), color=GREY, linestyle=":", label=f"RMS {float(found.rms_torque):.3g}")
    torque.axhline(0, color=GREY, linewidth=0.6)
    forces = [str(name) for name in found.data_vars if str(name).startswith("force_")]
    for name, colour, dashes in zip(forces, _COLOURS, itertools.cycle(_DASHES), strict=False):
        joint = name.removeprefix("force_")
        label = f"{joint.upper() if len(joint) == 1 else joint}: peak {float(found[f'peak_{name}']):.4g}"
        pins.plot(found.phi1, found[name], color=colour, linestyle=dashes, label=label)
    shaking.plot(found.phi1, found.shaking, color=RED, label=f"peak {float(found.peak_shaking):.4g}")
    for ax, label in (
        (torque, "motor's torque (N·m)"),
        (pins, "force in each joint (N)"),
        (shaking, "shaking force (N)"),
    ):
        crank_axis(ax)
        ax.set_ylabel(label)
        ax.margins(x=0)
        ax.label_outer()
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    for ax in pins, shaking:
        ax.set_ylim(bottom=0)
    figure.suptitle(f"Loads at {found.rpm:g} rpm, with {float(found.mass.sum()):.3g} kg moving", fontsize="medium")
    return figure
