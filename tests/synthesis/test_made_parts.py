"""With an error, what was drawn holds for the made parts."""

import brute_force
import numpy as np
import pandas as pd
import pytest
from support import ROOT

import scanengine as se

QUICK = {"effort": 0.1, "progress": False}
LID = pd.read_csv(ROOT / "jobs" / "lid.csv")


def test_every_corner_holds_the_given_line():
    row = se.synthesize("line", start=(10, 20), end=(110, 20), tolerance=0.2, error=0.02, **QUICK).iloc[0]
    angles = row.phi1 + np.linspace(-0.5, 0.5, 2001) * row.span
    paths = np.array([brute_force.path_of(made, angles) for made in brute_force.corners(row, 0.02)])
    heights = (row.origin_x + 1j * row.origin_y + np.exp(1j * np.radians(row.rotation)) * paths).imag
    assert 0.18 < abs(heights - 20).max() <= 0.2
    assert row.worst_deviation == pytest.approx(float(se.machining(row, error=0.02).worst_drawn), rel=1e-3)


def test_a_fixed_pivot_keeps_a_path_as_drawn():
    claw = pd.read_csv(ROOT / "jobs" / "claw.csv")
    free = se.synthesize("path", targets=claw, tolerance=0.3, **QUICK).iloc[0]
    row = se.synthesize("path", targets=claw, tolerance=0.4, error=0.01, fixed=[free.origin_x, free.origin_y], **QUICK)
    assert se.machining(row.iloc[0], error=0.01).worst_drawn <= 0.4


def test_the_angles_of_poses_hold_too(cli):
    row = se.synthesize(
        "poses", targets=LID, tolerance=2, within=0.3, error=0.1, rocking=True, minimize="size", **QUICK
    )
    made = se.machining(row.iloc[0], error=0.1, samples=20)
    assert 0.25 < made.worst_own_angle <= 0.3 and made.nominal_angle == pytest.approx(row.within[0], abs=1e-9)
    assert row.worst_within[0] == pytest.approx(made.own_angle[made.corner].max())

    def coupler_angles(part):
        a, b = brute_force.joints(*np.divide([part["r"], part["b"], part["c"]], part["ground"]), angles, part["branch"])
        return b - a

    angles, nominal = made.phi1.values, row.iloc[0]
    turns = [
        np.angle(coupler_angles(part) / coupler_angles(nominal), deg=True) for part in brute_force.corners(nominal, 0.1)
    ]
    assert abs(made.worst_drawn_angle - abs(np.array(turns)).max()) <= made.nominal_angle + 1e-9

    row.to_csv("lid.csv", index=False)
    assert "their angles as drawn (°)" in cli("machining", "lid.csv", "--error", 0.1, "--samples", 20).out
