"""A version of the package in a process of its own, which steps through a benchmark as it is told."""

import io
import logging
import multiprocessing
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .workload import ROOT, Benchmark, Measured, Workload

_FOLDER = ROOT / "build" / "benchmarks"  # not the system's temporary folder, which may be in memory


def unpacked(commit: str) -> Path:
    """A folder with that commit's package. It stays, so that its kernels are compiled once."""
    git = ["git", "-C", str(ROOT)]
    found = subprocess.run([*git, "rev-parse", "--verify", f"{commit}^{{commit}}"], capture_output=True, text=True)
    if found.returncode:
        sys.exit(f"git knows no commit {commit!r}")
    sha = found.stdout.strip()
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output([*git, "archive", sha, "scanengine"]))) as files:
        files.extractall(_FOLDER / sha, filter="data")
    return _FOLDER / sha


@contextmanager
def version(root: Path) -> Iterator[Executor]:
    """The process of the package in this folder. Submit `begin`, `advance` and `measure` to it."""
    _FOLDER.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix="scratch-", dir=_FOLDER) as scratch,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _enter, (root, scratch)) as process,
    ):
        try:
            yield process
        finally:
            process.submit(begin, tuple)  # closes a benchmark that was cut short, and so its servers


def _enter(root: Path, scratch: str) -> None:
    sys.path.insert(0, str(root))
    os.environ["PYTHONPATH"] = str(root)
    if root != ROOT:
        os.environ["SCANENGINE_CACHE"] = str(root / "kernels")
    os.chdir(scratch)
    logging.disable(logging.WARNING)
    import scanengine

    assert Path(scanengine.__file__).parents[1] == root, f"{scanengine.__file__} is not in {root}"


_benchmark: Benchmark
_workload: Workload


def begin(benchmark: Callable[[], Benchmark]) -> None:
    global _benchmark
    _benchmark = benchmark()


def advance() -> Workload | str | None:
    """The benchmark's next step, or None at its end. A workload's work stays in this process."""
    global _workload
    step = next(_benchmark, None)
    if not isinstance(step, Workload):
        return step
    _workload = step
    return replace(step, work=object, peer=step.peer and replace(step.peer, work=object))


def measure(peer: bool = False) -> Measured:
    return (_workload.peer if peer else _workload).measure()
