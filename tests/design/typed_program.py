"""A user's program, for mypy alone. It must accept every line but the misuses, each of which names its error."""

from pathlib import Path
from typing import Any, NamedTuple, assert_type

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import scanengine as se


class Hoecken(NamedTuple):
    r: float = 0.5
    b: float = 1.25
    c: float = 1.25
    k: float = 1.25
    omega: float = 180
    phi1: float = 180


def from_a_requirement() -> None:
    table = se.synthesize("line", length=100, tolerance=0.1, where=["size <= 200"], unit="mm")
    row = table.iloc[0]
    se.evaluate(table)
    se.draw(row, output=Path("parts.dxf"), parts=True, pin=6)
    se.draw(row, output="cut.dxf", parts=True, thickness=6, gap=0.5, text=False)
    se.machining(row, error=0.05)
    assert_type(se.loads(row, rpm=300, thickness=6, width=16, pin=6, density=7850), xr.Dataset)
    se.loads(row, rpm=300, masses=Path("masses.csv"), force=(12, -30), load=1.5, gravity=(0, -9.81), angles=range(360))


def from_a_scan() -> None:
    job = se.Job.from_file("job.toml")
    assert_type(se.run(job, "scan.zarr", workers=2), xr.Dataset)
    scan = se.open_scan("scan.zarr")
    se.boundary(scan, "chebyshev", at={"b": 1.2, "c": 1.4})
    se.designs(job, "chebyshev", where="k < 2", criteria=True)
    se.pareto(scan, "chebyshev", maximize="length", minimize=["size"])
    se.map(scan, "chebyshev", at={"b": [0.6, 1.2]})
    se.optimize(se.Study.from_file("study.toml"))


def from_numbers() -> None:
    found = se.special_points(0.37, 1.2, 1.4)
    scores = se.evaluate(0.37, 1.2, 1.4, found.chebyshev_k, found.chebyshev_omega, found.chebyshev_phi1)
    assert_type(scores, xr.Dataset)
    se.evaluate([40, 41], 100, 100, 100, 180, 180, ground=80, length=np.array([150, 160]), unit="mm")
    se.coupler_path(0.5, 1.25, 1.25, k=1.25, omega=180, phi1=range(360), rotation=30)
    se.dwell_mechanism(0.5, 1.25, 1.25, 1.25, 180, 180, follower="rocker", pivot=5, angles=[0, 90])
    se.cognates(0.5, 1.25, 1.25, 1.25, 180, 180, span=90)
    assert_type(se.draw(0.5, 1.25, 1.25, 1.25, 180, 180, unit="mm", fit="best"), Figure)
    se.position_curves(0.37, 1.2, 1.4, 90)
    se.sweep_curves(0.37, 1.2, 1.4)


def from_rows_and_joints(row: dict[str, Any]) -> None:
    assert_type(se.draw(row, diagram="dwell", unit="in"), Figure)
    assert_type(se.machining(**row, error=0.05), xr.Dataset)
    se.coupler_path(Hoecken(), phi1=range(360))
    se.evaluate(O=(10, 5), A=(-30, 5), B=(30, 85), C=(90, 5), D=[90, 165], tolerance=0.2)
    se.draw(se.linkage_through([(0, 0, 0), (1, 0, 10), (2, 1, 30)], (0, 0), (1, 0)))


def misuses(row: dict[str, Any]) -> None:
    se.draw(row, units="mm")  # rejected: call-overload
    se.draw(row, unit="furlong")  # rejected: call-overload
    se.draw(0.5, 1.25, 1.25, 1.25, 180, 180, fit="good")  # rejected: call-overload
    se.draw(0.5, 1.25, 1.25)  # rejected: call-overload
    se.draw("best.csv")  # rejected: call-overload
    se.evaluate(row, tolerance="0.1")  # rejected: call-overload
    se.evaluate(row, output="row.csv")  # rejected: call-overload
    se.coupler_path(row, branch="left")  # rejected: call-overload
    se.dwell_mechanism(row, follower="cam")  # rejected: call-overload
    se.machining(row)  # rejected: call-overload
    se.loads(row, thickness=6, density=7850)  # rejected: call-overload
    se.loads(row, rpm=300, masses="masses.csv", gravity=9.81)  # rejected: call-overload
    se.cognates(row, length=[100, 120])  # rejected: call-overload
    se.draw(row).save("linkage.png")  # rejected: attr-defined
    se.synthesize("line", lenght=100, tolerance=0.1)  # rejected: call-arg
    se.synthesize("spiral", length=100, tolerance=0.1)  # rejected: arg-type
    se.drawing(row)  # rejected: attr-defined
