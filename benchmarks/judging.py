"""Work that judges many designs, against release 1.1: best fits, a scan with criteria, and a front."""

import json
import os
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import scanengine as se

from .release import released, released_command
from .scans import write_job
from .timing import Process, best_times, command, crank_rockers, report

_FRONT = {"maximize": "length", "minimize": "size", "where": ["transmission_cycle > 40", "size < 2"]}


def measure(folder: Path) -> None:
    _best_fits(folder)
    _scan_with_criteria(folder)
    _front(folder)


def _best_fits(folder: Path) -> None:
    lengths, packages = crank_rockers(3000), (released(folder, "1.1"), se)
    calls = (partial(package.special_points, *lengths, criteria={"fit": "best"}) for package in packages)
    before, now = best_times(*calls, rounds=3)
    report('special_points with fit="best"', f"{before:.3g} s, {now:.3g} s", before / now, 3)


def _fresh_scan(run: Callable[..., Process], job: Path) -> Process:
    os.sync()
    process = run("run", job, "--workers", "2", "--json")
    shutil.rmtree(job.with_suffix(".zarr"))
    return process


def _scan_with_criteria(folder: Path) -> None:
    runs = partial(released_command, folder, release="1.1"), command
    for run in runs:  # compiles
        _fresh_scan(run, write_job(folder, "criteria-small", (2, 2, 2), "", "[criteria]\n"))
    job = write_job(folder, "criteria-million", (100, 100, 100), "", "[criteria]\n")
    rounds = [[_fresh_scan(run, job) for run in runs] for _ in range(2)]
    before, now = map(min, zip(*rounds, strict=True))
    times = f"{before.seconds:.3g} s, {now.seconds:.3g} s"
    report("a scan of a million with criteria", times, before.seconds / now.seconds, 1.5)
    blocks_before, blocks_now = (json.loads(process.output)["seconds"] for process in (before, now))
    report("  without start-up", f"{blocks_before:.3g} s, {blocks_now:.3g} s", blocks_before / blocks_now)
    report("  peak memory, MB", "", now.peak_megabytes, most=1500)


def _front(folder: Path) -> None:
    job, packages = write_job(folder, "front400", (400, 400, 400), 'keep = "counts"'), (released(folder, "1.1"), se)
    before, now = best_times(*(partial(package.pareto, job, "chebyshev", **_FRONT) for package in packages), rounds=1)
    report("pareto of chebyshev, from a job of 400³", f"{before:.3g} s, {now:.3g} s", before / now, 2)
    flags = "--maximize", "length", "--minimize", "size", "--where", " and ".join(_FRONT["where"])
    report("  peak memory as a command, MB", "", command("pareto", job, "chebyshev", *flags).peak_megabytes, most=1500)
