import brute_force
import numpy as np
import pytest
from support import REGULAR_TYPES, points_of, random_designs

import scanengine as se
from scanengine.criteria.batch import Batch, Tolerances
from scanengine.criteria.kinematic import kinematic
from scanengine.criteria.registry import CRITERIA, USUAL_CRITERIA
from scanengine.kernels.judging.criteria import RESULTS
from scanengine.points.kinds import KINDS

HOECKEN = 0.5, 1.25, 1.25, 1.25, 180.0, 180.0


def assert_agrees(design, guide, skip=(), step=0.01, **options):
    found = se.evaluate(*design, guide=guide, **options)
    for name, expected in brute_force.criteria(*design, guide, step=step, **options).items():
        margin = {"abs": 0.01} if CRITERIA[name].units == "degree" else {"rel": 1e-4, "abs": 1e-9}
        assert name in skip or float(found[name]) == pytest.approx(expected, nan_ok=True, **margin), (name, design)


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
@pytest.mark.parametrize("kind", KINDS)
def test_against_brute_force(kind, linkage_type):
    designs = random_designs(kind, linkage_type, 3, seed=1)
    assert designs or (kind, linkage_type) == ("chebyshev", "double_crank")
    for (lengths, branch, point), tolerance in zip(designs, (1e-3, 1e-5, 0.05), strict=False):
        design = *lengths, point["k"], point["omega"], point["phi1"]
        assert_agrees(design, KINDS[kind].guide, tolerance=tolerance, branch=branch)


@pytest.mark.parametrize("guide", ["line", "circle"])
@pytest.mark.parametrize("c", [0.9, 0.5001, 0.4999, 0.5])
def test_ordinary_points_near_a_change_point(c, guide):
    # At the change point itself, the brute force divides by zero in the flat position.
    skip = ("peak_velocity", "peak_acceleration", "stroke", "dwell") if c == 0.5 else ()
    assert_agrees((0.4, 0.9, c, 0.7, 130.0, 100.0), guide, skip, step=0.002)


@pytest.mark.parametrize("lengths", [(0.5, 1, 1.5), (0.5, 1.5, 1), (0.5, 1.75, 1.25)])
def test_a_peak_velocity_at_the_jump_of_a_flat_position(lengths):
    point = points_of(se.special_points(*lengths), "chebyshev")[0]
    design = *lengths, point["k"], point["omega"]
    tangent = brute_force.derivatives(*design, np.array(point["phi1"]))[1]
    angles = np.arange(0.0005, 360, 0.001)
    across = (brute_force.point(*design, angles) / tangent * abs(tangent)).imag
    expected = abs(np.diff(across)).max() / np.radians(0.001)
    assert float(se.evaluate(*design, point["phi1"]).peak_velocity) == pytest.approx(expected, rel=1e-4)


def test_an_output_at_rest_dwells_all_the_time():
    assert se.evaluate(0.37, 1.2, 1.4, 0, 0, 30, guide="circle").dwell == 360


def test_a_brief_excursion_ends_the_stretch():
    design = 0.5, 1.25, 1.25, 1.25, 180.0, 179.0
    angles = np.arange(179, 300, 0.001)
    place, velocity, _ = brute_force.derivatives(*design[:5], angles)
    deviation = abs(((place - place[0]) / (velocity[0] / abs(velocity[0]))).imag)
    summit = np.flatnonzero(np.diff(deviation) < 0)[0]
    below, above = (
        float(se.evaluate(*design, tolerance=deviation[summit] * share).span) for share in (1 - 1e-7, 1 + 1e-7)
    )
    assert above > below + 10
    assert_agrees(design, "line", step=0.001, tolerance=deviation[summit] * (1 - 1e-7))


def test_a_point_that_never_leaves_its_guide():
    crank_pin = se.evaluate(0.3, 1.2, 1.4, 1.2, 0, 40, guide="circle")
    assert (crank_pin.span, crank_pin.length, crank_pin.speed_ratio) == pytest.approx((360, 0.6 * np.pi, 1))


def test_what_cannot_be_judged_is_nan():
    found = se.evaluate([0.1, 1.5, 0.3], [0.1, 0.4, 1.2], [0.1, 0.5, 1.4], [1, 1, np.nan], 10, 180)
    assert found.to_dataarray().isnull().all()
    rocking = se.evaluate(1.5, 0.4, 0.5, 1, 10, 10)
    assert rocking.span > 0 and rocking.stroke.isnull() and rocking.transmission_cycle.isnull()


def test_criteria_come_in_the_users_unit():
    unit = se.evaluate(*HOECKEN)
    scaled = se.evaluate(*np.multiply(HOECKEN[:4], 80), *HOECKEN[4:], ground=80, tolerance=0.08)
    for name, quantity in CRITERIA.items():
        assert scaled[name] == pytest.approx(unit[name] * (80 if quantity.units == "length" else 1))


def test_special_points_carry_the_same_criteria():
    found = se.special_points(0.2, 1.2, 1.4, criteria={"tolerance": 0.01})
    points = points_of(found, "burmester5")
    alone = se.evaluate(
        0.2, 1.2, 1.4, *([p[name] for p in points] for name in ("k", "omega", "phi1")), guide="circle", tolerance=0.01
    )
    for name in USUAL_CRITERIA:
        np.testing.assert_array_equal(found[f"burmester5_{name}"], alone[name])


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize("lengths", [(0.3, 1.2, 1.4), (1.5, 0.6, 1.3), (2, 2.5, 2.2)])
def test_coupler_path(lengths, branch):
    phi1 = np.arange(0.5, 360, 7)
    path = se.coupler_path(*np.multiply([*lengths, 0.8], 3), 250, phi1, ground=3, branch=branch)
    expected = *brute_force.derivatives(*lengths, 0.8, 250, phi1, branch), brute_force.joints(*lengths, phi1, branch)[1]
    for prefix, values in zip(("", "d", "dd", "b_"), expected, strict=True):
        np.testing.assert_allclose(path[f"{prefix}x"] + 1j * path[f"{prefix}y"], 3 * values, rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"), [({"guide": "arc"}, "unknown guide"), ({"tolerance": 0}, "tolerance must be")]
)
def test_bad_options(options, message):
    with pytest.raises(se.InputError, match=message):
        se.evaluate(*HOECKEN, **options)


def test_only_the_named_criteria_are_computed_and_each_is_the_same_alone():
    lengths = np.random.default_rng(0).uniform(0.1, 2.5, (3, 60))
    together = se.special_points(*lengths, criteria={"names": list(CRITERIA)})
    for name in CRITERIA:
        alone = se.special_points(*lengths[:, ::-1], criteria={"names": name})
        assert len(alone) == 13
        np.testing.assert_array_equal(alone[f"burmester5_{name}"][::-1], together[f"burmester5_{name}"])
    assert "chebyshev_sensitivity" not in se.special_points(*lengths, criteria=True)
    with pytest.raises(se.InputError, match="Did you mean 'length'"):
        se.special_points(*lengths, criteria={"names": ["lenght"]})


def test_a_ripple_between_two_samples_of_opposite_sign():
    assert_agrees((0.788277, 1.121938, 1.28698, 2.305953, 136.98838, 327.795903), "line")


@pytest.mark.parametrize("guide", ["line", "circle"])
def test_a_design_is_the_same_alone_as_among_cranks_and_rockers(guide):
    designs = np.random.default_rng(0).uniform([0.1, 0.8, 0.8, 0, 0, 0], [1, 2, 2, 2, 360, 360], (24, 6))

    def results(numbers):
        found = kinematic(Batch([*numbers[:3], 1.0, *numbers[3:]], guide, Tolerances(), 1), RESULTS)
        return np.stack(list(found.values()), axis=-1)

    together = results(designs.T)
    turns = np.isfinite(together[:, RESULTS.index("transmission_cycle")])
    assert 4 < turns.sum() < 20
    np.testing.assert_array_equal([results(design) for design in designs], together)


def test_each_slot_of_a_swept_kind_has_its_own_criteria():
    found = se.special_points([0.3, 1.5], 0.9, 1.3, points="burmester", phi1=[-50, 40, 170, 460], criteria=True)
    alone = se.evaluate(found.r, 0.9, 1.3, found.burmester_k, found.burmester_omega, found.phi1, guide="circle")
    assert 0 < found.burmester_span.count() < found.burmester_span.size
    np.testing.assert_array_equal(found.burmester_span, alone.span.transpose(*found.burmester_span.dims))
