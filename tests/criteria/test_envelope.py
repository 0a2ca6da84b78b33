import brute_force
import numpy as np
import pytest

import scanengine as se

GRID = {"r": [0.2, 0.3, 0.9], "b": [0.7, 1.2], "c": [0.8, 1.4]}


@pytest.mark.parametrize("branch", [1, -1])
def test_any_point_on_a_best_stretch_or_a_whole_turn(branch):
    random = np.random.default_rng(4)
    designs = np.vstack([random.uniform(0.1, 2.5, (4, 40)), random.uniform(0, 360, (2, 40))])
    found = se.evaluate(*designs, branch=branch, fit="best", tolerance=0.05)
    turns = found.transmission_cycle.notnull().values
    judged = np.flatnonzero(found.span.notnull())
    assert 3 < turns[judged].sum() < judged.size - 3
    for n in judged:
        span = 360 if turns[n] else float(found.span[n]) * (1 - 1e-12)
        angles = designs[5, n] + span / 2 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 4001))
        assert found.envelope[n] == pytest.approx(brute_force.envelope(*designs[:5, n], angles, branch), rel=1e-4)


def test_a_joint_that_runs_on_the_circle_itself():
    # The crank of this double crank holds everything else, and D lies on its pin.
    assert float(se.evaluate(4, 3, 2.5, 3, 0, 40).envelope) == pytest.approx(8, rel=2e-5)


def test_scans_and_queries_give_it_only_where_it_is_named(tmp_path):
    usual = se.run(se.Job(grid=GRID, points="chebyshev", criteria={}), tmp_path / "usual.zarr")
    named = se.run(se.Job(grid=GRID, points="chebyshev", criteria={"names": ["envelope"]}), tmp_path / "named.zarr")
    assert "chebyshev_envelope" in named and "chebyshev_envelope" not in usual
    assert "envelope" not in se.designs(usual, "chebyshev")
    stored, computed = (se.designs(scan, "chebyshev", where="envelope < 4") for scan in (named, usual))
    assert 0 < len(stored) < len(se.designs(usual, "chebyshev"))
    np.testing.assert_array_equal(stored.envelope, computed.envelope)
    np.testing.assert_allclose(se.evaluate(stored).envelope, stored.envelope)
    assert se.pareto(usual, "chebyshev", minimize="envelope").envelope.item() == stored.envelope.min()


def test_a_study_can_lessen_it():
    bounds = {"r": [0.1, 0.9], "b": [0.4, 2.0], "c": [0.4, 2.0]}
    goals = {"maximize": ["length"], "minimize": ["envelope"], "where": ["envelope < 4"]}
    front = se.optimize(se.Study(kind="chebyshev", bounds=bounds, population=30, generations=4, **goals))
    assert len(front) > 1 and front.envelope.is_monotonic_decreasing and front.envelope.max() < 4
    np.testing.assert_allclose(se.evaluate(front).envelope, front.envelope)
