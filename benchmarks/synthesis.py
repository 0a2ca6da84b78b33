"""The tasks with known best designs, on several seeds and on all cores."""

import json
import time
from pathlib import Path

import scanengine as se

from .timing import report

RECORDS = Path(__file__).parents[1] / "tests" / "data" / "records.jsonl"
SEEDS = range(3)


def measure() -> None:
    se.synthesize("line", length=100, tolerance=0.5, effort=0.05, progress=False)
    for task in map(json.loads, RECORDS.read_text().splitlines()):
        name, record = task["task"], task["record"]
        given = {key: task[key] for key in ("length", "tolerance", "dwell", "swing", "within", "ground") if key in task}
        bounds = {"transmission_cycle": ">=", "size": "<=", "shortest": ">="}
        where = [f"{key} {sign} {task[key]}" for key, sign in bounds.items() if key in task]
        seconds, best = [], []
        for seed in SEEDS:
            started = time.perf_counter()
            best.append(se.synthesize(name, **given, where=where, seed=seed, progress=False).iloc[0])
            seconds.append(time.perf_counter() - started)
        what = f"{name} {', '.join(map(str, given.values()))}"
        if name == "line":
            report(
                f"{what}: worst size over the record", "", max(row["size"] for row in best) / record["size"], most=1.01
            )
        else:
            gain = min(row.transmission_cycle for row in best) - record["transmission_cycle"]
            report(f"{what}: worst degrees gained", "", gain, least=-1)
        report("  slowest, seconds", "", max(seconds), most=30 if name == "line" else 120)
