import json
import shutil

import brute_force
import numpy as np
import pandas as pd
import pytest
from conftest import GRID

import scanengine as se

LINE = {"b": 1.2, "c": 1.4}


def counts_beside(edges, kind, shift):
    lengths = [edges[name] + shift * (edges.axis == name) for name in "rbc"]
    return se.special_points(*lengths, keep="counts")[f"{kind}_count"].values


def sides_agree(edges, kind):
    """Beside a sliver, the next wall is nearer than 1e-7."""
    below, above = (edges[f"count_{side}"].to_numpy() for side in ("below", "above"))
    agree = [
        (counts_beside(edges, kind, -shift) == below) & (counts_beside(edges, kind, shift) == above)
        for shift in (1e-7, 1e-8, 1e-9, 1e-10)
    ]
    return np.any(agree, axis=0)


@pytest.mark.parametrize("store", ["points", "counts"])
def test_the_published_edge(cli, stores, store):
    edge = json.loads(cli("boundary", stores[store], "chebyshev", "--at", "b=1.2", "--at", "c=1.4", "--json").out)[0]
    assert edge["r"] == pytest.approx(0.319389084456, abs=1e-11)
    assert (edge["count_below"], edge["count_above"], edge["cause"]) == (0, 2, "merging")
    assert edge["phi1"] == pytest.approx(189.94096, abs=5e-6)
    assert edge["k"] == pytest.approx(0.88459102, abs=5e-9)
    assert edge["omega"] == pytest.approx(180.660689, abs=5e-7)
    derivatives, _ = brute_force.curvature_derivatives(*(edge[name] for name in ("r", "b", "c", "k", "omega", "phi1")))
    assert np.abs(derivatives).max() < 1e-6


def test_intervals(cli, stores):
    intervals = se.boundary(stores["counts"], "chebyshev", at=LINE).attrs["intervals"]
    assert np.ravel(intervals) == pytest.approx([0.319389084456, 1.2], abs=1e-11)
    assert (
        "0.319389084456 ≤ r ≤ 1.2"
        in cli("boundary", stores["counts"], "chebyshev", "--at", "b=1.2", "--at", "c=1.4").out
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["chebyshev", "burmester5"])
def test_the_count_differs_across_every_crossing(stores, kind, seed):
    rng = np.random.default_rng(seed)
    at = {"rbc"[seed % 3]: rng.uniform(0.06, 0.4) if seed % 3 == 0 else rng.uniform(0.45, 1.9)}
    edges = se.boundary(stores["counts"], kind, at=at)
    assert (edges.cause == "merging").sum() > 5
    assert sides_agree(edges, kind).all()
    assert (edges.k.notna() == (edges.cause == "merging")).all()

    zero = slice(0, 3) if kind == "chebyshev" else slice(1, 4)
    for row in edges[(edges.cause == "merging") & (edges.k < 10)].sample(4, random_state=0).itertuples():
        point = se.coupler_path(row.r, row.b, row.c, row.k, row.omega, row.phi1)
        if 1 < point.mu < 179:  # at a crank limit, derivatives by φ1 are infinite
            derivatives, _ = brute_force.curvature_derivatives(row.r, row.b, row.c, row.k, row.omega, row.phi1)
            assert np.abs(derivatives[zero]).max() < 1e-3 * (1 + abs(derivatives[0])), row


def test_curves_are_in_order(stores):
    edges = se.boundary(stores["points"], "chebyshev", at={"b": 1.2})
    for _, curve in edges.groupby("curve"):
        assert (curve.r.diff().dropna().abs() <= 0.05 + 1e-9).all() and (
            curve.c.diff().dropna().abs() <= 0.1 + 1e-9
        ).all()
    main = edges[edges.curve == edges.curve[(edges.r - 0.319389084456).abs().idxmin()]]
    assert len(main) > 15 and (main.c.is_monotonic_increasing or main.c.is_monotonic_decreasing)


def test_a_surface_is_the_same_from_any_blocks(stores):
    surface = se.boundary(stores["points"], "chebyshev")
    pd.testing.assert_frame_equal(surface, se.boundary(stores["counts"], "chebyshev"))
    pd.testing.assert_frame_equal(surface, se.boundary(se.open_scan(stores["counts"]).load(), "chebyshev"))
    # No Chebyshev point survives up to the assembly limit, but fifth-order points do.
    assert set(surface.cause) == {"merging", "linkage_type"}
    assert set(se.boundary(stores["counts"], "burmester5").cause) == {"merging", "linkage_type", "assembly"}
    assert not surface[["r", "b", "c", "axis"]].round(10).duplicated().any()


def test_causes(stores):
    edges = se.boundary(stores["counts"], "burmester5", at={"r": 0.1, "b": 0.4})
    assert edges[edges.cause == "assembly"].c.tolist() == pytest.approx([0.5, 1.5], abs=1e-11)
    edges = se.boundary(stores["counts"], "chebyshev", at=LINE, where=["r < 0.5", "linkage_type == crank_rocker"])
    assert (edges.r.iloc[-1], edges.cause.iloc[-1]) == (0.5, "where")


@pytest.mark.parametrize("store", ["points", "counts", "criteria"])
@pytest.mark.parametrize(("name", "level"), [("k", 1.5), ("dwell", 120)])
def test_the_edge_of_a_condition(stores, store, name, level):
    edges = se.boundary(stores[store], "chebyshev", at=LINE, where=f"{name} < {level}")
    found = se.special_points(edges.r[edges.cause == "where"].iloc[0], 1.2, 1.4, criteria=True)
    assert abs(found[f"chebyshev_{name}"] - level).min() < 1e-6


def test_a_singular_mechanism_on_the_grid_is_no_boundary(stores):
    scan = se.open_scan(stores["counts"]).sel(b=0.6, c=0.9, r=slice(0.9, 1.1))
    assert len(set(scan.burmester5_count.values)) == 2
    assert se.boundary(scan, "burmester5").empty


@pytest.mark.parametrize("kind", ["chebyshev", "burmester5"])
@pytest.mark.parametrize("at", [{"b": 1}, {"c": 1}, {"r": 1}, {"b": 1, "c": 0.65}])
def test_parallelograms_and_kites_make_no_false_edge(stores, kind, at):
    edges = se.boundary(stores["counts"], kind, at=at).query("cause == 'merging'")
    assert sides_agree(edges, kind).all()


def test_intervals_of_an_unfinished_scan(cli, tmp_path):
    se.run(se.Job(grid={"r": {"start": 0.05, "stop": 0.8, "step": 0.05}, **LINE}), "line.zarr", block_size=4)
    for block in 1, 2:
        (tmp_path / f"line.zarr/progress/done/{block}").unlink()
    with pytest.warns(se.UnfinishedScanWarning):
        assert se.boundary("line.zarr", "chebyshev").attrs["intervals"] == [(0.65, 0.8)]


def test_a_swept_kind_at_one_angle(tmp_path):
    scan = se.run(
        se.Job(points="burmester", keep="counts", grid=GRID | {"phi1": {"step": 90}}), tmp_path / "swept.zarr"
    )
    edge = se.boundary(scan, "burmester", at=LINE | {"phi1": 45}).iloc[0]
    below, above = se.special_points(
        edge.r + np.array([-1e-7, 1e-7]), 1.2, 1.4, points="burmester", phi1=45
    ).burmester_count
    assert (edge.cause, edge.phi1, edge.count_below, edge.count_above) == ("merging", pytest.approx(45), below, above)
    assert (se.boundary(scan, "burmester", at={"r": 0.1})[["count_below", "count_above"]].min(axis=1) == 0).all()


def test_a_slice_reads_only_its_chunks_and_warns_of_missing_ones(stores, tmp_path):
    store = shutil.copytree(stores["points"], tmp_path / "scan.zarr")
    shutil.rmtree(store / "chebyshev_count/c/0/0")
    shutil.rmtree(store / "chebyshev_k")
    assert len(se.boundary(store, "chebyshev", at={"b": 2.0})) > 10
    shutil.rmtree(store / "progress/done")
    with pytest.warns(se.UnfinishedScanWarning, match="30 of the 30 mechanisms"):
        assert se.boundary(store, "chebyshev", at=LINE).empty


@pytest.mark.parametrize(
    ("kind", "at", "message"),
    [
        ("ball", {}, "has no ball points"),
        ("chebyshev", {"d": 1}, "unknown axis"),
        ("chebyshev", {"b": 9}, "outside the scan"),
        ("chebyshev", LINE | {"r": 0.3}, "all fixed"),
    ],
)
def test_bad_questions(stores, kind, at, message):
    with pytest.raises(se.InputError, match=message):
        se.boundary(stores["counts"], kind, at=at)
