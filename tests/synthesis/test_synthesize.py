"""Every design is checked by plain dense sampling."""

import re

import brute_force
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from support import INPUTS, RECORDS, ROOT

import scanengine as se

QUICK = {"effort": 0.1, "progress": False}


def stretch(row, key="span"):
    return row["phi1"] + row[key] * np.linspace(-0.5, 0.5, 4001)


def assert_guides(row, length, tolerance, radius=None):
    path = brute_force.path_of(row, stretch(row))
    deviation, covered = brute_force.best_circle(path[::4], radius) if radius else brute_force.best_line(path)
    assert deviation <= 0.99 * tolerance and covered >= length * (1 - 1e-7)


def assert_dwells(row, travel, within):
    turn, transmission = brute_force.six_bar(row, np.arange(0, 360, 0.01))
    assert np.ptp(brute_force.six_bar(row, stretch(row, "dwell"))[0]) / 2 <= 0.99 * within
    assert travel * (1 - 1e-7) <= np.ptp(turn) <= 1.002 * travel
    assert transmission == pytest.approx(row["transmission_cycle"], abs=1e-3)


def records(task):
    """Each with one seed, and with four more under -m slow."""
    cases = [(n, seed) for n, record in enumerate(RECORDS) if record["task"] == task for seed in range(7, 12)]
    return [
        pytest.param(RECORDS[n], seed, id=f"{n}-{seed}", marks=[pytest.mark.slow] if seed > 7 else [])
        for n, seed in cases
    ]


@pytest.mark.parametrize(("task", "seed"), records("line"))
def test_the_records_of_lines(task, seed):
    where = f"transmission_cycle >= {task['transmission_cycle']}"
    found = se.synthesize("line", length=task["length"], tolerance=task["tolerance"], where=where, seed=seed)
    assert (
        found["size"][0] <= 1.01 * task["record"]["size"] and found["size"].is_monotonic_increasing and len(found) > 2
    )
    for _, row in found.iterrows():
        assert_guides(row, task["length"], task["tolerance"])
        scaled = np.array(row[["r", "b", "c", "k"]], float) / row.ground
        plain = brute_force.criteria(*scaled, row.omega, row.phi1, "line", step=0.5)
        assert plain["transmission_cycle"] >= task["transmission_cycle"] and plain[
            "size"
        ] * row.ground == pytest.approx(row["size"])


@pytest.mark.parametrize(("task", "seed"), records("dwell"))
def test_the_records_of_dwells(task, seed):
    requirement = {name: task[name] for name in ("dwell", "swing", "within", "ground")}
    found = se.synthesize("dwell", **requirement, where=["size <= 200", "shortest >= 20"], seed=seed)
    assert found.transmission_cycle[0] >= 0.99 * task["record"]["transmission_cycle"]
    for _, row in found.iterrows():
        assert_dwells(row, task["swing"], task["within"])
        pivot, ad = complex(row.pivot_x, row.pivot_y), abs(row.b - row.k * np.exp(1j * np.radians(row.omega)))
        links = [*row[["r", "b", "c", "k", "rod", "lever"]], ad]
        assert row.ground == 100 and min(links) >= 20 and max(*links, abs(pivot), abs(pivot - 100)) <= 200


def test_the_design_as_printed_meets_the_requirement(cli):
    requirement = "line", "--length", 100, "--tolerance", 0.002, "--effort", 0.1
    status, out, err = cli("synthesize", *requirement, "--unit", "mm", "-o", "best.csv")
    header, first = (line.split() for line in out.splitlines()[1:3])
    printed = dict(zip(header, map(float, first), strict=True))
    assert status == 0 and "Searching" in err
    assert_guides(printed, 100, 0.002)
    written = pd.read_csv("best.csv").iloc[0]
    assert all(written[name] == printed[name] for name in ("r", "k", "omega", "span")) and written.unit == "mm"
    assert float(se.evaluate(written).deviation) == pytest.approx(written.deviation, rel=1e-5)
    assert cli("draw", "best.csv").status == cli("machining", "best.csv", "--error", 0.01).status == 0


def test_a_circle():
    found = se.synthesize("circle", length=100, radius=300, tolerance=0.1, where="transmission_cycle >= 40")
    for _, row in found.head(3).iterrows():
        assert_guides(row, 100, 0.1, radius=300)
    assert found["size"][0] <= 81.8 and se.evaluate(found).radius.values == pytest.approx(300)


def test_even_speed_with_a_given_ground():
    row = se.synthesize("line", length=100, tolerance=0.1, where="speed_ratio >= 0.9", ground=90, **QUICK).iloc[0]
    assert_guides(row, 100, 0.1)
    speeds = abs(np.diff(brute_force.path_of(row, stretch(row))))
    assert row.ground == 90 and speeds.min() / speeds.max() >= 0.9


def test_another_objective_and_a_rocking_crank():
    requirement = {"length": 100, "tolerance": 0.1, **QUICK}
    calm = se.synthesize("line", **requirement, minimize="sensitivity", where="size <= 200")
    turning, rocking = (se.synthesize("line", **requirement, rocking=allowed) for allowed in (False, True))
    assert calm.sensitivity.is_monotonic_increasing and calm.sensitivity[0] < 0.8 * turning.sensitivity[0]
    assert rocking["size"][0] < turning["size"][0] and turning.transmission_cycle.min() >= 10
    assert_guides(rocking.iloc[0], 100, 0.1)
    assert all(
        (found[["r", "b", "c", "ground"]].min(axis=1) >= found["size"] / 20).all() for found in (turning, rocking)
    )


def test_a_line_that_survives_machining():
    row = se.synthesize("line", length=100, tolerance=0.1, error=0.05, where="transmission_cycle >= 40", **QUICK).iloc[
        0
    ]
    worst = max(
        brute_force.best_line(brute_force.path_of(made, stretch(row)))[0] for made in brute_force.corners(row, 0.05)
    )
    assert 0.095 < worst <= 0.099 and worst == pytest.approx(row.worst_deviation, rel=1e-3)


@pytest.mark.slow
def test_a_dwell_that_survives_machining():
    row = se.synthesize("dwell", dwell=100, swing=30, within=0.1, ground=100, error=0.05, effort=0.04).iloc[0]
    outputs = [brute_force.six_bar(made, stretch(row, "dwell")[::10])[0] for made in brute_force.corners(row, 0.05)]
    assert 0.09 < np.ptp(outputs, axis=1).max() / 2 <= 0.099 and row.shortest >= row["size"] / 10


def test_a_slider():
    row = se.synthesize("dwell", dwell=100, stroke=40, within=0.1, effort=0.04).iloc[0]
    assert_dwells(row, 40, 0.1)
    motion = se.dwell_mechanism(row)
    assert motion.follower == "slider" and (motion.dwell, motion.stroke) == pytest.approx((100, 40), rel=2e-3)


def test_the_same_seed_gives_the_same_rows_on_a_cluster_too():
    requirement = {"length": 100, "tolerance": 0.3, "effort": 0.04}
    local = se.synthesize("line", **requirement, seed=3)
    assert not local.equals(se.synthesize("line", **requirement, seed=4))
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        pd.testing.assert_frame_equal(se.synthesize("line", **requirement, seed=3), local)
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] > 3


def test_an_impossible_requirement_says_what_came_nearest():
    with pytest.raises(se.InputError, match=r"`tolerance = 0.001` comes to deviation = ") as caught:
        se.synthesize("line", length=100, tolerance=0.001, where=["size <= 120", "transmission_cycle >= 40"], **QUICK)
    assert 0.001 < float(re.search(r"deviation = ([\d.]+)", str(caught.value))[1]) < 0.09
    assert float(re.search(r"`size <= 120` comes to size = ([\d.]+)", str(caught.value))[1]) > 120
    with pytest.raises(se.InputError, match=r"`size <= 5` comes to(.|\n)*`tolerance = 0.1` alone does not help"):
        se.synthesize("line", length=100, tolerance=0.1, where="size <= 5", effort=0.02)


@pytest.mark.parametrize(
    ("task", "given", "message"),
    [
        ("lines", {}, "Did you mean 'line'"),
        ("line", {"length": 100}, "tolerance is missing"),
        ("line", {"length": 100, "tolerance": 0.1, "radius": 5}, "radius does not apply"),
        ("line", {"length": -1, "tolerance": 0.1}, "length must be a positive"),
        ("line", {"length": 0.1, "tolerance": 0.1}, "same unit"),
        ("line", {"length": 1, "tolerance": 0.1, "where": "sise < 2"}, "Did you mean 'size'"),
        ("line", {"length": 1, "tolerance": 0.1, "seed": -1}, "seed must be"),
        ("circle", {"length": 100, "radius": 10, "tolerance": 0.1}, "more than a circle"),
        ("dwell", {"dwell": 100, "within": 0.1}, "either a lever's swing or"),
        ("dwell", {"dwell": 400, "within": 0.1, "swing": 30}, "dwell must be below 360"),
        ("dwell", {"dwell": 100, "within": 0.1, "swing": 30, "error": 0.1}, "give the ground"),
    ],
)
def test_bad_requirements(task, given, message):
    with pytest.raises(se.InputError, match=message):
        se.synthesize(task, **given)


@pytest.mark.parametrize(("tolerance", "size", "cycle", "best"), [(1.25e-3, 1.4, 40, 1.1326), (1e-3, 2, 30, 1.5776)])
def test_a_refined_study_reaches_the_best_there_is(tolerance, size, cycle, best):
    study = se.Study(
        kind="chebyshev",
        bounds={"r": [0.05, 0.95], "b": [0.2, 3], "c": [0.2, 3]},
        maximize="length",
        where=[f"size <= {size}", f"transmission_cycle >= {cycle}", "linkage_type == crank_rocker"],
        criteria={"tolerance": tolerance},
        generations=20,
        refine=True,
    )
    row = se.optimize(study).iloc[0]
    assert_guides(row, 0.99 * best, tolerance)
    assert row["size"] <= size and row.transmission_cycle >= cycle and row.ground == 1


@pytest.mark.slow
def test_rounding_spoils_a_plain_front_and_not_a_refined_one(cli, tmp_path):
    err = cli("optimize", INPUTS / "loader-study.toml", "-o", "plain.csv").err
    plain = pd.read_csv("plain.csv")
    spoilt = np.flatnonzero(se.evaluate(plain.round(2)).length < 0.95 * plain.length) + 1
    assert f"costs {spoilt.size} of the {len(plain)} designs over 5% of their length: row {spoilt[0]}, " in err

    (tmp_path / "study.toml").write_text("refine = true\n" + (ROOT / INPUTS / "loader-study.toml").read_text())
    assert "warning" not in cli("optimize", "study.toml", "-o", "refined.csv", "--plot", "refined.png").err
    refined = pd.read_csv("refined.csv")
    assert len(refined) > 12 and refined.r.between(8, 60).all() and (refined.transmission_cycle > 40).all()
    for _, row in refined.iterrows():
        assert_guides(
            row,
            1.15 * plain.length[plain["size"] <= row["size"]].max() if row["size"] >= plain["size"].min() else 0,
            0.1,
        )
