"""Functions and swings, checked by stepping the linkage with plain geometry."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scanengine as se

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "data" / "outputs.jsonl").read_text().splitlines()]
TURN = np.linspace(0, 360, 72_001)
PAIRS = [(0, 0), (30, 20), (60, 50)]


def search(task, **arguments):
    return se.synthesize(task, **arguments, progress=False)


def stepped(row, phi1):
    """The rocker's angle and the least transmission angle."""
    a = row["r"] * np.exp(1j * np.radians(phi1))
    to_c = row["ground"] - a
    along = (row["b"] ** 2 - row["c"] ** 2 + abs(to_c) ** 2) / (2 * abs(to_c))
    b = a + to_c / abs(to_c) * (along + 1j * row["branch"] * np.sqrt(row["b"] ** 2 - along**2))
    mu = abs(np.angle((b - a) / (b - row["ground"]), deg=True))
    return np.degrees(np.unwrap(np.angle(b - row["ground"]))), np.minimum(mu, 180 - mu).min()


def swing_of(row):
    angles, transmission = stepped(row, TURN)
    stroke = abs(TURN[angles.argmax()] - TURN[angles.argmin()])
    return np.ptp(angles), max(stroke, 360 - stroke) / min(stroke, 360 - stroke), transmission


def miss_of(row, targets):
    phi1, wanted = np.array(sorted(map(tuple, targets))).T
    cranks = row["phi1"] - row["span"] / 2 + phi1 - phi1[0]
    dense = np.union1d(cranks, np.linspace(cranks[0], cranks[-1], 2001))
    angles, transmission = stepped(row, dense)
    return np.ptp(angles[np.searchsorted(dense, cranks)] - wanted) / 2, transmission


@pytest.fixture(scope="module")
def wiper():
    return search("swing", swing=90, time_ratio=1.2, ground=100, unit="mm").iloc[0]


@pytest.fixture(scope="module")
def sine():
    return search("function", targets=CASES[1]["targets"], ground=100, unit="mm", rocking=True, within=0.5).iloc[0]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case.get("name") or case["swing"]))
def test_records_are_met(case, seed):
    asked = {key: value for key, value in case.items() if key not in ("name", "record", "design")}
    best = search(**asked, seed=seed).iloc[0]
    if case["task"] == "swing":
        swing, time_ratio, transmission = swing_of(best)
        assert (swing, time_ratio) == pytest.approx((case["swing"], case["time_ratio"]), rel=1e-3)
        assert transmission >= case["record"]["transmission_cycle"] - 0.1
    else:
        within, transmission = miss_of(best, case["targets"])
        assert best.within == pytest.approx(within) and within <= 1.02 * case["record"]["within"]
        assert transmission >= 30 and all(0.25 <= best[name] <= 4 for name in "rbc")


@pytest.mark.parametrize(("swing", "time_ratio"), [(60, 1), (140, None), (20, 2), (3, 1.1)])
def test_odd_swings(swing, time_ratio):
    for _, row in search("swing", swing=swing, time_ratio=time_ratio).iterrows():
        found = swing_of(row)
        assert found[:2] == pytest.approx((swing, time_ratio or row.time_ratio), rel=1e-3)
        assert found[2] == pytest.approx(row.transmission_cycle, abs=1e-6) and row.ground == 1


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize(("lengths", "span"), [((0.3, 1.1, 0.8), 360), ((2.5, 3, 2), 300), ((0.4, 0.9, 1.2), 100)])
def test_a_planted_function_is_found_from_shuffled_targets(lengths, span, branch):
    planted, phi1 = dict(zip("rbc", lengths, strict=True), ground=1, branch=branch), np.linspace(0, span, 13)
    targets = np.random.default_rng(0).permutation(np.column_stack([phi1, stepped(planted, phi1 + 70)[0]]))
    assert miss_of(search("function", targets=targets).iloc[0], targets)[0] < 1e-5


def test_few_targets_are_met_exactly_and_well_driven():
    within, transmission = miss_of(search("function", targets=PAIRS, rocking=True).iloc[0], PAIRS)
    assert within <= 1e-6 and transmission > 60


def test_equal_strokes_come_near_the_best_transmission_angle():
    assert search("swing", swing=120, time_ratio=1).transmission_cycle[0] > 90 - 120 / 2 - 0.1


def test_a_front_of_exact_targets_ends_at_a_microradian():
    front = search("function", targets=PAIRS, minimize="within", maximize="transmission_cycle", effort=0.3)
    assert front.within.is_monotonic_decreasing and miss_of(front.iloc[-1], PAIRS)[0] <= np.degrees(1e-6)


def test_a_within_holds_for_made_parts():
    targets = CASES[0]["targets"]
    best = search("function", targets=targets, within=0.2, error=0.1, ground=100, rocking=True).iloc[0]
    corners = 0.1 * (2 * np.array(list(np.ndindex(2, 2, 2, 2))) - 1)
    names = ["r", "b", "c", "ground"]
    worst = max(miss_of({**best, **dict(best[names] + corner)}, targets)[0] for corner in corners)
    assert worst <= 0.2 and float(se.machining(best, error=0.1, samples=10).worst_own) == pytest.approx(worst)


def test_a_swing_keeps_to_its_site():
    best = search("swing", swing=70, fixed=[(10, 20), (10, 120)], room=(-50, None, None, None)).iloc[0]
    path = se.coupler_path(best, phi1=TURN[::20])
    assert (best.ground, best.origin_x, best.origin_y, best.rotation) == (100, 10, 20, 90)
    assert min(path.a_x.min(), path.b_x.min()) >= -50


@pytest.mark.parametrize(
    ("task", "arguments", "message"),
    [
        ("swing", {"swing": 180}, "under 180"),
        ("swing", {"swing": 60, "time_ratio": 0.8}, "at least 1"),
        ("swing", {"swing": 60, "rocking": True}, "rocking does not apply"),
        ("swing", {"swing": 60, "error": 0.1}, "no tolerance"),
        ("swing", {"swing": 60, "where": "k < 1"}, "k"),
        ("swing", {"swing": 60, "where": "size < 9", "minimize": "size"}, "any scale"),
        ("function", {"targets": PAIRS[:2]}, "from 3"),
        ("function", {"targets": [*PAIRS, (30, 21)]}, "30 twice"),
        ("function", {"targets": [*PAIRS, (400, 21)]}, "one turn"),
        ("function", {"targets": {"x": [1, 2, 3], "y": [1, 2, 3]}}, "phi1 and angle"),
        ("function", {"targets": PAIRS, "error": 0.1}, "needs a within"),
        ("function", {"targets": PAIRS, "error": 0.1, "within": 1}, "any size"),
        ("dwell", {"dwell": 60, "stroke": 10, "within": 0.1, "where": "time_ratio > 1"}, "time_ratio"),
    ],
)
def test_refusals(task, arguments, message):
    with pytest.raises(se.InputError, match=message):
        search(task, **arguments)


def test_the_criteria_are_those_of_crank_rockers_alone():
    r, b, c = np.random.default_rng(1).uniform(0.1, 2, (3, 60))
    found = se.evaluate(r, b, c, 1, 90, 90)
    is_crank_rocker = (abs(b - c) < 1 - r) & (b + c > 1 + r)
    assert np.array_equal(np.isfinite(found.swing), is_crank_rocker) and is_crank_rocker.sum() > 5
    for n in np.flatnonzero(is_crank_rocker):
        dense = swing_of({"r": r[n], "b": b[n], "c": c[n], "ground": 1, "branch": 1})
        assert (found.swing.values[n], found.time_ratio.values[n]) == pytest.approx(dense[:2], rel=3e-4)


def test_queries_take_the_criteria():
    points = se.special_points([0.2, 0.37, 0.45], 1.2, 1.4)
    found = se.designs(points, "chebyshev", where="swing > 30 and time_ratio > 1.2")
    assert set(found.r) == {0.37, 0.45}
    for _, row in found.iterrows():
        assert (row.swing, row.time_ratio) == pytest.approx(swing_of(row)[:2], rel=3e-4)


def test_rows_come_back_from_a_file(wiper, sine, tmp_path):
    pd.DataFrame([wiper, sine]).to_csv(tmp_path / "rows.csv", index=False)
    found = se.evaluate(pd.read_csv(tmp_path / "rows.csv"))
    assert found.swing[0] == pytest.approx(wiper.swing) and found.within[1] == pytest.approx(sine.within)
    assert found.shortest.values == pytest.approx([wiper.shortest, sine.shortest]) and wiper.shortest == wiper.r


@pytest.mark.parametrize("branch", [1, -1])
def test_a_swings_stretch_is_its_slower_stroke(wiper, branch):
    row = {**wiper, "branch": branch, "phi1": branch * wiper.phi1}
    phi1 = se.machining(row, error=0.1, samples=1).phi1.values
    assert np.ptp(phi1) > 180 and np.ptp(stepped(row, phi1[[0, -1]])[0]) == pytest.approx(wiper.swing)


def test_a_load_on_the_rocker_takes_its_work_from_the_motor(wiper):
    found = se.loads(wiper, rpm=0, load=-2, during="stretch")
    assert abs(float(found.mean_torque)) == pytest.approx(2 * 90 / 360, rel=1e-3)


def test_drawings_have_no_coupler_point(wiper, sine):
    for row, panels in (wiper, 2), (sine, 3):
        figure = se.draw(row)
        assert {text.get_text() for text in figure.axes[0].texts} == set("OABC") and len(figure.axes) == panels
    with pytest.raises(se.InputError, match="no coupler point"):
        se.draw(wiper, follower="yoke")


@pytest.mark.parametrize(("rotation", "way"), [(0, 1), (0, -1), (180, 1), (180, -1)])
def test_the_deviation_is_positive_to_the_left_of_a_given_line(rotation, way, tmp_path):
    turn = np.exp(1j * np.radians(rotation))
    start, end = turn * (80 - way * 80 + 160j), turn * (80 + way * 80 + 160j)
    line = {"start": (start.real, start.imag), "end": (end.real, end.imag), "rotation": rotation}
    figure = se.draw(40, 100, 100, 100, 180, 180, ground=80, span=180, **line, output=tmp_path / "curve.csv")
    curve = pd.read_csv(tmp_path / "curve.csv")
    left = ((curve.x + 1j * curve.y - start) / (end - start) * 160).to_numpy().imag
    assert curve.deviation.to_numpy() == pytest.approx(left, abs=1e-6)
    angles, plotted = figure.axes[1].lines[2].get_data()
    assert plotted == pytest.approx(np.interp(angles, curve.phi1, left), abs=1e-3)


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize("b", [201.835, 201.837])
def test_of_even_strokes_the_stretch_is_the_rockers_anticlockwise_one(b, branch):
    wiper = {"r": 35, "b": b, "c": 45.689, "ground": 203.96078, "k": 0, "omega": 0, "phi1": 0, "branch": branch}
    drag = se.loads(wiper, targets='{"swing":100}', unit="mm", rpm=0, load=-1, during="stretch")
    assert drag.mean_torque == pytest.approx(100 / 360, rel=1e-4)
