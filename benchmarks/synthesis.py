"""The tasks with known best designs: their quality on several seeds, and their time against release 1.1."""

import json
import time
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

import scanengine as se

from .release import released, released_command
from .timing import command, report

DATA = Path(__file__).parents[1] / "tests" / "data"
SEEDS = range(5)
_CIRCLE = {"task": "circle", "length": 100, "radius": 300, "tolerance": 0.1, "where": ["transmission_cycle >= 40"]}


def cases(name: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def timed(package: ModuleType, **arguments: Any) -> tuple[float, pd.Series]:
    """The seconds of a search, and its best design."""
    started = time.perf_counter()
    best = package.synthesize(**arguments, progress=False).iloc[0]
    return time.perf_counter() - started, best


def on_seeds(**arguments: Any) -> tuple[float, pd.DataFrame]:
    """The median seconds, and each seed's best design."""
    seconds, best = zip(*(timed(se, **arguments, seed=seed) for seed in SEEDS), strict=True)
    return float(pd.Series(seconds).median()), pd.DataFrame(best)


def _arguments(case: dict[str, Any]) -> dict[str, Any]:
    bounds = {"transmission_cycle": ">=", "size": "<=", "shortest": ">="}
    given = {key: value for key, value in case.items() if key not in (*bounds, "record", "design")}
    return given | {"where": [f"{key} {sign} {case[key]}" for key, sign in bounds.items() if key in case]}


def measure(folder: Path) -> None:
    release, records = released(folder, "1.1"), cases("records")
    for package in release, se:
        for case in records[0], records[-1]:
            timed(package, **_arguments(case) | {"tolerance" if "length" in case else "within": 1}, effort=0.02)
    for case in records:
        arguments, record = _arguments(case), case["record"]
        before, (now, best) = timed(release, **arguments)[0], on_seeds(**arguments)
        what = ", ".join(str(value) for key, value in arguments.items() if key != "where")
        report(what, f"{before:.3g} s, {now:.3g} s", before / now, least=8)
        if case["task"] == "line":
            report("  worst size over the record", "", best["size"].max() / record["size"], most=1.01)
        else:
            gain = best.transmission_cycle.min() - record["transmission_cycle"]
            report("  worst degrees gained on the record", "", gain, least=-1)
    seconds, best = on_seeds(**_CIRCLE)
    report("circle, 100, 300, 0.1: worst size", f"{seconds:.3g} s", best["size"].max(), most=81.8)


def measure_cold(folder: Path) -> None:
    words = "synthesize", "line", "--length", "100", "--tolerance", "0.1", "--where", "transmission_cycle >= 40"
    before = released_command(folder, *words, release="1.1", SCANENGINE_CACHE=str(folder / "cold-search-then"))
    now = command(*words, SCANENGINE_CACHE=str(folder / "cold-search-now"))
    times = f"{before.seconds:.3g} s, {now.seconds:.3g} s"
    report("the README's synthesize, with nothing compiled", times, before.seconds / now.seconds, least=1)
    report("  warm, as a command, seconds", "", command(*words).seconds)
    long = command(*words, "--effort", "30")
    report("  peak memory at an effort of 30, MB", f"{long.seconds:.3g} s", long.peak_megabytes, most=1500)
