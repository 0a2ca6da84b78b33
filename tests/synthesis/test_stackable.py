"""With a pin or a width, a search returns only designs whose plates can move."""

import warnings

import pandas as pd
import pytest
from support import ROOT

import scanengine as se

CLAW = pd.read_csv(ROOT / "jobs" / "claw.csv")
TASKS = {
    "line": ({"length": 100, "tolerance": 0.2}, {"pin": 10, "width": 30}),
    "path": ({"targets": CLAW, "tolerance": 0.3}, {"pin": 2, "width": 6}),
    "dwell": ({"dwell": 90, "stroke": 20, "within": 0.1, "minimize": "size"}, {"pin": 8, "width": 30}),
}


def collides(row, plates, folder):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            se.draw(row, parts=True, **plates, output=folder / "parts.dxf")
        except se.InputError:  # its holes run into each other
            return True
    return any("order" in str(warning.message) for warning in heard)


@pytest.mark.parametrize("task", TASKS)
def test_every_row_can_be_stacked_though_the_usual_ones_cannot(task, tmp_path):
    requirement, plates = TASKS[task]
    search = {"effort": 0.1, "progress": False}
    usual, stackable = (se.synthesize(task, **requirement, **search, **own).head(4) for own in ({}, plates))
    assert any(collides(row, plates, tmp_path) for _, row in usual.iterrows())
    assert not any(collides(row, plates, tmp_path) for _, row in stackable.iterrows())
    assert stackable.shortest.min() >= 1.5 * plates["pin"]


def test_the_plates_set_the_scale_of_a_lever_that_has_none(tmp_path):
    row = se.synthesize("dwell", dwell=90, swing=30, within=0.1, pin=4, effort=0.05, progress=False).iloc[0]
    assert row.shortest >= 6 and row["size"] < 300 and not collides(row, {"pin": 4}, tmp_path)


def test_the_command_names_the_next_step(cli):
    out = cli(
        "synthesize", "line", "--length", 100, "--tolerance", 1, "--width", 10, "--effort", 0.05, "-o", "a.csv"
    ).out
    assert "scanengine draw a.csv --parts --pin 4 --width 10" in out


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pin": 4, "where": "linkage_type == double_crank"}, "double crank cannot be stacked"),
        ({"pin": 4, "width": 4}, "leaves nothing around a pin"),
        ({"pin": 40, "where": "size <= 50"}, "`pin = 40` and `size <= 50` contradict"),
        ({"pin": 4, "width": 300, "where": "size <= 100"}, "can be stacked with pins of 4 and plates 300 wide"),
    ],
)
def test_plates_that_rule_out_every_design(given, message):
    with pytest.raises(se.InputError, match=message):
        se.synthesize("line", length=100, tolerance=1, **given, effort=0.02, progress=False)
