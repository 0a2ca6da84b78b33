import json
import shutil

import numpy as np
import pandas as pd
import pytest
from conftest import GRID

import scanengine as se
from scanengine.points.kinds import LINKAGE_TYPES


def tallied(scan, counts):
    types = pd.Categorical.from_codes(scan.linkage_type.values.ravel(), LINKAGE_TYPES)
    return pd.Series(list(zip(types, counts.values.ravel(), strict=True))).value_counts().to_dict()


def as_dict(census):
    assert list(census) == ["linkage_type", "count", "mechanisms", "share"]
    assert census.share.tolist() == pytest.approx((census.mechanisms / census.mechanisms.sum()).tolist())
    return census.set_index(["linkage_type", "count"]).mechanisms.to_dict()


@pytest.fixture(scope="module")
def scan(stores):
    return se.open_scan(stores["criteria"]).load()


@pytest.mark.parametrize("source", ["points", "counts", "criteria", "job", "dataset"])
def test_every_mechanism_is_in_the_row_of_its_passing_points(stores, scan, source):
    asked = (stores | {"job": se.Job(grid=GRID), "dataset": scan})[source]
    k, count = scan.chebyshev_k, scan.chebyshev_count
    passing = {
        None: count,
        "r < b": count.where(scan.r < scan.b, 0),
        "count >= 4": count.where(count >= 4, 0),
        "k < 2 or count == 4": ((k < 2) | (k.notnull() & (count == 4))).sum("chebyshev_slot"),
        "ratio > 0.3": (scan.chebyshev_length / scan.chebyshev_size > 0.3).sum("chebyshev_slot"),
    }
    for where, counts in passing.items():
        found = se.census(asked, "chebyshev", where=where, define={"ratio": "length / size"})
        assert as_dict(found) == tallied(scan, counts), where


def test_a_slice_a_table_and_a_swept_kind(stores):
    r, c = np.meshgrid(se.open_scan(stores["counts"]).r, se.open_scan(stores["counts"]).c)
    table = se.special_points(r.ravel(), 1.234, c.ravel(), points=["burmester5", "burmester"], phi1=range(0, 360, 2))
    between = se.census(stores["counts"], "burmester5", at={"b": 1.234})
    assert as_dict(between) == as_dict(se.census(table, "burmester5")) == tallied(table, table.burmester5_count)
    assert as_dict(se.census(table, "burmester")) == tallied(table, table.burmester_count)
    with pytest.raises(se.InputError, match="unknown name 'count'"):
        se.census(table, "burmester", where="count > 2")


def test_a_list_of_scans_counts_each_mechanism_once(cli, stores, scan):
    parts = [scan.sel(r=slice(0.6)), stores["counts"], se.Job(grid=GRID), scan.sel(r=slice(0.4, None))]
    for where in None, "k < 2":
        whole = se.census(scan, "chebyshev", where=where)
        pd.testing.assert_frame_equal(se.census(parts, "chebyshev", where=where), whole)
        pd.testing.assert_frame_equal(se.census(parts[::3], "chebyshev", where=where), whole)
    rows = json.loads(cli("census", stores["points"], stores["counts"], "chebyshev", "--json").out)
    assert as_dict(pd.DataFrame(rows)) == tallied(scan, scan.chebyshev_count)
    sweeps = [se.special_points([0.2, 0.3], 1.2, 1.4, points="ball", phi1=angles) for angles in ([10], [10, 20])]
    with pytest.raises(se.InputError, match="differ in their crank angles"):
        se.census(sweeps, "ball")


def test_what_is_not_computed_is_left_out(stores, tmp_path):
    store = shutil.copytree(stores["counts"], tmp_path / "part.zarr")
    (store / "progress" / "done" / "1").unlink()
    with pytest.warns(se.UnfinishedScanWarning):
        found, part = se.census(store, "chebyshev"), se.open_scan(store)
    assert 0 < found.mechanisms.sum() == (part.chebyshev_count >= 0).sum() < part.chebyshev_count.size


def test_the_command_on_a_cluster(cli, stores):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        options = "--where", "arm < 2", "--define", "arm = k / b", "--scheduler", cluster.scheduler_address
        rows = json.loads(cli("census", stores["points"], "chebyshev", *options, "--json").out)
    assert as_dict(pd.DataFrame(rows)) == as_dict(se.census(stores["points"], "chebyshev", where="k / b < 2"))


def test_count_selects_designs_and_boundaries(stores, scan):
    for store in "points", "counts":
        found = se.designs(stores[store], "burmester5", where="count == 12")
        assert len(found) == 12 * (scan.burmester5_count == 12).sum() > 0
    line = se.Job(grid={"r": [0.05, 0.9], "b": 1.2, "c": 1.4})
    first = se.boundary(line, "burmester5").iloc[0]
    assert first.count_below == 12
    assert se.boundary(line, "burmester5", where="count == 12").attrs["intervals"] == [(0.05, first.r)]
