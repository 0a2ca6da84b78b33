"""Paths and poses from `synthesize`, each checked by plain dense sampling."""

import json

import dense_checks as dense
import numpy as np
import pandas as pd
import pytest
from support import DATA, ROOT

import scanengine as se

QUICK = {"effort": 0.2, "progress": False}
CASES = [json.loads(line) for line in (DATA / "paths.jsonl").read_text().splitlines()]
CLAW, LID = (pd.read_csv(ROOT / "jobs" / f"{name}.csv") for name in ("claw", "lid"))


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, quick + slow))]


@pytest.mark.parametrize("seed", seeds(1, 4))
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_records(case, seed):
    targets = pd.DataFrame(case["points"], columns=["x", "y"])
    targets = targets.assign(phi1=case["phi1"]) if case["phi1"] else targets
    found = se.synthesize("path", targets=targets, where=case["where"], seed=seed, progress=False)
    assert found.rms.is_monotonic_increasing
    for number, row in found.head(3).iterrows():
        misses = dense.path_misses(row, case["points"], case["phi1"])
        dense.assert_meets(case["where"], dense.measured(row))
        assert [row.rms, row.deviation] == pytest.approx([dense.rms(misses), misses.max()], rel=2e-3)
        assert number or dense.rms(misses) <= 1.01 * case["record"]["rms"]


def planted(rng):
    """A placed linkage that turns, well within the search's safeguards."""
    while True:
        row = dict(zip(("r", "b", "c", "ground", "k"), rng.uniform(20, 100, 5), strict=True))
        row |= {"omega": rng.uniform(0, 360), "branch": rng.choice([-1, 1]), "phi1": 0, "span": 360}
        row |= dict(zip(("origin_x", "origin_y", "rotation"), rng.uniform(-180, 180, 3), strict=True))
        if np.isfinite(dense.motion(row, False)["D"]).all() and dense.measured(row)["transmission_cycle"] > 20:
            return row


def uneven_angles(rng, count, span):
    steps = rng.uniform(0.4, 1.6, count)
    return rng.uniform(0, 360) + rng.choice([-1, 1]) * span * np.cumsum(steps) / steps.sum()


@pytest.mark.parametrize("span", [360, 200], ids=["closed", "open"])
@pytest.mark.parametrize("seed", seeds(3, 27))
def test_a_planted_path_is_recovered(seed, span):
    rng = np.random.default_rng([seed, span])
    places = dense.joints(planted(rng), uneven_angles(rng, 14, span))["D"]
    points = np.column_stack([places.real, places.imag])
    row = se.synthesize("path", targets=points, seed=seed, progress=False).iloc[0]
    # Linkages far apart trace a curve that is nearly a circle to five digits, so the curve counts and not the lengths.
    assert row.deviation < 2e-5 * np.ptp(points, axis=0).max() and dense.path_misses(row, points).max() < 5e-3


@pytest.mark.parametrize("count", [2, 3, 4, 5, 9])
@pytest.mark.parametrize("seed", seeds(1, 11))
def test_planted_poses_are_met_at_least_as_well(seed, count):
    rng = np.random.default_rng([seed, count])
    own = planted(rng)
    at = dense.joints(own, uneven_angles(rng, count, 250))
    poses = np.column_stack([at["D"].real, at["D"].imag, np.angle(at["B"] - at["A"], deg=True) + 40])
    loose = {"tolerance": 0.05, "within": 0.05} if count > 5 else {}
    found = se.synthesize("poses", targets=poses, **loose, seed=seed, effort=0.5, progress=False)
    assert found.transmission_cycle[0] >= 0.997 * dense.measured(own)["transmission_cycle"]
    for _, row in found.head(3).iterrows():
        if loose:
            assert max(dense.pose_misses_at(row, poses, json.loads(row.targets)["phi1"])) <= 0.0495
        else:
            assert max(dense.pose_misses(row, poses)) < 1e-4 * row["size"]
        assert max(row.deviation, row.within) <= (0.0495 if loose else 1e-5)
        assert row.transmission_cycle == pytest.approx(dense.measured(row)["transmission_cycle"], abs=1e-4)


def test_a_timed_path_may_run_backwards_through_zero():
    rng = np.random.default_rng(5)
    angles = np.array([40, 10, 340, 290, 200, 150, 100.0])
    places = dense.joints(planted(rng), angles)["D"]
    row = se.synthesize("path", targets={"x": places.real, "y": places.imag, "phi1": angles}, **QUICK).iloc[0]
    assert row.span == pytest.approx(300) and row.deviation < 1e-4


def test_three_points_and_three_thousand():
    assert se.synthesize("path", targets=CLAW[::4], **QUICK).deviation[0] < 1e-4
    rng = np.random.default_rng(1)
    places = dense.joints(planted(rng), np.linspace(0, 360, 3000))["D"]
    points = np.column_stack([places.real, places.imag]) + rng.normal(0, 0.01, (3000, 2))
    assert se.synthesize("path", targets=points, effort=0.1, progress=False).rms[0] < 0.015


def test_the_least_size_within_a_tolerance_in_a_place():
    site = {"pivots": (5, -30, 40, 20), "room": (-9, -30, None, None)}
    found = se.synthesize("path", targets=CLAW, tolerance=0.1, **site, **QUICK)
    assert found["size"].is_monotonic_increasing and found["size"][0] < 16
    for _, row in found.iterrows():
        dense.assert_placed(row, **site)
        assert row.deviation <= 0.099 and dense.path_misses(row, CLAW.to_numpy()).max() <= 0.0991


def test_a_path_between_given_pivots_with_a_rocking_crank():
    site = {"fixed": [(20, -20), (25, 5)], "rocking": True}
    row = se.synthesize("path", targets=CLAW[:5], **site, **QUICK).iloc[0]
    dense.assert_placed(row, **site)
    criteria = dense.measured(row, rocking=True)
    assert (
        row.rms < 0.5 and criteria["transmission"] >= 10 and row.envelope == pytest.approx(criteria["envelope"], 1e-5)
    )


def test_a_path_that_survives_machining():
    row = se.synthesize("path", targets=CLAW, tolerance=0.2, error=0.02, **QUICK).iloc[0]
    made = se.machining(row, error=0.02, samples=50)
    assert row.deviation < row.worst_deviation <= 0.198 and made.worst_own >= row.worst_deviation * (1 - 1e-9)
    assert float(made.nominal) == pytest.approx(row.deviation) and made.phi1.size == len(CLAW)


def test_poses_come_with_alternatives_and_never_change_branch():
    found = se.synthesize("poses", targets=LID, pivots=(-80, -60, 0, 0), rocking=True, **QUICK)
    assert len(found) > 3 and found.transmission.is_monotonic_decreasing
    for _, row in found.iterrows():
        dense.assert_placed(row, pivots=(-80, -60, 0, 0), rocking=True)
        assert max(dense.pose_misses(row, LID.to_numpy())) < 0.01
        assert dense.measured(row, rocking=True)["transmission"] >= 10


def test_a_cycle_of_poses_may_close_and_its_machine_stays_in_proportion():
    found = se.synthesize("poses", targets=LID.iloc[[0, 1, 2, 0]], **QUICK)
    assert max(dense.pose_misses(found.iloc[0], LID.to_numpy())) < 0.01 and found["size"].max() <= 3 * 80


def test_far_pivots_get_long_links():
    row = se.synthesize("poses", targets=LID[::2], pivots=(-700, -100, -500, 100), rocking=True, **QUICK).iloc[0]
    assert max(dense.pose_misses(row, LID[::2].to_numpy())) < 0.02 and row["size"] > 3 * 80


def test_a_concealed_hinge_turns_about_a_point_that_has_no_pivot():
    poses, site = np.array([(0, 0, 0), (0, 0, 90)]), {"pivots": (20, -60, 80, -10), "rocking": True}
    row = se.synthesize("poses", targets=poses, **site, **QUICK).iloc[0]
    dense.assert_placed(row, **site)
    assert max(dense.pose_misses_at(row, poses, json.loads(row.targets)["phi1"])) < 1e-5


@pytest.mark.parametrize("task", ["path", "poses"])
def test_angles_that_look_like_radians_get_a_warning(task):
    with pytest.warns(UserWarning, match="look like radians"):
        se.synthesize(task, targets=LID.to_numpy() * [1, 1, np.pi / 180], rocking=True, effort=0.02, progress=False)


def test_the_targets_file_is_never_replaced_and_a_strange_unit_is_named(cli, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("x (ft),y (ft)\n0,0\n1,1\n2,0\n")
    status, _, err = cli("synthesize", "path", points, "-o", points)
    assert status == 2 and "would replace it" in err and points.read_text().startswith("x (ft)")
    assert "lengths in ft" in cli("synthesize", "path", points, "--effort", 0.02).err


def test_poses_that_no_crank_meets_say_what_would_help():
    with pytest.raises(se.InputError, match="rocking allows a crank that cannot turn fully"):
        se.synthesize("poses", targets=pd.read_csv(ROOT / "jobs" / "poses.csv"), effort=0.05)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".mat", ".parquet"])
def test_a_written_row_is_judged_by_its_targets(cli, suffix):
    search = "--where", "size <= 14", "--effort", 0.05
    out = cli("synthesize", "path", ROOT / "jobs" / "claw.csv", *search, "-o", f"found{suffix}").out
    row = json.loads(cli("evaluate", f"found{suffix}", "--json").out)
    assert f"{row['rms']:.6g}" in out and "length" not in row
    assert row["rms"] == pytest.approx(dense.rms(dense.path_misses(row, CLAW.to_numpy())), rel=2e-3, abs=1e-4)


def test_the_drawing_shows_the_targets_and_their_misses_and_no_guide():
    row = se.synthesize("path", targets=CLAW, where="size <= 12", **QUICK).iloc[0]
    linkage, diagram = se.draw(row).axes
    lines = {line.get_label(): line.get_xydata() for line in linkage.lines}
    assert lines["targets"].tolist() == CLAW.to_numpy().tolist() and "guide line" not in lines
    assert diagram.lines[0].get_ydata().max() == pytest.approx(row.deviation)
    assert float(se.evaluate(row).rms) == pytest.approx(row.rms) and np.isnan(se.evaluate(row).length)
    assert se.evaluate(row, span=30).length > 0


def test_the_row_of_poses_remembers_them(cli):
    out = cli("poses", ROOT / "jobs" / "lid.csv", "--fixed", "-60,-30", "--fixed", "-20,-40", "--design", "lid.csv").out
    row = json.loads(cli("evaluate", "lid.csv", "--json").out)
    assert row["deviation"] < 1e-9 and json.loads(row["targets"])["angle"] == [0, 25, 60]
    assert f"The least transmission angle is {row['transmission']:.4g}°" in out
    made = json.loads(cli("machining", "lid.csv", "--error", 0.01, "--samples", 20, "--json").out)
    assert made["nominal"] < 1e-9 and 0.1 < made["worst_drawn"] < 5 and min(made["influence"].values()) > 0.1


@pytest.mark.parametrize(
    ("task", "given", "message"),
    [
        ("path", {}, "targets is missing"),
        ("path", {"targets": [(0, 0), (1, 1)]}, "from 3 to"),
        ("path", {"targets": [(1, 1)] * 3}, "the same point"),
        ("path", {"targets": [(0, 0), (1, np.nan), (2, 2)]}, "must be finite"),
        ("path", {"targets": {"u": [1, 2, 3]}}, "need the columns x and y"),
        ("path", {"targets": [(0, 0, 0), (1, 1, 90), (2, 0, 90)]}, "phi1 must run one way"),
        ("path", {"targets": CLAW, "length": 5}, "length does not apply to a path"),
        ("path", {"targets": CLAW, "error": 0.1}, "needs a tolerance"),
        ("path", {"targets": CLAW, "room": (-5, None, None, None)}, r"a target lies outside the room, -5,,,, at \(-7"),
        ("path", {"targets": CLAW, "minimize": "envelope"}, "nothing holds D to the path"),
        ("poses", {"targets": [(0, 0, 0), (0, 0, 90)]}, "say where the pivots may lie"),
        ("poses", {"targets": LID.iloc[[0, 1, 2, 0]], "rocking": True}, "poses 1 and 4 are the same"),
        ("poses", {"targets": CLAW}, "x, y and angle"),
        ("poses", {"targets": CLAW.assign(angle=range(9))}, "at most 5 poses exactly"),
        ("poses", {"targets": LID, "tolerance": 1}, "both a tolerance"),
        ("poses", {"targets": [(0, 0, 0), (0, 0, 360)]}, "poses 1 and 2 are the same"),
    ],
)
def test_bad_targets(task, given, message):
    with pytest.raises(se.InputError, match=message):
        se.synthesize(task, **given)
