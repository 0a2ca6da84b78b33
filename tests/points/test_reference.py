"""The reference cases: exact polynomial roots and high-precision points."""

import json

import brute_force
import numpy as np
import pytest
from support import DATA, distance, points_of, type_of

import scanengine as se

ISOLATED, SWEPT = (
    [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()] for name in ("isolated", "swept")
)


def unmatched(expected, found):
    """Gives each expected point a found one of its own, and returns the rest."""
    rest = list(found)
    for point in expected:
        assert rest, f"missed {point}"
        nearest = min(rest, key=lambda other: distance(point, other))
        assert distance(point, nearest) <= point["slack"], (point, nearest)
        rest.remove(nearest)
    return rest


@pytest.mark.parametrize("group", sorted({case["group"] for case in ISOLATED}))
def test_isolated_points(group):
    for case in (case for case in ISOLATED if case["group"] == group):
        lengths = case["r"], case["b"], case["c"]
        found, counts = se.special_points(*lengths), se.special_points(*lengths, keep="counts")
        assert type_of(found) == case["linkage_type"], lengths
        for kind, zero in ("chebyshev", slice(0, 3)), ("burmester5", slice(1, 4)):
            points = points_of(found, kind)
            assert len(points) == found[f"{kind}_count"] == counts[f"{kind}_count"], lengths
            extra = unmatched(case[kind]["points"], points)
            assert not (extra and case[kind]["complete"]), lengths
            for point in extra:
                derivatives, _ = brute_force.curvature_derivatives(*lengths, point["k"], point["omega"], point["phi1"])
                assert np.abs(derivatives[zero]).max() < 1e-7, (lengths, point)


def test_swept_points():
    kinds = ["ball", "burmester", "inflection4"]
    for case in SWEPT:
        found = se.special_points(case["r"], case["b"], case["c"], points=kinds, phi1=case["phi1"])
        for kind in kinds:
            assert found[f"{kind}_count"] == len(case[kind]), case
            assert not unmatched(case[kind], points_of(found, kind))


def test_pole_and_inflection_circle():
    for case in SWEPT[::8]:
        curves = se.position_curves(case["r"], case["b"], case["c"], case["phi1"])
        for name in "pole", "inflection_centre":
            assert [curves[f"{name}_x"], curves[f"{name}_y"]] == pytest.approx(case[name], rel=1e-8, abs=1e-9)
