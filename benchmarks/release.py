"""The releases, taken from git, to measure against in the same run."""

import functools
import importlib
import io
import subprocess
import sys
import tarfile
from pathlib import Path
from types import ModuleType

from .timing import Process, python

COMMITS = {"1.0": "f886024024413dcd0a04389827ad595a80578a50", "1.1": "9c05ee2640ad7e9f36dee1160b816e111d85293f"}


@functools.cache
def released(folder: Path, release: str = "1.0") -> ModuleType:
    """Its imports are all relative, so it can stand beside the current package under another name."""
    name = f"scanengine_{release.replace('.', '_')}"
    command = ["git", "archive", f"{COMMITS[release]}:scanengine"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command, cwd=Path(__file__).parents[1]))) as files:
        files.extractall(folder / name, filter="data")
    sys.path.append(str(folder))
    importlib.invalidate_caches()
    return importlib.import_module(name)


def released_command(folder: Path, *arguments: str | Path, release: str = "1.0", **environment: str) -> Process:
    return python("-m", released(folder, release).__name__, *arguments, PYTHONPATH=str(folder), **environment)
