"""Each moving link's mass: from its plate, or from the user's table."""

import logging
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import pandas as pd

from ..base.checks import check_finite, one_number
from ..base.quantities import METRES
from ..design.design import Design
from ..design.mechanism import Mechanism
from ..errors import InputError, unknown_name
from ..files.columns import Column
from ..files.table import read_table
from ..making.plates import Plates

_COLUMNS = (
    Column("link", "text", required=True),
    Column("mass", "number", required=True),
    Column("inertia", "number", required=True),
    Column("x", required=True),
    Column("y", required=True),
)
_SI = {"mass": "kg", "inertia": "kgm2"}  # as a heading may spell them, but for signs and spaces
_WIDEST_GYRATION = 3  # against the longest link. A flywheel stays below it, and a wrong unit gives 100 or 1000 times


class _DataFrame(Protocol):
    @property
    def iloc(self) -> Any: ...


UserTable = str | os.PathLike[str] | _DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]


class Mass(NamedTuple):
    """A link's mass in kg, and its inertia in kg·m² about the `centre`, which is in the design's unit."""

    mass: float = 0.0
    inertia: float = 0.0
    centre: complex = 0j  # in the link's own frame


def moving_links(mechanism: Mechanism) -> list[str]:
    links = [link for link in mechanism.links if link != "frame"]
    return list(dict.fromkeys([*links, mechanism.follower.output_link] if mechanism.follower else links))


def _may_be_left_out(mechanism: Mechanism) -> str:
    """The output link, unless it is a lever on pins."""
    follower = mechanism.follower
    return follower.output_link if follower and (follower.slotted or not follower.turns) else ""


def plate_masses(plates: Plates, thickness: float, density: float) -> dict[str, Mass]:
    """The masses of the plates as they are cut, less their holes. Pins and spacers are not counted."""
    metre, radius = METRES[plates.design.unit], plates.pin / 2
    per_area, hole, found = density * thickness * metre**3, math.pi * radius**2, {}
    for link, plate in plates.by_link.items():
        if link == "frame":
            continue
        area, first, second = plate.outline.moments()
        for place in plate.holes.values():
            area -= hole
            first -= hole * place
            second -= hole * (radius**2 / 2 + abs(place) ** 2)
        centre = first / area
        found[link] = Mass(per_area * area, per_area * (second - area * abs(centre) ** 2) * metre**2, centre)
    return found


def table_masses(table: UserTable, design: Design) -> dict[str, Mass]:
    """The checked masses of a table with a row for each link, or of a file that holds one."""
    is_file = isinstance(table, str | os.PathLike)
    source = str(table) if is_file else "masses"
    rows = _read(Path(source).expanduser(), design.unit) if is_file else _frame(table)
    links, found = moving_links(design.mechanism), {}
    for row in rows.to_dict("records"):
        link = str(row["link"]).strip().lower()
        if link not in links:
            raise InputError(f"{source}: {unknown_name('link', row['link'], links)}")
        if link in found:
            raise InputError(f"{source}: the {link} has more than one row")
        found[link] = _checked(row, f"{source}: the {link}'s")
    missing = [link for link in links if link not in found and link != _may_be_left_out(design.mechanism)]
    if missing:
        raise InputError(f"{source} has no row for the {' or the '.join(missing)}; a mass of 0 leaves a link out")
    _note_huge_inertias(found, design, source)
    return found


def _note_huge_inertias(masses: Mapping[str, Mass], design: Design, source: str) -> None:
    longest = max(*design.mechanism.linkage.lengths, design.mechanism.k)
    turning = {link: own for link, own in masses.items() if own.mass and link not in ("slider", "yoke")}
    radii = {link: math.sqrt(own.inertia / own.mass) / METRES[design.unit] for link, own in turning.items()}
    if huge := [link for link, radius in radii.items() if radius > _WIDEST_GYRATION * longest]:
        logging.getLogger("scanengine").warning(
            f"Note: {source}: the inertia of the {' and the '.join(huge)} seems too great. It is read as kg·m², which "
            f"gives the {huge[0]} a radius of gyration of {radii[huge[0]]:,.5g} {design.unit}, beside links of up to "
            f"{longest:.4g} {design.unit}. If it is in kg·mm², divide it by 1,000,000; if in kg·cm², by 10,000."
        )


def _checked(row: Mapping[str, Any], whose: str) -> Mass:
    numbers = {}
    for name in "mass", "inertia", "x", "y":
        numbers[name] = one_number(f"{whose} {name}", check_finite(f"{whose} {name}", row[name]))
        if name in _SI and numbers[name] < 0:
            raise InputError(f"{whose} {name} cannot be negative, but is {numbers[name]:g}")
    return Mass(numbers["mass"], numbers["inertia"], complex(numbers["x"], numbers["y"]))


def user_frame(table: Any, key: str, expected: str) -> pd.DataFrame:
    """A table in memory, whose `key` column may be its index. An error says what was `expected`."""
    try:
        rows = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}: {error}") from None
    return rows.reset_index() if rows.index.name == key and key not in rows else rows


def _frame(table: Any) -> pd.DataFrame:
    names = [column.name for column in _COLUMNS]
    expected = f"masses must be a table with the columns {', '.join(names)}"
    rows = user_frame(table, "link", expected)
    if missing := [name for name in names if name not in rows]:
        raise InputError(f"{expected}, but it lacks {', '.join(missing)}")
    return rows


def _read(path: Path, unit: str) -> pd.DataFrame:
    table = read_table(path, _COLUMNS)
    for name, wanted in _SI.items():
        # Not the unit that the reader finds: to it, the g of "mass (g)" is the symbol of a link.
        stated = table.headings[name].casefold().partition(name)[2].strip(" _,/()[]*`").removeprefix("in ")
        if "".join(filter(str.isalnum, stated.replace("²", "2"))) not in ("", wanted):
            raise InputError(f"{path}: the {name} is in {stated}; give masses in kg, and inertias in kg·m²")
    if table.unit and table.unit != unit:
        raise InputError(f"{path}: x and y are in {table.unit}, but the design is in {unit}")
    if table.unused:
        warnings.warn(f"{path}: {table.unused_note}", stacklevel=2)
    return pd.DataFrame(table.columns)
