"""Tables that are typed or pasted into a field. They are read as files are."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..dynamics.outer_loads import PROFILE_COLUMNS
from ..errors import InputError
from ..files.columns import Column, Table
from ..files.table import read_table


def pasted_table(text: str, columns: Sequence[Column], expected: str, name: str = "the table") -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text(text, "utf-8")
        try:
            table = read_table(path, columns, in_order=True)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name).removeprefix("the table, ")) from None
    if table.unused:
        raise InputError(f"expected only {expected}; leave out the column {', '.join(table.unused)}")
    return table


def pasted_profile(text: str) -> Table:
    """With no header, each row has all four numbers: fewer would leave open which loads they are."""
    has_header = not re.match(r"[-+.\d]", text)
    columns = PROFILE_COLUMNS if has_header else [replace(column, required=True) for column in PROFILE_COLUMNS]
    return pasted_table(text, columns, "phi1, force_x, force_y and load", "the profile")
