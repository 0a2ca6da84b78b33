"""The published search for Chebyshev positions: 3600 crank steps, then refinement of each sign change.

It gets the engine's own vectorised determinant, so the comparison is of the methods alone.
"""

import json
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

from scanengine.kernels.compiler import formula
from scanengine.kernels.compiler.formulas import WIDTH
from scanengine.kernels.compiler.lanes import Lanes, lane, load, spread, store
from scanengine.kernels.contact import line_determinant
from scanengine.kernels.linkage import Linkage, linkage_of
from scanengine.kernels.plane import Vector, unit
from scanengine.kernels.position import at_phi1, crank_clearance

STEPS = 3600
REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "isolated.jsonl"


@formula
def _determinant(linkage: Linkage, half: Vector) -> Lanes:
    return line_determinant(at_phi1(linkage, crank_clearance(linkage, half), half, 1.0))[0]


@numba.njit(error_model="numpy")
def sweep(lengths: NDArray[np.float64]) -> NDArray[np.float64]:
    """The crank angles that it finds for each column r, b, c; then NaN."""
    halves = np.radians(np.arange(STEPS + WIDTH) * (180 / STEPS))
    cos, sin, values = np.cos(halves), np.sin(halves), np.empty(STEPS + WIDTH)
    roots = np.full((lengths.shape[1], 16), np.nan)
    for mechanism in range(lengths.shape[1]):
        r, b, c = lengths[:, mechanism]
        linkage = linkage_of(spread(r), spread(b), spread(c))
        for first in range(0, STEPS + 1, WIDTH):
            store(values, first, _determinant(linkage, Vector(load(cos, first), load(sin, first))))
        found = 0
        for step in range(STEPS):
            if (values[step] * values[step + 1] < 0 or values[step] == 0) and found < roots.shape[1]:
                low, high = step * 360 / STEPS, (step + 1) * 360 / STEPS
                for _ in range(30):
                    middle = (low + high) / 2
                    same = lane(_determinant(linkage, unit(spread(middle / 2))), 0) * values[step] > 0
                    low, high = (middle, high) if same else (low, middle)
                roots[mechanism, found] = low
                found += 1
    return roots


def missed() -> tuple[int, int]:
    """How many of the reference cases' Chebyshev points it misses, and how many there are."""
    cases = [json.loads(line) for line in REFERENCE.read_text().splitlines()]
    roots = sweep(np.array([[case[name] for case in cases] for name in "rbc"], float))
    hits = [
        (abs((found - point["phi1"] + 180) % 360 - 180) < 1e-6 + np.degrees(point["slack"])).any()
        for case, found in zip(cases, roots, strict=True)
        for point in case["chebyshev"]["points"]
    ]
    return hits.count(False), len(hits)
