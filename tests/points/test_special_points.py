import threading
from dataclasses import replace
from fractions import Fraction

import brute_force
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import REGULAR_TYPES, distance, points_of, random_designs, turn_between, type_of

import scanengine as se
from scanengine.points.kernel_calls import find_points
from scanengine.points.kinds import KINDS
from scanengine.points.request import Request

# Which of K, K′, K″, K‴ vanish.
VANISHING = {"chebyshev": [0, 1, 2], "burmester5": [1, 2, 3], "ball": [0, 1], "burmester": [1, 2], "inflection4": [0]}
seeds = st.integers(0, 2**32)


def mechanism(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.2, 2.2, 3), rng.uniform(0, 360)


def assert_special(kind, lengths, point, branch=1):
    """The derivatives vanish, next to their size at a point 1e-5 away."""
    k, omega, phi1 = point["k"], point["omega"], point["phi1"]
    here, direction = brute_force.curvature_derivatives(*lengths, k, omega, phi1, branch)
    nudged = [(k + 1e-5 * (1 + k), omega), (k, omega + 1e-3 * (1 + 1 / k))]
    near = np.abs([brute_force.curvature_derivatives(*lengths, *place, phi1, branch)[0] for place in nudged]).max(
        axis=0
    )
    assert (np.abs(here) <= 1e-4 * near)[VANISHING[kind]].all(), (lengths, point, here)
    if "radius" in point:
        assert point["radius"] == pytest.approx(1 / abs(here[0]), rel=1e-6)
    else:
        assert turn_between(point["direction"], direction, 180) < 1e-6


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_curvature_of_each_path(kind, linkage_type):
    designs = random_designs(kind, linkage_type, 6)
    assert bool(designs) == ((kind, linkage_type) != ("chebyshev", "double_crank"))
    for lengths, branch, point in designs:
        assert_special(kind, lengths, point, branch)


def test_a_fine_sweep_finds_the_same_number_of_chebyshev_points():
    rng = np.random.default_rng(1)
    lengths = np.array([rng.uniform(0.12, 0.3, 25), *rng.uniform(0.75, 1.1, (2, 25))])
    counts = se.special_points(*lengths).chebyshev_count.values
    assert counts.tolist() == [brute_force.chebyshev_sign_changes(*column, steps=3600) for column in lengths.T]
    assert {0, 2} <= set(counts)


def test_a_pair_born_at_a_dead_centre():
    """(0.2, 1, 0.6) has a Cardan position. Beside it, two points lie far less than 0.1° apart."""
    found = [se.special_points(0.2, 1.0, 0.6 + shift) for shift in (-1e-10, 0, 1e-10)]
    assert sorted(int(each.chebyshev_count) for each in found) == [2, 3, 4]
    assert found[1].chebyshev_count == 3
    for shift, each in zip((-1e-10, 0, 1e-10), found, strict=True):
        for point in points_of(each, "chebyshev"):
            assert_special("chebyshev", (0.2, 1.0, 0.6 + shift), point)


@given(seeds)
def test_the_other_branch_is_the_mirror_image(seed):
    lengths, phi1 = mechanism(seed)
    upper = se.special_points(*lengths, points=KINDS, phi1=phi1)
    lower = se.special_points(*lengths, points=KINDS, phi1=-phi1, branch=-1)
    for kind in KINDS:
        assert upper[f"{kind}_count"] == lower[f"{kind}_count"]
        for point in points_of(upper, kind):
            mirrored = {
                name: -value if name in ("phi1", "omega", "direction") else value for name, value in point.items()
            }
            assert min(distance(mirrored, other) for other in points_of(lower, kind)) < 1e-8


@given(seeds, st.floats(1e-3, 1e3))
def test_lengths_scale_and_angles_stay(seed, ground):
    lengths, phi1 = mechanism(seed)
    unit = se.special_points(*lengths, points=KINDS, phi1=phi1)
    scaled = se.special_points(*lengths * ground, points=KINDS, phi1=phi1, ground=ground)
    for name, variable in unit.data_vars.items():
        np.testing.assert_allclose(scaled[name] / (ground if variable.units == "length" else 1), variable, rtol=1e-7)


@given(seeds, st.sampled_from(["chebyshev", "burmester5"]))
def test_exchanging_crank_and_rocker_keeps_the_points(seed, kind):
    (r, b, c), _ = mechanism(seed)
    one, other = se.special_points(r, b, c), se.special_points(c, b, r)
    from_a = [abs(b - point["k"] * np.exp(1j * np.radians(point["omega"]))) for point in points_of(one, kind)]
    assert sorted(from_a) == pytest.approx(sorted(point["k"] for point in points_of(other, kind)), rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_grid_of_round_numbers(kind):
    step, phi1 = (0.2, np.arange(0, 360, 30)) if KINDS[kind].swept else (0.1, None)
    axes = {name: xr.DataArray(np.round(np.arange(step, 2.65, step), 1), dims=name) for name in "rbc"}
    found, counts = (se.special_points(**axes, points=kind, phi1=phi1, keep=keep) for keep in ("points", "counts"))
    xr.testing.assert_equal(found[f"{kind}_count"], counts[f"{kind}_count"])
    for field in KINDS[kind].fields:
        values = found[f"{kind}_{field}"]
        assert (np.isfinite(values).sum(KINDS[kind].dims) == found[f"{kind}_count"]).all()
        assert values.min() >= 0 and values.max() < {"phi1": 360, "omega": 360, "direction": 180}.get(field, 1e9)

    # The likeliest to be false are those nearest to B or to infinity, and those of singular linkages.
    table = se.designs(found, kind)
    singular = table[(table.linkage_type == "change_point") | (table.r == 1) | (table.b == table.c)]
    for rows in table.nsmallest(6, "k"), table.nlargest(6, "k"), singular.sample(25, random_state=0):
        for row in rows.to_dict("records"):
            assert_special(kind, (row["r"], row["b"], row["c"]), row)


@pytest.mark.parametrize("offset", [0.001, 0.05, 0.5, 3])
@pytest.mark.parametrize(("lengths", "flat", "real_side"), [((0.7, 0.1, 1.6), 180, -1), ((0.1, 0.7, 1.6), 0, 1)])
def test_burmester_points_next_to_a_flat_position(lengths, flat, real_side, offset):
    points, none = (
        points_of(se.special_points(*lengths, points="burmester", phi1=flat + side * offset), "burmester")
        for side in (real_side, -real_side)
    )
    assert (len(points), len(none)) == (2, 0)
    # In binary the lengths miss the change point by 1e-17, which would matter this near to it.
    exact = [Fraction(str(length)) for length in lengths]
    for point in points if offset >= 0.5 else ():
        assert_special("burmester", exact, point)


def test_a_translating_coupler_has_its_line_points_at_infinity():
    # Crank and rocker are both upright at 90°.
    lengths = 0.5, 1.25, 1.25
    found = se.special_points(*lengths, points=["ball", "inflection4", "burmester"], phi1=[89.999, 90, 90.001])
    assert (
        found.ball_k.notnull().values.tolist() == found.inflection4_k.notnull().values.tolist() == [True, False, True]
    )
    assert found.ball_k[0] > 1e3
    (point,) = points_of(se.special_points(*lengths, points="burmester", phi1=90), "burmester")
    assert_special("burmester", lengths, point)


@pytest.mark.parametrize(
    ("lengths", "expected"),
    [
        ((0.4, 0.9, 0.5), "change_point"),
        ((0.4, 0.9, 0.5 + 1e-13), "crank_rocker"),
        ((0.7, 1, 0.7), "degenerate"),
        ((1, 0.3, 0.3), "degenerate"),
        ((0.1, 0.2, 0.7), "unassemblable"),
    ],
)
def test_types_at_their_borders(lengths, expected):
    assert type_of(se.special_points(*lengths)) == expected


def test_dimensions_and_labels():
    r = xr.DataArray([0.3, 0.4], {"r": [0.3, 0.4]})
    found = se.special_points(r, [1.0, 1.2, 1.3], 1.4, points=KINDS, phi1=[-90, 10], criteria=True)
    assert found.burmester_radius.dims == ("r", "mechanism", "phi1", "burmester_slot")
    assert found.chebyshev_dwell.dims == ("r", "mechanism", "chebyshev_slot")
    assert found.phi1.values.tolist() == [270, 10]
    assert all({"long_name", "units"} <= variable.attrs.keys() for variable in found.variables.values())
    alone = se.special_points(0.4, 1.2, 1.4, points=KINDS, phi1=[-90, 10], criteria=True)
    xr.testing.assert_equal(found.isel(r=1, mechanism=1), alone)
    assert se.special_points([], [], [], points=KINDS).sizes["mechanism"] == 0


@pytest.mark.parametrize("angles", [1, 3, 8, 13, 100])
def test_a_result_does_not_depend_on_its_neighbours(angles):
    lengths = np.random.default_rng(2).uniform(0.2, 2, (3, 21))
    phi1 = np.linspace(5, 355, angles)
    together = se.special_points(*lengths, points=KINDS, phi1=phi1)
    for n in 0, 7, 8, 20:
        xr.testing.assert_equal(together.isel(mechanism=n), se.special_points(*lengths[:, n], points=KINDS, phi1=phi1))


def test_more_points_than_slots_is_no_loss():
    request = Request((replace(KINDS["chebyshev"], slots=2),), np.zeros(1))
    lengths = 0.140752, 0.373868, 0.774488, 1.0
    widened, clipped = find_points(lengths, request), find_points(lengths, request, widen=False)
    assert widened["chebyshev_count"] == clipped["chebyshev_count"] == np.isfinite(widened["chebyshev_k"]).sum() == 6
    assert clipped["chebyshev_phi1"].tolist() == widened["chebyshev_phi1"][:2].tolist()


def test_the_kernel_lets_other_threads_run():
    from scanengine.kernels.finding.isolated import isolated_points

    se.special_points(0.2, 1.2, 1.4)
    size = 2_000_000
    lengths = np.repeat([[0.2], [1.2], [1.4], [1.0]], size, axis=1)
    codes, counts, nothing = np.zeros(size, np.int8), np.zeros(size, np.int8), np.empty((4, 0, size))
    worker = threading.Thread(target=isolated_points, args=(lengths, 1.0, codes, counts[:0], nothing, counts, nothing))
    worker.start()
    seen_half_done = False
    while worker.is_alive():
        seen_half_done |= bool(counts[0] and not counts[-1] and not counts[-1 - size // 100])
    assert seen_half_done


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"r": 0}, "r must be a positive"),
        ({"b": [1, np.nan]}, "b must be a positive, finite length, but has nan"),
        ({"c": "long"}, "c must be a number"),
        ({"r": [1, 2], "b": [1, 2, 3]}, "b has 3 values along 'mechanism'"),
        ({"r": np.ones((2, 2))}, "pass a DataArray"),
        ({"c": 1e7}, "times the ground"),
        ({"points": "chebychev"}, "Did you mean 'chebyshev'"),
        ({"points": []}, "points is empty"),
        ({"phi1": 30}, "swept kinds only"),
        ({"points": "ball", "phi1": np.inf}, "phi1 must be finite"),
        ({"branch": 0}, "branch must be 1 or -1"),
        ({"keep": "count"}, "Did you mean 'counts'"),
        ({"criteria": {"tolerence": 1}}, "Did you mean 'tolerance'"),
        ({"criteria": True, "keep": "counts"}, "criteria belong to points"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(se.InputError, match=message):
        se.special_points(**{"r": 0.2, "b": 1.2, "c": 1.4} | arguments)
