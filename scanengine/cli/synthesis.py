"""The commands that search for designs."""

import functools
import inspect
import math
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from cyclopts import App, Parameter

from ..base.quantities import PLACEMENT, UNITS
from ..errors import InputError
from ..files.output import PICTURES, TABLES, checked_output
from ..files.shell import quoted
from .options import (
    COMPUTING,
    Computing,
    Define,
    Json,
    MachiningError,
    Pick,
    Picture,
    Table,
    Unit,
    comma_separated,
    definitions,
    given,
    numbers,
)
from .printing import wrote

if TYPE_CHECKING:
    import pandas as pd

    from ..base.checks import Row
    from ..synthesis.tasks.task import Requirement, TargetTable, Task

synthesize = App(
    name="synthesize",
    help="From a requirement to ranked designs: a line, a circle, a path, poses, a dwell, a function or a swing.",
    sort_key=-1,
)
_TARGETS_IN_A_CELL = 400
_PLACEMENT = Parameter(group="Placement", allow_leading_hyphen=True)


def _place(text: str) -> Any:
    return Parameter.combine(_PLACEMENT, Parameter(help=text))


def _ranking(first: str) -> Any:
    return Parameter(
        help=f"The quantity or formula that ranks the designs, the {first} first. Two give a front.",
        allow_leading_hyphen=True,
    )


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Search:
    where: Annotated[
        list[str] | None,
        Parameter(
            help='A condition on a length or a criterion, as in "size <= 200". Repeatable.', allow_leading_hyphen=True
        ),
    ] = None
    minimize: Annotated[list[str] | None, _ranking("least")] = None
    maximize: Annotated[list[str] | None, _ranking("greatest")] = None
    define: Define = None
    ground: Annotated[float | None, Parameter(help="The distance OC. By default it is free.")] = None
    error: Annotated[float | None, Parameter(help="Meet the requirement with each dimension off by this much.")] = None
    pin: Annotated[float | None, Parameter(help="Only designs that can be stacked with pins of this diameter.")] = None
    width: Annotated[float | None, Parameter(help="And with plates this wide. By default 2.5 pins.")] = None
    seed: Annotated[int, Parameter(help="The same seed gives the same rows.")] = 0
    effort: Annotated[float, Parameter(help="How long to search, against the usual.")] = 1.0
    pivots: Annotated[str | None, _place("A box x0,y0,x1,y1 for every fixed pivot. An empty side is open.")] = None
    fixed: Annotated[list[str] | None, _place("The pivot O as x,y or none; given again, C; then a dwell's F.")] = None
    room: Annotated[str | None, _place("A box that no joint, nor D, leaves during the motion.")] = None
    avoid: Annotated[list[str] | None, _place("A box that the links stay out of. Repeatable.")] = None
    unit: Unit = None
    output: Table = None
    plot: Annotated[Path | None, Parameter(help="Draw the front of two objectives, to a .png, .svg or .pdf.")] = None
    computing: Computing = COMPUTING
    json: Json = False

    def run(self, task: str, own: dict[str, Any]) -> None:
        """Search, with the task's `own` arguments, and print its columns."""
        output = self.output and checked_output(self.output, TABLES)
        plot = self.plot and checked_output(self.plot, PICTURES)
        from ..synthesis.synthesize import checked_requirement, noted_designs
        from .tables import deliver_designs

        shared = {
            name: value for name, value in vars(self).items() if name not in ("output", "plot", "computing", "json")
        }
        shared["define"] = definitions(self.define)
        shared |= {name: comma_separated(shared[name]) for name in ("minimize", "maximize")}
        requirement = checked_requirement(task, **own, **shared)
        if plot and len(requirement.objectives) != 2:
            raise InputError("--plot draws the front of two objectives; `scanengine draw` shows a single design")
        with self.computing.engaged():
            found = noted_designs(requirement)
        shown = list(requirement.task.columns)
        if any(row[name] for row in found for name in PLACEMENT):
            shown += ["branch", *PLACEMENT]
        if requirement.task.rocking:
            shown.append("transmission")
        compromise = _compromise(found, requirement, plot) if len(requirement.objectives) == 2 else None
        deliver_designs(found, [*shown, *map(str, requirement.listed)], "designs", output, self.json, compromise)
        if plot and not self.json:
            wrote(plot)
        if output and not self.json and (stock := requirement.stock):
            sizes = f"--pin {stock.pin:.10g} --width {stock.width:.10g}"
            print(f"      scanengine draw {quoted(str(output))} --parts {sizes}")

    def for_targets(self, path: Path | None, targets: "pd.DataFrame", stated: str) -> Self:
        """With the unit that the targets' file states, if the output can keep them."""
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
        return replace(self, unit=unit)


def _compromise(front: "list[Row]", requirement: "Requirement", plot: Path | None) -> int | None:
    """That row of a requirement's front, which is drawn first if there is a `plot`."""
    import pandas as pd

    from ..queries.fronts.choice import Choice
    from ..queries.fronts.objectives import Objectives
    from ..synthesis.search.goal import MAXIMIZE, MINIMIZE

    up, down = (tuple(term for term, own in requirement.objectives if own == sense) for sense in (MAXIMIZE, MINIMIZE))
    choice = Choice(pd.DataFrame(front), Objectives(up, down))
    if plot:
        from ..plots.fronts import front_figure
        from ..plots.style import save

        save(front_figure(choice, linkages=True), plot)
    return choice.compromise


@functools.cache
def add_tasks() -> None:
    """Give each task its command. The tasks take long to import, so other commands do without."""
    from ..synthesis.tasks import TASKS

    for place, task in enumerate(TASKS.values()):
        synthesize.command(_command(task), name=task.name, sort_key=place)


def _command(task: "type[Task]") -> Callable[..., None]:
    """Its options are the task's arguments, and its help is the task's docstring."""

    def command(table: Path | None = None, /, *, search: Search = _SEARCH, **own: Any) -> None:
        with warnings.catch_warnings():
            if task.table:
                radians = own.pop("radians", None)
                own["targets"], unit = _targets(task.table, table, own.pop(task.table.option, None), radians)
                search = search.for_targets(table, own["targets"], unit)
                if task.table.has_angles and (table or radians is not None):  # reading, or the user, has settled that
                    warnings.filterwarnings("ignore", ".* look like radians")
            search.run(task.name, own)

    def option(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    parameters = []
    if task.table:
        parameters.append(option("table", Path | None).replace(kind=inspect.Parameter.POSITIONAL_ONLY))
        parameters.append(option(task.table.option, Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)]))
        if task.table.has_angles:
            parameters.append(option("radians", Annotated[bool | None, Parameter(negative="--degrees")]))
    for name, own in inspect.signature(task).parameters.items():
        if name in ("start", "end"):
            parameters.append(option(name, Annotated[str | None, _PLACEMENT]))
        elif name != "targets":
            parameters.append(own)
    parameters.append(option("search", Search, _SEARCH))
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = task.__doc__
    return command


def _targets(
    form: "TargetTable", path: Path | None, texts: list[str] | None, radians: bool | None
) -> tuple["pd.DataFrame", str]:
    """The targets of a file, or of a repeated option; and the unit that a file states."""
    import pandas as pd

    option = f"--{form.option}"
    if bool(path) == bool(texts):
        raise InputError(f"give either a table, or {option} for each target")
    if path:
        return form.read(path, radians) if form.has_angles else form.read(path)
    rows = [numbers(option, text) for text in texts or ()]
    for columns in form.forms:
        if all(len(row) == len(columns) for row in rows):
            table = pd.DataFrame(rows, columns=list(columns))
            return table.assign(angle=table["angle"].map(math.degrees)) if radians else table, ""
    raise InputError(f"every {option} must be {', or every one '.join(map(','.join, form.forms))}")


_SEARCH = Search()


def optimize(
    study: Path,
    /,
    *,
    error: MachiningError = None,
    pick: Pick = None,
    output: Table = None,
    plot: Picture = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """Search between a study's bounds for a Pareto front, with NSGA-II.

    Args:
        study: The study file. --error, --pick, --output and --plot take the place of its own.
    """
    from ..synthesis.studies.optimize import choice_of
    from ..synthesis.studies.study import Study
    from .tables import deliver_front

    settings = Study(**dict(Study.from_file(study)) | given(error=error, pick=pick))
    table, picture = output or settings.output, plot or settings.plot
    output = checked_output(table, TABLES) if table else None
    plot = checked_output(picture, PICTURES) if picture else None
    with computing.engaged():
        try:
            choice = choice_of(settings, progress=True)
        except InputError as fault:
            raise InputError(f"{study}: {fault}") from None
    deliver_front(choice, output, plot, json)
    found = choice.front.attrs
    verdict = "It has stopped rising" if found["converged"] else "It is still rising, so try more generations"
    print(
        f"Hypervolume {found['hypervolume']:.4f}, of which {found['hypervolume_gain']:.2%} came in the last fifth "
        f"of the search.\n{verdict}.",
        file=sys.stderr if json else sys.stdout,
    )
