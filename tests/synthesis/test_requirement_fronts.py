"""The front of a requirement's two objectives."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import scanengine as se

CLAW, LID = (pd.read_csv(ROOT / "jobs" / f"{name}.csv") for name in ("claw", "lid"))
DRIVEN = "transmission_cycle >= 40"
# The requirement, and then each objective with its sense: the one that a single search seeks, and the one it holds.
FRONTS = {
    "line": ({"task": "line", "length": 100, "tolerance": 0.5, "where": [DRIVEN]}, ("size", 1), ("deviation", 1)),
    "placed": (
        {"task": "line", "start": (0, 0), "end": (100, 0), "tolerance": 0.3, "pivots": (-60, -170, 160, -50)},
        ("envelope", 1),
        ("transmission_cycle", -1),
    ),
    "path": ({"task": "path", "targets": CLAW, "tolerance": 1, "where": [DRIVEN]}, ("size", 1), ("rms", 1)),
    "dwell": (
        {"task": "dwell", "dwell": 60, "swing": 30, "within": 0.3, "ground": 100, "where": [DRIVEN, "size <= 200"]},
        ("dwell", -1),
        ("within", 1),
    ),
}


def ranking(*objectives):
    ways = {"minimize": 1, "maximize": -1}
    return {way: [name for name, own in objectives if own == sense] for way, sense in ways.items()}


def check_front(name, seed, rows):
    requirement, (free, free_sense), (held, held_sense) = FRONTS[name]
    quiet = requirement | {"seed": seed, "progress": False}
    front = se.synthesize(**quiet, **ranking((free, free_sense), (held, held_sense)))
    assert 15 <= len(front) <= 20
    assert (free_sense * front[free].diff() * held_sense * front[held].diff()).dropna().lt(0).all()
    for _, row in front.iloc[rows].iterrows():
        assert se.evaluate(row)[free] == pytest.approx(row[free], rel=1e-6)
        level = [*quiet.get("where", []), f"{held} {'<=' if held_sense > 0 else '>='} {row[held]}"]
        single = se.synthesize(**quiet | {"where": level}, **ranking((free, free_sense))).iloc[0]
        assert (row[free] / single[free]) ** free_sense <= 1.01


@pytest.mark.parametrize("name", ["line", "path"])
def test_a_front_is_as_good_as_a_single_search(name):
    check_front(name, 0, [6])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", FRONTS)
def test_every_level_on_several_seeds(name, seed):
    check_front(name, seed, slice(None))


@pytest.mark.parametrize(
    ("task", "given", "bound"),
    [
        (
            "line",
            {"length": 80, "tolerance": 0.1, "ground": 50, "maximize": ["length", "transmission_cycle"]},
            "length >= 80",
        ),
        ("path", {"targets": CLAW, "minimize": ["2 * size", "rms"]}, "deviation <= 2.5"),
        (
            "poses",
            {"targets": LID, "rocking": True, "minimize": "size", "maximize": "transmission"},
            "deviation < 1e-4",
        ),
    ],
)
def test_other_tasks_and_bounds(task, given, bound):
    front = se.synthesize(task, **given, effort=0.1, progress=False)
    assert len(front) > 8 and front.eval(bound).all() and np.ptp(front["size"]) > 0


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"minimize": ["size", "envelope", "deviation"]}, "or two for their front"),
        ({"minimize": "size", "maximize": "size"}, "both are size"),
        ({"minimize": ["size", "length"]}, "length cannot rank"),
    ],
)
def test_objectives_that_make_no_front(given, cause):
    with pytest.raises(se.InputError, match=cause):
        se.synthesize("line", length=100, tolerance=0.1, **given)


def test_the_command_marks_and_draws_a_front(cli, tmp_path):
    line = "synthesize", "line", "--length", 100, "--tolerance", 0.5, "--effort", 0.05, "--plot", "front.svg"
    assert "two objectives" in cli(*line).err
    out = cli(*line, "--minimize", "size", "--maximize", "transmission_cycle", "-o", "front.csv").out
    front = pd.read_csv("front.csv")[["size", "transmission_cycle"]] * [1, -1]
    nearest = np.linalg.norm((front - front.min()) / np.ptp(front.values, axis=0), axis=1).argmin()
    assert f"Row {nearest + 1} is the compromise" in out
    assert (tmp_path / "front.svg").read_text().count('<g id="axes_') == 6
