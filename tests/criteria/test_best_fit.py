import brute_force
import numpy as np
import pandas as pd
import pytest
from support import INPUTS, REGULAR_TYPES, random_designs

import scanengine as se
from scanengine.points.kinds import KINDS

HOECKEN = pd.read_csv(INPUTS / "hoecken.csv").iloc[0]


def test_hoeckens_linkage():
    assert float(se.evaluate(HOECKEN, tolerance=0.2).length) == pytest.approx(50, abs=1)
    assert float(se.evaluate(HOECKEN, tolerance=0.2, fit="best").length) == pytest.approx(177.63, abs=0.005)
    small = se.evaluate(25, 62.5, 62.5, 62.5, 180, 180, ground=50, length=100)
    assert (small.length, small.span, small.deviation) == pytest.approx((100, 180, 0.12192), abs=5e-6)
    assert float(small.speed_ratio) == pytest.approx(0.7486, abs=1e-4)


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
@pytest.mark.parametrize("kind", ["ball", "burmester", "inflection4"])
def test_the_longest_stretch_that_some_guide_holds(kind, linkage_type):
    guide = KINDS[kind].guide
    best = brute_force.best_line if guide == "line" else brute_force.best_circle
    for lengths, branch, point in random_designs(kind, linkage_type, 3, seed=2):
        design = *lengths, point["k"], point["omega"]
        found = se.evaluate(*design, point["phi1"], guide=guide, branch=branch, tolerance=1e-4, fit="best")
        angles = point["phi1"] + float(found.span) * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 801)) / 2 * (1 - 1e-12)
        deviation, length = best(brute_force.point(*design, angles, branch))
        assert (found.deviation, found.length) == pytest.approx((deviation, length), rel=1e-3)
        assert found.deviation <= 1e-4 and (found.deviation > 0.9999e-4 or found.transmission == 0)


def test_a_circle_of_a_given_radius():
    design = 0.2, 1.2, 1.4, 0.67059629456367, 217.39468168321, 188.62816846513
    found, free = (se.evaluate(*design, guide="circle", span=120, radius=radius) for radius in (3.5, None))
    deviation, length = brute_force.best_circle(
        brute_force.point(*design[:5], design[5] + np.linspace(-60, 60, 2001)), 3.5
    )
    assert (found.deviation, found.length, found.radius) == pytest.approx((deviation, length, 3.5), rel=1e-4)
    assert free.deviation < found.deviation / 10 and float(free.radius) == pytest.approx(3.12, abs=0.05)


def test_a_stretch_that_there_is_not():
    assert (
        se.evaluate(HOECKEN, length=1000).length.isnull()
        and se.evaluate(1.5, 0.4, 0.5, 1, 10, 10, span=200).span.isnull()
    )
    assert se.evaluate(0.3, 1.2, 1.4, 1.2, 0, 40, guide="circle", fit="best").span == 360
    for options, message in [
        ({"length": 1000}, "no stretch centred on phi1 = 180° has a length of 1000"),
        ({"length": 100, "fit": "contact"}, "cannot go with"),
        ({"length": 100, "span": 90}, "give one"),
        ({"radius": 100}, 'needs the guide "circle"'),
        ({"fit": "good"}, "unknown fit"),
        ({"span": -1}, "span must be positive"),
    ]:
        with pytest.raises(se.InputError, match=message):
            se.draw(HOECKEN, **options)


@pytest.mark.parametrize("guide", ["line", "circle"])
@pytest.mark.parametrize("linkage_type", ["crank_rocker", "double_crank", "triple_rocker"])
def test_sensitivity_by_finite_differences(linkage_type, guide):
    for lengths, branch, point in random_designs("ball" if guide == "line" else "burmester", linkage_type, 4, seed=3):
        design = *lengths, point["k"], point["omega"], point["phi1"]
        found = se.evaluate(*design, guide=guide, branch=branch, span=4)
        angles = design[5] + np.linspace(-2, 2, 401)
        row = dict(zip(("r", "b", "c", "k", "omega"), design, strict=False), ground=1, branch=branch)
        if found.span.isnull():
            continue
        path = brute_force.path_of(row, angles)
        normal = (
            1j * np.exp(1j * np.radians(float(found.direction)))
            if guide == "line"
            else 1j * np.gradient(path, edge_order=2)
        )
        # To first order the worst corner adds the six influences.
        shifts = [
            ((brute_force.path_of(made, angles) - path) / (normal / abs(normal))).real
            for made in brute_force.corners(row, 1e-8)
        ]
        assert float(found.sensitivity) == pytest.approx(np.abs(shifts).max() / 1e-8, rel=1e-3)


@pytest.mark.parametrize("kind", ["chebyshev", "burmester5"])
def test_the_search_for_a_span_ends_at_the_fit_of_that_span_alone(kind):
    lengths = np.random.default_rng(5).uniform([0.05, 0.2, 0.2], [0.95, 3, 3], (300, 3)).T
    found = se.special_points(*lengths, points=kind)
    rows = se.designs(found, kind)[["r", "b", "c", "k", "omega", "phi1"]].to_numpy().T
    searched = se.evaluate(*rows, guide=KINDS[kind].guide, fit="best")
    alone = se.evaluate(*rows, guide=KINDS[kind].guide, span=searched.span.values)
    np.testing.assert_allclose(searched.deviation, alone.deviation, rtol=1e-4, atol=1e-13)
    # Beside a cusp many circles do equally well, and both must choose the same.
    curved = searched.deviation > 1e-9
    np.testing.assert_allclose(searched.length[curved], alone.length[curved], rtol=1e-4)
    bounded = (searched.span < 360) & (searched.transmission > 0)
    assert bounded.sum() > 200 and (searched.deviation <= 1e-3).all()
    assert (searched.deviation[bounded] > 0.9999e-3).all()
    # Designs that are fitted side by side take different numbers of steps, and must not notice.
    backwards = se.evaluate(*rows[:, ::-1], guide=KINDS[kind].guide, fit="best")
    np.testing.assert_array_equal(backwards.span[::-1], searched.span)
