import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import GRID

import scanengine as se
from scanengine.criteria.registry import USUAL_CRITERIA
from scanengine.queries import selection


@pytest.fixture(scope="module")
def everything(stores):
    return se.designs(stores["criteria"], "chebyshev")


def test_a_row_for_each_stored_point(stores, everything):
    scan = se.open_scan(stores["criteria"])
    names = ["phi1", "k", "omega", "direction", *USUAL_CRITERIA]
    expected = scan[[f"chebyshev_{name}" for name in names]].to_dataframe(["r", "b", "c", "chebyshev_slot"])
    expected = expected.dropna(subset="chebyshev_k").rename(columns=lambda name: name.removeprefix("chebyshev_"))
    pd.testing.assert_frame_equal(everything[["r", "b", "c", *names]], expected.reset_index()[["r", "b", "c", *names]])


@pytest.mark.parametrize("store", ["points", "counts"])
def test_what_a_store_lacks_is_computed(stores, everything, store, monkeypatch):
    monkeypatch.setattr(selection, "MOST_ROWS", 1999)
    pd.testing.assert_frame_equal(se.designs(stores[store], "chebyshev", criteria=True), everything)
    assert "span" not in se.designs(stores[store], "chebyshev", at={"r": 0.4})


def test_other_tolerances_and_a_slice_between_grid_values(stores):
    for r in 0.35, 0.37:
        found = se.designs(
            stores["criteria"], "chebyshev", at={"r": r, "b": 1.2, "c": 1.4}, criteria={"tolerance": 0.02}
        )
        expected = se.special_points(r, 1.2, 1.4, criteria={"tolerance": 0.02}).chebyshev_span[:2]
        assert found.span.tolist() == expected.values.tolist()


def test_a_swept_kind():
    found = se.special_points([0.2, 0.3], 1.2, 1.4, points="burmester", phi1=[10, 50, 200])
    table = se.designs(found, "burmester", where="phi1 > 20")
    assert table.radius.tolist() == found.burmester_radius[:, 1:].to_series().dropna().tolist()


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("k < 2", "k < 2"),
        (["0.5 <= k < b", "r=0.4"], "0.5 <= k < b and r == 0.4"),
        ("2 ≥ chebyshev_k and transmission>30°", "k <= 2 and transmission > 30"),
        ("linkage_type == crank_rocker", "linkage_type == 'crank_rocker'"),
        (
            "linkage_type not in (triple_rocker, 'change_point')",
            "linkage_type not in ('triple_rocker', 'change_point')",
        ),
        ("dwell != 3", "dwell.notna()"),
        ("k < -1", "k < -1"),
    ],
)
def test_where(stores, everything, where, expected):
    found = se.designs(stores["counts"], "chebyshev", where=where)
    pd.testing.assert_frame_equal(found, everything.query(expected).reset_index(drop=True)[found.columns])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("lenght > 1", "Did you mean 'length'. Choose from: linkage_type, dwell_at, count, r, b, c"),
        ("radius < 2", "unknown name 'radius'"),
        ("linkage_type == crank", "unknown linkage type"),
        ("linkage_type < 3", "compared with =="),
        *((text, "expected a comparison") for text in ("k", "k < 1,5", "k + 1", "k < 1 or k", "1 < 2", "(" * 500)),
        ("k < open('made', 'w').write('x')", "expected a formula"),
    ],
)
def test_a_bad_condition(cli, stores, tmp_path, where, message):
    with pytest.raises(se.InputError, match=message):
        se.designs(stores["counts"], "chebyshev", where=where)
    assert cli("designs", stores["counts"], "chebyshev", "--where", where).status == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("sorted_up_to", [10**6, 0])
@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_files(cli, stores, everything, suffix, sorted_up_to, monkeypatch):
    monkeypatch.setattr("scanengine.cli.tables._SORTED_UP_TO", sorted_up_to)
    assert cli("designs", stores["criteria"], "chebyshev", "--where", "k < 0.5", "-o", f"out.{suffix}").status == 0
    exactly = {"precise_float": True} if suffix == "json" else {}
    found = getattr(pd, f"read_{suffix}")(f"out.{suffix}", **exactly).sort_values(["r", "b", "c", "phi1"])
    expected = everything[everything.k < 0.5]
    np.testing.assert_allclose(found[["k", "dwell"]], expected[["k", "dwell"]], rtol=1e-13)
    assert found.linkage_type.tolist() == expected.linkage_type.tolist()


def test_a_family_that_is_no_grid():
    r, b = xr.DataArray([0.3, 0.4, 0.5], dims="r"), xr.DataArray([1.2, 1.3], dims="b")
    found = se.special_points(r, b, b)
    table = se.designs(found, "burmester5")
    assert len(table) == found.burmester5_count.sum() and (table.b == table.c).all()
    with pytest.raises(se.InputError, match="needs a scan of a grid"):
        se.boundary(found, "burmester5")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda scan: se.designs(scan.where(scan.chebyshev_k < 1), "chebyshev"), "has been masked"),
        (lambda scan: se.designs(scan.sel(r=slice(50, 60)), "chebyshev"), "no mechanisms"),
        (lambda scan: se.designs(scan, "chebyshev", where=scan.chebyshev_k < 1), "where takes text"),
        (lambda scan: se.designs(scan, "chebyshev", criteria=["length"]), "criteria must be a dict"),
        (lambda scan: se.designs(scan, "chebyshev", at="b=1.2"), "at must be a dict"),
        (lambda scan: se.designs(pd.DataFrame(), "chebyshev"), "but is a DataFrame"),
    ],
)
def test_mistakes_in_python(stores, ask, message):
    with pytest.raises(se.InputError, match=message):
        ask(se.open_scan(stores["points"]))


def test_a_slice_that_xarray_saved(stores, tmp_path):
    part = se.open_scan(stores["points"]).sel(b=[1.2]).load().drop_encoding()
    part.to_zarr(tmp_path / "part.zarr", consolidated=False)
    with pytest.raises(se.InputError, match="If xarray saved it"):
        se.open_scan(tmp_path / "part.zarr")
    saved = xr.open_zarr(tmp_path / "part.zarr", consolidated=False)
    assert len(se.designs(saved, "chebyshev")) == part.chebyshev_count.sum()


def test_no_rows(cli, stores):
    arguments = "designs", stores["points"], "burmester5", "--where", "k < 0"
    assert cli(*arguments).out == "No designs.\n" and json.loads(cli(*arguments, "--json").out) == []
    assert se.pareto(stores["points"], "chebyshev", minimize="k", where="k < 0").empty


@pytest.mark.parametrize("store", ["counts", "criteria"])
@pytest.mark.parametrize(
    ("maximize", "minimize"), [(["length"], ["size"]), (["dwell", "stroke"], ["k"]), ([], ["size"])]
)
def test_the_front_equals_a_brute_force_one(stores, everything, store, maximize, minimize):
    table = everything[everything.transmission > 45].dropna(subset=maximize + minimize)
    costs = np.hstack([-table[maximize], table[minimize]]).astype(float)
    expected = table[[not ((costs <= row).all(axis=1) & (costs < row).any(axis=1)).any() for row in costs]]
    front = se.pareto(stores[store], "chebyshev", maximize=maximize, minimize=minimize, where="transmission > 45")
    added = ["transmission_output"] if "dwell" in maximize else []
    pd.testing.assert_frame_equal(
        front.sort_values(["r", "b", "c", "phi1"], ignore_index=True).drop(columns=added),
        expected.reset_index(drop=True),
    )


@pytest.mark.parametrize(
    ("objectives", "message"), [({}, "at least one"), ({"maximize": "k", "minimize": "k"}, "both")]
)
def test_bad_objectives(stores, objectives, message):
    with pytest.raises(se.InputError, match=message):
        se.pareto(stores["counts"], "chebyshev", **objectives)


def test_a_job_stores_only_the_named_criteria_and_rows_get_them_all(stores, tmp_path):
    scan = se.run(
        se.Job(grid=GRID, points="chebyshev", criteria={"names": ["size", "sensitivity"]}), tmp_path / "some.zarr"
    )
    assert {"chebyshev_size", "chebyshev_sensitivity"} <= set(scan) and "chebyshev_dwell" not in scan
    where = ["size < 2", "dwell > 150"]
    expected = se.designs(stores["criteria"], "chebyshev", where=where)
    for source in tmp_path / "some.zarr", scan:
        found = se.designs(source, "chebyshev", where=where)
        pd.testing.assert_frame_equal(found.drop(columns="sensitivity"), expected)
    assert "sensitivity" in se.designs(stores["counts"], "chebyshev", where="sensitivity < 4") and len(expected) > 20


def test_a_query_reads_only_what_it_needs(stores, tmp_path):
    store = shutil.copytree(stores["criteria"], tmp_path / "scan.zarr")
    for name in "dwell", "stroke", "peak_velocity":
        shutil.rmtree(store / f"chebyshev_{name}" / "c")
    asked = {"maximize": "length", "minimize": "size", "where": "size < 3"}
    pd.testing.assert_frame_equal(
        se.pareto(store, "chebyshev", **asked), se.pareto(stores["criteria"], "chebyshev", **asked)
    )


@pytest.mark.slow
def test_dropping_what_cannot_win_leaves_the_same_front(stores):
    every = se.designs(stores["points"], "burmester5", where="dwell > 60")
    front = se.pareto(
        stores["points"], "burmester5", maximize="transmission_cycle", minimize="size", where="dwell > 60"
    )
    costs = np.column_stack([-every.transmission_cycle, every["size"]])
    beaten = [((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any() for own in costs]
    assert sorted(front.k) == sorted(every.k[~np.array(beaten)]) and len(front) > 3


def test_a_best_fit_in_a_scan_and_in_a_query(stores, tmp_path):
    grid = {"r": [0.35, 0.4], "b": 1.2, "c": [1.3, 1.4]}
    se.run(se.Job(grid=grid, criteria={"fit": "best"}), tmp_path / "best.zarr")
    stored, contact = (
        se.designs(tmp_path / "best.zarr", "chebyshev", criteria=own) for own in (None, {"fit": "contact"})
    )
    pd.testing.assert_frame_equal(stored, se.designs(se.Job(grid=grid), "chebyshev", criteria={"fit": "best"}))
    assert (stored.fit == "best").all() and "fit" not in contact and stored.length.mean() > contact.length.mean()
    np.testing.assert_allclose(se.evaluate(stored).length, stored.length, rtol=1e-6)


@pytest.mark.parametrize("condition", ["size < 1.5", "1.5 >= size", "size > 1.5", "size <= b", "size == 1"])
def test_a_bound_on_size_loses_no_design_to_the_test_of_its_links(stores, condition):
    every = se.designs(stores["counts"], "chebyshev", criteria=True)
    expected = every[every.rename(columns={"size": "s"}).eval(condition.replace("size", "s"))].reset_index(drop=True)
    assert 0 < len(expected) < len(every)
    pd.testing.assert_frame_equal(se.designs(stores["counts"], "chebyshev", where=condition), expected)
