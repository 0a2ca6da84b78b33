"""Six-bars given by their joints, and those whose crank only rocks."""

import json

import brute_force
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import INPUTS

import scanengine as se
from scanengine.design.design import Design
from scanengine.design.rows.cells import row_arguments
from scanengine.explorer.viewer.pictures import Picture
from scanengine.plots.scene import Scene

SLIDER = {
    "O": (20, 10),
    "C": (120, 10),
    "A": (4.3892, -2.5021),
    "B": (70.6301, 45.5617),
    "D": (55.7973, 58.9777),
    "E": (-36.2785, 147.1125),
}
LEVER = SLIDER | {"F": (-45.4822, 122.3194)}
ROCKING = {"r": 70, "b": 60, "c": 80, "ground": 100, "k": 40, "omega": 60, "phi1": 50}
ROCKING |= {"pivot_x": 60, "pivot_y": 160, "rod": 150, "lever": 110, "side": 1}
JAMMING = ROCKING | {"r": 30, "b": 90, "rod": 80, "lever": 50}
JAMMING_SLIDER = {name: JAMMING[name] for name in JAMMING.keys() - {"lever", "side"}} | {
    "pivot_x": 95,
    "rod": 30,
    "slide": 90,
}


def moved(joints, turn, mirrored):
    places = {
        name: complex(x, -y if mirrored else y) * np.exp(1j * np.radians(turn)) for name, (x, y) in joints.items()
    }
    return {name: (place.real + 7, place.imag - 3) for name, place in places.items()}


def assert_drawn_at(joints, **more):
    design = Design.of(row_arguments(joints, more))
    for name, place in design.joints(design.mechanism.phi1).items():
        assert complex(place) == pytest.approx(complex(*joints[name]))
    return Scene(design)


@pytest.mark.parametrize(("turn", "mirrored"), [(0, False), (130, False), (-70, True)])
def test_a_lever_by_its_joints(turn, mirrored):
    joints = moved(LEVER, turn, mirrored)
    assert_drawn_at(joints)
    for found in se.evaluate(joints), se.evaluate(**joints), se.dwell_mechanism(**joints):
        assert float(found.swing) == pytest.approx(30.0, abs=0.01)


@pytest.mark.parametrize("slide", [175, -5])
def test_a_slide_is_measured_in_the_drawing(slide):
    joints = moved(SLIDER, 40, False)
    travel = assert_drawn_at(joints, slide=slide).travels["E"] - complex(*joints["E"])
    along = travel / np.exp(1j * np.radians(slide))
    assert abs(along.imag).max() < 1e-9
    for found in se.evaluate(joints, slide=slide), se.evaluate(**joints, slide=slide):
        assert float(found.stroke) == pytest.approx(np.ptp(along.real), rel=1e-3)


def test_joints_in_a_table(cli):
    found = json.loads(cli("evaluate", INPUTS / "six-bar-joints.csv", "--json").out)
    assert found["swing"] == pytest.approx(30, abs=0.01)
    pd.read_csv(INPUTS / "six-bar-joints.csv").query("joint != 'F'").to_csv("slider.csv", index=False)
    found = json.loads(cli("evaluate", "slider.csv", "--slide", 135, "--json").out)
    assert found["stroke"] == pytest.approx(float(se.evaluate(SLIDER, slide=135).stroke))


def test_joints_on_the_command_line(cli):
    words = [f"{name}={x},{y}" for name, (x, y) in LEVER.items()]
    assert json.loads(cli("evaluate", *words, "--json", "-o", "row.csv").out)["swing"] == pytest.approx(30, abs=0.01)
    assert json.loads(cli("dwell", "row.csv", "--json").out)["swing"] == pytest.approx(30, abs=0.01)
    assert json.loads(cli("dwell", *words[:-1], "--slide", 135, "--json").out)["follower"] == "slider"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (SLIDER, "either the lever's pivot F or"),
        (LEVER | {"slide": 10}, "not both"),
        ({name: LEVER[name] for name in "OABCDF"}, "E is missing"),
        (LEVER | {"E": LEVER["D"]}, "D and E are at the same place"),
        (LEVER | {"F": LEVER["E"]}, "F and E are at the same place"),
        (LEVER | {"rod": 3}, "the joints decide rod"),
        (ROCKING | {"E": (1, 2)}, "go with the joints"),
        (ROCKING | {"dwell": 200}, "does not fit the crank"),
        (ROCKING | {"rod": 2, "lever": 2}, "cannot be assembled"),
    ],
)
def test_what_is_refused(arguments, message):
    with pytest.raises(se.InputError, match=message):
        se.evaluate(**arguments)


@pytest.mark.parametrize("row", [ROCKING, JAMMING, JAMMING_SLIDER], ids=["four-bar", "lever", "slider"])
def test_a_rocking_crank_is_judged_over_its_arc(row, caplog):
    def output(angles):
        with np.errstate(invalid="ignore"):
            return brute_force.six_bar(row, row["phi1"] + angles)[0]

    steps = np.arange(0, 360, 0.001)
    back, on = (steps[np.isnan(output(way * steps)).argmax() - 1] for way in (-1, 1))
    found = se.evaluate(row, within=0.5)
    travel = found.swing if "lever" in row else found.stroke
    assert float(travel) == pytest.approx(np.ptp(output(np.linspace(-back, on, 20001))), rel=0.01)
    assert np.ptp(output(np.linspace(-0.5, 0.5, 2001) * float(found.dwell))) == pytest.approx(1, rel=1e-3)
    assert np.isnan([found.transmission_cycle, found.peak_velocity, found.peak_acceleration]).all()
    assert f"from phi1 = {row['phi1'] - back:.2f}° to {row['phi1'] + on:.2f}°" in caplog.text
    assert ("the rod jams" in caplog.text) == (row is not ROCKING)
    made = se.machining(row, within=0.5, error=0.01, samples=5)
    assert made.nominal == pytest.approx(0.5, rel=1e-3) and made.cannot_turn == 0
    assert np.isfinite([*Picture.of(Scene(Design.of(row)), row["phi1"], False, []).joints.values()]).all()


@pytest.mark.parametrize("row", [ROCKING, JAMMING_SLIDER], ids=["four-bar", "slider"])
def test_a_rocking_crank_is_drawn(row, cli, monkeypatch):
    monkeypatch.setattr("scanengine.plots.animation._FRAMES", 4)
    pd.DataFrame([row]).to_csv("row.csv", index=False)
    for output in "a.gif", "a.dxf", "a.csv":
        status, _, err = cli("draw", "row.csv", "-o", output)
        assert status == 0 and "only rocks" in err
    assert Image.open("a.gif").n_frames == 4
    assert np.isfinite(brute_force.six_bar(row, pd.read_csv("a.csv").phi1.values[1:-1])[0]).all()
    assert cli("evaluate", "row.csv").status == 0 and cli("dwell", "row.csv").status == 2
