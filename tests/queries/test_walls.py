"""Boundaries that do not depend on the grid."""

import json

import brute_force
import numpy as np
import pandas as pd
import pytest
from dense_samples import distance_to, drawn_counts
from support import DATA

import scanengine as se
from scanengine.queries.existence.chart import Chart
from scanengine.queries.query import ask

LINES = [json.loads(line) for line in (DATA / "lines.jsonl").read_text().splitlines()]
KINDS = ["chebyshev", "burmester5"]


def counts(kind, **lengths):
    return se.special_points(**lengths, points=kind, keep="counts")[f"{kind}_count"].values


def random_slice(seed):
    rng = np.random.default_rng(seed)
    fixed = "rbc"[seed % 3]
    free = [name for name in "rbc" if name != fixed]
    return {name: [0.03, 2.5] for name in free} | {fixed: rng.uniform(0.1, 2)}, free, rng


@pytest.mark.parametrize("values", [2, 300])
@pytest.mark.parametrize("case", LINES, ids=lambda case: f"{case['kind']}-{case['at']}")
def test_the_reference_lines(case, values):
    low, high = case["between"]
    edges = se.boundary(
        se.Job(grid=case["at"] | {case["axis"]: {"start": low, "stop": high, "num": values}}), case["kind"]
    )
    for crossing in case["crossings"]:
        row = edges.loc[(edges[case["axis"]] - crossing["value"]).abs().idxmin()]
        assert row[case["axis"]] == pytest.approx(crossing["value"], abs=1e-9)
        assert (row.count_below, row.count_above) == (crossing["count_below"], crossing["count_above"])
    assert not case["complete"] or len(edges) == len(case["crossings"])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_random_counts_agree_with_the_drawn_regions(kind, seed):
    grid, (across, up), rng = random_slice(seed)
    chart = Chart.of(ask(se.Job(grid=grid), kind, None, None, None))
    points = rng.uniform(0.03, 2.5, (40_000, 2))
    drawn = drawn_counts(chart, points)

    def counted(places):
        return counts(kind, **grid | {across: places[:, 0], up: places[:, 1]})

    # A chord may cut a point off by a fraction of a pixel.
    wrong = np.flatnonzero(drawn != counted(points))
    assert wrong.size < 40
    for n in wrong:
        assert drawn[n] in counted(points[n] + rng.uniform(-6e-4, 6e-4, (4000, 2)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6, 12))
def test_curves_are_whole_and_smooth_and_end_on_something(kind, seed):
    grid, free, rng = random_slice(seed)
    edges = se.boundary(se.Job(grid=grid), kind)
    curves = [curve[free].to_numpy() @ [1, 1j] for _, curve in edges.groupby("curve")]
    assert len(curves) < 60

    for n, curve in enumerate(curves):
        for end in curve[[0, -1]] if curve[0] != curve[-1] else ():
            on_frame = min(abs(part - side) for part in (end.real, end.imag) for side in (0.03, 2.5)) < 1e-4
            lengths = np.array([*(end.real, end.imag), *(grid[name] for name in grid if name not in free)])
            on_plane = min(abs(1 + lengths @ (1 - 2 * np.array(signs))) for signs in np.ndindex(2, 2, 2)) < 1e-4
            assert on_frame or on_plane or distance_to(curves[:n] + curves[n + 1 :], end) < 1e-4, end
    for value in rng.uniform(0.03, 2.5, 5):
        line = se.boundary(se.Job(grid=grid | {free[1]: value}), kind)
        assert all(distance_to(curves, place + 1j * value) < 2e-4 for place in line[free[0]])


def test_the_surface_has_the_walls_of_slivers():
    job = se.Job(grid={"r": [0.5, 1.1], "b": [1.2, 1.3], "c": [1.4, 1.5]})
    edges = se.boundary(job, "chebyshev").query("b == 1.2 and c == 1.4")
    assert edges.r.tolist() == pytest.approx([0.979795897113, 0.979833703119], abs=1e-11)
    assert edges[["surface", "order"]].to_numpy().tolist() == [["cardan", 4], ["fifth_order", 5]]


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize("kind", KINDS)
def test_a_merged_point_has_its_order_and_is_a_design(kind, branch):
    job = se.Job(grid={"r": [8, 150], "b": [30, 96, 170], "c": [45, 112]}, ground=80, branch=branch)
    merged = se.boundary(job, kind, where="cause == merging", criteria={"tolerance": 0.1})
    assert len(merged) > 8 and merged.length.gt(0).all()
    np.testing.assert_array_equal(se.evaluate(merged).length, merged.length)
    for row in merged[(merged.k < 800) & ~(merged.transmission_cycle < 1)].itertuples():
        if 1 < se.coupler_path(row).mu < 179:  # at a crank limit, derivatives by φ1 are infinite
            lengths = np.array([row.r, row.b, row.c, row.k]) / 80
            derivatives = np.abs(brute_force.curvature_derivatives(*lengths, row.omega, row.phi1, branch)[0])
            vanishing = derivatives[kind == "burmester5" : int(row.order) - 1]
            assert vanishing.max() < 1e-4 * (1 + derivatives[0]), row
    se.draw(merged.iloc[0])


def test_one_command_lists_the_straightest_four_bars(cli, tmp_path):
    (tmp_path / "job.toml").write_text(
        "[grid]\nr = [0.1, 0.9]\nb = [1.2, 1.3333333333333333]\nc = [1.3333333333333333, 1.4]"
    )
    conditions = "--where", "order == 5", "--where", "transmission_cycle > 25"
    assert cli("boundary", "job.toml", "chebyshev", "--criteria", *conditions, "-o", "best.csv").status == 0
    best = pd.read_csv("best.csv")
    assert set(best.surface) == {"fifth_order"} and (best.transmission_cycle > 25).all()
    known = best.loc[(best.r - 1 / 3).abs().idxmin(), ["r", "k", "omega", "phi1"]]
    assert known.tolist() == pytest.approx([1 / 3, 4 / 3, 180, 180], abs=1e-9)
    assert cli("draw", "best.csv", "--row", 2).status == cli("evaluate", "best.csv").status == 0
    assert not list(tmp_path.glob("*.zarr"))


def test_the_edges_of_conditions_in_a_slice():
    job = se.Job(grid={"r": [0.2, 0.9], "b": 1.2, "c": [0.8, 2.0]})
    edges = se.boundary(job, "chebyshev", where=["r < 0.7", "k < 1.5", "cause == where"])
    upright, bent = edges[(edges.r - 0.7).abs() < 1e-11], edges[(edges.r - 0.7).abs() >= 1e-11]
    assert np.ptp(upright.c) > 0.3 and (upright.axis == "r").all() and len(bent) > 50
    arms = se.special_points(bent.r, 1.2, bent.c).chebyshev_k
    assert abs(arms - 1.5).min("chebyshev_slot").max() < 1e-6
