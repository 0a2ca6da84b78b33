"""The swept points over a turn."""

from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.checks import Floats
from ..points.fourbar import FourBar, coupler_place
from ..points.kinds import KINDS
from ..points.sweep_curves import sweep_curves
from ..queries.special_points import special_points
from .style import KIND_COLOURS, annotate, frame, mark, trace, with_unit

_OMEGA_JUMP = 45  # degrees; a greater step between samples is a wrap, and no part of the curve


def _followed(sweep: xr.Dataset, kind: str) -> dict[str, Floats]:
    """Each quantity by φ1 and slot. A pair's slots are swapped where needed, so that each follows one point."""
    names = [name for name in sweep.data_vars if str(name).startswith(f"{kind}_") and "phi1" in sweep[name].dims]
    found = {
        str(name).removeprefix(f"{kind}_"): sweep[name].values.reshape(sweep.phi1.size, -1).copy() for name in names
    }
    place = (found["u"] + 1j * found["v"]) / float(sweep.b)
    if place.shape[1] == 2:
        # Distances on the Riemann sphere, where a point passes through infinity like any other place.
        def apart(one: Any, two: Any) -> Floats:
            return (abs(one - two) / np.sqrt((1 + abs(one) ** 2) * (1 + abs(two) ** 2))).sum(axis=1)

        swaps = apart(place[1:], place[:-1, ::-1]) < apart(place[1:], place[:-1])
        swapped = np.append(False, np.cumsum(swaps) % 2 == 1)
        for values in found.values():
            values[swapped] = values[swapped, ::-1]
    return found


def _broken(x: Any, y: Floats, jumps: Any) -> tuple[Floats, Floats]:
    """The curve with a gap after each sample at which it jumps."""
    places = np.flatnonzero(jumps) + 1
    return np.insert(x, places, np.nan), np.insert(y, places, np.nan)


def _plot_derivative(ax: Axes, phi1: Floats, values: Floats, roots: Floats, colour: str, marked: str) -> None:
    usual = np.nanpercentile(abs(values), 30) if np.isfinite(values).any() else 1.0
    linear = 10 ** np.floor(np.log10(max(usual, 1e-12)))
    for curve in values.T:
        # A change of sign away from every root is an asymptote.
        at_root = (abs((phi1[:-1, None] - roots + 180) % 360 - 180) < 2 * (phi1[1] - phi1[0])).any(axis=1)
        ax.plot(*_broken(phi1, curve, (curve[1:] * curve[:-1] < 0) & ~at_root), color=colour, linewidth=1.2)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.plot(roots, 0 * roots, "o", color="black", markersize=5, clip_on=False, in_layout=False)
    ax.set_title(f"{marked}: {', '.join(f'{root:.2f}°' for root in roots) or 'none'}", fontsize="small")
    ax.set_yscale("symlog", linthresh=linear)
    ax.set_ylim(-1e4 * linear, 1e4 * linear)
    ax.set_yticks([sign * linear * 10.0**power for sign in (-1, 1) for power in (1, 3)] + [0])


def sweep_figure(linkage: FourBar, unit: str) -> Figure:
    """Draw the loci in the coupler plane, and K″, K‴ and Ω against φ1."""
    arguments = asdict(linkage)
    sweep, isolated = sweep_curves(**arguments, phi1=np.arange(0.05, 360, 0.1)), special_points(**arguments)
    phi1 = sweep.phi1.values
    figure = Figure(figsize=(12, 6.6), layout="constrained")
    axes = figure.subplot_mosaic([["loci", "ball"], ["loci", "burmester"], ["loci", "omega"]])
    loci, size = axes["loci"], max(linkage.lengths)

    for kind, colour in KIND_COLOURS.items():
        found = _followed(sweep, kind)
        for slot, (place, omega) in enumerate(zip((found["u"] + 1j * found["v"]).T, found["omega"].T, strict=True)):
            name = None if slot else KINDS[kind].title
            loci.plot(
                *_broken(place.real, place.imag, abs(np.diff(place)) > size), color=colour, linewidth=1.2, label=name
            )
            axes["omega"].plot(*_broken(phi1, omega, abs(np.diff(omega)) > _OMEGA_JUMP), color=colour, linewidth=1.2)
        for derivative, target in ("curvature2", "chebyshev"), ("curvature3", "burmester5"):
            if derivative in found:
                roots = np.unique(isolated[f"{target}_phi1"].dropna(f"{target}_slot"))
                _plot_derivative(axes[kind], phi1, found[derivative], roots, colour, f"{KINDS[target].title}s")
                k, omega = isolated[f"{target}_k"].values, isolated[f"{target}_omega"].values
                marker, marker_size = ("*", 13) if target == "chebyshev" else ("D", 5)
                style = {"markersize": marker_size, "color": "black", "markerfacecolor": colour, "zorder": 5}
                mark(loci, coupler_place(linkage.b, k, omega), marker, label=KINDS[target].title, **style)

    trace(loci, [0, linkage.b], color="black", linewidth=3, marker="o", markerfacecolor="white", zorder=4)
    for letter, u in ("A", 0), ("B", linkage.b):
        annotate(loci, letter, u, -4 + 8j, weight="bold", zorder=6)
    frame(loci, linkage.b / 2 + 2 * size * np.array([-1 - 1j, 1 + 1j]), 0)
    loci.set(xlabel=with_unit("u", unit), ylabel=with_unit("v", unit), title="Loci in the coupler plane")

    reached = np.isfinite(linkage.pose(phi1).a)
    no_pair = reached & sweep.burmester_k.isnull().all("burmester_slot").values
    for name, title in (
        ("ball", "K″ at Ball's point"),
        ("burmester", "K‴ at the Burmester points"),
        ("omega", "Ω (°)"),
    ):
        ax = axes[name]
        for shaded, colour, text in (
            (~reached, "#c4c4c4", "beyond the crank's reach"),
            (no_pair & (name != "ball"), "#f2e6d0", "no Burmester points"),
        ):
            legend = text if name == "omega" and shaded.any() else None
            ax.fill_between(
                phi1, 0, 1, where=shaded, transform=ax.get_xaxis_transform(), color=colour, linewidth=0, label=legend
            )
        ax.set(xlim=(0, 360), xticks=range(0, 361, 45), ylabel=title)
    axes["omega"].set(ylim=(0, 360), yticks=range(0, 361, 90), xlabel="φ1 (°)")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    figure.suptitle(str(linkage), fontsize="medium")
    return figure
