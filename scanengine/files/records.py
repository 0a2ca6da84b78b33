"""Tables in the formats that programs write, whose numbers need no interpreting."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, import_extra
from .text import parse_file

RECORDS = (".json", ".parquet", ".mat")


def read_records(path: Path) -> list[dict[str, Any]]:
    try:
        rows = _READERS[path.suffix.lower()](path) if path.stat().st_size else []
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except Exception as error:  # each library has its own for a file that is not its format
        raise InputError(f"{path} is not a table: {error}") from None
    rows = [rows] if isinstance(rows, dict) else rows
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{path} is not a table: expected a list of rows with named cells")
    if not rows:
        raise InputError(f"{path} is empty: it has no rows")
    return rows


def _json(path: Path) -> Any:
    return parse_file(path, lambda text: json.loads(text.strip() or "[]"))


def _parquet(path: Path) -> Any:
    with path.open("rb") as file:
        return import_extra("pyarrow.parquet", "parquet", "Parquet").ParquetFile(file).read().to_pylist()


def _mat(path: Path) -> Any:
    from scipy.io import loadmat

    columns = {name: values.ravel() for name, values in loadmat(path).items() if not name.startswith("__")}
    cells = [
        ["".join(cell) for cell in values] if values.dtype == object else values.tolist() for values in columns.values()
    ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


_READERS = {".json": _json, ".parquet": _parquet, ".mat": _mat}
