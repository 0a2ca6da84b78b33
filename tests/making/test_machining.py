import json

import brute_force
import numpy as np
import pandas as pd
import pytest
from support import RECORDS, REGULAR_TYPES, random_designs

import scanengine as se

LOADER = se.designs(se.Job(grid={"r": 20, "b": 70, "c": 92}, ground=80), "chebyshev", criteria={"tolerance": 0.1}).iloc[
    0
]


def test_a_chebyshev_point_made_to_a_twentieth():
    made = se.machining(LOADER, error=0.05)
    assert (float(made.worst_drawn), float(made.worst_own)) == pytest.approx((0.32, 0.097), rel=0.02)
    own = [
        brute_force.best_line(brute_force.path_of(row, made.phi1.values))[0]
        for row in brute_force.corners(LOADER, 0.05)
    ]
    assert sorted(made.own[made.corner].values) == pytest.approx(sorted(own), rel=1e-3)
    assert made.nominal < made.median_drawn < made.p95_drawn < made.worst_drawn and not made.unassemblable
    assert made.influence.max() < se.evaluate(LOADER).sensitivity <= made.influence.sum()
    assert max(made.drawn_high.max(), -made.drawn_low.min()) == made.worst_drawn
    assert made.identical(se.machining(LOADER, error=0.05)) and not made.equals(
        se.machining(LOADER, error=0.05, seed=1)
    )


@pytest.mark.parametrize(("phi1", "failing"), [(90, "cannot_turn"), (180, "unassemblable")])
def test_parts_that_fail_are_counted(cli, phi1, failing):
    design = 40, 90, 50.05, "--ground", 100, "--k", 70, "--omega", 130, "--phi1", phi1, "--span", 20, "--error", 0.05
    found = json.loads(cli("machining", *design, "-o", "parts.csv", "--plot", "band.png", "--json").out)
    parts = pd.read_csv("parts.csv")
    short = parts.error_b + parts.error_c + 0.05 - parts.error_r - parts.error_ground < -1e-9
    assert len(parts) == 2064 and found[failing] == short.sum() > 200
    assert (found["worst_own"] is None) == (failing == "unassemblable") and f"{short.sum()} fail" in cli(
        "machining", *design
    ).out


def test_a_six_bar():
    row = RECORDS[4]["design"]
    made = se.machining(row, error=0.02)
    assert (
        made.dimension.values.tolist()[6:] == ["pivot_x", "pivot_y", "rod", "lever"] and made.nominal.units == "degree"
    )
    outputs = np.array([brute_force.six_bar(own, made.phi1.values)[0] for own in brute_force.corners(row, 0.02)])
    nominal = brute_force.six_bar(row, made.phi1.values)[0]
    assert float(made.worst_own) == pytest.approx(np.ptp(outputs, axis=1).max() / 2, rel=1e-6)
    assert float(made.worst_drawn) == pytest.approx(abs(outputs - (nominal.max() + nominal.min()) / 2).max(), rel=1e-4)


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
def test_cognates_trace_the_same_curve(linkage_type):
    for lengths, branch, point in random_designs("ball", linkage_type, 6, seed=4):
        r, b, c, k, omega, phi1 = *lengths, point["k"], point["omega"], point["phi1"]
        others = se.cognates(r, b, c, k, omega, phi1, branch=branch, origin_x=3, origin_y=-1, rotation=40)
        z = 1 - k / b * np.exp(1j * np.radians(omega))
        assert len(others) == 2 and not np.allclose(others.ground, 1)
        for row in others.itertuples():
            path = se.coupler_path(row, phi1=row.phi1 + np.arange(0, 360, 0.5))
            d = (path.x + 1j * path.y - (3 - 1j)).values * np.exp(-1j * np.radians(40))
            assert d[0] == pytest.approx(complex(brute_force.point(r, b, c, k, omega, phi1, branch)), abs=1e-9)
            # On the curve, one of the two places of A that suit D also suits the rocker.
            d = d[np.isfinite(d)]
            cosine = (r * r + abs(d) ** 2 - abs(z * b) ** 2) / (2 * r * abs(d))
            d, cosine = d[abs(cosine) < 0.999], cosine[abs(cosine) < 0.999]
            a = r * d / abs(d) * np.exp(1j * np.outer([1, -1], np.arccos(cosine)))
            assert abs(abs(a + (d - a) / z - 1) - c).min(axis=0).max() < 1e-9


def test_cognates_on_the_command_line(cli):
    pd.DataFrame([LOADER]).to_csv("design.csv")
    assert cli("cognates", "design.csv", "--unit", "mm", "-o", "others.csv").status == 0
    others = pd.read_csv("others.csv")
    assert others.linkage_type.tolist() == ["double_rocker", "crank_rocker"]
    assert (others.length[1], others.span[1]) == pytest.approx((LOADER.length, LOADER.span), rel=1e-4)
    assert cli("draw", "others.csv", "--row", 1).status == 0
    assert "lies on a pin" in cli("cognates", 0.3, 1.2, 1.4, "--k", 0, "--omega", 0, "--phi1", 30).err
