"""Maps paint nothing that dense samples contradict."""

import numpy as np
import pytest
from dense_samples import Question
from matplotlib.collections import QuadMesh
from painted_maps import UNASSEMBLABLE, Picture

import scanengine as se

WIDE = [0.3, 2.5]
BESIDE_KITE = {"r": 1, "b": [1.05, 6], "c": [4996, 5000]}


def long_dwells(degrees):
    return Question("chebyshev", (f"dwell >= {degrees}", "linkage_type == crank_rocker"))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(("r", "dwell"), [(0.3, 150), slow(0.4, 150), slow(0.2, 120)])
def test_a_region_that_ends_is_not_joined_to_one_that_begins(r, dwell):
    picture = Picture(long_dwells(dwell), {"r": r, "b": WIDE, "c": WIDE}, values=221)
    assert {0, 1, 2} <= set(picture.painted())
    assert not picture.false_pixels(np.random.default_rng(0))


@pytest.mark.parametrize(
    ("question", "grid"),
    [
        (Question("burmester5", ground=5000), BESIDE_KITE),
        (Question("burmester5", ground=5000), {"r": 1, "b": [0.5, 1.5], "c": [4999, 5001]}),
        (Question("burmester5", ("k < 2",), ground=5000), {"r": [1, 1.5], "b": [1, 1.5], "c": 5000}),
        (Question("chebyshev", ("omega < 100",)), {"r": [0.99997, 1.00003], "b": 1.2, "c": [1.19997, 1.20003]}),
        (Question("burmester", phi1=70), {"r": [0.05, 2], "b": 0.6, "c": [0.05, 3]}),
        (Question("chebyshev"), {"r": [0.3, 0.34], "b": 1.2, "c": [1.4, 1.401]}),
    ],
    ids=["beside a kite", "around a kite", "along kites", "zoomed in on a kite", "a swept kind", "a steep wall"],
)
def test_pixels_agree_with_dense_samples(question, grid):
    picture = Picture(question, grid)
    assert len({count for count in picture.painted() if count >= 0}) > 1
    assert not picture.false_pixels(np.random.default_rng(0))


def test_what_cannot_be_assembled_beside_a_kite_is_grey():
    picture = Picture(Question("burmester5", ground=5000), BESIDE_KITE)
    lengths = picture.lengths(picture.places)
    assert picture.painted()[np.hypot(lengths["b"] - 1.1, lengths["c"] - 4997.85).argmin()] == UNASSEMBLABLE


def test_a_narrow_view_has_the_colours_of_its_own_mechanisms():
    picture = Picture(Question("chebyshev"), {"r": [0.5, 0.5001], "b": 1.2, "c": [1.4, 1.4001]}, color="k")
    chosen = np.random.default_rng(0).choice(len(picture.places), 2000)
    arms = se.special_points(**picture.lengths(picture.places[chosen])).chebyshev_k.values
    (mesh,) = picture.ax.findobj(QuadMesh)
    errors = abs(mesh.to_rgba(np.nanmin(arms, axis=1))[:, :3] - picture.colours[chosen]).max(axis=1)
    assert np.quantile(errors, 0.98) < 0.02


def test_a_slice_that_ends_on_kites_has_no_row_beyond_its_range():
    edges = se.boundary(se.Job(grid={"r": [0.5, 1], "b": 1.2, "c": WIDE}), "chebyshev")
    assert 0.9999 < edges.r.max() <= 1
