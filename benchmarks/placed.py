"""Paths and placed lines: their quality on several seeds, their time, and five points beside pylinkage."""

import time
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pylinkage.synthesis import path_generation

import scanengine as se

from .synthesis import cases, on_seeds, timed
from .timing import report

_FIVE_POINT_TASKS = 5
_DENSE = np.linspace(0, 360, 36_001)


def _points_of_a_curve(rng: np.random.Generator, count: int) -> NDArray[np.float64]:
    """Of a random crank-rocker, so that an exact answer exists."""
    lengths = rng.uniform([20, 80, 80, 40], [40, 120, 120, 120])
    angles = 360 * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    path = se.coupler_path(*lengths, rng.uniform(0, 360), angles, ground=100)
    return np.column_stack([path.x, path.y])


def measure() -> None:
    lines, paths = cases("placed"), cases("paths")
    twenty = _points_of_a_curve(np.random.default_rng(0), 20).round()
    for warming in _line_arguments(lines[0]), {"task": "path", "targets": twenty}:
        timed(se, **warming, effort=0.05)

    report("a path of twenty points, seconds", "", on_seeds(task="path", targets=twenty)[0], most=1)
    for case in paths:
        targets = np.column_stack([case["points"], case["phi1"]] if case["phi1"] else [case["points"]])
        seconds, best = on_seeds(task="path", targets=targets, where=case["where"])
        worst = best.rms.max() / case["record"]["rms"]
        report(f"{case['name']}: worst over the record", f"{len(targets)} points, {seconds:.2g} s", worst, most=1.02)
    for case in lines:
        seconds, best = on_seeds(**_line_arguments(case))
        objective = case.get("minimize", "size")
        report(f"{case['name']}, seconds", "", seconds, most=3)
        report("  worst over the record", "", best[objective].max() / case["record"][objective], most=1.02)
    _beside_pylinkage()


def _line_arguments(case: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in case.items() if key not in ("name", "record", "design")}


def _beside_pylinkage() -> None:
    """Both with their defaults. Each one's best design is judged by its whole curve, in whatever order."""
    rng, times, misses = np.random.default_rng(1), [], []
    for _ in range(_FIVE_POINT_TASKS):
        points = _points_of_a_curve(rng, 5)
        started = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            solutions = path_generation(list(map(tuple, points))).raw_solutions
        theirs = time.perf_counter() - started
        ours, best = timed(se, task="path", targets=points)
        times.append((theirs, ours))
        their_misses = [_worst_miss(_joints(solution), points) for solution in solutions]
        misses.append((min(their_misses, default=np.nan), _worst_miss(best.to_dict(), points)))
    theirs, ours = np.median(times, axis=0)
    report("five points: pylinkage, and scanengine", f"{theirs:.3g} s, {ours:.3g} s", theirs / ours)
    for name, own in zip(("pylinkage", "scanengine"), np.transpose(misses), strict=True):
        solved = own[np.isfinite(own)]
        worst = f"{solved.max():.2g}" if solved.size else "none"
        report(f"  {name} answers {solved.size} of {own.size}; its worst miss", worst)


def _joints(solution: Any) -> dict[str, Any]:
    fixed = {"O": solution.ground_pivot_a, "C": solution.ground_pivot_d}
    return fixed | {"A": solution.crank_pivot_b, "B": solution.coupler_pivot_c, "D": solution.coupler_point}


def _worst_miss(design: dict[str, Any], points: NDArray[np.float64]) -> float:
    """Of the points, from the chords of the sampled curve."""
    path = se.coupler_path(design, phi1=_DENSE)
    curve = path.x.values + 1j * path.y.values
    chords, from_starts = np.diff(curve), (points @ [1, 1j])[:, None] - curve[:-1]
    nearest = (from_starts / chords).real.clip(0, 1) * chords
    return float(np.nanmin(abs(from_starts - nearest), axis=1).max())
