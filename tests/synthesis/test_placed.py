"""Lines, arcs and dwells in their place in the machine."""

import json

import dense_checks as dense
import numpy as np
import pandas as pd
import pytest
from support import DATA

import scanengine as se

QUICK = {"effort": 0.15, "progress": False}
CASES = [json.loads(line) for line in (DATA / "placed.jsonl").read_text().splitlines()]
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_records(case, seed):
    given = {key: value for key, value in case.items() if key not in ("name", "record", "design")}
    found, objective = se.synthesize(**given, seed=seed, progress=False), case.get("minimize", "size")
    for number, row in found.head(3).iterrows():
        dense.assert_placed(row, **given)
        criteria = dense.measured(row, case.get("rocking"))
        if "start" in case:
            criteria["deviation"] = dense.line_deviation(row, case["start"], case["end"])
            criteria["stroke"] = np.ptp(dense.motion(row, False)["D"].imag)
            assert criteria["deviation"] <= 0.99 * case["tolerance"]
        dense.assert_meets(case["where"], criteria)
        assert [row[objective], row.envelope] == pytest.approx([criteria[objective], criteria["envelope"]], rel=2e-4)
        assert number or criteria[objective] <= 1.01 * case["record"][objective]


def test_an_arc_runs_anticlockwise_from_its_start():
    site = {"pivots": (None, 30, None, None)}
    row = se.synthesize("circle", start=(0, 0), end=(100, 0), radius=200, tolerance=0.1, **site, **QUICK).iloc[0]
    path = dense.joints(row, dense.stretch(row))["D"]
    assert abs(abs(path - complex(50, np.sqrt(200**2 - 50**2))) - 200).max() <= 0.099
    assert path.real.min() < 0.03 and path.real.max() > 99.97
    dense.assert_placed(row, **site)


@pytest.mark.parametrize(
    "site",
    [
        {"room": (1e6, 1e6, 1e6 + 150, 1e6 + 150)},
        {"fixed": [(5, 5)], "pivots": (5, 5, 200, 60)},
        {"fixed": [(0, 0), (30, 80)]},
    ],
    ids=["a far room", "a pivot on its box", "both pivots"],
)
def test_a_line_of_a_length_goes_wherever_it_fits(site):
    for _, row in se.synthesize("line", length=100, tolerance=0.5, **site, **QUICK).iterrows():
        dense.assert_placed(row, **site)
        assert row.length >= 100 and row.deviation <= 0.495


def test_a_given_line_with_one_given_pivot():
    row = se.synthesize("line", start=(0, 0), end=(100, 0), tolerance=0.2, fixed=[(20, -90)], **QUICK).iloc[0]
    dense.assert_placed(row, fixed=[(20, -90)])
    assert dense.line_deviation(row, (0, 0), (100, 0)) <= 0.198


def test_pivots_on_a_rail():
    found = se.synthesize("line", start=(0, 0), end=(100, 0), tolerance=0.5, pivots=(None, -80, None, -80), **QUICK)
    dense.assert_placed(found.iloc[0], pivots=(None, -80.006, None, -79.994))


@pytest.mark.slow
def test_a_lever_between_given_pivots_in_a_room():
    site = {"fixed": [(0, 0), (80, 60)], "room": (-40, -40, 100, 110), "pivots": (0, 0, 100, 100)}
    for _, row in se.synthesize("dwell", dwell=90, swing=30, within=0.1, **site, effort=0.05).iterrows():
        dense.assert_placed(row, **site)
        assert row.envelope == pytest.approx(
            dense.envelope(np.concatenate(list(dense.motion(row, False).values()))), 1e-5
        )


def test_a_slider_from_start_to_end():
    found = se.synthesize("dwell", dwell=90, within=0.1, start=(10, 0), end=(10, 40), minimize="envelope", effort=0.05)
    for _, row in found.iterrows():
        slider = dense.motion(row, False)["E"]
        assert abs(slider.real - 10).max() < 2e-3 and dense.joints(row, [row.phi1])["E"].imag < 20
        assert [slider.imag.min(), slider.imag.max()] == pytest.approx([0, 40], abs=0.03)


def test_a_lever_of_bounded_size_does_not_shrink_to_nothing():
    assert se.synthesize("dwell", dwell=90, swing=30, within=0.1, where="size <= 200", effort=0.05)["size"][0] > 20


def test_a_row_with_no_site_stays_in_its_own_frame():
    found = se.synthesize("line", length=100, tolerance=1, **QUICK)
    assert (found[["origin_x", "origin_y", "rotation"]] == 0).all(axis=None) and (found.branch == 1).all()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".mat", ".parquet"])
def test_a_written_row_remembers_its_line_and_boxes(cli, suffix):
    site = "--start", "0,0", "--end", "-120,0", "--pivots", "-180,60,60,220", "--room", ",-1,,"
    status, out, _ = cli("synthesize", "line", *site, "--tolerance", 1, "--effort", 0.05, "-o", f"foot{suffix}")
    assert status == 0 and "origin_x" in out and "envelope" in out
    row = json.loads(cli("evaluate", f"foot{suffix}", "--json").out)
    assert row["deviation"] == pytest.approx(dense.line_deviation(row, (0, 0), (-120, 0)), rel=1e-6)
    assert json.loads(row["room"]) == [None, -1, None, None]
    moved = json.loads(cli("evaluate", f"foot{suffix}", "--origin-y", row["origin_y"] + 5, "--json").out)
    assert moved["deviation"] > 5


def test_the_drawing_shows_the_boxes():
    site = {"start": (0, 0), "end": (120, 0), "pivots": (-60, 60, 180, 220), "room": (None, -1, None, None)}
    found = se.synthesize("line", tolerance=1, **site, **QUICK)
    lines = {line.get_label(): line.get_xydata() for line in se.draw(found.iloc[0]).axes[0].lines}
    assert lines["box for the pivots"][:3].tolist() == [[-60, 60], [180, 60], [180, 220]]
    assert lines["room"][:, 1].min() == -1 and lines["start and end"].tolist() == [[0, 0], [120, 0]]
    pd.testing.assert_series_equal(
        se.evaluate(found).deviation.to_series(), found.deviation, check_names=False, check_index=False
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": (0, 0)}, "end is missing"),
        ({"start": (0, 0), "end": (0, 0)}, "the same point"),
        ({"start": (0, 0), "end": (90, 0), "length": 100}, "a length of 90, and not 100"),
        ({"start": (0, 0), "end": (100, 0), "room": (None, 5, None, None)}, "the line lies outside the room"),
        ({"length": 100, "room": (0, 0, 50, 50)}, "does not fit the room"),
        ({"length": 100, "pivots": (0, 0, -1, 5)}, "x0 ≤ x1"),
        ({"length": 100, "pivots": (0, 0, 5)}, "must be x0, y0, x1, y1"),
        ({"length": 100, "pivots": (0, 0, 5, 5), "room": (10, 0, 500, 500)}, "lies outside the room"),
        ({"length": 100, "pivots": (0, 0, 5, 5), "fixed": [(9, 0)]}, r"O = \(9, 0\) lies outside the box"),
        ({"length": 100, "pivots": (0, 0, 30, 40), "ground": 60}, "a ground of 60 does not fit"),
        ({"length": 100, "fixed": [(0, 0), (0, 0)]}, "the same point"),
        ({"length": 100, "fixed": [(0, 0), (3, 4)], "ground": 6}, "are 5 apart"),
        ({"length": 100, "fixed": [(0, 0), (1, 1), (2, 2)]}, "O and C"),
        ({"length": 100, "fixed": [(0, 0), (300, 0)], "where": "size <= 200"}, "`fixed` and `size <= 200` contradict"),
        ({"length": 100, "where": ["k > 50", "k < 40"]}, "contradict"),
    ],
)
def test_contradictions(given, message):
    with pytest.raises(se.InputError, match=message):
        se.synthesize("line", tolerance=1, **given)


def test_a_box_that_is_too_tight_says_by_how_much():
    with pytest.raises(se.InputError, match=r"`room = -5,-5,105,5`: the linkage leaves its room by \d"):
        se.synthesize("line", start=(0, 0), end=(100, 0), tolerance=0.01, room=(-5, -5, 105, 5), effort=0.02)


def test_between_given_mounts_the_transmission_angle_decides():
    site = {"fixed": [(-300, 60), (300, -60)], "rocking": True}
    found = se.synthesize("line", start=(0, -50), end=(0, 50), tolerance=0.5, **site, **QUICK)
    tied = found[found["size"] == found.ground]
    assert found["size"].is_monotonic_increasing and tied.transmission.is_monotonic_decreasing
    assert len(tied) > 3 and dense.measured(found.iloc[0], rocking=True)["transmission"] > 79
