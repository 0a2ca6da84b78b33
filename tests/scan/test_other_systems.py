"""Stores and files on another kind of processor, and on systems that cannot replace an open file."""

import errno
import os
import shutil
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import xarray as xr
from other_processor import other_last_digits
from packaging.requirements import Requirement
from support import DATA, ROOT

import scanengine as se
from scanengine.files import output
from scanengine.scan.axes import Axis
from scanengine.scan.storage import LocalFiles

LOG_JOB = DATA / "format2-log.toml"  # its store is from release 1.2, on a processor with AVX-512
JOB = se.Job(grid={"r": 0.37, "b": 1.2, "c": 1.4}, points="chebyshev")


@pytest.mark.parametrize(("start", "stop", "num"), [("0.1", "5", 100), ("0.0002", "9000", 2001), ("3", "3", 1)])
def test_a_log_axis_is_rounded_from_its_exact_values(start, stop, num):
    with mpmath.workdps(40):
        exact = [mpmath.exp(power) for power in mpmath.linspace(mpmath.log(start), mpmath.log(stop), num)]
    axis = Axis("r", {"start": float(start), "stop": float(stop), "num": num, "scale": "log"})
    assert axis.values().tolist() == [float(f"{float(value):.14g}") for value in exact]


def test_an_older_store_with_log_axes_resumes_without_avx512(tmp_path):
    original = se.open_scan(LOG_JOB.with_suffix(".zarr"))
    new = se.run(LOG_JOB, tmp_path / "new.zarr")
    assert (new.r.values != original.r.values).any() and (new.phi1.values != original.phi1.values).any()
    store = shutil.copytree(LOG_JOB.with_suffix(".zarr"), tmp_path / "old.zarr")
    for lost in "progress/done/1", "ball_count/c/1/0/0", "zarr.json":
        (store / lost).unlink()
    command = [sys.executable, "-m", "scanengine", "run", LOG_JOB, "-o", store]
    subprocess.run(command, check=True, env=os.environ | {"NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"})
    xr.testing.assert_identical(se.open_scan(store), original)


@pytest.mark.parametrize(("old", "new"), [("stop = 5", "stop = 5.000000000001"), ("b = 1.2", "b = 1.3")])
def test_another_job_with_log_axes_is_still_refused(tmp_path, old, new):
    store = shutil.copytree(LOG_JOB.with_suffix(".zarr"), tmp_path / "old.zarr")
    (tmp_path / "job.toml").write_text(LOG_JOB.read_text().replace(old, new))
    with pytest.raises(se.InputError, match="holds another job"):
        se.run(tmp_path / "job.toml", store)


@pytest.mark.parametrize("older", [False, True])
def test_a_lost_log_axis_is_repaired(tmp_path, monkeypatch, older):
    with monkeypatch.context() as patch:
        if older:
            patch.setattr(Axis.values, "__defaults__", (np.geomspace,))
        before = se.run(LOG_JOB, tmp_path / "scan.zarr").load()
    (tmp_path / "scan.zarr/r/c/0").unlink()
    xr.testing.assert_identical(se.run(LOG_JOB, tmp_path / "scan.zarr"), before)


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("step", ["write", "mark"])
def test_a_block_repeated_on_another_processor(tmp_path, monkeypatch, cli, step, links):
    """One run stops before a step, while a second one does the whole block."""
    store, arrived, released = tmp_path / "scan.zarr", threading.Event(), threading.Event()
    se.run(JOB, store)
    (store / "progress/done/0").unlink()
    real = getattr(LocalFiles, step)

    def held(*arguments):
        if not arrived.is_set():
            arrived.set()
            assert released.wait(60)
        return real(*arguments)

    def unsupported(*arguments):
        raise OSError(errno.ENOTSUP, "not on this disk")

    monkeypatch.setattr(LocalFiles, step, held)
    monkeypatch.setattr("fcntl.flock", unsupported)
    if not links:
        monkeypatch.setattr(os, "link", unsupported)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(se.run, JOB, store)
        try:
            assert arrived.wait(60)
            with other_last_digits():
                other = se.run(JOB, store).load()
        finally:
            released.set()
        assert not first.result().chebyshev_k.equals(other.chebyshev_k)
    assert cli("status", store, "--verify").status == 0
    xr.testing.assert_equal(se.open_scan(store), se.run(JOB, tmp_path / "alone.zarr"))


def refuse(monkeypatch, name, times):
    """As Windows does while a reader has the file open."""
    real, refused = getattr(os, name), []

    def refusing(*paths, **keys):
        if os.path.exists(paths[-1]) and refused.count(paths[-1]) < times:
            refused.append(paths[-1])
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(*paths, **keys)

    monkeypatch.setattr(os, name, refusing)
    return refused


def test_a_store_waits_for_its_readers(tmp_path, monkeypatch):
    store = tmp_path / "scan.zarr"
    expected = se.run(JOB, store).load()
    (store / "chebyshev_k/c/0/0/0/0").write_bytes(b"damaged")
    replaced, removed = refuse(monkeypatch, "replace", 2), refuse(monkeypatch, "unlink", 1)
    xr.testing.assert_equal(se.run(JOB, store, verify=True), expected)
    xr.testing.assert_equal(se.run(JOB, store, overwrite=True), expected)
    assert {store / "chebyshev_k/c/0/0/0/0", store / "progress/done/0"} <= {*replaced}
    assert store / "zarr.json" in removed


@pytest.mark.parametrize("times", [2, 100])
def test_a_result_waits_for_its_reader_and_is_never_lost(cli, stores, tmp_path, monkeypatch, times):
    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(output, "_PAUSES", (0, 0, 0))
    refuse(monkeypatch, "replace", times)
    status, _, err = cli("designs", stores["points"], "chebyshev", "-o", "out.csv")
    (result,) = (path for path in tmp_path.iterdir() if path.read_text() != "old")
    assert "phi1" in result.read_text()
    if times == 2:
        assert status == 0 and result.name == "out.csv"
    else:
        assert status == 1 and "open in another program" in err and result.name in err


@pytest.mark.parametrize(
    ("system", "machine", "capped"),
    [("darwin", "x86_64", True), ("darwin", "arm64", False), ("linux", "x86_64", False)],
)
def test_intel_macs_get_the_last_numba_with_wheels(system, machine, capped):
    needs = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    there = {"sys_platform": system, "platform_machine": machine}
    limits = [
        need.specifier for need in needs if need.name == "numba" and (not need.marker or need.marker.evaluate(there))
    ]
    assert all("0.62.1" in limit for limit in limits)
    assert all("0.63.0" in limit for limit in limits) != capped
