import moocore
import numpy as np
import pandas as pd
import pytest
from support import ROOT, distance, points_of

import scanengine as se
from scanengine.points.kinds import KINDS

BOUNDS = {"r": [0.1, 0.9], "b": [0.4, 2.0], "c": [0.4, 2.0]}
GOALS = {"maximize": ["length"], "minimize": ["size"], "where": ["transmission > 30", "size < 3"]}


def study(**keys):
    return se.Study(**{"kind": "chebyshev", "bounds": BOUNDS, "population": 60, "generations": 15} | GOALS | keys)


def assert_true_points(front, kind):
    assert len(front) and (front.transmission > 30).all() and (front["size"] < 3).all()
    for row in front.to_dict("records"):
        found = se.special_points(
            row["r"], row["b"], row["c"], points=kind, phi1=row["phi1"] if KINDS[kind].swept else None
        )
        assert min(distance(row, point) for point in points_of(found, kind)) < 1e-12
        scores = se.evaluate(*(row[name] for name in ("r", "b", "c", "k", "omega", "phi1")), guide=KINDS[kind].guide)
        assert (scores.length, scores.transmission) == (row["length"], row["transmission"])


def test_it_improves_on_the_scan_that_it_starts_from(stores):
    start = se.pareto(stores["counts"], "chebyshev", **GOALS | {"where": [*GOALS["where"], "0.1 <= r <= 0.9"]})
    front = se.optimize(study(start=stores["counts"]))
    assert_true_points(front, "chebyshev")
    before, after = (
        moocore.hypervolume(np.column_stack([-table.length, table["size"]]), ref=[0, 3]) for table in (start, front)
    )
    assert after > before


@pytest.mark.parametrize("kind", ["burmester5", "ball", "burmester"])
def test_other_kinds(kind):
    angles = {"phi1": [-30, 30]} if KINDS[kind].swept else {}
    front = se.optimize(study(kind=kind, bounds=BOUNDS | {"c": 1.1} | angles))
    assert_true_points(front, kind)
    assert (front.c == 1.1).all() and front.r.between(0.1, 0.9).all()
    assert not angles or ((front.phi1 <= 30) | (front.phi1 >= 330)).all()


def test_a_swept_study_starts_within_its_angles(tmp_path):
    grid = {"r": [0.3, 0.5], "b": [1, 1.5], "c": [1, 1.5], "phi1": {"step": 30}}
    se.run(se.Job(points="ball", grid=grid), tmp_path / "scan.zarr")
    front = se.optimize(study(kind="ball", bounds=BOUNDS | {"phi1": [80, 130]}, start=tmp_path / "scan.zarr"))
    assert_true_points(front, "ball")
    assert front.phi1.between(80, 130).all()


def test_the_seed_decides():
    one, again, other = (se.optimize(study(seed=seed, generations=5)) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(one, again)
    assert not one.equals(other)


def test_the_problem_with_no_point_and_with_several():
    problem = se.LinkageProblem(study())
    x = np.array([[0.2, 1.2, 1.4, 0.5], [0.37, 1.2, 1.4, 0.0], [0.37, 1.2, 1.4, 1.0]])
    costs, violations = problem.evaluate(x)
    assert (violations.max(axis=1) > 0).tolist() == [True, False, False]
    designs = problem.designs(x)
    assert designs.index.tolist() == [1, 2] and designs.phi1.round().tolist() == [171, 210]
    assert costs[1:].tolist() == np.column_stack([-designs.length, designs["size"]]).tolist()
    assert se.LinkageProblem(study(where="phi1 > 180")).designs(x).phi1.round().tolist() == [210, 210]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"where": ["k < 5", "transmission > 95"]}, r"no design met `transmission > 95` \(nearest: transmission = "),
        ({"where": ["r < 0.4", "r > 0.5"]}, "each was met alone"),
        ({"bounds": {"r": [2, 2.1], "b": 3, "c": 3}}, "no mechanism within the bounds has a chebyshev point"),
        (
            {"bounds": {"r": [1.2, 1.3], "b": 0.5, "c": 0.6}, "maximize": "dwell", "where": []},
            "undefined for every design",
        ),
        ({"bounds": BOUNDS | {"r": [0.9, 0.1]}}, r"bounds\.r must be"),
        ({"bounds": BOUNDS | {"phi1": [0, 1]}}, "swept kinds only"),
        ({"error": 0.001, "refine": True}, "an error fails them"),
        ({"error": 0.05, "where": "0.4 < r < 0.45"}, "with errors of ±0.05"),
        ({"maximise": ["length"]}, "Did you mean 'maximize'"),
    ],
)
def test_an_impossible_study(keys, message):
    with pytest.raises(se.InputError, match=message):
        se.optimize(study(**keys, generations=4))


@pytest.mark.parametrize(
    ("name", "check"), [("straight-line", "length > 1.4"), ("dwell", "dwell >= 120 and transmission_cycle > 40")]
)
def test_the_studies_in_jobs(cli, name, check):
    assert cli("optimize", ROOT / "jobs" / f"{name}.toml", "-o", "front.csv", "--plot", "front.png").status == 0
    assert len(pd.read_csv("front.csv").query(check))


def test_the_hypervolume_and_whether_it_still_rises():
    early, late = (se.optimize(study(population=30, generations=generations)) for generations in (5, 4))
    ideal, ranges = (
        np.array([-early.length.max(), early["size"].min()]),
        np.ptp(early[["length", "size"]].values, axis=0),
    )
    after, before = (
        moocore.hypervolume((np.column_stack([-table.length, table["size"]]) - ideal) / ranges, ref=[1.1, 1.1]) / 1.21
        for table in (early, late)
    )
    expected = {"hypervolume": after, "hypervolume_gain": 1 - before / after, "converged": False}
    assert early.attrs == pytest.approx(expected)
    settled = study(bounds={"r": [0.3, 0.5], "b": 1.2, "c": 1.4}, minimize=[], population=30, generations=30)
    assert se.optimize(settled).attrs["converged"]


def test_a_study_picks(cli, tmp_path):
    many = {"maximize": ["length", "span", "speed_ratio"], "minimize": ["size", "k"], "generations": 3}
    whole, picked = se.optimize(study(**many)), se.optimize(study(**many, pick=6))
    pd.testing.assert_frame_equal(picked, se.pareto(whole, maximize=many["maximize"], minimize=["size", "k"], pick=6))
    assert picked.attrs == whole.attrs and 0 < whole.attrs["hypervolume"] < 1
    keys = 'kind = "chebyshev"\nmaximize = "length"\nminimize = "size"\ngenerations = 2\npopulation = 30\npick = 2\n'
    (tmp_path / "study.toml").write_text(keys + "bounds = { r = [0.3, 0.5], b = [1, 2], c = 1.4 }")
    out = cli("optimize", "study.toml", "--pick", 3, "--error", 0.001, "-o", "front.csv").out
    assert "Hypervolume 0." in out and "worst_length" in out and len(pd.read_csv("front.csv")) == 3
