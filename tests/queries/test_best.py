"""Each mechanism's best point, and the designs along a level."""

import numpy as np
import pandas as pd
import pytest

import scanengine as se

VIEW = {"r": [0.25, 0.6], "b": 1.2, "c": [1.2, 1.7]}


@pytest.mark.parametrize("store", ["counts", "criteria"])
def test_designs_keep_the_best_point_that_passes(stores, store):
    question = {"scan": stores[store], "kind": "burmester5", "at": {"b": 1.2}, "where": "k < 2", "criteria": True}
    every = se.designs(**question, define={"share": "stroke / size"}).dropna(subset="share")
    mechanisms = every.groupby(["r", "c"]).share
    for side, expected in ("maximize", mechanisms.max()), ("minimize", mechanisms.min()):
        best = se.designs(**question, **{side: "stroke / size"})
        assert 20 < len(best) < len(every)
        assert best["stroke / size"].tolist() == pytest.approx(expected.tolist(), rel=1e-8)


def test_of_equal_points_one_is_listed(cli):
    at = "--at", "r=0.37", "--at", "b=1.2", "--range", "c=1.3:1.4:2"
    assert cli("designs", "chebyshev", *at, "--maximize", "transmission_cycle", "-o", "best.csv").status == 0
    assert pd.read_csv("best.csv").c.tolist() == [1.3, 1.4]


@pytest.mark.parametrize(
    ("kind", "grid", "name", "level"),
    [
        ("chebyshev", VIEW, "dwell", 150),
        ("chebyshev", VIEW | {"b": [1.1, 1.3]}, "k", 0.8),
        ("burmester5", VIEW, "k", 1),
        ("burmester", VIEW | {"phi1": [150]}, "k", 1),
        ("ball", VIEW | {"c": 1.4, "r": [0.1, 0.5], "phi1": [170, 180, 190]}, "dwell", 120),
    ],
)
def test_a_condition_s_row_is_the_design_on_its_level(kind, grid, name, level):
    job, where = se.Job(grid=grid, points=[kind]), [f"{name} > {level}", "cause == where"]
    rows = se.boundary(job, kind, where=where, resolution=0.02)
    values = rows.k.to_numpy() if name == "k" else se.evaluate(rows)[name].values
    assert len(rows) and (values > level).all() and rows[name].tolist() == pytest.approx(list(values))

    # Each is on the level, unless the criterion jumps below it just beyond the row.
    beyond = rows[values > level + 0.01]
    assert len(beyond) < len(rows) and (name != "k" or beyond.empty)
    for row in beyond.iloc[:: len(beyond) // 5 + 1].itertuples():
        lengths = {own: getattr(row, own) for own in "rbc"}
        lengths[row.axis] += 1e-8 * np.sign(row.count_below - row.count_above)
        there = se.designs(se.Job(grid=grid | lengths, points=[kind]), kind, criteria=True)
        assert there[name][(there.k - row.k).abs().idxmin()] < level


def test_a_bound_on_a_length_has_a_design():
    job = se.Job(grid=VIEW | {"c": 1.4})
    row = se.boundary(job, "chebyshev", where=["r < 0.5", "dwell > 1"]).iloc[-1]
    assert row.r == 0.5
    assert abs(se.designs(job, "chebyshev", at={"r": 0.5}).k - row.k).min() < 1e-9
