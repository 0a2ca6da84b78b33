"""The commands that search for designs."""

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import App, Parameter

from ..base.quantities import DYAD, PLACEMENT, UNITS
from ..errors import InputError
from ..files.output import PICTURES, TABLES, checked_output
from ..files.shell import quoted
from .options import COMPUTING, Computing, Json, Picture, Table, Unit, numbers

if TYPE_CHECKING:
    import pandas as pd

synthesize = App(
    name="synthesize",
    help="From a requirement to ranked designs: a line, a circle, a path, poses or a dwell.",
    sort_key=-1,
)
_TARGETS_IN_A_CELL = 400
Task = Literal["line", "circle", "dwell", "path", "poses"]


def _place(text: str) -> Any:
    return Parameter(help=text, group="Placement", allow_leading_hyphen=True)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Search:
    where: Annotated[
        list[str] | None,
        Parameter(
            help='A condition on a length or a criterion, as in "size <= 200". Repeatable.', allow_leading_hyphen=True
        ),
    ] = None
    minimize: Annotated[str | None, Parameter(help="What ranks the designs, the least first.")] = None
    maximize: Annotated[str | None, Parameter(help="What ranks the designs, the greatest first.")] = None
    ground: Annotated[float | None, Parameter(help="The distance OC. By default it is free.")] = None
    error: Annotated[float | None, Parameter(help="Meet the requirement with each dimension off by this much.")] = None
    pin: Annotated[float | None, Parameter(help="Only designs that can be stacked with pins of this diameter.")] = None
    width: Annotated[float | None, Parameter(help="And with plates this wide. By default 2.5 pins.")] = None
    seed: Annotated[int, Parameter(help="The same seed gives the same rows.")] = 0
    effort: Annotated[float, Parameter(help="How long to search, against the usual.")] = 1.0
    pivots: Annotated[str | None, _place("A box x0,y0,x1,y1 for every fixed pivot. An empty side is open.")] = None
    fixed: Annotated[list[str] | None, _place("The pivot O as x,y; given again, the pivot C.")] = None
    room: Annotated[str | None, _place("A box that no joint, nor D, leaves during the motion.")] = None
    unit: Unit = None
    output: Table = None
    computing: Computing = COMPUTING
    json: Json = False

    def run(self, task: Task, shown: list[str], **own: Any) -> None:
        """Search, with the task's `own` arguments of `synthesize`, and print the `shown` columns."""
        output = self.output and checked_output(self.output, TABLES)
        from ..synthesis.requirements.synthesize import synthesize
        from .tables import deliver_designs

        with self.computing.engaged():
            found = synthesize(
                task,
                **own,
                where=self.where,
                minimize=self.minimize,
                maximize=self.maximize,
                pivots=self.pivots,
                fixed=self.fixed,
                room=self.room,
                ground=self.ground,
                error=self.error,
                pin=self.pin,
                width=self.width,
                unit=self.unit,
                seed=self.seed,
                effort=self.effort,
            )
        if found[list(PLACEMENT)].any(axis=None):
            shown = [*shown, "branch", *PLACEMENT]
        if own.get("rocking"):
            shown = [*shown, "transmission"]
        objective = self.minimize or self.maximize
        deliver_designs(found, [*shown, objective] if objective else shown, "designs", output, self.json)
        if output and not self.json and (self.pin or self.width):
            from ..making.plates import pin_and_width

            pin, width = pin_and_width(self.pin, self.width)
            print(f"      scanengine draw {quoted(str(output))} --parts --pin {pin:.10g} --width {width:.10g}")

    def run_on_targets(
        self, task: Task, shown: list[str], path: Path | None, read: tuple["pd.DataFrame", str], **own: Any
    ) -> None:
        """As `run`, with targets that were `read` from a file or from options, and the unit that a file states."""
        targets, stated = read
        if self.unit and stated and self.unit != stated:
            raise InputError(f"{path} gives its lengths in {stated}, and a unit converts nothing; drop --unit")
        if self.output and self.output.suffix.lower() == ".xlsx" and len(targets) > _TARGETS_IN_A_CELL:
            raise InputError(
                f"each row keeps its targets, and a workbook's cell holds only {_TARGETS_IN_A_CELL}; write CSV"
            )
        output = self.output and self.output.expanduser()
        if path and output and output.exists() and output.samefile(path.expanduser()):
            raise InputError(f"{path} holds the targets, and the designs would replace it; give -o another name")
        if stated and stated not in UNITS:
            warnings.warn(
                f"{path} gives its lengths in {stated}. So are the designs', but they get no unit", stacklevel=2
            )
        unit: Any = self.unit or (stated if stated in UNITS else None)
        replace(self, unit=unit).run(task, shown, targets=targets, **own)


_SEARCH = Search()
_JUDGED = ["linkage_type", "size", "envelope", "transmission_cycle"]
_GUIDING = ["span", *_JUDGED, "deviation", "worst_deviation", "speed_ratio"]
_DWELLING = [*DYAD, *_JUDGED, "dwell_at", "within", "worst_within"]
Length = Annotated[float | None, Parameter(help="The length of guide that D must cover.")]
Start = Annotated[str | None, _place("In place of a length: the x,y at which this very line starts.")]
End = Annotated[str | None, _place("Where it ends. An arc runs anticlockwise from its start.")]
Tolerance = Annotated[float, Parameter(help="How far D may stray from the guide, either way.")]
Rocking = Annotated[bool, Parameter(help="Allow a crank that cannot turn fully.")]
Rows = Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)]


def _listed(table: Path | None, option: str, texts: list[str] | None, forms: list[tuple[str, ...]]) -> "pd.DataFrame":
    """The targets that a repeated option gives in place of a table, all in one of these forms."""
    import pandas as pd

    if bool(table) == bool(texts):
        raise InputError(f"give either a table, or {option} for each target")
    rows = [numbers(option, text) for text in texts or ()]
    for columns in forms:
        if all(len(row) == len(columns) for row in rows):
            return pd.DataFrame(rows, columns=list(columns))
    raise InputError(f"every {option} must be {', or every one '.join(map(','.join, forms))}")


@synthesize.command(sort_key=0)
def line(
    *,
    tolerance: Tolerance,
    length: Length = None,
    start: Start = None,
    end: End = None,
    rocking: Rocking = False,
    search: Search = _SEARCH,
) -> None:
    """Find the smallest four-bars that guide a point along a straight line."""
    search.run("line", _GUIDING, length=length, start=start, end=end, tolerance=tolerance, rocking=rocking)


@synthesize.command(sort_key=1)
def circle(
    *,
    radius: float,
    tolerance: Tolerance,
    length: Length = None,
    start: Start = None,
    end: End = None,
    rocking: Rocking = False,
    search: Search = _SEARCH,
) -> None:
    """Find the smallest four-bars that guide a point along an arc.

    Args:
        radius: The arc's radius.
    """
    search.run(
        "circle", _GUIDING, length=length, start=start, end=end, radius=radius, tolerance=tolerance, rocking=rocking
    )


@synthesize.command(sort_key=2)
def path(
    table: Path | None = None,
    /,
    *,
    point: Rows = None,
    tolerance: float | None = None,
    rocking: Rocking = False,
    search: Search = _SEARCH,
) -> None:
    """Find the four-bars whose point passes nearest to the points of a path, in their order.

    Args:
        table: A table with the columns x and y. A column phi1 gives the crank angles between the points.
        point: In place of the table: a point as x,y or x,y,phi1. Repeatable.
        tolerance: How far D may miss each point. The smallest four-bars that do so come first.
    """
    from ..synthesis.requirements.read_path import read_path

    shown = ["span", *_JUDGED, "rms", "deviation", "worst_deviation"]
    listed = _listed(table, "--point", point, [("x", "y"), ("x", "y", "phi1")])
    read = read_path(table) if table else (listed, "")
    search.run_on_targets("path", shown, table, read, tolerance=tolerance, rocking=rocking)


@synthesize.command(sort_key=3)
def poses(
    table: Path | None = None,
    /,
    *,
    pose: Rows = None,
    tolerance: float | None = None,
    within: float | None = None,
    radians: Annotated[bool | None, Parameter(negative="--degrees")] = None,
    rocking: Rocking = False,
    search: Search = _SEARCH,
) -> None:
    """Find the four-bars that carry a body through poses in their order, with the best transmission angles.

    Args:
        table: A table with the columns x, y and angle. Up to five poses are met exactly.
        pose: In place of the table: a pose as x,y,angle. Repeatable.
        tolerance: How far D may miss each pose's place. More than five poses need it, and --within.
        within: How far the body may miss each pose's angle, in degrees.
        radians: The unit of the table's angles. By default that of their heading, or degrees.
    """
    from ..synthesis.poses.motion import read_poses

    shown = ["span", *_JUDGED, *(["deviation", "within", "worst_deviation", "worst_within"] if tolerance else [])]
    own = {"tolerance": tolerance, "within": within, "rocking": rocking}
    listed = _listed(table, "--pose", pose, [("x", "y", "angle")])
    if radians:
        listed["angle"] = listed["angle"].map(math.degrees)
    read = read_poses(table, radians) if table else (listed, "")
    with warnings.catch_warnings():
        if table or radians is not None:  # reading, or the user, has settled that
            warnings.filterwarnings("ignore", "the poses' angles look like radians")
        search.run_on_targets("poses", shown, table, read, **own)


@synthesize.command(sort_key=4)
def dwell(
    *,
    dwell: float,
    within: float,
    swing: float | None = None,
    stroke: float | None = None,
    start: Annotated[str | None, _place("In place of --stroke: the x,y at which the slider's travel starts.")] = None,
    end: Annotated[str | None, _place("Where it ends.")] = None,
    search: Search = _SEARCH,
) -> None:
    """Find the six-bars whose output dwells, with the best transmission angles.

    Args:
        dwell: The crank angle for which the output rests, in degrees.
        within: How far it may stray meanwhile, either way: degrees of a lever, or a slider's length.
        swing: A lever's whole range, in degrees.
        stroke: In place of --swing: a slider's whole travel.
    """
    search.run("dwell", _DWELLING, dwell=dwell, within=within, swing=swing, stroke=stroke, start=start, end=end)


def optimize(
    study: Path, /, *, output: Table = None, plot: Picture = None, computing: Computing = COMPUTING, json: Json = False
) -> None:
    """Search between a study's bounds for a Pareto front, with NSGA-II.

    Args:
        study: The study file. --output and --plot take the place of its own.
    """
    from ..synthesis.studies.optimize import optimize as search
    from ..synthesis.studies.study import Study, objectives_of
    from .tables import deliver_front

    settings = Study.from_file(study)
    table, picture = output or settings.output, plot or settings.plot
    output = checked_output(table, TABLES) if table else None
    plot = checked_output(picture, PICTURES) if picture else None
    with computing.engaged():
        try:
            front = search(settings)
        except InputError as error:
            raise InputError(f"{study}: {error}") from None
    deliver_front(front, objectives_of(settings), output, plot, json)
