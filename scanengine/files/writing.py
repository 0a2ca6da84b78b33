"""Tables of rows to a file, a part at a time."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np
import orjson
import pandas as pd
from numpy.typing import NDArray

from .arrays import write_mat_table
from .json_text import to_json
from .output import replacing
from .table import FORMULA_STARTS
from .workbooks import write_workbook

_JSON_ROWS, _CSV_ROWS = 10_000, 50_000


def write_table(parts: Iterable[pd.DataFrame], path: Path) -> int:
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
            # Excel takes a file for UTF-8 only if it has a byte-order mark.
            marked = "name" in first and not all(map(str.isascii, first["name"]))
            with partial.open("wb") as binary:
                binary.write(
                    first.head(0).to_csv(index=False, lineterminator="\n").encode("utf-8-sig" if marked else "utf-8")
                )
                for part in whole:
                    binary.writelines(_csv(part.iloc[n : n + _CSV_ROWS]) for n in range(0, len(part), _CSV_ROWS))
    return rows


def _csv(table: pd.DataFrame) -> bytes:
    """Python takes a microsecond to print a float. So floats go through orjson, and what repeats is printed once."""
    columns = [column for _, column in table.items()]
    if any(_needs_care(column) for column in columns):
        return _as_text(table).to_csv(header=False, index=False, lineterminator="\n").encode()
    floats: list[NDArray[np.float64]] = []
    texts = {}
    for varies, group in itertools.groupby(columns, _varies):
        run = list(group)
        if not varies:
            texts[len(floats)] = _repeating(run)
        floats += [column.to_numpy() for column in run] if varies else [np.full(len(table), np.nan)]
    numbers = np.column_stack(floats)
    # JSON's rows become lines, and each of its nulls a blank that is filled with text, or with nothing.
    letters = np.frombuffer(bytearray(orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)), np.uint8)
    letters[np.flatnonzero(letters == ord("]"))[:-1] + 1] = ord("[")
    form = letters.tobytes().translate(bytes.maketrans(b"]nu", b"\n%b"), b"[l")
    place = np.nonzero(np.isnan(numbers))[1]
    fillings = np.full(place.size, b"", object)
    for n, cells in texts.items():
        fillings[place == n] = cells
    return form % tuple(fillings.tolist())


def _repeating(columns: list[pd.Series]) -> NDArray[np.object_]:
    """Each row's cells of these columns, as one text."""
    codes, cells = np.zeros(len(columns[0]), np.intp), [""]
    for column in columns:
        own, values = pd.factorize(column, use_na_sentinel=False)
        texts, size = ["" if pd.isna(value) else str(value) for value in values], len(values)
        codes, pairs = pd.factorize(codes * size + own) if size > 1 else (codes, range(len(cells)))
        cells = [f"{cells[pair // size]},{texts[pair % size]}" for pair in pairs]
    return np.array([cell[1:].encode() for cell in cells], object)[codes]


def _varies(column: pd.Series) -> bool:
    return column.dtype == float and np.unique(column.to_numpy()[:: len(column) // 256 + 1]).size > 4


def _needs_care(column: pd.Series) -> bool:
    """Users' text may need quotes, and JSON has no infinity."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return not all(str(word).isidentifier() for word in column.cat.categories)
    return column.dtype.kind not in "if" or (column.dtype.kind == "f" and bool(np.isinf(column.to_numpy()).any()))


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    if "name" not in table:
        return table
    return table.assign(name=["'" * name.startswith(FORMULA_STARTS) + name for name in table["name"]])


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
