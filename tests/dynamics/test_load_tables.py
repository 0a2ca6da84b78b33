"""Tables of designs in `dwell_mechanism`, and the criteria of a follower's forces."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RECORDS

import scanengine as se
from scanengine.design.design import Design
from scanengine.design.rows.cells import row_arguments

FORCES = [f"peak_force_{joint}" for joint in ("a", "b", "d", "frame")]
NAMES = [*FORCES, "transmission_output", "overshoot", "dwell_at"]
SIX_BARS = [record["design"] | {"ground": record.get("ground", 1)} for record in RECORDS if "rod" in record["design"]]


def random_designs(seed, kind, count, **settings):
    r, b, c = np.random.default_rng(seed).uniform([0.1, 0.3, 0.3], [2, 2.5, 2.5], (400, 3)).T
    found = se.special_points(40 * r, 40 * b, 40 * c, ground=40, points=kind, **settings)
    table = se.designs(found, kind, where="transmission_cycle > 0", criteria={"names": NAMES})
    return table.sample(min(count, len(table)), random_state=seed).reset_index(drop=True)


def dense(row, follower=None, pivot=None):
    """The peaks by NumPy's statics, at every hundredth of a degree; None if the follower jams."""
    try:
        six_bar = Design.of(row_arguments(row, {})).driving(follower, pivot).mechanism
    except se.InputError:
        return None
    pose, turn = six_bar.pose(six_bar.angles), six_bar.turn
    rocker = pose.b - row["ground"]
    at_b = -rocker * ((pose.d - pose.a).conj() * turn.load).imag / ((pose.b - pose.a).conj() * rocker).imag
    forces = [abs(force).max() for force in (turn.load + at_b, at_b, turn.load, turn.frame)]
    nearer = min(turn.position.max(), -turn.position.min()) / six_bar.travel
    return dict(
        zip(FORCES, forces, strict=True), transmission_output=six_bar.transmission, overshoot=max(nearer - 0.01, 0)
    )


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from(["chebyshev", "burmester5"]), st.sampled_from([1, -1]))
def test_the_criteria_are_the_peaks_of_the_motion(seed, kind, branch):
    table = random_designs(seed, kind, 25, branch=branch)
    many = se.dwell_mechanism(table, angles=[0])
    for name in FORCES:
        np.testing.assert_allclose(table[name], many[name], rtol=1e-4)
    for row in table.to_dict("records"):
        if (expected := dense(row)) is None:
            assert pd.isna([row[name] for name in NAMES]).all()
            continue
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-4, abs=1e-7)
        assert row["dwell_at"] == (
            "end" if row["overshoot"] <= 0.01 else "near_end" if row["overshoot"] <= 0.2 else "middle"
        )


@pytest.mark.filterwarnings("ignore:.*mean")
@pytest.mark.parametrize(
    ("table", "follower"),
    [
        (lambda: pd.concat([random_designs(1, "chebyshev", 4), random_designs(1, "burmester5", 12, branch=-1)]), {}),
        (lambda: random_designs(2, "chebyshev", 6, criteria={"fit": "best", "tolerance": 0.05}), {}),
        (lambda: random_designs(3, "chebyshev", 8), {"pivot": 12}),
        (lambda: pd.DataFrame(SIX_BARS).assign(dwell=100), {}),
        (lambda: pd.DataFrame(SIX_BARS).assign(within=0.2).drop(columns="dwell", errors="ignore"), {}),
    ],
)
def test_a_table_gives_what_its_rows_give(table, follower):
    table = table()
    many, worked = se.dwell_mechanism(table, angles=range(0, 360, 7), **follower), 0
    assert many.position.dims == ("mechanism", "phi1") and (many.dwell_phi1 == table.phi1.values).all()
    for n, row in enumerate(table.to_dict("records")):
        try:
            one = se.dwell_mechanism(row, angles=range(0, 360, 7), **follower)
        except se.InputError:
            assert all(values[n].isnull().all() for values in many.values())
            continue
        worked += 1
        for name, values in one.items():
            np.testing.assert_allclose(many[name][n], values, rtol=1e-4, atol=1e-7, err_msg=name)
    assert worked > 2


def test_a_design_that_cannot_turn_stops_no_other():
    found = se.dwell_mechanism([0.5, 1.6, 0.4], [1.25, 1.25, 0.9], [1.25, 1.25, 0.5], 1.25, 180, 100)
    assert np.isfinite(found.peak_force_b[0]) and found.position[1].isnull().all() and found.peak_force_b[2] == np.inf
    assert se.dwell_mechanism(random_designs(0, "chebyshev", 0)).position.shape == (0, 720)


@pytest.mark.parametrize("output", [{"swing": 30, "ground": 100}, {"stroke": 20}])
def test_a_dwell_with_the_least_force(output):
    common = {"dwell": 90, "within": 0.1, "effort": 0.05, "progress": False, **output}
    limits = ["size <= 200", "transmission_output >= 50"]
    usual = se.synthesize("dwell", **common, where=limits).iloc[0]
    best = se.synthesize("dwell", **common, where=limits, minimize="peak_force_b").iloc[0]
    expected = dense(best.to_dict())
    assert (
        best.peak_force_b == pytest.approx(expected["peak_force_b"], rel=1e-4) and expected["transmission_output"] >= 50
    )
    assert best.peak_force_b < 0.8 * se.evaluate(usual).peak_force_b
