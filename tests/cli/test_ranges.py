"""Queries whose ranges are options, against the same ranges in a job."""

import pandas as pd
import pytest

import scanengine as se


def test_a_boundary_needs_no_file(cli):
    words = "--range", "r=4:72", "--at", "b=96", "--at", "c=112", "--ground", 80, "--branch", -1
    assert cli("boundary", "chebyshev", *words, "-o", "edges.csv").status == 0
    job = se.Job(grid={"r": [4, 72], "b": 96, "c": 112}, ground=80, branch=-1)
    expected = se.boundary(job, "chebyshev")
    assert len(expected) and pd.read_csv("edges.csv").r.tolist() == pytest.approx(expected.r.tolist())


def test_a_map_has_panels_and_a_swept_kind_its_angle(cli, tmp_path):
    assert cli("map", "chebyshev", "--range", "r=0.1:0.5", "--range", "c=1:1.5", "--at", "b=1,1.2").status == 0
    assert [path.name for path in tmp_path.iterdir()] == ["map.png"]
    fixed = "--at", "b=1.2", "--at", "c=1.4", "--at", "phi1=90"
    assert cli("designs", "ball", "--range", "r=0.1:0.5:5", *fixed, "-o", "ball.csv").status == 0
    found = pd.read_csv("ball.csv")
    assert found.r.tolist() == [0.1, 0.2, 0.3, 0.4, 0.5] and set(found.phi1) == {90}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("map chebyshev", "or the kind alone, with --range"),
        ("map scan.zarr chebyshev --range r=1:2", "takes the place of scan.zarr"),
        ("map scan.zarr chebyshev --ground 2", "has its own ground"),
        ("map chebyshev --range r=1:2 --at b=1", "c needs a range or a value"),
        ("map chebyshev --range r=1", "expected a length and its two ends"),
        ("map chebyshev --range k=1:2", "unknown length"),
        ("map chebyshev --range r=1:2 --range r=2:3", "twice"),
        ("map chebyshev --range r=2:1 --range c=1:2 --at b=1", "reversed"),
        ("pareto chebyshev --range r=1:2 --maximize length", "how many values"),
    ],
)
def test_mistakes_name_their_cause(cli, words, cause):
    status, _, err = cli(*words.split())
    assert status == 2 and cause in err
