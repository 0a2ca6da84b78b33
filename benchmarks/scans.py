"""Whole commands, from the start of Python to the finished store or answer."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import scanengine as se

from .inputs import FRONT, write_job
from .workload import ROOT, Benchmark, Measured, Workload, command, scaled

_COUNTS = 'keep = "counts"'
_LINE = "synthesize", "line", "--length", "100", "--tolerance", "0.1", "--where", "transmission_cycle >= 40"
_README = *_LINE, "--minimize", "envelope", "--unit", "mm", "-o", "best.csv"
_once = partial(Workload, rounds=1, warm_up=False)


def _first_run(*arguments: str | Path) -> Measured:
    return command(*arguments, SCANENGINE_CACHE=tempfile.mkdtemp(dir=Path.cwd()))


def start() -> Benchmark:
    yield Workload("analyze", partial(command, "analyze", "0.2", "1.2", "1.4"))
    yield _once("a small scan, the first run", partial(_first_run, "run", write_job("first", (20, 20, 20))))
    yield Workload("synthesize line", partial(command, *_LINE))
    yield _once("  the first run", partial(_first_run, *_LINE))
    yield Workload("the README's synthesize", partial(command, *_README), rounds=5)
    yield _once("  with nothing compiled", partial(_first_run, *_README))
    yield _once("  its draw, with nothing compiled", partial(_first_run, "draw", "best.csv", "-o", "linkage.png"))


def _scan(job: Path, workers: int = 2) -> Measured:
    store = Path(f"{job.stem}.zarr")
    shutil.rmtree(store, ignore_errors=True)
    os.sync()
    seconds, figures = command("run", job, "-o", store, "--workers", str(workers))
    stored = sum(path.stat().st_size for path in store.rglob("*") if path.is_file())
    return Measured(seconds, figures | {"store MB": stored / 1e6})


def _compile_scans() -> None:
    for name, keys, more in ("warm-counts", _COUNTS, ""), ("warm-criteria", "", "[criteria]"):
        _scan(write_job(name, (2, 2, 2), keys, more))


def _hundred_million() -> Path:
    return write_job("counts100", (400, 500, 500), _COUNTS)


def scans() -> Benchmark:
    _compile_scans()
    yield _once("10 million, points", partial(_scan, write_job("points", (250, 200, 200))))
    counts = partial(_scan, write_job("counts10", (250, 200, 200), _COUNTS))
    yield _once("10 million, counts", counts, peer=Workload("one worker", partial(counts, workers=1)))
    yield _once("100 million, counts", partial(_scan, _hundred_million()))
    criteria = write_job("criteria", (100, 100, 100), more="[criteria]")
    yield _once("a million, points with criteria", partial(_scan, criteria))


def _map(job: se.Job, **chart: Any) -> None:
    import matplotlib.pyplot as plt

    figure = se.map(job, "chebyshev", color="dwell", **chart).figure
    figure.savefig("map.png")
    plt.close(figure)


def tables() -> Benchmark:
    _compile_scans()
    lengths = np.random.default_rng(0).uniform([0.05, 0.2, 0.2], [0.95, 3, 3], (scaled(10**6, 200), 3))
    for name, digits in ("every digit", "%.17g"), ("four decimals", "%.4f"):
        job = Path(f"{name.replace(' ', '-')}.toml")
        np.savetxt(job.with_suffix(".csv"), lengths, digits, ",", header="r,b,c", comments="")
        job.write_text(f'{_COUNTS}\nmechanisms = "{job.stem}.csv"')
        yield _once(f"counts of a million rows of CSV, {name}", partial(_scan, job))


def queries() -> Benchmark:
    command("run", _hundred_million())  # nothing is left to do if `scans` has run
    boundary = partial(command, "boundary", "counts100.zarr", "chebyshev")
    yield Workload("boundary on a line", partial(boundary, "--at", "b=1.2", "--at", "c=1.4"), rounds=1)
    yield _once("boundary in a slice", partial(boundary, "--at", "r=0.05"))
    designs = "designs", "counts100.zarr", "chebyshev", "--where", "k < 0.02", "-o", "designs.csv"
    yield _once("designs where k < 0.02", partial(command, *designs))

    line = se.Job(grid={"r": [0.05, 4.0], "b": 1.2, "c": 1.4})
    plane = se.Job(grid={"r": [0.05, 4.0], "b": 1.2, "c": [0.05, 4.0]})
    for name, job in ("on a line", line), ("in a slice", plane):
        for kind, where in ("chebyshev", "k < 2"), ("burmester5", "k < 2"), ("chebyshev", "dwell > 100"):
            yield Workload(f"se.boundary {name}: {kind}, {where}", partial(se.boundary, job, kind, where=where), 1)
    dwells = se.Job(grid={"r": [0.1, 1.0], "b": 1.2, "c": [0.3, 2.1]})
    for name, job in ("of crank-rockers", dwells), ("from 0.05 to 4", plane):
        chart = partial(_map, job, maximize="dwell", contours=["k", "omega", "stroke"])
        yield Workload(f"a chart with three families, {name}", chart, peer=Workload("its colours", partial(_map, job)))
    front = write_job("front", (400, 400, 400), _COUNTS)
    yield Workload("se.pareto from a job of 400³", lambda: se.pareto(front, "chebyshev", **FRONT), rounds=1)
    pareto = partial(se.pareto, write_job("formula", (200, 200, 200), _COUNTS), "chebyshev", where=FRONT["where"])
    by_two = Workload("by length and size", partial(pareto, maximize="length", minimize="size"))
    yield Workload("se.pareto by length / size, of 200³", partial(pareto, maximize="length / size"), peer=by_two)
    made = partial(by_two.work, error=0.001)
    yield Workload("se.pareto with an error of 0.001, of 200³", made, peer=Workload("without", by_two.work))


def census() -> Benchmark:
    job = write_job("census", (250, 200, 200), f'{_COUNTS}\npoints = ["chebyshev"]')
    scan = Workload("a scan of its counts", partial(se.run, job, "census.zarr", overwrite=True, progress=False))
    scan.work()
    for name, source in ("a job", job), ("a store", "census.zarr"):
        yield Workload(f"se.census of 10 million, from {name}", partial(se.census, source, "chebyshev"), peer=scan)


def billion() -> Benchmark:
    _compile_scans()
    job = scaled(ROOT / "jobs" / "billion.toml", write_job("few", (2, 2, 2), _COUNTS))
    yield _once("a billion, counts", partial(_scan, job))
