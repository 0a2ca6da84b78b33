"""Round lengths fall exactly on singular cases, where rounding must not decide."""

import os
import subprocess
import sys

import brute_force
import numpy as np
import pytest
import xarray as xr
from support import points_of

import scanengine as se

GRIDS = """
import sys, numpy as np, xarray as xr, scanengine as se
def axes(step, count):
    return {name: xr.DataArray(np.round(step * np.arange(1, count + 1), 2), dims=name) for name in "rbc"}
isolated = se.special_points(**axes(0.05, 50))
swept = se.special_points(**axes(0.1, 20), points="burmester", phi1=np.arange(0, 360, 30))
np.savez(sys.argv[1], **{name: found[name].values for found in (isolated, swept) for name in found.data_vars})
"""


@pytest.mark.slow
def test_counts_and_order_are_the_same_on_any_processor(tmp_path):
    for name, environment in ("own", {}), ("generic", {"NUMBA_CPU_NAME": "generic"}):
        subprocess.run([sys.executable, "-c", GRIDS, tmp_path / name], env=os.environ | environment, check=True)
    own, generic = np.load(tmp_path / "own.npz"), np.load(tmp_path / "generic.npz")
    for kind in "chebyshev", "burmester5", "burmester":
        np.testing.assert_array_equal(own[f"{kind}_count"], generic[f"{kind}_count"])
        one, other = (found[f"{kind}_k"] * np.exp(1j * np.radians(found[f"{kind}_omega"])) for found in (own, generic))
        np.testing.assert_allclose(one, other, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("lengths", [(0.1, 0.6, 1.5), (0.1, 1.5, 0.6), (0.6, 0.1, 1.5), (0.99, 1.09, 1.08)])
def test_no_false_point_beside_a_flat_position(lengths):
    (point,) = points_of(se.special_points(*lengths), "chebyshev")
    assert lengths != (0.1, 0.6, 1.5) or point["phi1"] == pytest.approx(232.7195, abs=1e-4)


@pytest.mark.parametrize("lengths", [(3.1, 4, 0.1), (1.25, 2.24, 0.01), (7.05, 6.15, 0.1)])
def test_no_true_point_is_lost_beside_a_flat_position(lengths):
    points = points_of(se.special_points(*lengths), "chebyshev")
    assert len(points) == 2
    for point in points:
        derivatives, _ = brute_force.curvature_derivatives(*lengths, point["k"], point["omega"], point["phi1"])
        assert np.abs(derivatives[:3]).max() < 1e-5 * abs(derivatives[3])


def test_a_double_root_counts_once():
    found = se.special_points(2.25, 0.5, 2.25)
    assert found.burmester5_count == se.special_points(2.25, 0.5, 2.25, keep="counts").burmester5_count == 7
    assert (abs(found.burmester5_phi1 - 289.4712) < 1e-4).sum() == 1
    assert se.special_points(0.2, 0.9, 0.9, points="burmester", phi1=180).burmester_count == 1


def test_points_with_the_same_arm_go_by_their_bend():
    sides = xr.DataArray(np.arange(6, 30) / 10, dims="side")
    found = se.special_points(0.1, sides, sides).isel(burmester5_slot=[0, 1])
    np.testing.assert_allclose(found.burmester5_k.diff("burmester5_slot"), 0, atol=1e-12)
    assert (found.burmester5_omega.diff("burmester5_slot") > 0).all()
