"""Searches, each on several seeds."""

import itertools
import json
import statistics
import time
import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import scanengine as se

from .workload import ROOT, Benchmark, Measured, Workload, scaled

ARC = {"task": "circle", "length": 100, "radius": 300, "tolerance": 0.1, "where": ["transmission_cycle >= 40"]}
_BOUNDS = {"transmission_cycle": ">=", "size": "<=", "shortest": ">="}
_DRIVEN = "transmission_cycle >= 40"
_DENSE = np.linspace(0, 360, 36_001)


def search(name: str, objective: str = "size", **arguments: Any) -> Workload:
    """The median of five seeds. The objective is shown too, since a search can gain time by finding less."""
    seeds = itertools.count()
    with suppress(Exception):  # only to compile; a fault shows in the rounds
        se.synthesize(**arguments, effort=0.05, progress=False)

    def work() -> Measured:
        started = time.perf_counter()
        found = se.synthesize(**arguments, seed=next(seeds), effort=scaled(1, 0.1), progress=False)
        return Measured(time.perf_counter() - started, {objective: found[objective].iloc[0]})

    return Workload(name, work, rounds=5, warm_up=False, summary=statistics.median)


def _cases(name: str) -> list[dict[str, Any]]:
    cases = map(json.loads, (ROOT / "tests" / "data" / f"{name}.jsonl").read_text().splitlines())
    return [{key: value for key, value in case.items() if key not in ("record", "design")} for case in cases]


def searches() -> Benchmark:
    for case in _cases("records"):
        where = [f"{key} {sign} {case.pop(key)}" for key, sign in _BOUNDS.items() if key in case]
        objective = "size" if case["task"] == "line" else "transmission_cycle"
        yield search(", ".join(map(str, case.values())), objective, **case, where=where)
    yield search("an arc", **ARC)
    for case in _cases("placed"):
        yield search(f"placed: {case.pop('name')}", case.get("minimize", "size"), **case)
    for case in _cases("paths"):
        targets = np.column_stack([case["points"], case["phi1"]] if case["phi1"] else [case["points"]])
        yield search(f"path: {case['name']}", "rms", task="path", targets=targets, where=case["where"])
    twenty = _points_of_a_curve(np.random.default_rng(0), 20).round()
    yield search("a path of twenty points", "rms", task="path", targets=twenty)


def fronts() -> Benchmark:
    """Of two objectives, each beside a single search at a level of that front."""
    claw = np.loadtxt(ROOT / "jobs" / "claw.csv", delimiter=",", skiprows=1)
    line = {"task": "line", "length": 100, "tolerance": 0.5}
    placed = {"task": "line", "start": (0, 0), "end": (100, 0), "tolerance": 0.3, "pivots": (-60, -170, 160, -50)}
    path = {"task": "path", "targets": claw, "tolerance": 1}
    dwell = {"task": "dwell", "dwell": 60, "swing": 30, "within": 0.3, "ground": 100}
    for name, arguments, one, two, level in (
        ("a line", line, {"minimize": "size"}, {"minimize": ["size", "deviation"]}, "deviation <= 0.01"),
        (
            "a placed line",
            placed,
            {"minimize": "envelope"},
            {"maximize": "transmission_cycle"},
            "transmission_cycle >= 60",
        ),
        ("a path", path, {"minimize": "size"}, {"minimize": ["size", "rms"]}, "rms <= 0.15"),
        ("a dwell", dwell, {"maximize": "dwell"}, {"minimize": "within"}, "within <= 0.01"),
    ):
        call = partial(se.synthesize, **arguments, **one, effort=scaled(1, 0.1), progress=False)
        single = Workload("a single search", partial(call, where=[_DRIVEN, level]))
        yield Workload(f"the front of {name}", partial(call, **two, where=_DRIVEN), rounds=2, peer=single)


def clearing() -> Benchmark:
    """With `lift`, and with two boxes to avoid; each beside the same placed line without."""
    for case in _cases("clearing"):
        name, plain = case.pop("name"), {"where": case["where"][:1], "avoid": None}
        call = partial(se.synthesize, **case, effort=scaled(1, 0.1), progress=False)
        yield Workload(name, call, peer=Workload("the placed line", partial(call, **plain)))


def waits() -> Benchmark:
    """A refusal, and the made parts of a long path."""
    hopeless = ["stroke >= 60", "span >= 230", "speed_ratio >= 0.9", "transmission_cycle >= 45"]

    def refuse() -> None:
        with suppress(se.InputError):
            line = {"start": (0, 0), "end": (150, 0), "tolerance": 0.5}
            se.synthesize("line", **line, where=hopeless, effort=scaled(1, 0.1), progress=False)
            raise AssertionError("a design was found")

    yield Workload("a placed line that nothing meets", refuse, rounds=5)
    design, phi1 = {"r": 20, "b": 70, "c": 60, "ground": 65, "k": 50, "omega": 120}, np.linspace(0, 340, 1000)
    path = se.coupler_path(**design, phi1=phi1)
    x, y = np.array([path.x, path.y]) + np.random.default_rng(0).normal(0, 0.01, (2, phi1.size))
    targets = json.dumps({"x": x.tolist(), "y": y.tolist(), "phi1": phi1.tolist()})
    work = partial(se.machining, design | {"phi1": 170, "targets": targets}, error=0.02, samples=scaled(2000, 20))
    yield Workload("machining of a path of 1,000 points", work, rounds=1)


def five_points() -> Benchmark:
    """Beside pylinkage, both with their defaults. Each one's best design is judged by its whole curve."""
    from pylinkage.synthesis import path_generation

    def ours() -> Measured:
        started = time.perf_counter()
        best = se.synthesize("path", targets=points, progress=False).iloc[0]
        return Measured(time.perf_counter() - started, {"worst miss": _worst_miss(best.to_dict(), points)})

    def theirs() -> Measured:
        started = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            solutions = path_generation(list(map(tuple, points))).raw_solutions
        seconds = time.perf_counter() - started
        misses = [_worst_miss(_joints(solution), points) for solution in solutions]
        return Measured(seconds, {"worst miss": min(misses, default=np.nan)})

    rng = np.random.default_rng(1)
    for number in range(1, scaled(5, 1) + 1):
        points = _points_of_a_curve(rng, 5)
        yield Workload(f"curve {number}: synthesize path", ours, rounds=1)
        yield Workload("  path_generation of pylinkage", theirs, rounds=1, warm_up=False)


def _points_of_a_curve(rng: np.random.Generator, count: int) -> NDArray[np.float64]:
    """Of a random crank-rocker, so that an exact answer exists."""
    lengths = rng.uniform([20, 80, 80, 40], [40, 120, 120, 120])
    angles = 360 * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    path = se.coupler_path(*lengths, rng.uniform(0, 360), angles, ground=100)
    return np.column_stack([path.x, path.y])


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
