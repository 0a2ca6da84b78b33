"""The commands that read a scan."""

import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ..base.quantities import AXES
from ..errors import InputError
from ..files.output import ARRAYS, MAPS, PICTURES, TABLES, checked_output
from ..points.kinds import KINDS
from .options import (
    COMPUTING,
    QUERY_OPTIONS,
    RANGES,
    Computing,
    Json,
    KindAfterScan,
    MachiningError,
    Pick,
    Picture,
    QueryOptions,
    Ranges,
    ScanOrKind,
    ScansAndKind,
    Store,
    Table,
    comma_separated,
    definitions,
    numbers,
    one_slice,
    values_at,
)
from .printing import print_json, say, wrote

_Label = Annotated[str | None, Parameter(allow_leading_hyphen=True)]
_Objectives = Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)]


def map(
    store: ScanOrKind,
    kind: KindAfterScan = None,
    /,
    *,
    options: QueryOptions = QUERY_OPTIONS,
    ranges: Ranges = RANGES,
    color: Annotated[str, Parameter(allow_leading_hyphen=True)] = "count",
    contour: _Objectives = None,
    maximize: _Objectives = None,
    minimize: _Objectives = None,
    resolution: float | None = None,
    title: _Label = None,
    xlabel: _Label = None,
    ylabel: _Label = None,
    zlabel: _Label = None,
    view: _Label = None,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("map.png"),
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """Draw where a kind of point exists in a slice, or with no --at as a solid. Several values make panels.

    Args:
        color: What the colours show: count, exists, a field such as k, a criterion such as length, or a formula.
        contour: Draw labelled isolines of a field, criterion or formula, as in k or dwell=120,150. Repeatable.
        maximize: All colours and lines are of each mechanism's one point that has the most of this.
        minimize: Or the least. With neither, --contour takes the best in --color, or else in the first contour.
        resolution: For conditions on criteria or formulas, and sweeps over many angles: the narrowest region that is
            not missed, as a share of each axis. The default is 0.005; half of it takes up to four times as long.
            A solid's cells are this share of each axis, by default 0.008 to 0.03.
        title: The picture's title.
        xlabel: The label of the horizontal axis.
        ylabel: The label of the vertical axis.
        zlabel: The label of a solid's upright axis, c. Its x is r, and its y is b.
        view: From where a solid is seen: an elevation and an azimuth in degrees. The default is 22,-155.
        output: The picture: a .png, .svg or .pdf file. Or a solid's closed mesh: an .stl file.
    """
    output = checked_output(output, MAPS)
    scan, kind = ranges.scan_and_kind(store, kind, options.at)
    from ..plots.maps import map as draw_map

    labels = {"title": title, "xlabel": xlabel, "ylabel": ylabel, "zlabel": zlabel, "unit": options.unit}
    with computing.engaged():
        draw_map(
            scan,
            kind,
            at=values_at(options.at),
            where=options.where,
            color=color,
            criteria=options.criteria or None,
            resolution=resolution,
            define=definitions(options.define),
            view=None if view is None else numbers("--view", view),
            output=output,
            maximize=comma_separated(maximize),
            minimize=comma_separated(minimize),
            contours=_contours(contour),
            **labels,
        )
    wrote(output, json=json)


def _contours(texts: list[str] | None) -> dict[str, list[float] | None]:
    found: dict[str, list[float] | None] = {}
    for text in texts or ():
        named, equals, levels = text.partition("=")
        names = comma_separated([named])
        if found.keys() & names or (equals and len(names) > 1):
            raise InputError(
                f"--contour {text}: expected each quantity once, as in --contour k --contour dwell=120,150"
            )
        found |= dict.fromkeys(names, numbers(f"--contour {text}", levels) if equals else None)
    return found


def boundary(
    store: ScanOrKind,
    kind: KindAfterScan = None,
    /,
    *,
    options: QueryOptions = QUERY_OPTIONS,
    ranges: Ranges = RANGES,
    criteria: bool = False,
    resolution: float | None = None,
    output: Table = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """Find where the number of points changes, to 1e-9: thresholds, curves or a surface.

    A condition on order, surface or cause chooses among the rows, as in --where "order == 5".

    Args:
        criteria: Add the criteria of each row's point.
        resolution: For conditions on criteria or formulas, and sweeps over many angles: the narrowest region that is
            not missed, as a share of an axis. By default 1e-4 on a line, 0.005 in a slice and 0.03 on the surface.
    """
    output = output and checked_output(output, TABLES)
    scan, kind = ranges.scan_and_kind(store, kind, options.at)
    from ..queries.boundary import Boundary, in_order
    from .tables import deliver, sorted_while_few

    at, wanted_criteria, define = one_slice(options.at), options.criteria or criteria, definitions(options.define)
    with computing.engaged():
        asked = Boundary.of(scan, kind, at, options.where, wanted_criteria, True, options.unit, resolution, define)
        free = list(asked.free)
        if len(free) == len(AXES):
            deliver(sorted_while_few(asked.tables(), in_order), "crossings", output, json, digits=12)
            _tell_resolution(asked.resolution, json)
            return
        edges = asked.table()
    if not (output or json):
        edges = edges.drop(columns=[name for name in AXES if name not in free])
    deliver([edges], "crossings", output, json, shown=40, digits=12)
    if len(free) == 1 and not json:
        intervals = edges.attrs["intervals"]
        spans = " and ".join(f"{low:.12g} ≤ {free[0]} ≤ {high:.12g}" for low, high in intervals)
        computed = asked.computed_cells
        part = "the scan" if computed.all() else f"the {computed.sum():,} of {computed.size:,} cells computed so far"
        say(f"Within {part}, {kind} points exist for {spans or f'no {free[0]}'}")
    _tell_resolution(asked.resolution, json)


def _tell_resolution(resolution: float, json: bool) -> None:
    """Say what a search may have missed. Standard output that is JSON stays so."""
    if not resolution:
        return
    text = f"Searched at --resolution {resolution:g}: a region narrower than that share of an axis can be missed."
    if json:
        print(text, file=sys.stderr)
    else:
        say(text)


def census(
    *scans: ScansAndKind,
    options: QueryOptions = QUERY_OPTIONS,
    ranges: Ranges = RANGES,
    output: Table = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """Count how many mechanisms of each type have how many points. --where says which points count."""
    output = output and checked_output(output, TABLES)
    sources, kind = ranges.scans_and_kind(scans, options.at)
    from ..queries.census import census_table
    from .tables import deliver

    with computing.engaged():
        table = census_table(options.queries(sources, kind))
    deliver([table], "rows", output, json, shown=100)


def designs(
    *scans: ScansAndKind,
    options: QueryOptions = QUERY_OPTIONS,
    ranges: Ranges = RANGES,
    criteria: bool = False,
    maximize: _Objectives = None,
    minimize: _Objectives = None,
    output: Table = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """List a scan's points, one to a row.

    Args:
        criteria: Add the criteria. They come unasked if the scan holds them, or another option needs them.
        maximize: List of each mechanism only the point that has the most of this field, criterion or formula.
        minimize: Or the least.
    """
    output = output and checked_output(output, TABLES)
    sources, kind = ranges.scans_and_kind(scans, options.at)
    from ..queries.designs import design_tables, in_scan_order
    from .tables import deliver, sorted_while_few

    with computing.engaged():
        queries = options.queries(sources, kind, criteria)
        tables = design_tables(queries, comma_separated(maximize), comma_separated(minimize))
        deliver(sorted_while_few(tables, in_scan_order), "designs", output, json)


def pareto(
    *scans: ScansAndKind,
    maximize: _Objectives = None,
    minimize: _Objectives = None,
    error: MachiningError = None,
    pick: Pick = None,
    options: QueryOptions = QUERY_OPTIONS,
    ranges: Ranges = RANGES,
    output: Table = None,
    plot: Picture = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """List the designs that no other beats in every objective.

    A table of designs, such as front.csv, serves in place of a scan. It needs no kind.

    Args:
        maximize: A criterion, field, length or formula of which more is better. Repeatable.
        minimize: One of which less is better. Repeatable.
    """
    output, plot = output and checked_output(output, TABLES), plot and checked_output(plot, PICTURES)
    from ..queries.fronts.design_table import is_table
    from ..queries.fronts.pareto import choice_from
    from ..queries.several import Scans
    from .tables import deliver_front

    sources: Scans
    kind: str | None
    if scans and is_table(scans[0]) and ranges == RANGES and scans[-1] not in KINDS:
        sources, kind = scans, None
    else:
        sources, kind = ranges.scans_and_kind(scans, options.at)
    up, down = comma_separated(maximize), comma_separated(minimize)
    question = one_slice(options.at), options.where, options.criteria or None, definitions(options.define)
    with computing.engaged():
        choice = choice_from(sources, kind, up, down, *question, error, pick, True, options.unit)
    deliver_front(choice, output, plot, json)


def export(
    store: Store,
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])],
    at: list[str] | None = None,
    only: list[str] | None = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """Write part of a scan, with its coordinates, as netCDF or for MATLAB and Octave.

    Args:
        output: A .nc or .mat file.
        at: Values of an axis, as in b=1.2 or b=1.2,1.4; or a range, as in b=1:2. Repeatable.
        only: A kind, or a variable such as chebyshev_count. Repeatable.
    """
    output = checked_output(output, ARRAYS)
    from ..files.arrays import write_dataset
    from ..queries.extract import extract

    chosen: dict[str, list[float] | slice] = {}
    for text in at or ():
        name, equals, values = (part.strip() for part in text.partition("="))
        if not equals or name in chosen or values.count(":") > 1:
            raise InputError(f"--at {text}: expected each axis once, as in --at b=1.2 or --at b=1:2")
        found = numbers(f"--at {text}", values.replace(":", ","))
        if ":" in values and len(found) != 2:
            raise InputError(f"--at {text}: a range has two numbers, and a decimal has a point: 1.2")
        chosen[name] = slice(*found) if ":" in values else found
    with computing.engaged():
        part = extract(store, chosen, comma_separated(only), output.suffix.lower())
    write_dataset(part, output)
    sizes = dict(part.linkage_type.sizes)
    if json:
        print_json({"output": str(output), "sizes": sizes, "variables": list(part.data_vars)})
    else:
        shape = " × ".join(f"{name} {size:,}" for name, size in sizes.items()) or "one mechanism"
        say(f"Wrote {len(part.data_vars)} variables over {shape} to {output}")


def explore(store: str | None = None, /, *, port: int = 5006, no_browser: bool = False) -> None:
    """Explore maps, linkages, fronts and requirements in the browser.

    Args:
        store: A scan store or a job file. Without one, everything is computed as it is needed.
        port: The port on 127.0.0.1; 0 takes any that is free.
        no_browser: Only print the address.
    """
    from ..explorer.server import serve

    serve(store, port, open_browser=not no_browser)
