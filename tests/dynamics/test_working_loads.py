"""Loads that vary, cranks that rock, and statics: against the work and the energy of plain geometry."""

import cmath
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from machines import LINKS, joints_of, random_machine, slide_of

import scanengine as se

HOECKEN = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180, "unit": "mm"}
TRIPLE_ROCKER = {"r": 60, "b": 50, "c": 50, "ground": 80, "k": 30, "omega": 120, "phi1": 30, "unit": "mm"}
LIMIT = 90.0  # of the triple rocker's crank, either way: 60² + 80² = (50 + 50)²
JAMMING = HOECKEN | {"pivot_x": 0, "pivot_y": 160, "rod": 30, "slide": 0}
STEEL = {"thickness": 6, "density": 7850, "pin": 6}
PRESS = {"phi1": [100, 100, 200.25, 260], "force_x": [0, -50, -80, 0], "load": [0, 1, 1, 0]}


def steps_of_work(row, angles, force, load):
    """What a force on D and a load on the last link do between each two angles."""
    joints = joints_of(row, angles)
    if "slide" in row:
        moved = np.diff((joints["E"] / slide_of(row)).real) / 1000
    else:
        arm = joints["E"] - joints["F"] if "lever" in row else joints["B"] - joints["C"]
        moved = np.angle(arm[1:] / arm[:-1])
    return (np.diff(joints["D"]).conj() * force).real / 1000 + load * moved


def energy_of(row, angles, found, gravity):
    """Kinetic and potential, of the links with the masses that were used."""
    step, speed, total = 1e-3, found.rpm * math.pi / 30, 0
    before, after = joints_of(row, angles - step), joints_of(row, angles + step)
    for link in found[["mass", "inertia", "x", "y"]].to_dataframe().itertuples():
        one, two = LINKS.get(link.Index, "EE")
        along = [
            (at[two] - at[one]) / abs(at[two] - at[one]) if one != two else slide_of(row) for at in (before, after)
        ]
        centres = [(at[one] + u * complex(link.x, link.y)) / 1000 for at, u in zip((before, after), along, strict=True)]
        rate = speed / math.radians(2 * step)
        total += link.mass * abs(rate * (centres[1] - centres[0])) ** 2 / 2
        total += link.inertia * (rate * np.angle(along[1] / along[0])) ** 2 / 2
        total -= link.mass * (gravity.conjugate() * (centres[0] + centres[1]) / 2).real
    return total


@pytest.mark.parametrize("kind", ["four-bar", "lever", "slider"])
@pytest.mark.parametrize("seed", range(4))
def test_a_working_stroke_against_work_and_energy(kind, seed):
    rng, span = np.random.default_rng(seed), 77.777 + seed
    row = random_machine(kind, seed) | ({"span": span, "fit": "best"} if kind == "four-bar" else {"dwell": span})
    rpm, rotation, load = rng.uniform(-200, 200), rng.uniform(0, 360), rng.normal()
    force, gravity, back = complex(*rng.normal(0, 30, 2)), -9.81j, cmath.exp(-1j * math.radians(rotation))
    profile = pd.DataFrame(rng.normal(0, [30, 30, 1], (5, 3)), columns=["force_x", "force_y", "load"])
    profile["phi1"] = rng.uniform(0, 360, 5)
    outer = {"force": (force.real, force.imag), "load": load, "during": "stretch", "profile": profile}
    found = se.loads(row, rpm=rpm, **STEEL, **outer, gravity=(0, -9.81), rotation=rotation, fluctuation=0.04)

    angles = row["phi1"] - span / 2 + np.append(np.linspace(0, span, 4000), np.linspace(span, 360, 14000)[1:])
    middles, widths = (angles[1:] + angles[:-1]) / 2, np.radians(np.diff(angles))
    x, y, loads = (np.interp(middles, profile.phi1, profile[name], period=360) for name in profile.columns[:3])
    acts = abs(middles - row["phi1"]) < span / 2
    work = np.diff(energy_of(row, angles, found, gravity * back))
    work -= steps_of_work(row, angles, (x + 1j * y + acts * force) * back, loads + acts * load)
    mean, torque, speed = work.sum() / math.tau, work / widths, rpm * math.pi / 30

    some = se.loads(row, rpm=rpm, **STEEL, **outer, gravity=(0, -9.81), rotation=rotation, angles=middles[::50])
    assert some.torque.values == pytest.approx(torque[::50], abs=1e-5 * abs(torque).max())
    assert (found.mean_torque, found.power) == pytest.approx((mean, mean * speed), rel=1e-5)
    assert float(found.flywheel) == pytest.approx(np.ptp(np.cumsum(work - mean * widths)) / (0.04 * speed**2), rel=1e-5)
    assert float(found.rms_torque) == pytest.approx(np.sqrt(np.average(torque**2, weights=widths)), rel=1e-5)
    assert float(found.peak_torque) == pytest.approx(abs(torque).max(), rel=2e-3)
    assert [found[name].units for name in ("mean_torque", "power", "flywheel")] == ["N m", "W", "kg m2"]


@pytest.mark.parametrize("start", [123.4567, 359.99, -0.004])
def test_a_blow_between_the_samples_counts_in_full(start):
    ends = np.array([start, start + 0.02])
    blow = {"phi1": ends.repeat(2), "force_x": [0, 900, 900, 0]}
    found, work = se.loads(HOECKEN, rpm=0, profile=blow), steps_of_work(HOECKEN, ends, 900, 0).item()
    assert float(found.mean_torque) == pytest.approx(-work / math.tau, rel=1e-7)
    assert float(found.peak_torque) == pytest.approx(abs(work) / math.radians(0.02), rel=1e-2)


def test_constant_loads_take_no_power():
    found = se.loads(HOECKEN, rpm=-300, **STEEL, force=(12, -30), load=2, gravity=(0, -9.81))
    assert (found.mean_torque, found.power) == (0, 0) and "flywheel" not in found


@pytest.mark.parametrize(
    "same",
    [
        pd.DataFrame(PRESS)[::-1],
        pd.DataFrame(PRESS).set_index("phi1"),
        pd.DataFrame(PRESS).to_dict("records"),
        PRESS | {"phi1": [-260, -260, -159.75, -100]},
        pd.DataFrame(PRESS).iloc[[2, 3, 0, 1]],
        {"phi1": [0, *PRESS["phi1"], 360], "Fx (N)": [0, *PRESS["force_x"], 0], "Load [N·m]": [0, *PRESS["load"], 0]},
        {"phi1 (rad)": np.radians(PRESS["phi1"]), "force_x": PRESS["force_x"], "load": PRESS["load"]},
    ],
)
def test_a_profile_however_it_is_written(same):
    ours, theirs = (se.loads(HOECKEN, rpm=0, profile=table, angles=range(1, 360, 7)) for table in (same, PRESS))
    assert ours.torque.values == pytest.approx(theirs.torque.values)
    assert float(ours.mean_torque) == pytest.approx(float(theirs.mean_torque))


def test_the_holding_torque_of_a_triple_rocker():
    found = se.loads(TRIPLE_ROCKER, rpm=0, force=(0, -20), angles=30)
    assert (found.torque.item(), found.mean_torque) == pytest.approx((-0.31876, -0.31876), abs=5e-6)
    assert (found.peak_torque, found.rms_torque) == pytest.approx((0.31876, 0.31876), abs=5e-6)
    assert not found.power and not found.peak_shaking


@pytest.mark.parametrize(
    ("row", "more", "motion"),
    [
        (TRIPLE_ROCKER, {}, (1 - LIMIT, LIMIT - 1)),
        (TRIPLE_ROCKER, {"span": 50}, (5, 55)),
        (TRIPLE_ROCKER, {"angles": [20, 300, 80]}, (-60, 80)),
        (TRIPLE_ROCKER | {"pivot_x": 60, "pivot_y": 190, "rod": 130, "lever": 120, "side": 1}, {}, (-89, 89)),
        (JAMMING, {"angles": [150, 200]}, (150, 200)),
    ],
)
def test_a_crank_that_rocks_against_work_and_energy(row, more, motion):
    found = se.loads(row, rpm=40, **STEEL, force=(5, -20), load=0.3, gravity=(0, -9.81), **more)
    assert found.motion == pytest.approx(motion)

    def work(angles):
        return np.diff(energy_of(row, angles, found, -9.81j)) - steps_of_work(row, angles, 5 - 20j, 0.3)

    beside = np.add.outer(found.phi1.values, [-0.001, 0.001]).ravel()
    assert found.torque.values == pytest.approx(work(beside)[::2] / math.radians(0.002), rel=1e-4, abs=1e-6)
    mean = work(np.linspace(*motion, 50)).sum() / np.radians(np.ptp(motion))
    assert float(found.mean_torque) == pytest.approx(mean, rel=1e-6)
    assert found.peak_torque >= abs(found.torque).max() * (1 - 1e-9)


def test_what_may_not_be_meant_is_noted(caplog):
    se.loads(TRIPLE_ROCKER, rpm=0, load=1, profile={"phi1": [0, 1.57, 3.14], "load": [0, 1, 0], "time": [0, 2, 5]})
    assert "the column 'time' is not used" in caplog.text
    assert "only rocks, from phi1 = -90.00° to 90.00°" in caplog.text and "looks like radians" in caplog.text
    ends = [(place.real, place.imag) for place in joints_of(HOECKEN, np.array([220, 140]))["D"]]
    push = {"span": 80, "start": ends[0], "end": ends[1], "force": (10, 0), "during": "stretch", **STEEL}
    se.loads(HOECKEN, rpm=-60, **push)
    assert "must turn" not in caplog.text
    se.loads(HOECKEN, rpm=60, **push)
    assert "must turn clockwise" in caplog.text and "a span or a length" not in caplog.text
    se.loads(HOECKEN, rpm=0, load=1, during="stretch")
    assert "a span or a length" in caplog.text and "nothing loads" not in caplog.text
    se.loads(HOECKEN, rpm=0, **STEEL)
    assert "nothing loads" in caplog.text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (TRIPLE_ROCKER | {"angles": [0, 120]}, "between the crank's limits, -90° and 90°, but has 120°"),
        (TRIPLE_ROCKER | {"angles": 90, "span": 20}, "between the crank's limits"),
        (TRIPLE_ROCKER | {"angles": []}, "but is empty"),
        (TRIPLE_ROCKER | {"fluctuation": 0.1}, "this one rocks"),
        ({"fluctuation": 0.1}, "rpm is 0"),
        ({"fluctuation": 5}, "0.05 for 5%"),
        ({"fluctuation": 0}, "fluctuation must be a positive"),
        ({"gravity": (0, -9.81)}, "thickness and density"),
        ({"during": "strech"}, "Did you mean 'stretch'"),
        ({"during": "stretch", "profile": PRESS}, "a profile has its own angles"),
        ({"profile": 3}, "profile must be a table"),
        ({"profile": {"phi1": [0, 90]}}, "has no loads"),
        ({"profile": {"load": [0, 1]}}, "profile: .* lacks phi1"),
        ({"profile": {"phi1": [], "load": []}}, "no rows"),
        ({"profile": {"phi1": [0, 90], "load": [1, np.nan]}}, "profile, row 2: column load: the cell is empty"),
        ({"profile": {"phi1": [0, 90], "lod": [1, 2]}}, "Did you mean 'load'"),
        ({"profile": {"phi1": [0, 400], "load": [1, 2]}}, "more than one turn"),
        ({"profile": {"phi1": [9, 9, 9], "load": [1, 2, 3]}}, "a step has two"),
        ({"profile": {"phi1": [0, 90], "force_y (kN)": [1, 2]}}, "must be in N$"),
        ({"profile": {"phi1": [0, 90], "load (N)": [1, 2]}}, "must be in N·m"),
    ],
)
def test_what_is_refused(change, cause):
    with pytest.raises(se.InputError, match=cause):
        se.loads(**HOECKEN | {"rpm": 0} | change)


def test_the_command(cli):
    pd.DataFrame([HOECKEN, TRIPLE_ROCKER]).to_csv("rows.csv", index=False)
    headings = {"phi1": "Crank angle (°)", "force_x": "Force X (N)", "load": "Load (Nm)"}
    pd.DataFrame(PRESS).rename(columns=headings).to_csv("press.csv", sep=";", decimal=",", encoding="utf-16")
    call = "loads", "rows.csv", "--rpm", 90, "--thickness", 6, "--density", 7850, "--pin", 6, "--profile", "press.csv"
    call += "--span", 80, "--force", "-9,0", "--during", "stretch", "--fluctuation", 0.05
    more = {"span": 80, "force": (-9, 0), "during": "stretch", "fluctuation": 0.05}
    expected = se.loads(HOECKEN, rpm=90, **STEEL, profile=PRESS, **more)
    printed, said = json.loads(cli(*call, "--json").out), cli(*call, "--plot", "loads.svg").out.replace("\n", " ")
    for name, unit in ("mean_torque", "N m"), ("power", "W"), ("flywheel", "kg·m²"):
        assert printed[name] == pytest.approx(float(expected[name])) and f"{printed[name]:.4g} {unit}" in said
        assert f"{printed[name]:.3g}" in Path("loads.svg").read_text("utf-8")

    said = cli("loads", "rows.csv", "--row", 2, "--rpm", 0, "--force", "0,-20", "--angles", "-10,30", "-o", "a.svg").out
    assert "-0.31876" in said and "holds the crank" in said and "motor" not in said
