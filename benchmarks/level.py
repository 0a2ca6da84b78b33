"""A little of everything, to see against a commit that a change has slowed nothing."""

import pandas as pd

import scanengine as se

from .inputs import FRONT, SWEPT, crank_rockers, write_job
from .synthesis import ARC, search
from .workload import ROOT, Benchmark, Workload, command


def level() -> Benchmark:
    many, few = crank_rockers(100_000), crank_rockers(2000)
    yield Workload("points", lambda: se.special_points(*many), rounds=15)
    yield Workload("counts", lambda: se.special_points(*many, keep="counts"), rounds=15)
    yield Workload("swept points", lambda: se.special_points(*few, points=SWEPT), rounds=15)
    yield Workload("points with criteria", lambda: se.special_points(*few, criteria=True), rounds=15)
    yield Workload("evaluate, one design", lambda: se.evaluate(0.5, 1.25, 1.25, 1.25, 180, 180), rounds=100)
    yield Workload("analyze, as a command", lambda: command("analyze", "0.2", "1.2", "1.4"))

    job, store = write_job("level", (60, 80, 80)), "level.zarr"
    yield Workload("a scan of 384,000", lambda: se.run(job, store, overwrite=True, progress=False))
    yield Workload("designs", lambda: se.designs(store, "chebyshev", where=["size < 2", "dwell > 150"]))
    yield Workload("pareto", lambda: se.pareto(store, "burmester5", **FRONT))
    yield Workload("a boundary in a slice", lambda: se.boundary(job, "chebyshev", at={"b": 1.2}))
    yield Workload("  where k < 2", lambda: se.boundary(job, "chebyshev", at={"b": 1.2}, where="k < 2"))
    yield Workload("a map", lambda: se.map(job, "chebyshev", at={"b": 1.2}).figure.savefig("map.png"))

    claw, lid = (pd.read_csv(ROOT / "jobs" / f"{name}.csv") for name in ("claw", "lid"))
    yield search("a line", task="line", length=100, tolerance=0.1, where=["transmission_cycle >= 40"])
    yield search("an arc", **ARC)
    yield search("a dwell", "transmission_cycle", task="dwell", dwell=100, swing=30, within=0.1)
    yield search("a path", "rms", task="path", targets=claw)
    yield search("poses", "transmission_cycle", task="poses", targets=lid)
