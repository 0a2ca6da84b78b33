"""A foot that lifts, boxes to avoid, and any of the pivots fixed."""

import json

import dense_checks as dense
import numpy as np
import pandas as pd
import pytest
from support import DATA, ROOT

import scanengine as se
from scanengine.synthesis.models.site import Site

QUICK = {"effort": 0.1, "progress": False}
CASES = [json.loads(line) for line in (DATA / "clearing.jsonl").read_text().splitlines()]
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))]
LID = {"targets": pd.read_csv(ROOT / "jobs" / "lid.csv"), "rocking": True, "where": "shortest >= 20"}
LINE = {"task": "line", "start": (0, 0), "end": (100, 0), "tolerance": 0.5}
DWELL = {"task": "dwell", "dwell": 60, "swing": 30, "within": 0.2}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_records(case, seed):
    given = {key: value for key, value in case.items() if key not in ("name", "record", "design")}
    found, objective = se.synthesize(**given, seed=seed, progress=False), case.get("minimize", "size")
    for number, row in found.head(3).iterrows():
        dense.assert_placed(row, **given)
        criteria = dense.measured(row) | {"lift": dense.lift(row, line=0j)}
        assert dense.line_deviation(row, case["start"], case["end"]) <= 0.99 * case["tolerance"]
        dense.assert_meets(case["where"], criteria)
        assert se.evaluate(row).lift == pytest.approx(criteria["lift"], rel=1e-6)
        assert number or criteria[objective] <= 1.02 * case["record"][objective]


def test_lift_of_random_designs():
    rng = np.random.default_rng(0)
    numbers = rng.uniform([0.2, 0.8, 0.8, 0.3, 0, 0], [0.5, 1.3, 1.3, 2, 360, 360], (60, 6))
    rows = pd.DataFrame(numbers, columns=["r", "b", "c", "k", "omega", "phi1"]).assign(ground=1.0, branch=-1)
    found = se.evaluate(rows, span=70).to_dataframe()
    for (_, row), (_, own) in zip(rows.iterrows(), found.iterrows(), strict=True):
        if own.transmission_cycle > 0:
            whole = {**row, **own, "origin_x": 0, "origin_y": 0, "rotation": 0}
            assert own.lift == pytest.approx(dense.lift(whole), abs=1e-5)
    assert found.lift.notna().sum() > 40 and found.lift.isna().equals(~(found.transmission_cycle > 0))


def test_a_query_asks_for_lift():
    job = se.Job(grid={"r": [0.3, 0.4], "b": [1.0, 1.2], "c": [1.1, 1.4]}, points=["chebyshev"])
    rows = se.designs(job, "chebyshev", where="lift > 0.1")
    assert len(rows) and rows.lift.min() > 0.1 and rows.lift.values == pytest.approx(se.evaluate(rows).lift.values)
    assert se.evaluate(rows, guide="circle").lift.isnull().all()


@pytest.mark.parametrize(
    "given",
    [
        {"task": "poses", **LID, "pivots": (-80, -60, -10, -10), "avoid": [(2, None, 8, 0), (-100, None, -90, 0)]},
        LINE | {"avoid": [(59, -71, 61, -69), (None, 1, None, None)]},
        DWELL | {"fixed": [(0, 0), (100, 0)], "avoid": [(None, None, None, -45), (-10, 60, 40, 200)]},
        DWELL | {"fixed": [(0, 0), (100, 0), (60, 110)]},
        DWELL | {"fixed": [(0, 0), None, (60, 110)]},
        LINE | {"fixed": [None, (90, -80)]},
        {"task": "poses", **LID, "fixed": [None, (-60, -30)]},
    ],
    ids=["walls", "a shaft and a ceiling", "a six-bar", "three pivots", "O and F", "C of a line", "C of a hinge"],
)
def test_boxes_are_avoided_and_pivots_are_where_given(given):
    for _, row in se.synthesize(**given, **QUICK).head(3).iterrows():
        dense.assert_placed(row, **given)


def test_a_pivot_may_sit_on_the_floor_that_the_links_avoid():
    fixed = [None, (90, -120)]
    row = se.synthesize(**LINE, fixed=fixed, avoid=(None, None, None, -120), **QUICK).iloc[0]
    dense.assert_placed(row, fixed=fixed, avoid=[(None, None, None, -120.011)])


def test_the_command_takes_them_and_a_drawing_shows_them(cli, tmp_path):
    site = "--fixed", "none", "--fixed", "90,-80", "--avoid", ",1,,", "--avoid", "-60,,-50,"
    cli(
        "synthesize",
        "line",
        "--start",
        "0,0",
        "--end",
        "100,0",
        "--tolerance",
        1,
        *site,
        "--effort",
        0.05,
        "-o",
        "a.csv",
    )
    row = pd.read_csv("a.csv").iloc[0]
    assert json.loads(row.avoid) == [[None, 1, None, None], [-60, None, -50, None]]
    dense.assert_placed(row, fixed=[None, (90, -80)], avoid=json.loads(row.avoid))
    cli("draw", "a.csv", "-o", "a.svg")
    assert "to avoid" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"avoid": [(-5, -5, 5, 5)]}, "the line lies in a box to avoid, -5,-5,5,5"),
        ({"avoid": [(0, 50, 9, 60)], "fixed": [None, (5, 55)]}, "pivot C lies in a box to avoid"),
        ({"avoid": [(1, 2, 3)]}, "a box to avoid must be x0, y0, x1, y1"),
        ({"avoid": [(None,) * 4]}, "leaves no place"),
        ({"avoid": [(None, 1, None, None), (None, None, None, -1)], "effort": 0.02}, "`avoid = ,1,,`: a link enters"),
        ({"fixed": [None, None, (0, 50)]}, "only for the lever of a dwell"),
        ({"where": "lift >= 5", "rocking": True}, "drop rocking"),
        ({"task": "circle", "radius": 200, "maximize": "lift"}, "an arc has none"),
    ],
)
def test_what_cannot_be(given, cause):
    with pytest.raises(se.InputError, match=cause):
        se.synthesize(**LINE | given, progress=False)


def test_a_note_tells_of_a_box_inside_the_coupler():
    site = Site.checked(None, None, None, None, [(50, 50, 60, 60), (None, None, None, -9)])
    row = {"r": 1, "b": 20, "c": 20, "ground": 21, "k": 20, "omega": 300, "phi1": 0}
    middle = np.mean(
        [
            dense.joints(row | {"branch": 1, "origin_x": 0, "origin_y": 0, "rotation": 0}, [0])[letter]
            for letter in "ABD"
        ]
    )
    inside = Site.checked(None, None, None, None, [(middle.real, middle.imag, middle.real + 1, middle.imag + 1)])
    assert "inside the triangle ABD of row 1" in inside.notes_on([row])[0] and not site.notes_on([row])
