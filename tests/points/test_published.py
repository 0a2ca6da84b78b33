"""The values printed in the literature, and then our own for the same cases. docs/validation.md names the works."""

import numpy as np
import pytest
from support import points_of, published_poses

import scanengine as se

# As printed: φ1, then k, Ω and R of each point.
SIXFOLD = [
    (6.0640986063225, (1.258514623823, 63.6028995798841, 0.09368679), (0.14138382101397, 220.913536514927, 1.58797146)),
    (58.060010002766, (3.422586668992, 227.380567442409, 5.30065828), (2.16364992330239, 72.8021283488889, 0.54227562)),
    (119.33177217463, (1.755147857869, 103.581693074752, 0.16643301), (1.87090599582944, 226.131801375647, 4.26080455)),
    (188.62816846513, (1.090690689529, 125.264025684210, 0.57833110), (0.67059629456367, 217.394681683210, 3.12030763)),
    (256.64693759052, (0.015515406277, 225.468836217159, 1.43505590), (0.77208840741504, 97.1950841154885, 0.10226790)),
    (315.32782621366, (0.676326243674, 63.1793666197615, 0.34985905), (0.40619201866240, 51.0912206809169, 0.72297295)),
]
# As printed: φ1, k, Ω and R.
FURTHER_POSITIONS = [
    (279.81862592419, 0.84695307820426, 89.2593753735240, 0.14609083),
    (344.01530605997, 1.084394870725, 70.5188675280895, 0.15684768),
]
OUR_CIRCLE_POINTS = [
    [-1.5712, -1.4355, -1.4229, -1.6323, -2.8787, 2.1775, 0.1941, -0.2359, -0.4778, -0.6998, -0.9570, -1.2741],
    [1.6500, 2.0561, 2.4462, 2.7694, 2.9674, 3.9953, 3.2190, 3.0379, 2.7756, 2.4516, 2.1111, 1.8044],
]


def test_the_printed_sixfold_nodes():
    found = points_of(se.special_points(0.2, 1.2, 1.4), "burmester5")
    expected = [(phi1, *point) for phi1, *pair in SIXFOLD for point in sorted(pair)]
    for point, (phi1, k, omega, radius) in zip(found, expected, strict=True):
        assert (point["phi1"], point["k"], point["omega"]) == pytest.approx((phi1, k, omega), abs=1e-9)
        assert point["radius"] == pytest.approx(radius, abs=5e-9)


@pytest.mark.parametrize(("phi1", "k", "omega", "radius"), FURTHER_POSITIONS)
def test_the_two_further_printed_positions(phi1, k, omega, radius):
    sweep = se.sweep_curves(0.2, 1.2, 1.4, phi1=phi1)
    slot = np.nanargmax(sweep.burmester_k[0])
    assert sweep.burmester_k[0, slot] == pytest.approx(k, abs=1e-9)
    assert sweep.burmester_omega[0, slot] == pytest.approx(omega, abs=1e-8)
    assert sweep.burmester_radius[0, slot] == pytest.approx(radius, abs=5e-9)
    assert not sweep.burmester_k[0, 1 - slot] > 1e-9  # the other one is B


def fivefold_angles():
    return [point["phi1"] for point in points_of(se.special_points(0.24, 1, 1.1), "chebyshev")]


def test_the_printed_fivefold_nodes():
    assert fivefold_angles() == pytest.approx([177.93, 190.19], abs=0.005)


def chebyshev_counts(cranks):
    return se.special_points(cranks, 1.2, 1.4).chebyshev_count.values.tolist()


def test_the_printed_counts_of_short_and_long_cranks():
    assert chebyshev_counts([0.1, 0.2, 0.3, 0.37, 0.5]) == [0, 0, 0, 2, 2]


def test_the_printed_circle_point_that_the_slip_leaves_alone():
    assert circle_point_distances()[1, 0] == pytest.approx(1.6500, abs=5e-5)


def circle_point_distances():
    curve = se.circle_point_curve(published_poses(), step=15)
    assert (curve.distance == 0).sum() == 12
    return curve[curve.distance != 0].distance.to_numpy().reshape(12, 2).T


# The values below are ours. No work prints them, so these tests hold the docs and guard against a change.


def test_our_third_derivatives_at_the_two_further_positions():
    for (phi1, *_), third in zip(FURTHER_POSITIONS, (56.1, -63.8), strict=True):
        sweep = se.sweep_curves(0.2, 1.2, 1.4, phi1=phi1)
        assert sweep.burmester_curvature3[0, np.nanargmax(sweep.burmester_k[0])] == pytest.approx(third, abs=0.05)


def test_our_further_digits_of_the_fivefold_nodes():
    assert fivefold_angles() == pytest.approx([177.9296418592, 190.1923512818], abs=1e-9)


def test_our_edge_of_the_chebyshev_points():
    assert chebyshev_counts([0.319389084455, 0.319389084457]) == [0, 2]


@pytest.mark.parametrize(("share", "dwell"), [(0.001, 76.81), (0.01, 131.06), (0.02, 181.65)])
def test_our_stroke_and_dwell(share, dwell):
    found = se.special_points(0.37, 1.2, 1.4, criteria={"dwell_tolerance": share}).isel(chebyshev_slot=0)
    assert found.chebyshev_phi1 == pytest.approx(170.997, abs=5e-4)
    assert found.chebyshev_stroke == pytest.approx(0.27717, abs=5e-6)
    assert found.chebyshev_dwell == pytest.approx(dwell, abs=5e-3)


def test_our_corrected_circle_point_table():
    assert circle_point_distances() == pytest.approx(np.array(OUR_CIRCLE_POINTS), abs=5.1e-5)
