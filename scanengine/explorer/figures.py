"""Bokeh's figures, as all views want them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bokeh.models import WheelZoomTool
from bokeh.plotting import figure


def plain_figure(name: str, tools: str, **keys: Any) -> Any:
    keys = {
        "sizing_mode": "stretch_both",
        "min_height": 240,
        "min_width": 240,
        "toolbar_location": "right" if tools else None,
    } | keys
    made: Any = figure(name=name, css_classes=[f"figure-{name}"], tools=tools, **keys)
    made.toolbar.logo = None
    made.toolbar.active_scroll = made.select_one(WheelZoomTool)
    made.axis.axis_label_text_font_style = "normal"
    made.grid.grid_line_color = "#eeeeee"
    return made


def xs_ys(lines: Iterable[Any]) -> dict[str, list[Any]]:
    """Complex polylines as the columns of a Bokeh source."""
    lines = [np.asarray(line) for line in lines]
    return {
        "xs": [np.where(np.isnan(line), np.nan, line.real) for line in lines],
        "ys": [np.where(np.isnan(line), np.nan, line.imag) for line in lines],
    }


def joined(lines: Iterable[Any]) -> Any:
    """Join polylines into one, parted by NaN, as each array is a message of its own to the browser."""
    points = np.concatenate([np.empty(0, complex), *(np.append(line, np.nan) for line in lines)])
    missing = np.isnan(points)
    follows_a_point = np.append(False, ~missing[:-1])
    return points[~missing | follows_a_point][:-1]  # one NaN to a gap, and none at the end
