"""A path's points from a user's table."""

import logging
import warnings
from pathlib import Path

import pandas as pd

from ...design.rows.headings import PATH_COLUMNS
from ...files.table import read_table


def read_path(path: Path) -> tuple[pd.DataFrame, str]:
    """The points, with any crank angles in degrees; and the unit of the lengths if the table states it."""
    table = read_table(path, PATH_COLUMNS, in_order=True)
    if table.assumed:
        logging.getLogger("scanengine").warning("Note: %s.", table.assumed)
    if table.unused:
        warnings.warn(f"{path}: {table.unused_note}; crank angles need the heading phi1", stacklevel=2)
    return pd.DataFrame(table.columns), table.unit
