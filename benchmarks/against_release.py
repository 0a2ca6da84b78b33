"""Where users wait, against the first release."""

from functools import partial
from pathlib import Path

import scanengine as se

from .release import released, released_command
from .scans import write_job
from .timing import best_times, command, crank_rockers, report

_FRONT_GRID = """[grid]
r = { start = 0.05, stop = 0.95, num = 60 }
b = { start = 0.3, stop = 3, num = 80 }
c = { start = 0.3, stop = 3, num = 80 }
"""


def _compare(
    folder: Path, what: str, least: float, function: str, *arguments: object, rounds: int, **keys: object
) -> None:
    calls = (partial(getattr(package, function), *arguments, **keys) for package in (released(folder), se))
    before, now = best_times(*calls, rounds=rounds)
    report(what, f"{before:.3g} s, {now:.3g} s", before / now, least)


def measure_criteria(folder: Path) -> None:
    lengths, swept = crank_rockers(100_000), ["ball", "burmester", "inflection4"]
    compare = partial(_compare, folder)
    compare("special_points with criteria", 2.5, "special_points", *lengths[:, :3000], criteria=True, rounds=15)
    for keep in "points", "counts":
        # Equal code differs by a few percent from run to run.
        compare(f"isolated kinds, {keep}", 0.95, "special_points", *lengths, keep=keep, rounds=25)
        compare(f"swept kinds, {keep}", 0.95, "special_points", *lengths[:, :2000], points=swept, keep=keep, rounds=25)

    (folder / "front.toml").write_text(_FRONT_GRID)
    released_command(folder, "run", folder / "front.toml")
    store, where = folder / "front.zarr", ["transmission_cycle > 30", "size < 3"]
    compare(
        "pareto of burmester5",
        6,
        "pareto",
        store,
        "burmester5",
        maximize="length",
        minimize="size",
        where=where,
        rounds=2,
    )
    compare("designs of chebyshev", 3, "designs", store, "chebyshev", where=["size < 2", "dwell > 150"], rounds=3)
    front = "--maximize", "length", "--minimize", "size", "--where", " and ".join(where)
    before, now = (run("pareto", store, "burmester5", *front) for run in (partial(released_command, folder), command))
    report(
        "  the front as a command, with start-up",
        f"{before.seconds:.3g} s, {now.seconds:.3g} s",
        before.seconds / now.seconds,
    )
    report("  its peak memory, MB", "", now.peak_megabytes, most=1500)


def measure_cold_start(folder: Path) -> None:
    steps = (
        ("analyze", "0.37", "1.2", "1.4"),
        ("draw", "0.37", "1.2", "1.4", "--point", "1", "-o", folder / "linkage.png"),
    )
    times = [
        [
            sum(run(*step, SCANENGINE_CACHE=str(folder / f"cold-{n}-{attempt}")).seconds for step in steps)
            for n, run in enumerate((partial(released_command, folder), command))
        ]
        for attempt in range(3)
    ]
    before, now = map(min, zip(*times, strict=True))
    report("analyze, then draw, with nothing compiled", f"{before:.3g} s, {now:.3g} s", before / now, 2)


def measure_boundaries(folder: Path) -> None:
    job = write_job(folder, "counts100-released", (400, 500, 500), 'keep = "counts"')
    released_command(folder, "run", job)
    store, picture = job.with_suffix(".zarr"), ("--at", "r=0.05", "-o", folder / "map.png")
    for what, least, arguments, source in (
        ("a map: of the store then, of the job now", 1, ("chebyshev", *picture), job),
        ("the whole surface of 100 million, to CSV", 4, ("chebyshev", "-o", folder / "edge.csv"), store),
    ):
        name, runs = "map" if source == job else "boundary", []
        for _ in range(2):
            runs.append((released_command(folder, name, store, *arguments), command(name, source, *arguments)))
        before, now = map(min, zip(*runs, strict=True))
        report(what, f"{before.seconds:.3g} s, {now.seconds:.3g} s", before.seconds / now.seconds, least)
        report("  peak memory, MB", "", now.peak_megabytes, most=1500)
