"""Helpers that several test files share."""

import json
import subprocess
import sys
import time
from pathlib import Path

import brute_force
import numpy as np
import xarray as xr

import scanengine as se
from scanengine.points.kinds import KINDS, LINKAGE_TYPES

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
INPUTS = DATA / "inputs"
RECORDS = [json.loads(line) for line in (DATA / "records.jsonl").read_text().splitlines()]
COMMAND = [sys.executable, "-m", "scanengine"]
REGULAR_TYPES = LINKAGE_TYPES[3:]


def type_of(found):
    return LINKAGE_TYPES[int(found.linkage_type)]


def points_of(found, kind):
    """One mechanism's points, at one angle for a swept kind, as dicts."""
    columns = {field: found[f"{kind}_{field}"].values.ravel() for field in KINDS[kind].fields}
    angle = {"phi1": found.phi1.item()} if KINDS[kind].swept else {}
    rows = np.flatnonzero(~np.isnan(columns["k"]))
    return [angle | {field: float(values[row]) for field, values in columns.items()} for row in rows]


def turn_between(one, two, period=360):
    return abs((one - two + period / 2) % period - period / 2)


def distance(expected, found):
    """The measure that a reference point's slack bounds."""
    arms = [point["k"] * np.exp(1j * np.radians(point["omega"])) for point in (expected, found)]
    errors = [np.radians(turn_between(expected["phi1"], found["phi1"])), abs(arms[0] - arms[1]) / (1 + expected["k"])]
    if "direction" in expected:
        return max(*errors, np.radians(turn_between(expected["direction"], found["direction"], 180)))
    return max(*errors, abs(expected["radius"] - found["radius"]) / (1 + expected["radius"]))


def random_designs(kind, linkage_type, count, seed=0):
    """Seeded (lengths, branch, point), of which there may be none: a double crank has no Chebyshev point."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind), LINKAGE_TYPES.index(linkage_type)])
    lengths = rng.uniform(0.15, 2.5, (3, 3000))
    types = se.special_points(*lengths, keep="counts").linkage_type.values
    designs = []
    for column in lengths[:, types == LINKAGE_TYPES.index(linkage_type)].T[:80]:
        branch, phi1 = int(rng.choice([1, -1])), rng.uniform(0, 360) if KINDS[kind].swept else None
        if points := points_of(se.special_points(*column, points=kind, phi1=phi1, branch=branch), kind):
            designs.append((column.tolist(), branch, points[rng.integers(len(points))]))
        if len(designs) == count:
            break
    return designs


def published_poses():
    ground = complex(2.065, 0.646)
    cranks = np.array([143 + 25 / 60, 112 + 7 / 60, 90, 54 + 25 / 60]) - np.angle(ground, deg=True)
    a, b = (ground * pin for pin in brute_force.joints(*np.array([1, 1.65, 1.283]) / abs(ground), cranks))
    return np.column_stack([a.real, a.imag, np.angle(b - a, deg=True)])


def assert_same_values(store, expected):
    """Read as users without scanengine would."""
    with xr.open_zarr(store) as found:
        xr.testing.assert_equal(found.load(), expected)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes, **options)


def finish(process, seconds=180):
    try:
        out, err = process.communicate(timeout=seconds)
    finally:
        process.kill()
    assert "Traceback" not in err, err
    return process.returncode, out, err


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.001)


def blocks_done(store):
    return len(list((store / "progress" / "done").glob("*")))


# Many small blocks, so that a fault can be made to fall among them.
SLOW_JOB = """
[grid]
r = { start = 0.05, stop = 1.5, step = 0.05 }
b = { start = 0.2, stop = 2.1, step = 0.1 }
c = { start = 0.2, stop = 2.1, step = 0.1 }
"""
SMALL_BLOCKS = ("--block-size", "64")
