"""Seeded mechanisms and jobs that several benchmarks use."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import scanengine as se

from .workload import scaled

SWEPT = ["ball", "burmester", "inflection4"]
FRONT = {"maximize": "length", "minimize": "size", "where": ["transmission_cycle > 40", "size < 2"]}


def crank_rockers(count: int) -> NDArray[np.float64]:
    """As the rows r, b, c."""
    count = scaled(count, 200)
    lengths = np.random.default_rng(0).uniform([0.05, 0.2, 0.2], [0.95, 3, 3], (6 * count, 3)).T
    types = se.special_points(*lengths, keep="counts").linkage_type
    chosen = lengths[:, types.values == types.flag_meanings.split().index("crank_rocker")]
    return np.ascontiguousarray(chosen[:, :count])


def write_job(name: str, size: tuple[int, int, int], keys: str = "", more: str = "") -> Path:
    """`keys` go before the grid of r, b and c, and `more` after it."""
    ranges = ("r", 0.05, 0.95), ("b", 0.2, 3.0), ("c", 0.21, 3.0)
    axes = [
        f"{axis} = {{ start = {low}, stop = {high}, num = {scaled(num, min(num, 12))} }}"
        for (axis, low, high), num in zip(ranges, size, strict=True)
    ]
    path = Path(f"{name}.toml")
    path.write_text("\n".join([keys, "[grid]", *axes, more]))
    return path
