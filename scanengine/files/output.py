"""Files that users ask for: checked before the work, and never left half written."""

import os
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, ScanError, import_extra

PICTURES = (".png", ".svg", ".pdf")
TABLES = (".csv", ".json", ".parquet", ".xlsx", ".mat")
DRAWINGS = (*PICTURES, ".gif", ".dxf", *TABLES)
MESH = ".stl"
MAPS = (*PICTURES, MESH)
ARRAYS = (".nc", ".mat")
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)  # seconds
_EXTRAS = {
    MESH: ("skimage.measure", "mesh", "A mesh", "scikit-image"),
    ".parquet": ("pyarrow", "parquet", "Parquet"),
    ".dxf": ("ezdxf", "dxf", "DXF"),
    ".xlsx": ("openpyxl", "excel", "A workbook"),
}


def checked_output(path: str | os.PathLike[str], suffixes: Collection[str]) -> Path:
    path = Path(path).expanduser()
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    if extra := _EXTRAS.get(path.suffix.lower()):
        import_extra(*extra)
    return path


def when_free(change: Callable[..., object], *paths: Path) -> None:
    """Replace or remove a file. Windows and its shares refuse while a reader has it open, so wait some seconds."""
    for pause in _PAUSES:
        try:
            change(*paths)
            return
        except PermissionError:
            time.sleep(pause)
    change(*paths)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name with the same suffix, which replaces `path` once it is whole."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix.lower()}")
    try:
        yield partial
        try:
            when_free(os.replace, partial, path)
        except PermissionError as error:
            kept = partial.rename(path.with_stem(f"{path.stem}-{uuid.uuid4().hex[:6]}"))
            raise ScanError(
                f"cannot replace {path}: {error.strerror}; is it open in another program? The result is in {kept}"
            ) from error
    except OSError as error:
        raise ScanError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        partial.unlink(missing_ok=True)
