"""A scan that its user has selected from, joined or saved gives the right answer, or a refusal with the cause."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import DATA

import scanengine as se

# xarray announces other defaults for its joins, and zarr that consolidation is not yet specified.
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:Consolidated metadata")
SIDES = {name: {"start": 0.6, "stop": 1.6, "step": 0.1} for name in "bc"}
LOW, HIGH, BOTH = (
    {"start": start, "stop": stop, "step": 0.05} for start, stop in ((0.1, 0.3), (0.35, 0.7), (0.1, 0.7))
)


@pytest.fixture
def scan(tmp_path):
    def run(r=BOTH, **keys):
        job = se.Job(**{"grid": SIDES | {"r": r}} | keys)
        return se.run(job, tmp_path / f"{len(list(tmp_path.iterdir()))}.zarr", block_size=100, progress=False)

    return run


@pytest.mark.parametrize("keep", ["points", "counts"])
@pytest.mark.parametrize("angle", [90, [90]])
def test_selecting_an_angle(scan, keep, angle):
    r = {"start": 0.05, "stop": 2.5, "step": 0.05}
    whole = scan(points="burmester", keep=keep, grid={"r": r, "b": 1.2, "c": [1.2, 1.4], "phi1": {"step": 10}})
    expected = se.boundary(whole, "burmester", at={"c": 1.4, "phi1": 90}).attrs["intervals"]
    assert len(expected) > 1
    assert se.boundary(whole.sel(phi1=angle), "burmester", at={"c": 1.4}).attrs["intervals"] == expected
    legend = se.map(whole.sel(phi1=angle), "burmester").figure.legends[0]
    assert [text.get_text() for text in legend.get_texts()][:2] == ["2 points", "no point"]


def test_joining_angles(scan):
    parts = [scan(points="ball", grid={"r": 0.3, **SIDES, "phi1": angles}) for angles in ([10, 20], [30], [10, 20, 30])]
    pd.testing.assert_frame_equal(se.designs(xr.concat(parts[:2], "phi1"), "ball"), se.designs(parts[2], "ball"))


def test_selecting_slots(scan):
    whole = scan()
    assert len(se.designs(whole.isel(chebyshev_slot=[0]), "chebyshev")) == (whole.chebyshev_count > 0).sum()
    for query, slot in (se.designs, 0), (se.boundary, [0]):
        with pytest.raises(se.InputError, match="only some"):
            query(whole.isel(chebyshev_slot=slot), "chebyshev")


@pytest.mark.parametrize("dim", ["branch", "r"])
@pytest.mark.parametrize("keep", ["points", "counts"])
def test_two_branches_joined(scan, dim, keep):
    lower = scan(HIGH if dim == "r" else LOW, branch=-1, keep=keep)
    joined = xr.concat([scan(LOW, keep=keep), lower], dim)
    with pytest.raises(se.InputError, match="differ in branch"):
        se.designs(joined, "chebyshev")
    part = joined.sel(branch=-1) if dim == "branch" else joined.sel(r=lower.r)
    pd.testing.assert_frame_equal(se.designs(part, "chebyshev"), se.designs(lower, "chebyshev"))


def test_settings_outlast_the_attributes(scan):
    whole = scan(branch=-1, criteria={"tolerance": 0.02})
    found = se.designs(whole.drop_attrs(), "chebyshev")
    assert (found.branch == -1).all() and (found.tolerance == 0.02).all()
    for lost, message in (["branch"], "which branch"), (["tolerance", "dwell_tolerance"], "which tolerance"):
        with pytest.raises(se.InputError, match=message):
            se.designs(whole.drop_attrs().drop_vars(lost), "chebyshev")
    with pytest.raises(se.InputError, match="differ in tolerance"):
        se.designs(xr.concat([whole, scan(0.8, branch=-1, criteria={})], "r"), "chebyshev")


@pytest.mark.parametrize(
    ("keys", "message"), [({"branch": -1}, "on branch 1"), ({"criteria": {"tolerance": 0.1}}, "its tolerances")]
)
def test_a_join_that_overrides_the_settings(scan, keys, message):
    parts = [scan(LOW, criteria={}), scan(HIGH, **{"criteria": {}} | keys)]
    with pytest.raises(se.InputError, match=message):
        se.designs(xr.concat(parts, "r", coords="minimal", compat="override"), "chebyshev")


def test_a_lost_ground(scan):
    whole = scan(ground=1.5)
    pd.testing.assert_frame_equal(se.designs(whole.drop_vars("ground"), "chebyshev"), se.designs(whole, "chebyshev"))
    with pytest.raises(se.InputError, match="lengths and ground"):
        se.designs(whole.drop_vars("ground").drop_attrs(), "chebyshev")


@pytest.mark.parametrize("join", [xr.merge, xr.combine_by_coords, lambda parts: xr.concat(parts, "r")])
@pytest.mark.parametrize("keys", [{"keep": "counts"}, {"criteria": {"tolerance": 0.01}, "branch": -1}])
def test_extending_a_scan(scan, join, keys):
    joined, whole = join([scan(HIGH, **keys), scan(LOW, **keys)]), scan(**keys)
    for query, options in (se.designs, {}), (se.boundary, {"at": {"b": 1.2}}), (se.pareto, {"maximize": "length"}):
        pd.testing.assert_frame_equal(query(joined, "chebyshev", **options), query(whole, "chebyshev", **options))


def test_extending_a_store_of_format_1(tmp_path):
    old = se.open_scan(DATA / "format1-grid.zarr")
    job = se.Job.from_file(DATA / "format1-grid.toml").model_dump()
    new = se.run(se.Job(**job | {"grid": job["grid"] | {"r": [35, 40]}}), tmp_path / "new.zarr")
    found = se.designs(xr.combine_by_coords([old, new]), "chebyshev")
    assert len(found) == old.chebyshev_count.sum() + new.chebyshev_count.sum() and (found.branch == -1).all()


@pytest.mark.parametrize("leaner", [{"keep": "counts"}, {}])
def test_a_join_with_a_scan_that_stores_less(scan, leaner):
    joined = xr.merge([scan(LOW, criteria={}), scan(HIGH, **leaner)])
    pd.testing.assert_frame_equal(se.designs(joined, "chebyshev"), se.designs(scan(criteria={}), "chebyshev"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Increasing number of chunks")
def test_a_join_with_gaps(scan):
    parts = [scan(LOW), scan(grid={"r": HIGH, "b": 1.2, "c": 1.4})]
    joined = xr.merge(parts, join="outer", compat="no_conflicts")
    with pytest.warns(se.UnfinishedScanWarning, match="in neither of the joined scans"):
        assert len(se.designs(joined, "chebyshev")) == sum(part.chebyshev_count.sum() for part in parts)
    with pytest.raises(se.InputError, match=r"r = 0\.1 twice"):
        se.designs(xr.concat([parts[0], parts[0]], "r"), "chebyshev")


def test_the_refusal_of_another_job_says_how_to_extend(tmp_path):
    se.run(se.Job(grid=SIDES | {"r": LOW}), tmp_path / "scan.zarr")
    with pytest.raises(se.InputError, match=r"holds another job.*xarray\.merge.*--criteria"):
        se.run(se.Job(grid=SIDES | {"r": BOTH}), tmp_path / "scan.zarr")


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("part", [{"r": 0.4}, {"r": slice(0.25, 0.65), "c": slice(0.9, None)}, {"b": [0.7, 1.5]}, {}])
def test_saving_a_part(scan, tmp_path, part, zarr_format):
    selected = scan(branch=-1).sel(part)
    selected.to_zarr(tmp_path / "part", zarr_format=zarr_format)
    saved = xr.open_zarr(tmp_path / "part")
    xr.testing.assert_equal(saved, selected)
    pd.testing.assert_frame_equal(se.designs(saved, "chebyshev"), se.designs(selected, "chebyshev"))


@pytest.mark.parametrize("version", [1, 2])
def test_a_dataset_whose_store_is_replaced(tmp_path, version):
    store, job = tmp_path / "scan.zarr", se.Job.from_file(DATA / "format1-grid.toml")
    shutil.copytree(DATA / "format1-grid.zarr", store) if version == 1 else se.run(job, store)
    stale = se.open_scan(store)
    se.run(se.Job(**job.model_dump() | {"ground": 81}), store, overwrite=True)
    for read in stale.chebyshev_k.compute, lambda: se.designs(stale, "chebyshev"):
        with pytest.raises(se.ScanError, match="has been replaced"):
            read()
    assert np.isfinite(se.open_scan(store).chebyshev_k).any()
