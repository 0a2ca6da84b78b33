"""A design that rocks is judged over its stretch."""

import numpy as np
import pytest
from PIL import Image

import scanengine as se

HOECKEN = {"r": 40, "b": 100, "c": 100, "k": 100, "omega": 180, "phi1": 180, "ground": 80, "unit": "mm"}
TRIPLE_ROCKER = {"r": 60, "b": 50, "c": 50, "k": 30, "omega": 120, "phi1": 30, "ground": 80, "unit": "mm"}
STEEL = {"rpm": 60, "thickness": 6, "density": 7850, "pin": 6}


def test_plates_need_to_clear_each_other_only_on_the_stretch(cli):
    poses = [word for pose in ("2200,200,0", "2500,1600,3", "2100,3100,6") for word in ("--pose", pose)]
    limits = "--pivots", "-300,1200,500,2000", "--rocking", "--where", "shortest >= 300", "--pin", 60
    assert cli("synthesize", "poses", *poses, *limits, "--effort", 0.1, "-o", "lift.csv").status == 0
    said = cli("draw", "lift.csv", "--parts", "--pin", 60, "-o", "parts.dxf").err
    assert "They hold while the crank rocks from" in said and "no order" not in said


def test_a_double_crank_can_be_stacked_if_it_only_rocks(tmp_path):
    design = {"r": 80, "b": 90, "c": 100, "ground": 30, "k": 40, "omega": 100, "phi1": 150, "span": 40}
    with pytest.warns(UserWarning, match="no order of layers"):
        se.draw(**design, parts=True, pin=4, output=tmp_path / "turning.dxf")
    se.draw(**design, motion="stretch", parts=True, pin=4, output=tmp_path / "rocking.dxf")


def test_loads_cover_the_stretch_alone():
    rocking = se.loads(**HOECKEN, span=100, motion="stretch", **STEEL)
    turning = se.loads(**HOECKEN, **STEEL, angles=np.linspace(130, 230, 4001))
    assert rocking.phi1.values[[0, -1]] == pytest.approx([130, 230])
    assert float(rocking.peak_torque) == pytest.approx(abs(turning.torque.values).max(), rel=1e-6)
    assert float(rocking.rms_torque) == pytest.approx(np.sqrt((turning.torque.values**2).mean()), rel=1e-3)
    assert rocking.peak_torque < turning.peak_torque / 5


def test_a_crank_that_cannot_turn_holds_its_load_by_virtual_work():
    found = se.loads(**TRIPLE_ROCKER, span=40, **STEEL | {"rpm": 0}, force=(0, -20))
    path = se.coupler_path(**TRIPLE_ROCKER | {"phi1": found.phi1.values})
    assert found.torque.values == pytest.approx(20 * path.dy.values / 1000)


def test_a_dead_point_on_the_stretch_is_refused():
    with pytest.raises(se.InputError, match="has a dead point"):
        se.loads(**HOECKEN | {"b": 60, "c": 60}, span=40, motion="stretch", **STEEL)


@pytest.mark.slow
def test_an_animation_goes_there_and_back(tmp_path):
    se.draw(**HOECKEN, span=100, motion="stretch", output=tmp_path / "rocking.gif")
    with Image.open(tmp_path / "rocking.gif") as gif:
        frames = [np.array(gif.seek(n) or gif.convert("L"), int) for n in (12, 13, gif.n_frames - 12)]
    assert abs(frames[0] - frames[2]).sum() < abs(frames[0] - frames[1]).sum() / 5
