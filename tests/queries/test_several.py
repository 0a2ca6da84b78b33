"""A list of scans serves as one."""

import pandas as pd
import pytest
import xarray as xr

import scanengine as se

COARSE = {"r": [0.3, 0.4, 0.5], "b": [0.8, 1.2, 1.6], "c": [1.0, 1.4]}
FINE = {"r": [0.35, 0.4, 0.45], "b": [1.1, 1.2, 1.3], "c": [1.3, 1.4]}
TABLE = {"name": ["on both", "new", "other ground"], "r": [0.4, 0.37, 0.4], "b": 1.2, "c": 1.4, "ground": [1, 1, 1.1]}
DESIGN = ["r", "b", "c", "ground", "branch", "phi1", "k"]


@pytest.fixture
def store(tmp_path):
    def run(**keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.zarr"
        se.run(se.Job(**keys), path, block_size=7, progress=False)
        return path

    return run


def joined(scans, kind, **options):
    return pd.concat([se.designs(scan, kind, **options) for scan in scans]).drop_duplicates(DESIGN, ignore_index=True)


@pytest.mark.parametrize("order", [1, -1])
def test_each_design_comes_once(store, order):
    scans = [
        store(grid=COARSE, keep="counts"),
        store(mechanisms=TABLE),
        se.Job(grid=FINE),
        se.Job(grid=FINE, branch=-1),
    ]
    scans = [*scans[::order], se.open_scan(scans[0])]
    found, expected = se.designs(scans, "chebyshev"), joined(scans, "chebyshev")
    pd.testing.assert_frame_equal(found, expected.fillna({"name": ""})[found.columns])
    assert len(found) < sum(len(se.designs(scan, "chebyshev")) for scan in scans[:-1])

    every = se.designs(scans, "chebyshev", where="stroke > 0")
    best = [not ((every.stroke > row.stroke) & (every.k < row.k)).any() for row in every.itertuples()]
    front = se.pareto(scans, "chebyshev", maximize="stroke", minimize="k")
    assert set(front.stroke.round(9)) == set(every.stroke[best].round(9)) and not front.duplicated(DESIGN).any()


def test_a_swept_design_is_a_repeat_only_at_the_same_angle(store):
    scans = [store(points="ball", grid=grid | {"phi1": {"step": step}}) for grid, step in ((COARSE, 90), (FINE, 60))]
    found, expected = (
        table.sort_values(DESIGN, ignore_index=True) for table in (se.designs(scans, "ball"), joined(scans, "ball"))
    )
    pd.testing.assert_frame_equal(found, expected)


def test_the_scans_are_judged_alike(store):
    plain, loose = store(grid=COARSE), store(grid=FINE, criteria={"tolerance": 0.01}, unit="m")
    expected = joined([plain, loose], "chebyshev", criteria={"tolerance": 0.01})
    found = se.designs([plain, loose], "chebyshev")
    assert found.length.tolist() == expected.length.tolist() and (found.unit == "m").all()
    tight = se.Job(grid=COARSE, criteria={})
    with pytest.raises(se.InputError, match=r"differ in tolerance \(0.01 and 0.001\)"):
        se.designs([loose, tight], "chebyshev")
    assert len(se.designs([loose, tight], "chebyshev", criteria={"tolerance": 0.1})) == len(found)


def test_a_slice_that_only_one_scan_reaches():
    coarse, fine = se.Job(grid=COARSE), se.Job(grid=FINE)
    found = se.designs([fine, coarse], "chebyshev", at={"b": 1.5})
    pd.testing.assert_frame_equal(found, se.designs(coarse, "chebyshev", at={"b": 1.5}))
    with pytest.raises(se.InputError, match="outside the scan"):
        se.designs([fine, coarse], "chebyshev", at={"b": 3})


def test_bad_lists(store):
    with pytest.raises(se.InputError, match="is empty"):
        se.designs([], "chebyshev")
    with pytest.raises(se.InputError, match="scan 2 of the list: the scan has no chebyshev points"):
        se.designs([store(grid=COARSE), store(grid=FINE, points="burmester5")], "chebyshev")
    with pytest.raises(se.InputError, match=r"differ in unit \(m and mm\)"):
        se.designs([se.Job(grid=FINE, unit=unit) for unit in ("mm", "m")], "chebyshev")


def test_on_the_command_line(cli, store):
    scans = store(grid=COARSE), store(mechanisms=TABLE, criteria={})
    assert cli("designs", *scans, "chebyshev", "-o", "all.parquet").status == 0
    assert pd.read_parquet("all.parquet").length.tolist() == joined(scans, "chebyshev", criteria=True).length.tolist()
    assert cli("pareto", *scans, "chebyshev", "--maximize", "length", "-o", "best.parquet").status == 0
    assert pd.read_parquet("best.parquet").length.tolist() == [pd.read_parquet("all.parquet").length.max()]
    assert "then a kind of point" in cli("designs").err


def test_xarray_joins_scans_of_tables(store):
    named, bare = (se.open_scan(store(mechanisms=table)) for table in (TABLE, {"r": [0.38, 0.41], "b": 1.2, "c": 1.4}))
    both = xr.concat([named, bare.assign_coords(name="")], "mechanism")
    pd.testing.assert_frame_equal(se.designs(both, "chebyshev"), se.designs([named, bare], "chebyshev"))
