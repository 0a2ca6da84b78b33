"""The compile cache, tried with the smallest kernel on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import finish, start

import scanengine as se

PROGRAM = "from scanengine.points.kernel_calls import linkage_types; print(linkage_types([0.2, 1.2, 1.4, 1]))"


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(
        Path(se.__file__).parent, tmp_path / "scanengine", ignore=shutil.ignore_patterns("__pycache__")
    )


def launch(package, cache, program=PROGRAM, **variables):
    environment = os.environ | {"SCANENGINE_CACHE": str(package.parent / cache), "PYTHONDONTWRITEBYTECODE": "1"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", program], cwd=package.parent, env=environment | variables, **pipes)


def test_started_together_then_damaged_then_upgraded(package):
    installed = sorted(package.rglob("*"))
    results = [finish(process) for process in [launch(package, "cache") for _ in range(3)]]
    assert [out for _, out, _ in results] == ["4\n"] * 3 and any("Compiling kernels" in err for *_, err in results)
    assert finish(launch(package, "cache")) == (0, "4\n", "")
    assert sorted(package.rglob("*")) == installed  # so a read-only install serves

    (compiled,) = package.parent.glob("cache/**/*.nbc")
    compiled.write_bytes(compiled.read_bytes()[:100])
    assert finish(launch(package, "cache"))[:2] == (0, "4\n")

    callee = package / "kernels" / "linkage.py"
    callee.write_text(callee.read_text("utf-8").replace("= 4, 5, 6, 7", "= 44, 5, 6, 7"), "utf-8")
    assert finish(launch(package, "cache"))[1] == "44\n"


def test_nowhere_to_write(package):
    (package.parent / "file").touch()
    status, out, err = finish(launch(package, "file/cache"))
    assert (status, out) == (0, "4\n") and "set SCANENGINE_CACHE" in err


def test_disabled_jit_is_refused_and_deletes_nothing(package):
    assert finish(launch(package, "cache"))[1] == "4\n"
    cached = {file: file.read_bytes() for file in package.parent.glob("cache/**/*.nb?")}
    program = "import sys; from scanengine.cli import main; sys.exit(main(['analyze', '0.2', '1.2', '1.4']))"
    status, out, err = finish(launch(package, "cache", program, NUMBA_DISABLE_JIT="1"))
    assert (status, out, err.count("\n")) == (2, "", 1) and "NUMBA_DISABLE_JIT" in err
    assert "InputError: NUMBA_DISABLE_JIT" in launch(package, "cache", NUMBA_DISABLE_JIT="1").communicate()[1]
    assert cached and cached == {file: file.read_bytes() for file in package.parent.glob("cache/**/*.nb?")}


def test_disabled_jit_is_refused_before_a_store_is_replaced(job, stores):
    store = shutil.copytree(stores["counts"], job.with_suffix(".zarr"))
    files = sorted(store.rglob("*"))
    status, _, err = finish(start("run", job, "--overwrite", env=os.environ | {"NUMBA_DISABLE_JIT": "1"}))
    assert status == 2 and "NUMBA_DISABLE_JIT" in err and sorted(store.rglob("*")) == files
