"""A job: the mechanisms of a scan, as a grid or a table, and what to find of each."""

import hashlib
import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr, field_validator, model_validator

from ..base.checks import Floats, check_length, check_ratio
from ..base.quantities import AXES, LENGTHS, SETTINGS, UNITS
from ..criteria.batch import Tolerances
from ..criteria.registry import ROW_NAMES, USUAL_CRITERIA
from ..criteria.request import JudgingRequest, checked_request
from ..design.rows.headings import LINK_COLUMNS
from ..errors import InputError, unknown_name
from ..files.columns import IN_MEMORY, MissingColumnsError, Table, located
from ..files.settings import Integer, Location, Names, Number, Section, Settings
from ..files.table import read_table
from ..points.kinds import DEFAULT_KINDS, kinds_named
from .axes import Axis

MOST_MECHANISMS = 10**11
MOST_POSITIONS = 10**12  # mechanisms times crank angles
_ABOVE_ZERO = 1e-300  # a ground of zero is refused by name, and must not be divided by before that


Unit = Literal["mm", "cm", "m", "in"]


class Criteria(Section):
    tolerance: Number = Tolerances.tolerance
    dwell_tolerance: Number = Tolerances.dwell_tolerance
    fit: Literal["contact", "best"] = "contact"
    names: Names | None = None

    def tolerances(self) -> Tolerances:
        return Tolerances(self.tolerance, self.dwell_tolerance, self.fit)


class Grid(Section):
    r: Any = None
    b: Any = None
    c: Any = None
    phi1: Any = None
    mechanisms: Location | None = None


@dataclass(frozen=True, eq=False)
class Space:
    """A job's mechanisms, and what to find of each. `coords` maps a name to its dimensions and values."""

    dims: tuple[str, ...]
    coords: dict[str, tuple[tuple[str, ...], NDArray[Any]]]
    request: JudgingRequest
    precision: str
    unit: str

    @property
    def attributes(self) -> dict[str, Any]:
        return self.request.attributes | ({"unit": self.unit} if self.unit else {})

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.coords[name][1].size for name in AXES[: len(self.dims)])

    @property
    def labels(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        """Every coordinate of the result."""
        return self.coords | {
            name: ((), np.asarray(value)) for name, value in self.attributes.items() if name in SETTINGS
        }

    def lengths(self, region: tuple[slice, ...]) -> list[Floats]:
        """r, b, c and the ground in a region, shaped to broadcast. Past the edge they are NaN."""
        found = []
        for name in (*AXES, "ground"):
            dims, values = self.coords[name]
            if dims:
                part = region[self.dims.index(dims[0])]
                values = np.pad(values[part], (0, max(part.stop - values.size, 0)), constant_values=np.nan)
            found.append(values.reshape([-1 if dim in dims else 1 for dim in self.dims]))
        return found

    def fingerprint(self, with_unit: bool = True) -> str:
        """A hash that is equal for jobs with equal results, however their axes were written."""
        request = self.request
        tolerances = request.tolerances and [request.tolerances.tolerance, request.tolerances.dwell_tolerance]
        kinds = sorted(kind.name for kind in request.kinds)
        keys: list[Any] = [kinds, request.keep_points, tolerances, request.branch, self.precision]
        # These count only where they are set, so that a job without them has one fingerprint in every format.
        keys += [value for name, value in self.attributes.items() if name == "fit" or (name == "unit" and with_unit)]
        if request.criteria not in ((), USUAL_CRITERIA):
            keys.append(request.criteria)
        digest = hashlib.sha256(json.dumps(keys).encode())
        for name, (dims, values) in sorted(self.coords.items()):
            digest.update(json.dumps([name, dims, values.size]).encode())
            digest.update(json.dumps(values.tolist()).encode() if name == "name" else values.astype("<f8").tobytes())
        return digest.hexdigest()


class Job(Settings):
    """A scan, with the keys of a job file as keyword arguments. `Job.from_file` reads one.

    `mechanisms` may also be a DataFrame, or a dict of columns.

    >>> job = se.Job(points=["chebyshev"], grid={"r": {"start": 0.1, "stop": 0.5, "step": 0.1}, "b": 1.2, "c": 1.4})
    >>> se.run(job, "five.zarr").chebyshev_count.values.ravel()
    array([0, 0, 0, 2, 2], dtype=int8)
    """

    output: Location | None = None
    points: Names = DEFAULT_KINDS
    keep: Literal["points", "counts"] = "points"
    precision: Literal["float64", "float32"] = "float64"
    ground: Number = 1.0
    branch: Integer = 1
    unit: Unit | None = None
    mechanisms: Any = None  # a file's path, or a list for each column
    columns: dict[str, str] | None = None
    encoding: str | None = None
    grid: Grid = Grid()
    criteria: Criteria | None = None

    _locations: ClassVar[tuple[str, ...]] = ("output", "mechanisms")
    _mistaken_for: ClassVar[tuple[str, str]] = "bounds", "a study, for `scanengine optimize`. A job has [grid]"
    _space: Space = PrivateAttr()

    @field_validator("points")
    @classmethod
    def _known_kinds(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(kind.name for kind in kinds_named(names))

    @field_validator("mechanisms")
    @classmethod
    def _path_or_columns(cls, table: Any) -> str | dict[str, list[Any]] | None:
        if table is None or isinstance(table, str | PathLike):
            return None if table is None else str(table)
        if not isinstance(table, Mapping) and not hasattr(table, "columns"):
            raise InputError(f"must be a file, a DataFrame or a dict of columns, but is a {type(table).__name__}")
        columns = {}
        for heading, column in table.items():
            cells = np.atleast_1d(np.asarray(column, None if hasattr(column, "dtype") else object))
            if str(heading) in columns or cells.ndim > 1:
                raise InputError(f"{heading!r} must be one column, with a value for each row")
            columns[str(heading)] = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells.tolist()]
        return columns

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        self._space = _space(self)
        return self


def space_of(job: Job) -> Space:
    return job._space


def with_axes(job: Job, axes: dict[str, Floats]) -> Job:
    """The job, with these values on some axes of its grid."""
    space, changed = job._space, job.model_copy()
    coords = space.coords | {name: ((name,), values) for name, values in axes.items()}
    request = replace(space.request, phi1=axes.get("phi1", space.request.phi1))
    changed._space = replace(space, coords=coords, request=request)
    return changed


def describe(job: Job) -> dict[str, Any]:
    """The keys that decide the result, as a store records them."""
    if isinstance(job.mechanisms, dict):  # the store has them as its coordinates
        job = job.model_copy(update={"mechanisms": str(IN_MEMORY)})
    keys = job.model_dump(exclude={"output", "encoding"}, exclude_none=True)
    if keys.get("criteria", {}).get("fit") == "contact":
        del keys["criteria"]["fit"]
    if table := keys["grid"].pop("mechanisms", None) or keys.get("mechanisms"):
        keys["mechanisms"] = Path(table).name
    return json.loads(json.dumps(keys, default=lambda values: np.asarray(values).tolist()))


def _space(job: Job) -> Space:
    phi1 = None if job.grid.phi1 is None else Axis("grid.phi1", job.grid.phi1, angles=True).values()
    request = checked_request(
        job.points, phi1, job.keep, job.criteria.model_dump() if job.criteria else None, job.branch
    )
    ground, unit = check_length("ground", job.ground), str(job.unit or "")
    positions = request.phi1.size if request.swept else 1

    coords: dict[str, tuple[tuple[str, ...], NDArray[Any]]] = {"ground": ((), ground)}
    given = [name for name in AXES if getattr(job.grid, name) is not None]
    if tables := [table for table in (job.mechanisms, job.grid.mechanisms) if table is not None]:
        if given or len(tables) > 1:
            surplus = given[0] if given else "mechanisms"
            raise InputError(f"mechanisms takes the place of the axes; remove grid.{surplus}")
        own_ground = job.ground if "ground" in job.model_fields_set else None
        path = IN_MEMORY if isinstance(tables[0], dict) else Path(tables[0])
        columns, stated = _checked_mechanisms(path, _read_links(path, job), job.branch, own_ground)
        if unit and stated and stated != unit:
            raise InputError(f'unit is "{unit}", but {path} gives its lengths in {stated}; a unit converts nothing')
        unit = unit or (stated if stated in UNITS else "")
        _check_size({"mechanisms": columns["r"].size}, positions)
        dims: tuple[str, ...] = ("mechanism",)
        coords |= {name: (dims, values) for name, values in columns.items()}
    else:
        if job.columns:
            raise InputError('columns names the headings of a table; give one, as in mechanisms = "list.csv"')
        if missing := [name for name in AXES if name not in given]:
            raise InputError(f'grid.{missing[0]} is missing; give r, b and c under [grid], or mechanisms = "list.csv"')
        axes = {name: Axis(f"grid.{name}", getattr(job.grid, name)) for name in AXES}
        _check_size({axis.key: axis.size for axis in axes.values()}, positions)
        dims = AXES
        for name, axis in axes.items():
            coords[name] = (name,), axis.values()
            check_ratio(axis.key, coords[name][1], ground)

    if request.swept:
        coords["phi1"] = ("phi1",), request.phi1
    return Space(dims, coords, request, job.precision, unit)


def _check_size(sizes: dict[str, int], angles: int) -> None:
    total, limit = math.prod(sizes.values()), min(MOST_MECHANISMS, MOST_POSITIONS // angles)
    if total > limit:
        factors = " × ".join(f"{key} {size:,}" for key, size in sizes.items())
        at_angles = f" at {angles:,} values of grid.phi1" if angles > 1 else ""
        raise InputError(
            f"the job has {total:,} mechanisms ({factors}); at most {limit:,} fit{at_angles}, "
            f"such as {int(limit ** (1 / 3)):,} on each axis"
        )


def _checked_mechanisms(
    path: Path, table: Table, branch: int, jobs_ground: float | None
) -> tuple[dict[str, NDArray[Any]], str]:
    """The columns of a job's table of mechanisms, and the unit that it states."""
    columns = {
        name: np.array(cells, dtype=object if name == "name" else float) for name, cells in table.columns.items()
    }
    if "branch" in columns and (differs := columns.pop("branch") != branch).any():
        raise InputError(
            f"{located(path, table.lines[differs.argmax()])}: column branch differs from the job's "
            f"branch = {branch}. A scan has one branch: set that key, or remove the column"
        )
    if "ground" in columns and jobs_ground is not None and (columns["ground"] != jobs_ground).any():
        raise InputError(
            f"ground is given both in the job and as a column of {path}, {table.headings['ground']!r}; remove one"
        )
    ground = columns.get("ground", np.full(len(table.lines), jobs_ground or 1.0))
    if table.unused:
        if "ground" in columns:
            applies = f"the column {table.headings['ground']!r}"
        else:
            source = "the default" if jobs_ground is None else "as the job says"
            entry = f"columns = {{ ground = {_quoted(table.unused[-1])} }}"
            applies = f"{ground[0]:g}, {source}. If it is in the table, add {entry} to the job"
        warnings.warn(f"{path}: {table.unused_note}; the ground is {applies}", stacklevel=2)
    for name, values in ({"ground": ground} | {name: columns[name] for name in AXES}).items():
        ratios = values / ground.clip(_ABOVE_ZERO)
        for row in values.argmin(), ratios.argmin(), ratios.argmax():  # if any row fails, one of these does
            cell = f"{located(path, table.lines[int(row)])}: column {name}"
            check_ratio(cell, check_length(cell, values[row]), ground[row])
    return columns, table.unit


def _read_links(path: Path, job: Job) -> Table:
    names, chosen = [column.name for column in LINK_COLUMNS], job.columns or {}
    values = job.mechanisms if path is IN_MEMORY else None
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(f'columns: {unknown_name("key", unknown[0], names)}. An entry looks like r = "L2"')
    if len({heading.casefold() for heading in chosen.values()}) < len(chosen):
        raise InputError("columns gives one heading to two keys")
    try:
        return read_table(path, LINK_COLUMNS, chosen=chosen, known=ROW_NAMES, encoding=job.encoding, values=values)
    except MissingColumnsError as error:
        headings = [cell for cell in error.header if cell and LINK_COLUMNS[-1].rank(cell) is None]
        if len(headings) < len(AXES):
            raise
        example = ", ".join(f"{name} = {_quoted(cell)}" for name, cell in zip(LENGTHS, headings[-4:], strict=False))
        raise InputError(
            f"{error}. Textbooks name the links differently, so say in the job which heading is the crank r, the "
            f"coupler b, the rocker c and the ground. For example: columns = {{ {example} }}"
        ) from None


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
