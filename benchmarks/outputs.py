"""Searches for the rocker's own motion."""

from functools import partial

import scanengine as se

from .synthesis import _cases
from .workload import Benchmark, Workload, scaled

_LINE = {"task": "line", "length": 100, "tolerance": 0.1, "where": ["transmission_cycle >= 40"]}
_EXACT = {"name": "three targets, met exactly", "task": "function", "targets": [(0, 0), (30, 20), (60, 50)]}


def outputs() -> Benchmark:
    """Each function and swing, beside the README's line."""
    search = partial(se.synthesize, effort=scaled(1, 0.1), progress=False)
    for case in (*_cases("outputs"), _EXACT):
        name = case.pop("name", None) or f"a swing of {case['swing']}°, time ratio {case['time_ratio']}"
        yield Workload(name, partial(search, **case), peer=Workload("the line", partial(search, **_LINE)))
