"""Arguments that several commands share."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ..base.quantities import AXES
from ..errors import InputError, unknown_name
from ..points.kinds import KINDS, kind_named

if TYPE_CHECKING:
    from distributed import Client

    from ..queries.query import Query
    from ..queries.several import Scans
    from ..scan.job import Job

Store = Annotated[str, Parameter(help="The scan store: a path or a URL.")]
Json = Annotated[bool, Parameter(help="Print JSON.", show_default=False)]
Output = Annotated[Path | None, Parameter(name=["--output", "-o"])]
Table = Annotated[
    Path | None,
    Parameter(name=["--output", "-o"], help="Write the rows to a .csv, .xlsx, .json, .parquet or .mat file."),
]
Picture = Annotated[Path | None, Parameter(help="Draw it, to a .png, .svg or .pdf file.")]
At = Annotated[
    list[str] | None, Parameter(help="Fix an axis, as in b=1.2; it may lie between grid values. Repeatable.")
]
Where = Annotated[
    list[str] | None,
    Parameter(
        help='A condition on the points, as in "k < 2 * b" or "linkage_type == crank_rocker". Repeatable.',
        allow_leading_hyphen=True,
    ),
]
Define = Annotated[list[str] | None, Parameter(help='Name a formula, as in "share = length / size". Repeatable.')]
Tolerance = Annotated[
    float | None,
    Parameter(help="How far D may stray from its guide, as a length. By default the scan's or the row's, or 0.001."),
]
DwellTolerance = Annotated[
    float | None,
    Parameter(
        help="How far the output may stray in its dwell, as a share of the stroke. "
        "By default the scan's or the row's, or 0.01."
    ),
]
Ground = Annotated[float | None, Parameter(help="The distance OC, in the unit of the other lengths. By default 1.")]
Branch = Annotated[int | None, Parameter(help="1, the default, has B to the left of AC; -1 is the mirror image.")]
Fit = Annotated[
    Literal["contact", "best"] | None,
    Parameter(help="The guide touches the path at φ1, as by default, or is the best on a stretch centred there."),
]
Unit = Annotated[
    Literal["mm", "cm", "m", "in"] | None, Parameter(help="The unit that the lengths are in. None is converted.")
]
ScanOrKind = Annotated[
    str, Parameter(help="The scan store, a path or a URL; or a job file, which needs no scan. Left out with --range.")
]
ScansAndKind = Annotated[
    str,
    Parameter(
        help="One or more stores or job files, which count as one; none with --range. "
        f"Then the kind: one of {', '.join(KINDS)}."
    ),
]
Pick = Annotated[
    int | None, Parameter(help="List only so many designs, spread over the front. 1 gives the compromise.")
]
MachiningError = Annotated[
    float | None,
    Parameter(help="How far each dimension may be off, as a length. Designs then count by their worst made part."),
]
KindAfterScan = Annotated[str | None, Parameter(help=f"One of {', '.join(KINDS)}. It is always needed.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user gave."""
    return {name: value for name, value in options.items() if value is not None}


def numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a number") from None


def comma_separated(texts: list[str] | None) -> list[str]:
    """The names of a repeatable option, each use of which may list several. Commas in brackets are a formula's."""
    names: list[str] = []
    for text in texts or ():
        unclosed = False
        for part in text.split(","):
            names.append(f"{names.pop()},{part}" if unclosed else part)
            unclosed = names[-1].count("(") > names[-1].count(")")
    return [name.strip() for name in names]


def definitions(texts: list[str] | None) -> dict[str, str]:
    """The formula of each name that --define gives."""
    found = {}
    for text in texts or ():
        name, equals, formula = (part.strip() for part in text.partition("="))
        if not equals or name in found:
            raise InputError(f'--define {text}: expected each name once, as in --define "share = length / size"')
        found[name] = formula
    return found


def values_at(at: list[str] | None) -> dict[str, list[float]]:
    """The values of each axis that --at names."""
    found: dict[str, list[float]] = {}
    for text in at or ():
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"--at {text}: expected an axis and its value, as in --at b=1.2")
        found.setdefault(name.strip(), []).extend(numbers(f"--at {text}", values))
    return found


def one_slice(at: list[str] | None) -> dict[str, float]:
    """The one value of each axis that --at names."""
    found = values_at(at)
    for name, values in found.items():
        if len(values) > 1:
            raise InputError(
                f"--at {name} has {len(values)} values, but only a map has values_at. A decimal has a point: 1.2"
            )
    return {name: values[0] for name, values in found.items()}


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class CriteriaOptions:
    """The settings of the criteria, and the unit of lengths."""

    tolerance: Tolerance = None
    dwell_tolerance: DwellTolerance = None
    fit: Fit = None
    unit: Unit = None

    @property
    def criteria(self) -> dict[str, Any]:
        return given(tolerance=self.tolerance, dwell_tolerance=self.dwell_tolerance, fit=self.fit)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class QueryOptions(CriteriaOptions):
    at: At = None
    where: Where = None
    define: Define = None

    def queries(self, scans: "Scans", kind: str, criteria: bool = False) -> "list[Query]":
        from ..queries.several import ask_each

        at, define = one_slice(self.at), definitions(self.define)
        return ask_each(scans, kind, at, self.where, self.criteria or criteria, True, self.unit, define)


@Parameter(name="*", group="Computing")
@dataclass(frozen=True, kw_only=True)
class Computing:
    """Where a long command does its work."""

    workers: Annotated[int | None, Parameter(help="The number of local threads; by default one for each core.")] = None
    scheduler: Annotated[
        str | None, Parameter(help="The address of a dask scheduler to run on, as in tcp://host:8786.")
    ] = None

    def check(self) -> None:
        if self.scheduler and self.workers is not None:
            raise InputError("--workers counts local threads; with --scheduler, the cluster decides")

    def engaged(self) -> AbstractContextManager["Client | None"]:
        """A context in which all work goes there. It gives the cluster's client, if there is one."""
        from ..base.parallel import computing_on

        self.check()
        return computing_on(self.scheduler or None, self.workers)


@Parameter(name="*", group="In place of a store")
@dataclass(frozen=True, kw_only=True)
class Ranges:
    range: Annotated[
        list[str] | None,
        Parameter(help="A length's range, as in r=0.1:2, or with a number of values r=0.1:2:200. --at fixes the rest."),
    ] = None
    ground: Ground = None
    branch: Branch = None

    def scan_and_kind(
        self, store: str, kind: str | None, at: list[str] | None, *, counted: bool = False
    ) -> "tuple[str | Job, str]":
        """The scan and the kind, from the positional arguments. If `counted`, a range needs its number of values."""
        if not self.range:
            if kind is None:
                raise InputError("give a store or a job file and then a kind of point; or the kind alone, with --range")
            if needless := list(given(ground=self.ground, branch=self.branch)):
                raise InputError(f"a store or a job file has its own {needless[0]}; --{needless[0]} goes with --range")
            return store, kind
        if kind is not None:
            raise InputError(f"--range takes the place of {store}; give one or the other")
        return self._job(store, values_at(at), counted), store

    def scans_and_kind(self, words: tuple[str, ...], at: list[str] | None) -> "tuple[Scans, str]":
        """The same of any number of scans, whose ranges are counted."""
        if not words:
            raise InputError("give a store or a job file and then a kind of point; or the kind alone, with --range")
        scan, kind = self.scan_and_kind(words[0], words[-1] if words[1:] else None, at, counted=True)
        return [scan, *words[1:-1]], kind

    def _job(self, kind: str, fixed: dict[str, list[float]], counted: bool) -> "Job":
        from ..scan.job import Job

        axes = (*AXES, "phi1") if kind_named(kind).swept else AXES
        ranges = [_axis(text, counted) for text in self.range or ()]
        if len(dict(ranges)) < len(ranges):
            raise InputError("--range names a length twice")
        grid = {name: sorted(set(values)) for name, values in fixed.items() if name in axes} | dict(ranges)
        if missing := [name for name in AXES if name not in grid]:
            name = missing[0]
            raise InputError(f"{name} needs a range or a value, as in --range {name}=0.1:2 or --at {name}=1.2")
        keys: dict[str, Any] = {"points": kind, "grid": grid} | given(ground=self.ground, branch=self.branch)
        return Job(**keys)


def _axis(text: str, counted: bool) -> tuple[str, dict[str, float]]:
    """One --range, as an axis of a job's grid."""
    name, _, ends = text.partition("=")
    parts = ends.split(":")
    if counted and len(parts) == 2:
        raise InputError(f"--range {text}: say how many values to try, as in {text}:200")
    try:
        start, stop, count = parts if len(parts) == 3 else (*parts, "2")
        axis = {"start": float(start), "stop": float(stop), "num": int(count)}
    except ValueError:
        raise InputError(f"--range {text}: expected a length and its two ends, as in --range r=0.1:2") from None
    if name.strip() not in AXES:
        raise unknown_name("length", name.strip(), AXES)
    return name.strip(), axis


CRITERIA_OPTIONS, QUERY_OPTIONS, COMPUTING, RANGES = CriteriaOptions(), QueryOptions(), Computing(), Ranges()
