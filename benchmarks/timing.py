"""Clocks, and the lines of the report."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import scanengine as se


class Process(NamedTuple):
    seconds: float
    peak_megabytes: float
    output: str


def best_times(*works: Callable[[], object], rounds: int = 9) -> list[float]:
    """Each one's least time. They take turns, so that a slow spell of the machine hits them alike."""
    times = np.empty((rounds + 1, len(works)))
    for row in times:
        for n, work in enumerate(works):
            started = time.perf_counter()
            work()
            row[n] = time.perf_counter() - started
    return times[1:].min(axis=0).tolist()


# A child inherits its parent's peak memory, so a small process in between starts the one that is measured.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(*arguments: str | Path, **environment: str) -> Process:
    command = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    output, _, measured = done.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, measured.split())
    return Process(seconds, peak * (1e-6 if sys.platform == "darwin" else 1.024e-3), output)


def command(*arguments: str | Path, **environment: str) -> Process:
    return python("-m", "scanengine", *arguments, **environment)


def crank_rockers(count: int) -> NDArray[np.float64]:
    """Seeded, as the rows r, b, c."""
    lengths = np.random.default_rng(0).uniform([0.05, 0.2, 0.2], [0.95, 3, 3], (6 * count, 3)).T
    types = se.special_points(*lengths, keep="counts").linkage_type
    chosen = lengths[:, types.values == types.flag_meanings.split().index("crank_rocker")]
    return np.ascontiguousarray(chosen[:, :count])


def report(
    what: str, measured: str, ratio: float | None = None, least: float | None = None, most: float | None = None
) -> None:
    verdict = ""
    if ratio is not None:
        verdict = f"{ratio:9.2f}" if ratio < 100 else f"{ratio:9.0f}"
        if least is not None:
            verdict += f"  {'meets' if ratio >= least else 'MISSES'} ≥ {least:g}"
        if most is not None:
            verdict += f"  {'meets' if ratio <= most else 'MISSES'} ≤ {most:g}"
    print(f"{what:<54}{measured:>19}{verdict}", flush=True)
