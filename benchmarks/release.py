"""The first release, taken from git, to measure against in the same run."""

import functools
import importlib
import io
import subprocess
import sys
import tarfile
from pathlib import Path
from types import ModuleType

from .timing import Process, python

COMMIT = "f886024024413dcd0a04389827ad595a80578a50"
_NAME = "scanengine_release"


@functools.cache
def released(folder: Path) -> ModuleType:
    """Its imports are all relative, so it can stand beside the current package under another name."""
    archive = subprocess.check_output(["git", "archive", f"{COMMIT}:scanengine"], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / _NAME, filter="data")
    sys.path.append(str(folder))
    return importlib.import_module(_NAME)


def released_command(folder: Path, *arguments: str | Path, **environment: str) -> Process:
    released(folder)
    return python("-m", _NAME, *arguments, PYTHONPATH=str(folder), **environment)
