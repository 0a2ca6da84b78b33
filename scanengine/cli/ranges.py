"""What a query is put to: a store or a job file; or, with neither, ranges that are given as options."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ..base.quantities import AXES
from ..errors import InputError, unknown_name
from ..points.kinds import KINDS, kind_named
from .options import Branch, Ground, given, panels

if TYPE_CHECKING:
    from ..scan.job import Job

ScanOrKind = Annotated[
    str, Parameter(help="The scan store, a path or a URL; or a job file, which needs no scan. Left out with --range.")
]
KindAfterScan = Annotated[str | None, Parameter(help=f"One of {', '.join(KINDS)}. It is always needed.")]


@Parameter(name="*", group="In place of a store")
@dataclass(frozen=True, kw_only=True)
class Ranges:
    range: Annotated[
        list[str] | None,
        Parameter(help="A length's range, as in r=0.1:2, or with a number of values r=0.1:2:200. --at fixes the rest."),
    ] = None
    ground: Ground = None
    branch: Branch = None

    def asked(
        self, store: str, kind: str | None, at: list[str] | None, *, counted: bool = False
    ) -> "tuple[str | Job, str]":
        """The scan and the kind, from a command's one or two words. A `counted` range must say how many values."""
        if not self.range:
            if kind is None:
                raise InputError("give a store or a job file and then a kind of point; or the kind alone, with --range")
            if needless := list(given(ground=self.ground, branch=self.branch)):
                raise InputError(f"a store or a job file has its own {needless[0]}; --{needless[0]} goes with --range")
            return store, kind
        if kind is not None:
            raise InputError(f"--range takes the place of {store}; give one or the other")
        return self._job(store, panels(at), counted), store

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


RANGES = Ranges()


def _axis(text: str, counted: bool) -> tuple[str, dict[str, float]]:
    """One --range, as an axis of a job's grid."""
    name, _, numbers = text.partition("=")
    parts = numbers.split(":")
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
