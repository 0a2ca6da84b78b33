"""The variables of a .mat file, as the lists, dicts, numbers and text that JSON would give."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError

_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")  # the end of the header, in either byte order
_OTHER_FORMATS = {
    b"\x89HDF": "HDF5",
    b"#": "Octave's text format",
    b"Octave-1-": "Octave's binary format",
    b"\x1f\x8b": "Octave's zipped format",
}


def read_mat(path: Path) -> dict[str, Any]:
    from scipy.io.matlab import MatlabOpaque

    _refuse_other_formats(path)
    variables = {name: own for name, own in _load(path).items() if not name.startswith("__")}
    readable = {name: _plain(own) for name, own in variables.items() if not isinstance(own, MatlabOpaque)}
    if len(readable) < len(variables):
        cause = (
            f"{path}: MATLAB's objects, such as tables and strings, are not read. "
            "Save table2struct(t) in place of a table, and char(s) in place of a string"
        )
        if not readable:
            raise InputError(cause)
        warnings.warn(cause, stacklevel=2)
    return readable


def _refuse_other_formats(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(128)
    cure = f"""save('{path.name}', '-v7')"""
    other = next((name for mark, name in _OTHER_FORMATS.items() if start.startswith(mark)), None)
    if start.endswith(_VERSION_7_3):
        other = "MATLAB's format 7.3"
    if other:
        raise InputError(f"{path} is in {other}, which is not read. Load it, and save it again with {cure}")
    if start.isascii() and b"\0" not in start:
        raise InputError(f"{path} is text, as from save -ascii, and no MAT file. Save the variables with {cure}")


def _load(path: Path) -> dict[str, Any]:
    from scipy.io.matlab import loadmat, varmats_from_mat

    variables: dict[str, Any] = {}
    # It warns that objects share the name None, and `read_mat` has a better word on those.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            return dict(loadmat(file))
        except TypeError:  # SciPy miscounts the letters that take two units of UTF-16
            parts = varmats_from_mat(file)
    for name, part in parts:
        try:
            variables |= loadmat(part)
        except TypeError:
            warnings.warn(
                f"{path}: the variable {name!r} cannot be read, and is left out. If it holds an emoji, remove that",
                stacklevel=2,
            )
    return variables


def _plain(array: Any) -> Any:
    """The array in Python's own types.

    A struct becomes a dict, a vector a list, and a matrix a list of its rows. One value stands alone.
    """
    if type(array) is not np.ndarray:  # sparse, a function or an object
        return array
    if array.dtype.names:
        values = [{name: _field(record[name]) for name in array.dtype.names} for record in array.ravel("F")]
    elif array.dtype == object:
        values = [_field(cell) for cell in array.ravel("F")]
    elif array.dtype.kind == "U":
        return array.item() if array.size == 1 else array.ravel().tolist() or ""
    else:
        values = np.atleast_1d(array.squeeze()).tolist() if array.size else []
    return values[0] if len(values) == 1 else values


def _field(array: Any) -> Any:
    """A field's plain value; None for MATLAB's [], which marks a cell that is left empty."""
    value = _plain(array)
    return None if isinstance(value, list) and not value else value
