import brute_force
import numpy as np
import pytest
from support import REGULAR_TYPES, points_of, random_designs

import scanengine as se

CURVES = "inflection_circle", "circle_point_curve", "fourth_order_curve"
ON = {"a": CURVES[1:], "b": CURVES[1:], "ball": CURVES[:2], "burmester": CURVES[1:], "inflection4": CURVES[:1]}


def place(curves, name):
    points = np.ravel(curves[f"{name}_x"].values + 1j * curves[f"{name}_y"].values)
    return points[np.isfinite(points)]


def equations(lengths, phi1, branch):
    """The curves as the papers write them: from the pole, with derivatives by the coupler's angle."""
    import mpmath as mp

    r, b, c = map(mp.mpf, lengths)
    a0, b0 = brute_force.joints(*lengths, np.array(phi1), branch)

    def crank_pin(phi2):
        return r * mp.expj(
            mp.findroot(
                lambda phi: abs(r * mp.expj(phi) + b * mp.expj(phi2) - 1) ** 2 - c * c,
                (mp.radians(phi1), mp.radians(phi1) + 1e-9),
            )
        )

    with mp.workdps(40):
        a = [complex(value) for value in mp.diffs(crank_pin, mp.mpf(np.angle(b0 - a0)), 4)]
    arm = 1j * a[1]
    p2, p3, p4 = a[2] - arm, a[3] - 1j * arm, a[4] + arm

    def dot(u, v):
        return (np.conj(u) * v).real

    def residuals(points):
        zeta = points - (a[0] + arm)
        square, lever = abs(zeta) ** 2, 4 * dot(1j * zeta, p3) + 3 * abs(p2) ** 2 - 6 * dot(p2, zeta)
        sides = [
            (square, dot(p2, zeta)),
            (square * (dot(p3, zeta) + 3 * dot(p2, 1j * zeta)), 3 * dot(p2, zeta) * dot(p2, 1j * zeta)),
            (square * (dot(p2 + p4, zeta) + lever), dot(p2, zeta) * lever),
        ]
        size = abs(zeta) + abs(p2) + abs(p3) + abs(p4)
        scales = abs(zeta) * size, square * size**2, abs(zeta) * size**3
        return dict(
            zip(
                CURVES,
                (abs(left - right) / scale for (left, right), scale in zip(sides, scales, strict=True)),
                strict=True,
            )
        )

    return residuals


def gap(curves, name, point):
    """From a point to the drawn line."""
    line = curves[f"{name}_x"].values + 1j * curves[f"{name}_y"].values
    steps = np.diff(line)
    with np.errstate(all="ignore"):
        return np.nanmin(abs(line[:-1] + steps * ((point - line[:-1]) / steps).real.clip(0, 1) - point))


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
def test_points_and_curves_satisfy_the_equations(linkage_type):
    for lengths, branch, point in random_designs("burmester", linkage_type, 2):
        curves, residuals = (
            se.position_curves(*lengths, point["phi1"], branch=branch),
            equations(lengths, point["phi1"], branch),
        )
        for name in CURVES:
            points = place(curves, name)
            assert (
                points.size > 200 and residuals(points[abs(points - place(curves, "pole")) > 0.01])[name].max() < 1e-9
            )
        for name, through in ON.items():
            for curve in through:
                assert residuals(place(curves, name))[curve].max() < 1e-10, (name, curve)
                assert all(gap(curves, curve, at) < 0.02 for at in place(curves, name) if abs(at) < 5), (name, curve)


def test_all_three_curves_meet_in_a_chebyshev_point():
    point = points_of(se.special_points(0.37, 1.2, 1.4), "chebyshev")[0]
    at = brute_force.point(0.37, 1.2, 1.4, point["k"], point["omega"], np.array(point["phi1"]))
    curves = se.position_curves(0.37, 1.2, 1.4, point["phi1"])
    assert max(equations((0.37, 1.2, 1.4), point["phi1"], 1)(at).values()) < 1e-10
    assert max(gap(curves, name, at) for name in CURVES) < 1e-3


def test_a_translating_coupler():
    curves = se.position_curves(0.5, 1.25, 1.25, 90)
    assert not place(curves, "pole").size
    line = place(curves, "inflection_circle")
    assert abs(((line - line[0]) / (line[-1] - line[0])).imag).max() < 1e-9
    assert max(gap(curves, "circle_point_curve", place(curves, pin)) for pin in "ab") < 1e-3


def test_the_pole_tangent_touches_the_inflection_circle():
    curves = se.position_curves(16, 96, 112, 40, ground=80)
    radius = (place(curves, "inflection_centre") - place(curves, "pole"))[0]
    assert (radius / np.exp(1j * np.radians(float(curves.pole_tangent)))).real == pytest.approx(0, abs=1e-9)
    assert abs(radius) == pytest.approx(80 * se.position_curves(0.2, 1.2, 1.4, 40).inflection_radius)


@pytest.mark.parametrize("branch", [1, -1])
def test_the_diagrams_over_a_turn(branch):
    sweep = se.sweep_curves(0.3, 1.2, 1.4, phi1=[20 * branch, 150 * branch], branch=branch)
    for at in (sweep.isel(phi1=n, burmester_slot=n) for n in (0, 1)):
        for kind, order in ("ball", 2), ("burmester", 3):
            k, omega = float(at[f"{kind}_k"]), float(at[f"{kind}_omega"])
            expected, _ = brute_force.curvature_derivatives(0.3, 1.2, 1.4, k, omega, at.phi1, branch)
            assert at[f"{kind}_curvature{order}"] == pytest.approx(expected[order], rel=1e-7)
            assert np.hypot(at[f"{kind}_u"] - 1.2, at[f"{kind}_v"]) == pytest.approx(k)
