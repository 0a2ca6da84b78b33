"""Crossings as rows: why the count changes, on which wall, and which point merges there, or begins to pass."""

import numpy as np
import pandas as pd

from ...base.checks import Arrays, Floats, within_turn
from ...base.plane import cross
from ...base.quantities import AXES, LENGTHS
from ...criteria.conditions import Comparison
from ...criteria.formulas import names_in
from ...points.kernel_calls import double_points, find_points, linkage_types, merged_points
from ...points.request import Request
from ..best import identity
from ..selection import Selection, constant, criterion_column, kind_column, take
from .bounds import with_ties
from .crossings import Crossings
from .walls import BOUND, IS_ASSEMBLY, LIMIT, PAIR, PLANES, POSITIONS, QUADRICS, Lines, columns_of

CAUSES = ("merging", "linkage_type", "assembly", "where")
# Each with its cause.
SURFACES = {
    "fifth_order": "merging",
    "cardan": "merging",
    "double_point": "merging",
    "change_point": "linkage_type",
    "assembly": "assembly",
    "crank_limit": "assembly",
    "where": "where",
}
_CODE = {name: code for code, name in enumerate(SURFACES)}
_CAUSE = np.array([CAUSES.index(cause) for cause in SURFACES.values()], np.int8)
_BESIDE = 1e-10  # of a crossing's place: where a condition is tried on its two sides
# Of the ground, or of the length if that is longer: how far beside a condition's edge its point is taken.
_INTO_PASSING = 1e-11, 1e-10, 5e-10
_MERGING = 0.05  # of the arm plus the ground: a pair that is farther apart is not about to merge


def _surfaces(guide: str) -> np.ndarray:
    """The code of each wall's surface, by the wall's number."""
    codes = np.empty(BOUND + 1, int)
    codes[PLANES] = np.where(IS_ASSEMBLY, _CODE["assembly"], _CODE["change_point"])
    codes[QUADRICS] = _CODE["cardan"]
    codes[POSITIONS] = _CODE["fifth_order" if guide == "line" else "double_point"]
    codes[[LIMIT, PAIR, BOUND]] = _CODE["crank_limit"], _CODE["double_point"], _CODE["where"]
    return codes


def explained(selection: Selection, lines: Lines, found: Crossings) -> Arrays:
    """The columns of `boundary`, with codes for names."""
    kind, wall = selection.kind, found.wall
    surface = _surfaces(kind.guide)[wall]
    columns, merged = columns_of(lines.at(found.line, found.place)), np.full((3, wall.size), np.nan)
    # Where the bound of a condition on lengths falls on another edge, the condition is given as the cause.
    on_length = np.zeros(wall.size, bool)
    for condition in selection.conditions:
        if condition.names <= LENGTHS.keys():
            holds_under = condition.holds(columns_of(lines.at(found.line, found.place * (1 - _BESIDE))))
            holds_over = condition.holds(columns_of(lines.at(found.line, found.place * (1 + _BESIDE))))
            on_length |= holds_under != holds_over
    surface[on_length] = _CODE["where"]

    if kind.swept and selection.phi1.size == 1:
        rows = np.flatnonzero(surface == _CODE["double_point"])
        if rows.size:
            double = double_points(list(take(columns, rows).values()), selection.phi1[0], selection.branch)
            merged[:, rows] = np.broadcast_arrays(selection.phi1[0], double.k, double.omega)
    elif kind.swept:
        # Over many angles, a wall is searched for like a bound. It is one if the count changes with no condition too.
        rows = np.flatnonzero(wall == BOUND)
        sides = (columns_of(lines.at(found.line[rows], side[rows])) for side in (found.under, found.over))
        below, above = map(selection.unconditional().counts, sides)
        rows, more_above = rows[below != above], (above > below)[below != above]
        richer = np.where(more_above, found.over[rows], found.under[rows])
        if kind.slots > 1:
            for part in selection.batches(rows.size):
                merged[:, rows[part]] = _between_pair(selection, lines.at(found.line[rows[part]], richer[part]))
        # With no pair to merge, it is the crank's reach that ends at a sampled angle.
        surface[rows] = np.where(np.isnan(merged[0, rows]), _CODE["crank_limit"], _CODE["double_point"])
    else:
        rows = np.flatnonzero((wall >= PLANES.stop) & (surface != _CODE["where"]))
        lengths = list(take(columns, rows).values())
        merged[:, rows] = merged_points(lengths, (wall[rows] - POSITIONS.start).clip(-1), kind.guide, selection.branch)
    phi1, k, omega = merged
    order = np.where(surface == _CODE["fifth_order"], kind.order + 1, kind.order)
    order = np.where(np.isnan(phi1), np.nan, order)
    if (rows := np.flatnonzero(surface == _CODE["where"])).size:
        places = found.place.copy()
        for part in selection.batches(rows.size):
            own = rows[part]
            places[own], phi1[own], k[own], omega[own] = _passing(with_ties(selection), lines, found.take(own))
        # A row whose own fields show that it passes stays on the edge, as does one at a bound on a length.
        if any(not test.names <= {*kind.fields} or test.has_formula for test in _of_points(selection)):
            columns = columns_of(lines.at(found.line, np.where(on_length, found.place, places)))
    columns |= {"axis": np.full(wall.size, lines.axis), "count_below": found.below, "count_above": found.above}
    columns |= {"phi1": phi1, "k": k, "omega": omega}
    return columns | {"cause": _CAUSE[surface], "surface": surface, "order": order}


def _of_points(selection: Selection) -> list[Comparison]:
    return [test for test in selection.comparisons if not test.names <= {*LENGTHS, "linkage_type"}]


def _passing(selection: Selection, lines: Lines, found: Crossings) -> Floats:
    """A place just on each crossing's passing side, and φ1, k and Ω of the point that passes only on that side."""
    rises = found.above > found.below
    failing = selection.points(columns_of(lines.at(found.line, np.where(rises, found.under, found.over))))
    counts = np.bincount(failing["row"], minlength=rises.size)
    others = np.full((4, rises.size, counts.max()), np.inf)
    others[:, failing["row"], np.arange(counts.sum()) - (counts.cumsum() - counts)[failing["row"]]] = identity(failing)

    result = np.vstack([found.place, np.full((3, rises.size), np.nan)])
    for shift in _INTO_PASSING:
        places = found.place + np.where(rises, shift, -shift) * lines.scale(found.place)
        left = np.flatnonzero(np.isnan(result[1]))
        points = selection.points(columns_of(lines.at(found.line[left], places[left])))
        row = left[points["row"]]
        # Of the points here, the new one is the farthest from all that pass on the other side.
        apart = abs(identity(points)[..., None] - others[:, row]).sum(axis=0).min(axis=1, initial=np.inf)
        order = np.lexsort((-apart, row))
        new = order[np.diff(row[order], prepend=-1) > 0]
        new = new[(np.bincount(row, minlength=rises.size) > counts)[row[new]]]
        result[:, row[new]] = [places[row[new]], *(points[name][new] for name in ("phi1", "k", "omega"))]
    return result


def _between_pair(selection: Selection, lengths: list[Floats]) -> Floats:
    """φ1, k and Ω midway between the closest pair of a swept kind. Their errors are opposite, and cancel."""
    kind = selection.kind
    found = find_points(lengths, Request((kind,), selection.phi1, True, selection.branch))
    one, two = np.moveaxis(found[kind.variable("k")] * np.exp(1j * np.radians(found[kind.variable("omega")])), -1, 0)
    apart = np.nan_to_num(abs(one - two) / (lengths[-1] + abs(one)), nan=np.inf)
    closest = np.arange(len(apart)), apart.argmin(axis=1)
    arm = (one + two)[closest] / 2
    merged = np.array([selection.phi1[closest[1]], abs(arm), within_turn(np.angle(arm, deg=True))])
    return np.where(apart[closest] < _MERGING, merged, np.nan)


def crossing_table(selection: Selection, columns: Arrays) -> pd.DataFrame:
    """The table that `boundary` returns. A row that has a point is a design."""
    rows = len(columns["r"])
    table = {name: columns[name] for name in ("curve", *AXES) if name in columns}
    table["axis"] = pd.Categorical.from_codes(columns["axis"], AXES)
    table |= {name: columns[name].astype(np.int32) for name in ("count_below", "count_above")}
    table["cause"] = pd.Categorical.from_codes(columns["cause"], CAUSES)
    table |= {name: columns[name] for name in ("phi1", "k", "omega")}
    table["surface"] = pd.Categorical.from_codes(columns["surface"], list(SURFACES))
    table |= {
        "order": columns["order"],
        "ground": columns["ground"],
        "branch": np.full(rows, selection.branch, np.int8),
    }
    table["kind"] = kind_column(selection.kind, rows)
    if selection.criteria:
        merged = np.flatnonzero(~np.isnan(columns["k"]))
        measured = selection.completed(take(columns, merged), selection.criteria)
        for name in selection.criteria:
            values = np.full(rows, np.nan)
            values[merged] = measured[name]
            table[name] = criterion_column(name, values)
        table |= {name: constant(value, rows) for name, value in selection.tolerances.stated.items()}
    if selection.unit:
        table["unit"] = constant(selection.unit, rows)
    if selection.listed_terms:
        table |= selection.listed_columns(_with_named(selection, columns))
    return pd.DataFrame(table, copy=False)


@np.errstate(divide="ignore", invalid="ignore")
def _with_guides(selection: Selection, points: Arrays) -> Arrays:
    """Points, with the other columns that a design has."""
    pose = selection.batch(points).poses(points["phi1"])
    return points | {
        "linkage_type": linkage_types([points[name] for name in LENGTHS]),
        "direction": np.angle(pose.d1, deg=True) % 180,
        "radius": abs(pose.d1**3 / cross(pose.d1, pose.d2)),
    }


def _with_named(selection: Selection, columns: Arrays) -> Arrays:
    """The rows, with what the listed terms need. What belongs to a point is NaN in a row that has none."""
    merged, names = np.flatnonzero(~np.isnan(columns["k"])), names_in(*selection.listed_terms) - columns.keys()
    points = selection.completed(_with_guides(selection, take(columns, merged)), names)
    named = {name: np.full(len(columns["k"]), np.nan) for name in names}
    for name in names:
        named[name][merged] = points[name]
    return columns | named
