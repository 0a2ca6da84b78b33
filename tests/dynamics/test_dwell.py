import brute_force
import numpy as np
import pytest
from support import points_of

import scanengine as se

LENGTHS = 0.37, 1.2, 1.4
FOLLOWERS = [("yoke", None), ("slider", None), ("rocker", 2.5), ("rocker", -1.8)]


def design_for(follower, branch=1):
    kind = "burmester5" if follower == "slider" else "chebyshev"
    point = max(points_of(se.special_points(*LENGTHS, branch=branch), kind), key=lambda point: point.get("radius", 0))
    return *LENGTHS, point["k"], point["omega"], point["phi1"]


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize(("follower", "pivot"), FOLLOWERS)
def test_motion_and_virtual_work(follower, pivot, branch):
    design, step = design_for(follower, branch), 0.02
    angles = design[5] + np.arange(0, 360, step)
    found = se.dwell_mechanism(*design, follower=follower, pivot=pivot, angles=angles, branch=branch)
    position = np.radians(found.position.values) if pivot else found.position.values
    assert position[0] == pytest.approx(0, abs=1e-12)
    for values, derivative in (position, found.velocity), (found.velocity.values, found.acceleration):
        np.testing.assert_allclose(
            (np.roll(values, -1) - np.roll(values, 1)) / np.radians(2 * step), derivative, atol=1e-5
        )
    np.testing.assert_allclose(found.torque, found.velocity, atol=1e-12)
    for name in "position", "velocity", "acceleration", "torque", "force_a", "force_b", "force_d":
        assert found[f"peak_{name}"] == pytest.approx(float(abs(found[name]).max()), rel=1e-6)


def test_the_rockers_force_by_virtual_work():
    """Lengthening the rocker with the crank held does work against the load."""
    r, b, c, k, omega, phi1 = design = design_for("yoke")
    angles = np.arange(0.0, 360, 30)
    velocity = brute_force.derivatives(*design[:5], np.array(phi1))[1]
    moved = (
        brute_force.point(r, b, c + 1e-6, k, omega, angles) - brute_force.point(r, b, c - 1e-6, k, omega, angles)
    ) / 2e-6
    expected = abs((moved / (velocity / abs(velocity))).imag)
    np.testing.assert_allclose(se.dwell_mechanism(*design, angles=angles).force_b, expected, rtol=1e-6)


@pytest.mark.parametrize(("follower", "guide"), [("yoke", "line"), ("slider", "circle")])
def test_it_is_the_mechanism_of_the_criteria(follower, guide):
    design = design_for(follower)
    found, criteria = se.dwell_mechanism(*design, follower=follower), se.evaluate(*design, guide=guide)
    assert np.ptp(found.position.values) == pytest.approx(float(criteria.stroke), rel=1e-3)
    assert found.peak_acceleration == pytest.approx(float(criteria.peak_acceleration), rel=1e-4)


def test_a_flat_position_takes_infinite_forces():
    found = se.dwell_mechanism(0.4, 0.9, 0.5, 0.7, 130, 100)
    assert found.peak_force_b == np.inf and found.force_b.sel(phi1=180).isnull()
    assert float(found.peak_torque) == pytest.approx(float(found.peak_velocity), rel=1e-4)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ((1.5, 0.4, 0.5, 1, 10, 10), {}, "needs a crank that turns fully"),
        ((*LENGTHS, 1, 10, 10), {"follower": "rocker"}, "needs a pivot"),
        ((1, 1.5, 1.5, 1, 180, 90), {}, "free to swing"),
        ((*LENGTHS, 1, 10, 10), {"pivot": 1}, "needs a pivot"),
        ((0.2, 1.2, 1.4, 1.2585146, 63.6029, 6.0641), {"follower": "slider"}, "too short to follow"),
    ],
)
def test_refusals(design, options, message):
    with pytest.raises(se.InputError, match=message):
        se.dwell_mechanism(*design, **options)
