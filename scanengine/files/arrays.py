"""Named arrays for MATLAB and Octave, and Datasets as netCDF."""

import logging
import re
import struct
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .output import replacing

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MOST_BYTES = 2**31 - 2**20  # both formats count bytes in 32 bits
# The MAT format's numbers for kinds of data, and for classes of array.
_INT8, _INT32, _UINT32, _MATRIX, _UTF16, _UTF32 = 1, 5, 6, 14, 17, 18
_CELL, _CHAR = 1, 4
_CELL_BYTES = 64  # the most that a cell of text takes beside its letters
_LONGEST_NAME = 63  # of a variable
_SIGN_WORDS = {"**": "power", "+": "plus", "-": "minus", "*": "times", "/": "over"}


def _write_mat(variables: Mapping[str, Any], path: Path) -> None:
    from scipy.io import savemat

    texts = {name: own for name, own in variables.items() if getattr(own, "dtype", None) == np.dtype(object)}
    others = {name: own for name, own in variables.items() if name not in texts}
    savemat(path, others, do_compression=True, oned_as="column", long_field_names=True)
    with path.open("ab") as file:
        file.writelines(_cell_array(name, own.ravel().tolist()) for name, own in texts.items())


def _cell_array(name: str, texts: list[str]) -> bytes:
    """A cell array of text in UTF-16, as MATLAB has it. Octave cuts short SciPy's UTF-8, unless it is all ASCII."""

    def element(kind: int, content: bytes) -> bytes:
        return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)

    def matrix(array_class: int, shape: tuple[int, int], label: str, content: bytes) -> bytes:
        flags, sizes = element(_UINT32, struct.pack("=II", array_class, 0)), element(_INT32, struct.pack("=ii", *shape))
        return element(_MATRIX, flags + sizes + element(_INT8, label.encode()) + content)

    def letters(text: str) -> bytes:
        # SciPy cannot read a letter that takes two units of UTF-16, as an emoji does.
        kind, encoding = (_UTF32, "utf-32") if _has_wide_letters(text) else (_UTF16, "utf-16")
        byte_order_mark = "".encode(encoding)
        return matrix(_CHAR, (1, len(text)), "", element(kind, text.encode(encoding).removeprefix(byte_order_mark)))

    cells = {text: letters(text) for text in set(texts)}
    return matrix(_CELL, (len(texts), 1), name, b"".join(cells[text] for text in texts))


def _has_wide_letters(text: str) -> bool:
    return max(text, default="") > "\uffff"


def _cell_array_bytes(cells: Iterable[Any]) -> int:
    counts = Counter(cell if isinstance(cell, str) else "" for cell in cells)
    return sum(
        count * (_CELL_BYTES + len(text) * (4 if _has_wide_letters(text) else 2)) for text, count in counts.items()
    )


def _mat_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind in "OUT":
        return np.dtype(object)
    # MATLAB's integers saturate and round in any sum with them.
    return np.dtype(float) if dtype.kind == "i" else dtype


def written_bytes(dataset: "xr.Dataset", suffix: str) -> int:
    """The size of the arrays as `write_dataset` writes them, before compression. Only text is loaded."""
    size = 0
    for variable in dataset.variables.values():
        if variable.dtype.kind not in "OUT":
            size += variable.size * (_mat_dtype(variable.dtype) if suffix == ".mat" else variable.dtype).itemsize
            continue
        texts = variable.values.ravel().tolist()
        if suffix == ".mat":
            size += _cell_array_bytes(texts)
        else:  # netCDF pads all to the longest
            size += len(texts) * max((len(text.encode()) for text in texts), default=0)
    return size


def write_mat_table(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    """Write a column vector of doubles for each column, or a cell array for text."""
    import pandas as pd

    held, size = [], 0
    for part in parts:
        held.append(part)
        for _, column in part.items():
            size += 8 * len(column) if pd.api.types.is_numeric_dtype(column) else _cell_array_bytes(column.tolist())
        if size > MOST_BYTES:
            raise InputError("a .mat file holds 2 GB, and the table is larger; add a condition, or write CSV")
    table = pd.concat(held)
    columns: dict[str, Any] = {}
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(float, na_value=np.nan)
        else:
            values = np.array([cell if isinstance(cell, str) else "" for cell in column], object)
        columns[_variable_name(str(name), {*columns, *table.columns})] = values.reshape(-1, 1)
    _write_mat(columns, path)


def _variable_name(heading: str, taken: Collection[str]) -> str:
    """The heading; or if MATLAB could not load that, a name like it that is not `taken`."""
    if heading.isascii() and heading.isidentifier() and len(heading) <= _LONGEST_NAME:
        return heading
    words = [_SIGN_WORDS.get(word, word) for word in re.findall(r"\*\*|[-+*/]|[^\W_]+", heading, re.ASCII)]
    name = re.sub(r"^(?![A-Za-z])", "x", "_".join(words))[:_LONGEST_NAME]
    stem, number = name[: _LONGEST_NAME - 4], 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    logging.getLogger("scanengine").warning("Note: the column %r is the variable %s.", heading, name)
    return name


def write_dataset(dataset: "xr.Dataset", path: Path) -> None:
    """Write netCDF or a .mat file. There, the struct `dims` names each array's dimensions, beside the `attrs`."""
    with replacing(path) as partial:
        if partial.suffix == ".nc":
            dataset.to_netcdf(partial, engine="scipy")
            return
        arrays = {str(name): variable.values for name, variable in dataset.variables.items()}
        arrays = {name: values.astype(_mat_dtype(values.dtype), copy=False) for name, values in arrays.items()}
        dims = {str(name): np.array(array.dims, object).reshape(1, -1) for name, array in dataset.data_vars.items()}
        _write_mat(arrays | {"dims": dims, "attrs": dataset.attrs}, partial)
