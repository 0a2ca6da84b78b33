"""One design from the command line: a numbered point, k with Ω and φ1, or a row of a file."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, import_extra
from ..files.headings import Column
from ..mechanism.columns import LINK_COLUMNS
from ..mechanism.variables import AXES, CRITERIA, KINDS, LINKAGE_TYPES, kind_named
from .options import given

_PLACE = ("k", "omega", "phi1")
_SETTINGS = ("ground", "branch", "tolerance", "dwell_tolerance")


def kinds_at(phi1: float | None) -> list[str]:
    return [kind.name for kind in KINDS.values() if phi1 is not None or not kind.swept]


def numbered_points(
    lengths: list[float], phi1: float | None, ground: float, branch: int, criteria: Any = None
) -> tuple[str, list[dict[str, Any]]]:
    """A mechanism's type and points. The swept kinds come last, so φ1 changes no other point's number."""
    # Not through `special_points`: importing xarray would double the wait.
    from ..mechanism.batch import find_points
    from ..mechanism.checks import check_linkage
    from ..mechanism.request import checked_request

    r, b, c = lengths
    request = checked_request(kinds_at(phi1), phi1, "points", criteria, branch)
    found = find_points(check_linkage(r, b, c, ground), request)
    points: list[dict[str, Any]] = []
    for kind in request.kinds:
        names = (*kind.fields, *(CRITERIA if criteria else ()))
        for slot in range(int(found[kind.count])):
            point = {"point": len(points) + 1, "kind": kind.name, "phi1": request.phi1[0].item()}
            points.append(point | {name: found[kind.variable(name)].flat[slot].item() for name in names})
    return LINKAGE_TYPES[int(found["linkage_type"])], points


def three_lengths(source: tuple[str, ...]) -> list[float]:
    try:
        r, b, c = map(float, source)
    except ValueError:
        raise InputError(
            f"expected the three lengths R B C, or a file of designs, but got: {' '.join(source) or 'nothing'}"
        ) from None
    return [r, b, c]


def choose(source: tuple[str, ...], point: int | None, row: int | None, **options: Any) -> dict[str, Any]:
    """The arguments of `evaluate`. `options` that are not None override what a row says."""
    options = given(**options)
    if len(source) == 1 and Path(source[0]).suffix[1:2].isalpha():
        if point is not None:
            raise InputError("a file's design is chosen with --row, not --point")
        design = _from_row(Path(source[0]), 1 if row is None else row)
        for name in "ground", "branch":
            if name in design and options.get(name, design[name]) != design[name]:
                raise InputError(f"the row has {name} {design[name]:g}, and its point belongs to that; drop --{name}")
        return design | options
    lengths = three_lengths(source)
    design = dict(zip(AXES, lengths, strict=True)) | options
    if row is not None:
        raise InputError("--row chooses from a file; with lengths, use --point")
    if point is None and all(name in options for name in _PLACE):
        return design
    if point is None or "k" in options or "omega" in options:
        raise InputError("give either --point N, as `scanengine analyze` numbers them, or --k, --omega and --phi1")
    _, points = numbered_points(lengths, options.get("phi1"), options.get("ground", 1.0), options.get("branch", 1))
    if not 1 <= point <= len(points):
        more = "; --phi1 adds the swept kinds" * ("phi1" not in options)
        raise InputError(f"there is no point {point}: this linkage has {len(points)}{more}")
    chosen = points[point - 1]
    return {"guide": KINDS[chosen["kind"]].guide} | design | {name: chosen[name] for name in _PLACE}


def _from_row(path: Path, row: int) -> dict[str, Any]:
    rows = _read_rows(path)
    if not 1 <= row <= len(rows):
        raise InputError(f"{path} has {len(rows):,} rows, counted from 1; there is no row {row}")
    cells = rows[row - 1]
    for name in (*AXES, *_PLACE):
        if not isinstance(cells, dict) or name not in cells:
            raise InputError(f"{path} is not a table of designs: it lacks {name}")
    guide = kind_named(cells["kind"].lower()).guide if cells.get("kind") else "circle" if "radius" in cells else "line"
    return {name: cells[name] for name in (*AXES, *_PLACE, *_SETTINGS) if name in cells} | {"guide": guide}


def _read_rows(path: Path) -> list[Any]:
    from ..files.table import read_table
    from ..files.text import parse_file

    try:
        if path.suffix.lower() == ".json":
            return list(parse_file(path, json.loads))
        if path.suffix.lower() == ".parquet":
            return import_extra("pyarrow.parquet", "parquet", "Parquet").read_table(path).to_pylist()
    except InputError:
        raise
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a table of designs: {error}") from None
    columns = read_table(
        path,
        [
            *LINK_COLUMNS,
            *(
                Column(n, required=n in _PLACE, holds="number")
                for n in (*_PLACE, "tolerance", "dwell_tolerance", "radius")
            ),
            Column("kind", "text"),
        ],
    ).columns
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
