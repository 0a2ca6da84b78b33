"""Fronts whose numbers are rounded, as on a drawing."""

import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
from support import INPUTS

import scanengine as se

STEPS = {"r": 1e-4, "b": 1e-4, "c": 1e-4, "k": 1e-4, "omega": 0.01, "phi1": 0.01}


def corners(row):
    """The design with each dimension as far off as rounding can put it."""
    table = pd.DataFrame([row] * 64).reset_index(drop=True)
    table[list(STEPS)] += np.array(list(itertools.product((-0.5, 0.5), repeat=6))) * list(STEPS.values())
    return table


def refined(**keys):
    study = tomllib.loads((INPUTS / "refined-dwell.toml").read_text()) | {"population": 60, "generations": 8}
    return se.optimize(se.Study(**study | keys), progress=False)


def test_a_refined_dwell_outlasts_rounding(caplog):
    front = refined(maximize="dwell")
    assert front.dwell[0] > 200 and front.dwell_tolerance[0] == 0.01 and "warning" not in caplog.text
    assert se.evaluate(corners(front.iloc[0])).dwell.min() > 0.99 * front.dwell[0]


def test_a_refined_stretch_keeps_its_tolerance_when_rounded(caplog):
    front = refined(maximize="length")
    assert front.length[0] > 1.5 and "warning" not in caplog.text
    assert se.evaluate(corners(front.iloc[0])).deviation.max() <= 1e-3


@pytest.mark.slow
def test_a_tolerance_finer_than_rounding_gets_the_warning(caplog):
    refined(maximize="length", criteria={"tolerance": 1e-7})
    assert "of their length: row 1. Keep every digit\n" in caplog.text


@pytest.mark.parametrize("name", ["length", "dwell"])
def test_pareto_names_the_rows_that_rounding_spoils(cli, caplog, name):
    ranges = ["--range", "r=0.2:0.6:47", "--range", "b=0.8:2:47", "--range", "c=0.8:2:47"]
    goals = ["--maximize", name, "--minimize", "size", "--where", "size < 3"]
    err = cli("pareto", "chebyshev", *ranges, *goals, "-o", "front.csv").err
    front = pd.read_csv("front.csv")
    rounded = se.evaluate(front.round({own: round(-np.log10(step)) for own, step in STEPS.items()}))
    rows = np.flatnonzero(rounded[name] < 0.95 * front[name]) + 1
    assert rows.size and f"of their {name}: row {', '.join(map(str, rows))}. Keep every digit, or" in err

    caplog.clear()
    se.pareto(se.Job(points="chebyshev", grid={"r": 0.5, "b": 1.25, "c": 1.25}), "chebyshev", maximize=name)
    assert "warning" not in caplog.text
