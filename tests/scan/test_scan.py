import json
import shutil

import numpy as np
import pytest
import xarray as xr
from support import DATA, assert_same_values, blocks_done

import scanengine as se
from scanengine.points.kinds import KINDS
from scanengine.scan.job import space_of
from scanengine.scan.plan import bytes_per_mechanism, choose_blocks

GRID = {"r": [0.2, 0.37, 1.0, 1.6], "b": {"start": 0.6, "stop": 1.4, "step": 0.2}, "c": [0.6, 1.0, 1.4]}


def directly(scan, **options):
    return se.special_points(scan.r, scan.b, scan.c, **options)


@pytest.mark.parametrize(
    ("block_size", "workers"), [(None, 1), pytest.param(1, 2, marks=pytest.mark.slow), (7, 3), (24, 2)]
)
def test_a_scan_equals_special_points(tmp_path, block_size, workers):
    job = se.Job(points=list(KINDS), grid=GRID | {"phi1": {"step": 72}}, criteria={"tolerance": 0.01}, branch=-1)
    scan = se.run(job, tmp_path / "scan.zarr", block_size=block_size, workers=workers).load()
    expected = directly(scan, points=KINDS, phi1=np.arange(0, 360, 72), criteria={"tolerance": 0.01}, branch=-1)
    xr.testing.assert_equal(scan, expected)
    assert_same_values(tmp_path / "scan.zarr", expected)
    assert all(
        scan[name].attrs == expected[name].attrs and scan[name].dtype == expected[name].dtype
        for name in expected.data_vars
    )


def test_counts_float32_and_a_ground(tmp_path):
    grid = {"r": 30, "b": [96, 100], "c": 112}
    counts = se.run(se.Job(grid=grid, ground=80, keep="counts"), tmp_path / "counts.zarr")
    assert set(counts.data_vars) == {"linkage_type", "chebyshev_count", "burmester5_count"}
    assert counts.linkage_type.sizes == {"r": 1, "b": 2, "c": 1}
    single = se.run(se.Job(grid=grid, ground=80, precision="float32"), tmp_path / "single.zarr")
    xr.testing.assert_equal(single.chebyshev_k, directly(single, ground=80).chebyshev_k.astype("float32"))


def test_an_unfinished_cell_is_not_an_empty_one(tmp_path):
    job, store = se.Job(grid=GRID), tmp_path / "scan.zarr"
    whole = se.run(job, store, block_size=15).load()
    (store / "progress/done/0").unlink()
    with pytest.warns(se.UnfinishedScanWarning, match="of 60 mechanisms are not computed"):
        assert se.open_scan(store).chebyshev_count[0, 0, 0] == -1
    for chunk in [*store.glob("*/c/0/0/0/0"), *(path for path in store.glob("*/c/0/0/0") if path.is_file())]:
        chunk.unlink()
    first = xr.open_zarr(store).isel(r=0, b=0, c=0)
    assert (first.linkage_type, first.burmester5_count) == (-1, -1) and first.burmester5_k.isnull().all()

    kept = {path: path.stat().st_mtime_ns for path in store.glob("*/c/**/*") if path.is_file()}
    xr.testing.assert_equal(se.run(job, store), whole)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


def test_the_same_job_written_otherwise_resumes(cli, job):
    assert "Computed 12,000 mechanisms" in cli("run", job).out
    job.write_text(
        'points = ["burmester5", "chebyshev"]\nground = 1\n' + job.read_text().replace("step = 0.05", "num = 30")
    )
    again = cli("run", job, "--workers", 1, "--block-size", 10)
    assert "Nothing to do" in again.out and "crank_rocker" in again.out


def test_another_job_needs_overwrite(tmp_path):
    store = tmp_path / "scan.zarr"
    se.run(se.Job(grid=GRID), store)
    (store / "notes.txt").write_text("mine")
    other = se.Job(grid=GRID | {"c": 1.2}, points="chebyshev")
    with pytest.raises(se.InputError, match="differs in c, points"):
        se.run(other, store)
    assert "burmester5_k" not in se.run(other, store, overwrite=True)
    assert not (store / "burmester5_k").exists() and (store / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("what", ["file", "folder", "zarr"])
def test_overwrite_removes_nothing_but_a_scan(tmp_path, what):
    place = tmp_path / "precious"
    if what == "zarr":
        xr.Dataset({"r": ("x", [1.0])}).to_zarr(place, consolidated=False)
    else:
        file = place / "r" / "thesis.tex" if what == "folder" else place
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("years of work")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(se.InputError, match="not a scan store"):
        se.run(se.Job(grid=GRID), place, overwrite=True)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_lost_root_costs_no_block(tmp_path):
    job, store = se.Job(grid=GRID), tmp_path / "scan.zarr"
    whole = se.run(job, store).load()
    (store / "zarr.json").unlink()
    with pytest.raises(se.ScanError, match=r"zarr\.json is missing"):
        se.open_scan(store)
    written = (store / "linkage_type/c/0/0/0").stat().st_mtime_ns
    xr.testing.assert_equal(se.run(job, store), whole)
    assert (store / "linkage_type/c/0/0/0").stat().st_mtime_ns == written


def test_dry_run_writes_nothing_and_is_near(cli, job):
    forecast = json.loads(cli("run", job, "--dry-run", "--json").out)
    assert forecast["mechanisms"] == 12_000 and forecast["seconds"] > 0 and not job.with_suffix(".zarr").exists()
    cli("run", job)
    size = sum(path.stat().st_size for path in job.with_suffix(".zarr").rglob("*") if path.is_file())
    assert forecast["disk_bytes"] == pytest.approx(size, rel=0.3)


def test_status(cli, job):
    store = job.with_suffix(".zarr")
    cli("run", job, "--block-size", 6000)
    assert "complete" in cli("status", store).out
    (store / "progress/done/1").unlink()
    state = json.loads(cli("status", store, "--json", "--verify").out)
    assert (state["state"], state["blocks_done"], state["faults"]) == ("unfinished", blocks_done(store), [])
    assert state["job"]["grid"]["r"]["step"] == 0.05 and 0 < state["computed"] < 12_000


@pytest.mark.parametrize("keys", [{}, {"points": list(KINDS), "criteria": {}}])
def test_blocks_are_bounded_in_memory(keys):
    grid = {name: {"start": 0.1, "stop": 2, "num": 300} for name in "rbc"} | ({"phi1": {"num": 3600}} if keys else {})
    space = space_of(se.Job(grid=grid, **keys))
    assert np.prod(choose_blocks(space).block_shape) * bytes_per_mechanism(space) <= 40e6


@pytest.mark.parametrize(
    ("version", "name", "variables"), [(1, "grid", 10), (1, "table", 16), (2, "grid", 14), (2, "table", 16)]
)
def test_each_format_opens_whole(version, name, variables, tmp_path, cli):
    """Never make these stores anew: they stand for those that users have."""
    job = DATA / f"format{version}-{name}.toml"
    store = shutil.copytree(job.with_suffix(".zarr"), tmp_path / "old.zarr")
    old = se.open_scan(store).load()
    new = se.run(job, tmp_path / "new.zarr").load()
    assert old.attrs["format_version"] == version and len(old.data_vars) == variables
    xr.testing.assert_allclose(old, new[list(old.data_vars)], rtol=1e-5)
    assert cli("status", store, "--verify").status == 0
    assert "Nothing to do" in cli("run", job, "-o", store).out
    assert len(se.designs(store, "chebyshev")) == old.chebyshev_count.sum() > 0


@pytest.mark.parametrize("name", ["grid", "table"])
def test_metadata_and_coordinates_are_those_that_zarr_wrote(name, tmp_path):
    sample, store = DATA / f"format2-{name}.zarr", tmp_path / "new.zarr"
    scan = se.run(sample.with_suffix(".toml"), store)
    old, new = (json.loads((path / "zarr.json").read_text())["consolidated_metadata"] for path in (sample, store))
    for array, document in old["metadata"].items():
        written = json.loads((store / array / "zarr.json").read_text())
        assert written == new["metadata"][array] == document | {"attributes": written["attributes"]}
    for key in json.loads(scan.attrs["layout"])["coordinates"].values():
        assert (store / key).read_bytes() == (sample / key).read_bytes()


@pytest.mark.parametrize("name", ["grid", "table"])
@pytest.mark.parametrize("lost", ["progress/done/0", "zarr.json", "r/c/0"])
def test_an_unfinished_store_of_format_1_resumes_as_it_was(name, lost, tmp_path):
    original = DATA / f"format1-{name}.zarr"
    store = shutil.copytree(original, tmp_path / "old.zarr")
    (store / lost).unlink()
    resumed = se.run(DATA / f"format1-{name}.toml", store)
    xr.testing.assert_allclose(resumed, se.open_scan(original), rtol=1e-5)
    assert resumed.attrs["format_version"] == 1 and not (store / "progress/done/0").read_bytes()
    assert resumed.attrs["layout"][:] == se.open_scan(original).attrs["layout"][:] and not (store / "branch").exists()


def test_a_later_format_is_refused(tmp_path):
    store = shutil.copytree(DATA / "format1-grid.zarr", tmp_path / "later.zarr")
    root = store / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(se.InputError, match=r"has format 99.*Upgrade scanengine"):
        se.open_scan(store)
