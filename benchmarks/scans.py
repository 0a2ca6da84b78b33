"""Whole commands, from the start of Python to the finished store or answer."""

import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import xarray as xr
import zarr

import scanengine as se

from .timing import Process, best_times, command, python, report

ROUNDS = 3


def _grid(size: tuple[int, int, int]) -> dict[str, tuple[float, float, int]]:
    return {"r": (0.05, 0.95, size[0]), "b": (0.2, 3.0, size[1]), "c": (0.21, 3.0, size[2])}


def write_job(folder: Path, name: str, size: tuple[int, int, int], keys: str, more: str = "") -> Path:
    axes = "".join(
        f"{axis} = {{ start = {low}, stop = {high}, num = {num} }}\n" for axis, (low, high, num) in _grid(size).items()
    )
    path = folder / f"{name}.toml"
    path.write_text(f"{keys}\n[grid]\n{axes}{more}")
    return path


def _scan(job: Path, workers: int, rounds: int = ROUNDS) -> tuple[Process, float]:
    """The quickest of some fresh runs, and how much of it went to the blocks."""
    runs = []
    for _ in range(rounds):
        shutil.rmtree(job.with_suffix(".zarr"), ignore_errors=True)
        os.sync()
        runs.append(command("run", job, "--workers", str(workers), "--json"))
    best = min(runs)
    return best, json.loads(best.output)["seconds"]


def _kernel_rate(keep: str, threads: int = 1) -> float:
    """Mechanisms a second, over the same box of lengths."""
    axes = {name: xr.DataArray(np.linspace(*axis), dims=name) for name, axis in _grid((6, 200, 200)).items()}
    with ThreadPoolExecutor(threads) as pool:
        (seconds,) = best_times(lambda: list(pool.map(lambda _: se.special_points(**axes, keep=keep), range(threads))))
    return threads * 240_000 / seconds


def _zarr_alone(store: Path, copy: Path) -> float:
    """Seconds for zarr to write the same chunks from memory on two threads, with no fsync."""
    source = zarr.open_group(store, mode="r")
    seconds = 0.0
    for name, array in source.arrays():
        if array.ndim < 3:
            continue
        target = zarr.create_array(
            copy / name,
            shape=array.shape,
            chunks=array.chunks,
            dtype=array.dtype,
            fill_value=array.fill_value,
            filters=array.filters,
            compressors=array.compressors,
        )
        # Slot axis first in memory, as the kernels leave it.
        blocks = {index: array.blocks[index] for index in np.ndindex(*array.cdata_shape)}
        if array.ndim == 4:
            blocks = {index: np.moveaxis(np.moveaxis(block, -1, 0).copy(), 0, -1) for index, block in blocks.items()}
        started = time.perf_counter()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(target.blocks.__setitem__, blocks, blocks.values()))
        seconds += time.perf_counter() - started
    shutil.rmtree(copy)
    return seconds


def _report_scan(name: str, mechanisms: int, keep: str, two: tuple[Process, float], least: float | None) -> None:
    run, blocks_seconds = two
    ideal = mechanisms / (2 * _kernel_rate(keep))
    report(f"{name}: share of twice the kernel's rate", f"{run.seconds:.2f} s", ideal / run.seconds, least)
    report("  without start-up", f"{blocks_seconds:.2f} s", ideal / blocks_seconds)


def _report_scaling(one: tuple[Process, float], two: tuple[Process, float], least: float | None) -> None:
    report("  two workers against one", f"{one[0].seconds:.2f} s", one[0].seconds / two[0].seconds, least)
    report("  the same without start-up", f"{one[1]:.2f} s", one[1] / two[1])


def _report_memory(what: str, run: Process) -> None:
    report(what, f"{run.seconds:.1f} s", run.peak_megabytes, most=1500)


def measure_scans(folder: Path) -> None:
    command("run", write_job(folder, "warm", (2, 2, 2), 'points = ["chebyshev", "ball"]'))
    report("the kernel alone, two threads against one", "", _kernel_rate("counts", 2) / _kernel_rate("counts"))
    job = write_job(folder, "points", (250, 200, 200), "")
    one, two = _scan(job, 1), _scan(job, 2)
    _report_scan("10 million, points", 10**7, "points", two, None)
    alone = _zarr_alone(job.with_suffix(".zarr"), folder / "copy")
    report("  share of what zarr alone writes", f"{alone:.2f} s", alone / two[0].seconds, 0.8)
    _report_scaling(one, two, 1.8)
    _report_memory("  peak memory, MB", two[0])
    shutil.rmtree(job.with_suffix(".zarr"))

    peaks = []
    for millions, size, rounds in (10, (250, 200, 200), ROUNDS), (100, (400, 500, 500), 1):
        job = write_job(folder, f"counts{millions}", size, 'keep = "counts"')
        one, two = _scan(job, 1, rounds), _scan(job, 2, rounds)
        _report_scan(f"{millions} million, counts", millions * 10**6, "counts", two, 0.85)
        _report_scaling(one, two, 1.8)
        peaks.append(two[0].peak_megabytes)
    report("  peak memory against 10 million", f"{peaks[0]:.0f}, {peaks[1]:.0f} MB", peaks[1] / peaks[0], most=1.2)

    job = write_job(
        folder, "swept", (20, 20, 20), 'points = ["ball", "burmester", "inflection4"]', "phi1 = { num = 3600 }"
    )
    _report_memory("8000 mechanisms at 3600 angles: peak memory, MB", _scan(job, 2, 1)[0])
    shutil.rmtree(job.with_suffix(".zarr"))


def measure_queries(folder: Path) -> None:
    job = write_job(folder, "counts100", (400, 500, 500), 'keep = "counts"')
    command("run", job)
    store = job.with_suffix(".zarr")
    queries = {
        "boundary on a line": ("boundary", "--at", "b=1.2", "--at", "c=1.4"),
        "boundary in a slice": ("boundary", "--at", "r=0.05"),
        "designs with k < 0.02": ("designs", "--where", "k < 0.02", "-o", folder / "designs.csv"),
        "pareto with k < 0.1": ("pareto", "--where", "k < 0.1", "--maximize", "length", "--minimize", "size"),
    }
    for what, (name, *options) in queries.items():
        _report_memory(f"100 million: {what}; peak MB", command(name, store, "chebyshev", *options))


def measure_start(folder: Path) -> None:
    analyze = ("analyze", "0.2", "1.2", "1.4")
    imports, warm = best_times(lambda: python("-c", "import numba, xarray"), lambda: command(*analyze), rounds=5)
    report("analyze, warm, against importing numba and xarray", f"{warm:.2f} s", warm / imports, most=2)
    cold = command("run", write_job(folder, "first", (20, 20, 20), ""), SCANENGINE_CACHE=str(folder / "cache"))
    report("a first run, with compiling, seconds", "", cold.seconds, most=60)


def measure_billion(folder: Path) -> None:
    store = folder / "billion.zarr"
    run = command("run", Path(__file__).parents[1] / "jobs" / "billion.toml", "-o", store)
    _report_memory("a billion counts: peak memory, MB", run)
    report("  the store, MB", "", sum(path.stat().st_size for path in store.rglob("*") if path.is_file()) / 1e6)
    _report_memory(
        "  a map of one slice: peak memory, MB",
        command("map", store, "chebyshev", "--at", "b=1.2", "-o", folder / "map.png"),
    )
