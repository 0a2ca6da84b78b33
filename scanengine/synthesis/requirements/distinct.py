"""Which designs are the same machine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...points.checks import Floats
from ...points.fourbar import coupler_place

# Each length's place in `shape_of` once crank and rocker have changed parts.
_EXCHANGED = [1, 0, 3, 2, 4, 5, 6, 7, 9, 8]


def shape_of(design: Mapping[str, Any]) -> Floats:
    """A design's fixed distances, as shares of the longest. Scaling or mirroring it changes none of them."""
    from_a = abs(coupler_place(design["b"], design["k"], design["omega"]))
    four_bar = [design["r"], design["c"], from_a, design["k"], design["b"], design["ground"]]
    pivot = complex(design.get("pivot_x", 0), design.get("pivot_y", 0))
    to_pivot = [abs(pivot), abs(pivot - design["ground"])] if "rod" in design else [0, 0]
    lengths = np.array([*four_bar, design.get("rod", 0), design.get("lever", 0), *to_pivot], float)
    return lengths / lengths.max()


def distinct_places(designs: Sequence[Mapping[str, Any]], apart: float) -> list[int]:
    """The places of the designs whose shape differs by more than `apart` from every one kept before."""
    kept: list[int] = []
    seen = np.empty((0, len(_EXCHANGED)))
    for place, design in enumerate(designs):
        shape = shape_of(design)
        if (abs(seen - shape).max(axis=1) > apart).all():
            kept.append(place)
            seen = np.vstack([seen, shape, shape[_EXCHANGED]])
    return kept
