"""The band in which made parts stray."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..base.quantities import DEGREE
from ..making.machining import references
from .diagrams import crank_axis
from .style import BLUE, GREY, ORANGE, SKY, with_unit


def band_figure(found: xr.Dataset) -> Figure:
    """Draw the result of `machining`: the bands, each dimension's shift, and the spread."""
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
