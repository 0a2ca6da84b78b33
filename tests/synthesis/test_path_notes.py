import json

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

from scanengine.design.targets import Targets
from scanengine.explorer.board.searching import Searches
from scanengine.synthesis.tasks.path import PathTask

LOOP = pd.read_csv(INPUTS / "loop-in-order.csv").to_numpy()
REFERENCES = [json.loads(line) for line in (INPUTS.parent / "paths.jsonl").read_text().splitlines()]


def task(points):
    return PathTask(targets=points)


def eight(count, start=0, turns=1):
    angles = start + np.linspace(0, 2 * np.pi * turns, count)
    return np.column_stack([50 * np.sin(angles), 14 * np.sin(2 * angles)])


@pytest.mark.parametrize(
    "points",
    [
        *(np.roll(LOOP, shift, axis=0) for shift in (0, 5, 11)),
        LOOP[::-1],
        LOOP[[*range(24), 0]],
        np.repeat(LOOP, 2, axis=0),
        *(eight(count, start) for count in (9, 17, 3000) for start in (0, 1)),
        eight(500) + np.random.default_rng(0).normal(0, 0.2, (500, 2)),
        [(0, 0), (10, 0), (20, 0), (30, 0), (20, 0), (10, 0), (0, 0)],
        [(0, 0), (5, 20), (10, 0)],
        *(case["points"] for case in REFERENCES),
    ],
)
def test_a_path_in_order_is_unremarked(points):
    assert task(points).notes == []


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (pd.read_csv(INPUTS / "loop-overshoot-60.csv"), "past its start: from point 26 on"),
        (eight(200, turns=2.3), "past its start: from point 88 on"),
        (pd.read_csv(INPUTS / "loop-sorted-by-x.csv"), "out of order"),
        (LOOP[[*range(6), 7, 6, *range(8, 24)]], "out of order: the path doubles back at point 7"),
        (np.random.default_rng(0).permutation(eight(1000)), "out of order"),
    ],
)
def test_the_cause_is_named(points, cause):
    (note,) = task(points).notes
    assert cause in note


@pytest.mark.parametrize("way", [1, -1])
def test_a_curve_that_goes_the_long_way_round(way):
    """D is at A, and so runs on a circle of radius 10."""

    def row(*phi1):
        angles = way * np.array(phi1, float)
        targets = Targets(10 * np.exp(1j * np.radians(angles)), phi1=angles)
        return {"r": 10, "b": 40, "c": 40, "ground": 40, "k": 40, "omega": 0, "phi1": 0, "targets": targets.text}

    (note,) = task(LOOP).notes_on([row(0, 120, 240), row(0, 30, 330), row(0, 300, 330)])
    assert "design 2 strays 18.7 from the path between points 2 and 3. Others that stray: 3." in note


def test_the_command_and_the_board_tell_it(cli):
    path = INPUTS / "loop-overshoot-60.csv"
    status, _, err = cli("synthesize", "path", path, "--effort", 0.02)
    assert status == 0 and "Note: the path runs past its start" in err
    news, points = [], " ".join(path.read_text().split()[1:])
    Searches().run({"need": "path", "need_points": points, "need_effort": "0.02"}, news.append)
    assert "runs past its start" in news[0].notes[0]
