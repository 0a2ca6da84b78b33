"""Files for the browser to save. Each is written by the library, in a folder that lasts no longer."""

import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...design.design import Design
from ...files.output import checked_output
from ...files.writing import write_table
from ...plots.drawing import draw

_WRITING = threading.Lock()  # matplotlib is not safe for threads


def content_of(name: str, write: Callable[[Path], object]) -> bytes:
    with _WRITING, tempfile.TemporaryDirectory() as folder:
        path = checked_output(Path(folder, name), [Path(name).suffix])
        write(path)
        return path.read_bytes()


def write_design(arguments: Mapping[str, Any], path: Path) -> None:
    """Its row to a CSV file, and its drawing to any other."""
    if path.suffix == ".csv":
        write_table([pd.DataFrame([Design.of(arguments).as_row()])], path)
    else:
        draw(**arguments, output=path)
