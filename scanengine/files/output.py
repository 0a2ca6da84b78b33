"""Files that users ask for: checked before the work, and never left half written."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, ScanError, import_extra

PICTURES = (".png", ".svg", ".pdf")
TABLES = (".csv", ".json", ".parquet", ".xlsx", ".mat")
DRAWINGS = (*PICTURES, ".gif", ".dxf", *TABLES)
ARRAYS = (".nc", ".mat")
_EXTRAS = {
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


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name with the same suffix, which replaces `path` once it is whole."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix.lower()}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise ScanError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        partial.unlink(missing_ok=True)
