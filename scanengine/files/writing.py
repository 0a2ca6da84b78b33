"""Tables of rows to a file, a part at a time."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
import orjson
from numpy.typing import NDArray

from .arrays import write_mat_table
from .json_text import to_json
from .output import replacing
from .table import FORMULA_STARTS
from .workbooks import write_workbook

if TYPE_CHECKING:
    import pandas as pd

_JSON_ROWS, _CSV_ROWS = 10_000, 50_000  # at a time, which bounds the memory
# A column with no more than so few values among so many samples is printed value by value.
_FEW_VALUES, _SAMPLES = 4, 256


def write_table(parts: Iterable[pd.DataFrame], path: Path) -> int:
    """Write the parts as one table, in the format of the path's suffix. Returns the number of rows."""
    rows = 0

    def counted() -> Iterator[pd.DataFrame]:
        nonlocal rows
        for part in parts:
            rows += len(part)
            yield part

    stream = counted()
    first = next(stream)
    whole = itertools.chain([first], stream)
    with replacing(path) as partial:
        if partial.suffix == ".parquet":
            _write_parquet(first, whole, partial)
        elif partial.suffix == ".xlsx":
            write_workbook(whole, partial)
        elif partial.suffix == ".mat":
            write_mat_table(whole, partial)
        elif partial.suffix == ".json":
            with partial.open("w") as file:
                write_json(whole, file)
        else:
            _write_csv(first, whole, partial)
    return rows


def write_columns(columns: dict[str, list[Any]], path: Path) -> None:
    """As `write_table`, for a few rows. CSV does without pandas, whose import takes half as long as a search."""
    if path.suffix.lower() != ".csv":
        import pandas as pd

        write_table([pd.DataFrame(columns)], path)
        return
    cells = (["" if one != one else _as_text(one) for one in column] for column in columns.values())
    with replacing(path) as partial:
        partial.write_bytes(_header(columns) + _lines(zip(*cells, strict=True)).encode())


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _header(table: pd.DataFrame | dict[str, list[Any]]) -> bytes:
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    marked = not all(str(text).isascii() for text in [*table, *table.get("name", ())])
    return _lines([map(_as_text, table)]).encode("utf-8-sig" if marked else "utf-8")


def _write_csv(first: pd.DataFrame, parts: Iterable[pd.DataFrame], path: Path) -> None:
    with path.open("wb") as file:
        file.write(_header(first))
        for part in parts:
            for start in range(0, len(part), _CSV_ROWS):
                file.write(_csv(part.iloc[start : start + _CSV_ROWS]))


def _csv(table: pd.DataFrame) -> bytes:
    """The rows as lines of CSV.

    Python takes a microsecond to print a float. So floats go through orjson, and what repeats is printed once.
    """
    columns = [column for _, column in table.items()]
    if any(_needs_pandas(column) for column in columns):
        return _with_formulas_escaped(table).to_csv(header=False, index=False, lineterminator="\n").encode()
    floats: list[NDArray[np.float64]] = []
    texts = {}  # by their place among the floats, where a column of NaN leaves a blank for them
    for varies, run in itertools.groupby(columns, _varies):
        if varies:
            floats += [column.to_numpy() for column in run]
        else:
            texts[len(floats)] = _repeated_cells(list(run))
            floats.append(np.full(len(table), np.nan))
    numbers = np.column_stack(floats)
    _, column_of_blank = np.nonzero(np.isnan(numbers))
    blanks = np.full(column_of_blank.size, b"", object)  # the table's own NaNs stay empty
    for place, cells in texts.items():
        blanks[column_of_blank == place] = cells
    return _template(numbers) % tuple(blanks.tolist())


def _template(numbers: NDArray[np.float64]) -> bytes:
    r"""Lines of CSV with %b for each NaN: the JSON [[1.0,null],[2.0,3.0]] becomes 1.0,%b\n2.0,3.0\n.

    Filling one template is faster than joining the cells of each row.
    """
    letters = np.frombuffer(bytearray(orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)), np.uint8)
    row_ends = np.flatnonzero(letters == ord("]"))[:-1]
    letters[row_ends + 1] = ord("[")  # so that what follows a row is deleted with the opening brackets
    return letters.tobytes().translate(bytes.maketrans(b"]nu", b"\n%b"), delete=b"[l")


def _repeated_cells(columns: list[pd.Series]) -> NDArray[np.object_]:
    """Each row's cells of these columns, as one text. Each distinct combination of values is printed once."""
    import pandas as pd

    codes, cells = np.zeros(len(columns[0]), np.intp), [""]
    for column in columns:
        own, values = pd.factorize(column, use_na_sentinel=False)
        texts, size = ["" if pd.isna(value) else str(value) for value in values], len(values)
        codes, pairs = pd.factorize(codes * size + own) if size > 1 else (codes, range(len(cells)))
        cells = [f"{cells[pair // size]},{texts[pair % size]}" for pair in pairs]
    return np.array([cell[1:].encode() for cell in cells], object)[codes]


def _varies(column: pd.Series) -> bool:
    """Whether it holds floats that seldom repeat."""
    if column.dtype != float:
        return False
    sample = column.to_numpy()[:: len(column) // _SAMPLES + 1]
    return np.unique(sample).size > _FEW_VALUES


def _needs_pandas(column: pd.Series) -> bool:
    """Whether pandas must print it: users' text may need quotes, and JSON has no infinity."""
    if column.dtype.name == "category":
        return not all(str(word).isidentifier() for word in column.cat.categories)
    return column.dtype.kind not in "if" or (column.dtype.kind == "f" and bool(np.isinf(column.to_numpy()).any()))


def _with_formulas_escaped(table: pd.DataFrame) -> pd.DataFrame:
    import pandas as pd

    texts = {name: column for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)}
    return table.assign(**{name: column.astype(object).map(_as_text) for name, column in texts.items()})


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def write_json(parts: Iterable[pd.DataFrame], file: TextIO) -> None:
    opening = "["
    for part in parts:
        for start in range(0, len(part), _JSON_ROWS):
            for row in part.iloc[start : start + _JSON_ROWS].to_dict("records"):
                file.write(f"{opening}\n{to_json(row)}")
                opening = ","
    file.write("[]\n" if opening == "[" else "\n]\n")


def _write_parquet(first: pd.DataFrame, parts: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow
    import pyarrow.parquet

    schema = pyarrow.Schema.from_pandas(first, preserve_index=False)
    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        for part in parts:
            writer.write_table(pyarrow.Table.from_pandas(part, schema, preserve_index=False))
