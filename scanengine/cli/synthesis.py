"""The commands that search for designs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from ..errors import InputError
from ..files.output import PICTURES, TABLES, checked_output
from .options import COMPUTING, Computing, Json, Picture, Table, Unit

synthesize = App(
    name="synthesize", help="From a requirement to ranked designs: a line, a circle or a dwell.", sort_key=-1
)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Search:
    where: Annotated[
        list[str] | None, Parameter(help='A condition on a length or a criterion, as in "size <= 200". Repeatable.')
    ] = None
    minimize: Annotated[str | None, Parameter(help="What ranks the designs, the least first.")] = None
    maximize: Annotated[str | None, Parameter(help="What ranks the designs, the greatest first.")] = None
    ground: Annotated[float | None, Parameter(help="The distance OC. By default it is free.")] = None
    error: Annotated[float | None, Parameter(help="Meet the requirement with each dimension off by this much.")] = None
    seed: Annotated[int, Parameter(help="The same seed gives the same rows.")] = 0
    effort: Annotated[float, Parameter(help="How long to search, against the usual.")] = 1.0
    unit: Unit = None
    output: Table = None
    computing: Computing = COMPUTING
    json: Json = False

    def run(self, task: Literal["line", "circle", "dwell"], shown: list[str], **own: Any) -> None:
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
                ground=self.ground,
                error=self.error,
                unit=self.unit,
                seed=self.seed,
                effort=self.effort,
            )
        objective = self.minimize or self.maximize
        deliver_designs(found, [*shown, objective] if objective else shown, "designs", output, self.json)


_SEARCH = Search()
_GUIDING = ["span", "linkage_type", "size", "deviation", "worst_deviation", "transmission_cycle", "speed_ratio"]
Length = Annotated[float, Parameter(help="The length of guide that D must cover.")]
Tolerance = Annotated[float, Parameter(help="How far D may stray from the guide, either way.")]
Rocking = Annotated[bool, Parameter(help="Allow a crank that cannot turn fully.")]


@synthesize.command(sort_key=0)
def line(*, length: Length, tolerance: Tolerance, rocking: Rocking = False, search: Search = _SEARCH) -> None:
    """Find the smallest four-bars that guide a point along a straight line."""
    search.run("line", _GUIDING, length=length, tolerance=tolerance, rocking=rocking)


@synthesize.command(sort_key=1)
def circle(
    *, length: Length, radius: float, tolerance: Tolerance, rocking: Rocking = False, search: Search = _SEARCH
) -> None:
    """Find the smallest four-bars that guide a point along an arc.

    Args:
        radius: The arc's radius.
    """
    search.run("circle", _GUIDING, length=length, radius=radius, tolerance=tolerance, rocking=rocking)


@synthesize.command(sort_key=2)
def dwell(
    *, dwell: float, within: float, swing: float | None = None, stroke: float | None = None, search: Search = _SEARCH
) -> None:
    """Find the six-bars whose output dwells, with the best transmission angles.

    Args:
        dwell: The crank angle for which the output rests, in degrees.
        within: How far it may stray meanwhile, either way: degrees of a lever, or a slider's length.
        swing: A lever's whole range, in degrees.
        stroke: In place of --swing: a slider's whole travel.
    """
    shown = [
        "pivot_x",
        "pivot_y",
        "rod",
        "lever",
        "side",
        "slide",
        "linkage_type",
        "dwell_at",
        "transmission_cycle",
        "size",
        "within",
        "worst_within",
    ]
    search.run("dwell", shown, dwell=dwell, within=within, swing=swing, stroke=stroke)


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
