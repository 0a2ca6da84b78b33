"""What the sheet and the printed list say of the crank's direction and of the pivots, against plain geometry."""

import cmath
import json
import re

import ezdxf
import numpy as np
import pandas as pd
import pytest
from machines import joints_of, random_machine

import scanengine as se

HOECKEN = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180, "unit": "mm"}
PLACED = {"origin_x": 300, "origin_y": -25, "rotation": 140}

pytestmark = pytest.mark.filterwarnings("ignore:no order of layers")


def placed_joints(row, angles):
    turn = cmath.exp(1j * np.radians(PLACED["rotation"]))
    return {letter: 300 - 25j + turn * places for letter, places in joints_of(row, np.array(angles, float)).items()}


def words_of(path):
    return " ".join(text.dxf.text for text in ezdxf.readfile(path).query("TEXT[layer=='STACK']"))


def check_places(said, row, phi1):
    stated = {letter: complex(float(x), float(y)) for letter, x, y in re.findall(r"([A-FO]) \((\S+), (\S+)\)", said)}
    assert stated == pytest.approx({letter: at[0] for letter, at in placed_joints(row, [phi1]).items()}, abs=1e-3)


def through(angles, task):
    """A row whose D was asked to pass its places at these angles, in this order."""
    places = placed_joints(HOECKEN, angles)["D"]
    if task == "line":
        start, end = (f"{place.real},{place.imag}" for place in places[[0, -1]])
        return HOECKEN | PLACED | {"fit": "best", "span": np.ptp(angles), "start": start, "end": end}
    targets = {"x": places.real.tolist(), "y": places.imag.tolist(), "phi1": angles, "timed": True}
    return HOECKEN | PLACED | {"targets": json.dumps(targets)}


@pytest.mark.parametrize(
    ("task", "angles", "way"),
    [
        ("line", [130, 230], "anticlockwise"),
        ("line", [230, 130], "clockwise"),
        ("path", [0, 100, 250, 360], "anticlockwise"),
        ("path", [360, 250, 100, 0], "clockwise"),
    ],
)
def test_the_crank_turns_so_as_to_keep_the_order(task, angles, way, cli):
    pd.DataFrame([through(angles, task)]).to_csv("row.csv", index=False)
    for said in cli("draw", "row.csv", "--parts", "--pin", 6).err.replace("\n", " "), words_of("parts.dxf"):
        assert f"the crank turns {way}, from phi1 = {angles[0]:.1f}° to {angles[-1]:.1f}°" in said
        check_places(said, HOECKEN, angles[0])


@pytest.mark.parametrize("kind", ["lever", "slider"])
def test_a_six_bar_has_all_its_joints_placed(kind, tmp_path):
    row = random_machine(kind, 1)
    se.draw(row | PLACED, parts=True, pin=6, output=tmp_path / "parts.dxf")
    said = words_of(tmp_path / "parts.dxf")
    check_places(said, row, row["phi1"])
    assert "may turn either way" in said
    assert kind == "lever" or f"moves at {(row['slide'] + 140) % 180:.6g}° to your x axis" in said


def test_a_hinge_has_no_motor(cli):
    pd.DataFrame([through([200, 170, 150], "path") | {"motion": "stretch"}]).to_csv("hinge.csv", index=False)
    for said in cli("draw", "hinge.csv", "--parts", "--pin", 6).err.replace("\n", " "), words_of("parts.dxf"):
        assert "motor" not in said and "turns clockwise" in said and "Then it goes back" in said


def test_with_no_order_it_says_where_the_stretch_leads(cli):
    pd.DataFrame([HOECKEN | PLACED]).to_csv("row.csv", index=False)
    said = cli("draw", "row.csv", "--span", 100, "--parts", "--pin", 6).err
    numbers = map(float, re.search(r"takes D from \((\S+), (\S+)\) to \((\S+), (\S+)\)", said).groups())
    assert list(numbers) == pytest.approx(placed_joints(HOECKEN, [130, 230])["D"].view(float), abs=1e-3)


def test_a_wiper_has_a_plain_bar_and_works_on_its_slower_stroke(cli):
    wiper = HOECKEN | PLACED | {"c": 70, "k": 0, "omega": 0, "targets": '{"swing":90}'}
    pd.DataFrame([wiper]).to_csv("wiper.csv", index=False)
    said = cli("draw", "wiper.csv", "--parts", "--pin", 6).err
    on_sheet = " ".join(text.dxf.text for text in ezdxf.readfile("parts.dxf").query("TEXT"))
    assert not re.search(r"\bD\b", said + on_sheet) and len(ezdxf.readfile("parts.dxf").query("CIRCLE")) == 8

    start, end, first, last = map(float, re.search(r"(\S+)° to (\S+)°, it .* from (\S+)° to (\S+)°", said).groups())
    joints = placed_joints(wiper, np.linspace(start, start + 360, 3601))
    rocker = np.angle((joints["B"] - joints["C"]) / cmath.exp(1j * np.radians(first)), deg=True)
    assert end - start > 180 and "On the slower stroke" in said
    assert (rocker[0], np.ptp(rocker)) == pytest.approx((0, abs(last - first)), abs=0.02)
    found = se.loads(wiper, rpm=45, thickness=3, density=7850, load=-2, during="stretch")
    assert float(found.mean_torque) == pytest.approx(2 * (last - first) / 360, rel=1e-3)
