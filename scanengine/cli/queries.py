"""The commands that question a scan, or search beyond it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ..files.output import PICTURES, TABLES, checked_output
from ..mechanism.variables import AXES, kind_named
from .options import At, DwellTolerance, Json, Kind, Picture, Store, Table, Tolerance, Where, given, one_slice, panels
from .printing import say, wrote

if TYPE_CHECKING:
    import pandas as pd

    from ..queries.pareto import Objectives


def map(
    store: Store,
    kind: Kind,
    /,
    *,
    at: At = None,
    where: Where = None,
    color: str = "count",
    tolerance: Tolerance = None,
    dwell_tolerance: DwellTolerance = None,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("map.png"),
    json: Json = False,
) -> None:
    """Draw where a kind of point exists in a slice. Several values of --at make panels.

    Args:
        color: What the colours show: count, a field such as k, or a criterion such as length.
        output: The picture: a .png, .svg or .pdf file.
    """
    output = checked_output(output, PICTURES)
    import numpy as np

    from ..plots.maps import map as draw_map
    from ..plots.style import save

    criteria = given(tolerance=tolerance, dwell_tolerance=dwell_tolerance) or None
    save(np.ravel(draw_map(store, kind, at=panels(at), where=where, color=color, criteria=criteria))[0].figure, output)
    wrote(output, json)


def boundary(
    store: Store,
    kind: Kind,
    /,
    *,
    at: At = None,
    where: Where = None,
    tolerance: Tolerance = None,
    dwell_tolerance: DwellTolerance = None,
    output: Table = None,
    json: Json = False,
) -> None:
    """Find where the number of points changes, to 1e-9: thresholds, curves or a surface."""
    output = output and checked_output(output, TABLES)
    from ..queries.boundary import computed_cells, crossing_tables, find_boundary, free_axes, in_order
    from ..queries.query import ask
    from .tables import deliver, sorted_while_few

    query = ask(
        store,
        kind,
        one_slice(at),
        where,
        given(tolerance=tolerance, dwell_tolerance=dwell_tolerance) or None,
        progress=True,
    )
    free = list(free_axes(query))
    if len(free) == len(AXES):
        deliver(sorted_while_few(crossing_tables(query), in_order), "crossings", output, json, digits=12)
        return
    edges = find_boundary(query)
    if not (output or json):
        edges = edges.drop(columns=[name for name in AXES if name not in free])
    deliver([edges], "crossings", output, json, shown=40, digits=12)
    if len(free) == 1 and not json:
        intervals = edges.attrs["intervals"]
        ranges = " and ".join(f"{low:.12g} ≤ {free[0]} ≤ {high:.12g}" for low, high in intervals)
        computed = computed_cells(query)
        part = "the scan" if computed.all() else f"the {computed.sum():,} of {computed.size:,} cells computed so far"
        say(f"Within {part}, {kind} points exist for {ranges or f'no {free[0]}'}")


def designs(
    store: Store,
    kind: Kind,
    /,
    *,
    at: At = None,
    where: Where = None,
    criteria: bool = False,
    tolerance: Tolerance = None,
    dwell_tolerance: DwellTolerance = None,
    output: Table = None,
    json: Json = False,
) -> None:
    """List a scan's points, one to a row.

    Args:
        criteria: Add the criteria. They come unasked if the scan holds them, or another option needs them.
    """
    output = output and checked_output(output, TABLES)
    from ..queries.designs import design_tables, in_scan_order
    from ..queries.query import ask
    from .tables import deliver, sorted_while_few

    query = ask(
        store,
        kind,
        one_slice(at),
        where,
        given(tolerance=tolerance, dwell_tolerance=dwell_tolerance) or criteria,
        progress=True,
    )
    deliver(sorted_while_few(design_tables(query), in_scan_order), "designs", output, json)


def pareto(
    store: Store,
    kind: Kind,
    /,
    *,
    maximize: list[str] | None = None,
    minimize: list[str] | None = None,
    at: At = None,
    where: Where = None,
    tolerance: Tolerance = None,
    dwell_tolerance: DwellTolerance = None,
    output: Table = None,
    plot: Picture = None,
    json: Json = False,
) -> None:
    """List the designs that no other beats in every objective.

    Args:
        maximize: A criterion, field or length of which more is better. Repeatable.
        minimize: One of which less is better. Repeatable.
    """
    output, plot = output and checked_output(output, TABLES), plot and checked_output(plot, PICTURES)
    from ..queries.pareto import Objectives, find_front
    from ..queries.query import ask

    up, down = ([name.strip() for text in names or () for name in text.split(",")] for names in (maximize, minimize))
    objectives = Objectives.of(up, down, kind_named(kind))
    query = ask(
        store, kind, one_slice(at), where, given(tolerance=tolerance, dwell_tolerance=dwell_tolerance), progress=True
    )
    _deliver_front(find_front(query, objectives), objectives, output, plot, json)


def optimize(study: Path, /, *, output: Table = None, plot: Picture = None, json: Json = False) -> None:
    """Search between a study's bounds for a Pareto front, with NSGA-II.

    Args:
        study: The study file. --output and --plot take the place of its own.
    """
    from ..errors import InputError
    from ..synthesis.optimize import optimize as search
    from ..synthesis.study import Study, objectives_of

    settings = Study.from_file(study)
    table, picture = output or settings.output, plot or settings.plot
    output, plot = (
        checked_output(table, TABLES) if table else None,
        checked_output(picture, PICTURES) if picture else None,
    )
    try:
        front = search(settings)
    except InputError as error:
        raise InputError(f"{study}: {error}") from None
    _deliver_front(front, objectives_of(settings), output, plot, json)


def _deliver_front(
    front: "pd.DataFrame", objectives: "Objectives", output: Path | None, plot: Path | None, json: bool
) -> None:
    from ..files.writing import write_table
    from .tables import deliver, show

    # Files first: a reader such as `head` may end the command at any line that it prints.
    if plot:
        from ..plots.fronts import front_figure
        from ..plots.style import save

        save(front_figure(front, objectives), plot)
    if json:
        deliver([front], "designs", output, json)
        return
    if output:
        write_table([front], output)
    place = [name for name in ("name", "r", "b", "c", "phi1", "k", "omega") if name in front]
    columns = list(dict.fromkeys([*place, *objectives.names]))
    show(front[columns].head(20), len(front), "designs on the front", written=output is not None)
    for written in filter(None, (output, plot)):
        wrote(written)
