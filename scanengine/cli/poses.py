"""The command that synthesises a linkage through finite poses."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ..base.quantities import PLACEMENT, UNITS
from ..errors import InputError
from ..files.output import PICTURES, TABLES, checked_output
from .options import Json, Output, Picture, Unit, numbers
from .printing import print_json, print_table, say, wrote

if TYPE_CHECKING:
    import pandas as pd

    from ..synthesis.poses.linkage_through import PoseLinkage

_POINTS_SHOWN = 200


def poses(
    table: Path,
    /,
    *,
    step: float = 5.0,
    pivot: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    fixed: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    radians: Annotated[bool | None, Parameter(negative="--degrees")] = None,
    unit: Unit = None,
    output: Output = None,
    design: Path | None = None,
    plot: Picture = None,
    json: Json = False,
) -> None:
    """Find a four-bar through three, four or five poses, and their circle points.

    Args:
        table: A table with the columns x, y and angle, one pose to a row.
        step: For four poses, the angle between the rays from the reference point, in degrees.
        pivot: A moving pivot: a circle point, as its row or as u,v. Two give the four-bar, with the crank on the
            first. Of four poses, one gives the directions in which no coupler axis can lie.
        fixed: A fixed pivot x,y, in place of a moving one. Beside one --pivot, it is the rocker's.
        radians: The unit of the table's angles. By default that of their heading, or degrees.
        output: A table of the circle points; or a .dxf of the four-bar, where the poses are.
        design: Write the four-bar as a design's row, for draw and evaluate.
    """
    output = output and checked_output(output, (*TABLES, ".dxf"))
    design, plot = design and checked_output(design, TABLES), plot and checked_output(plot, PICTURES)
    import pandas as pd

    from ..files.writing import write_table
    from ..synthesis.poses.circle_points import circle_point_curve, circle_points, excluded_directions
    from ..synthesis.poses.linkage_through import linkage_through
    from ..synthesis.poses.motion import Poses, read_poses
    from .tables import show

    given, stated = read_poses(table, radians)
    if unit and stated and unit != stated:
        raise InputError(f"{table} gives its lengths in {stated}, and a unit converts nothing; drop --unit")
    labels = {"unit": unit or stated} if (unit or stated) in UNITS else {}
    drawing = output if output and output.suffix.lower() == ".dxf" else None
    try:
        motion = Poses.checked(given, (3, 4, 5))
        if len(given) == 5:
            points = circle_points(given, radians=False)
        elif len(given) == 4:
            points = circle_point_curve(given, step=step, radians=False)
        else:
            points = motion.table([])
        pins = [motion.chosen("--pivot", _pin(text, points)) for text in pivot or ()]
        pins += [motion.pin("fixed", None, numbers("--fixed", text)) for text in fixed or ()]
        # Without a four-bar, there are still the circle points, and the directions that one of four poses excludes.
        enough_without = (len(given) == 4 and len(pins) < 2) or (len(given) == 5 and not pins)
        if len(pins) != 2 and (design or drawing or not enough_without):
            cause = "a four-bar needs two pivots: moving ones as --pivot u,v, or fixed ones as --fixed x,y"
            if len(given) == 3:
                few = "for circle points there must be 4 or 5 poses, but there are 3, of which any point is one"
                cause = f"{few}; {cause}"
            raise InputError(cause)
        chosen = motion.table(pins)
        places = chosen[["u", "v"]].to_numpy()
        excluded = excluded_directions(given, places[0], radians=False) if len(pins) == 1 else None
        linkage = linkage_through(given, *places, radians=False) if len(pins) == 2 else None
    except InputError as error:
        raise InputError(f"{table}: {error}") from None

    if len(given) == 3:
        points = chosen
    row = _with_own_axis(linkage.row(), given) | labels if linkage else {}
    if drawing:
        from ..plots.drawing import draw

        draw(row, output=drawing)
    elif output:
        write_table([points], output)
    if design:
        write_table([pd.DataFrame([row])], design)
    if plot:
        from ..plots.poses import poses_figure
        from ..plots.style import save

        save(poses_figure(given, points, chosen, excluded or [], labels.get("unit", "")), plot)
    if json:
        found = {"excluded_directions": excluded, "linkage": linkage and linkage._asdict(), "design": row or None}
        print_json({"circle_points": points.to_dict("records"), **found})
        return
    if linkage:
        _describe(linkage, row)
    elif excluded is not None:
        ranges = " or ".join(f"from {low:.4f}° to {high:.4f}°" for low, high in excluded)
        say(
            f"No coupler axis through this pivot can lie {ranges}."
            if excluded
            else "A coupler axis through this pivot can lie in any direction."
        )
    elif not output:
        show(points.head(_POINTS_SHOWN).round(12), len(points), "circle points", digits=6)
    wrote(output, design, plot)


def _with_own_axis(row: dict[str, Any], poses: "pd.DataFrame") -> dict[str, Any]:
    """The row, remembering the poses as the table has them."""
    from dataclasses import replace

    from ..design.targets import Targets

    places = poses.x.to_numpy() + 1j * poses.y.to_numpy()
    return row | {"targets": replace(Targets.of_row(row["targets"]), places=places, angles=poses.angle.to_numpy()).text}


def _pin(text: str, points: "pd.DataFrame") -> Any:
    """The u, v of a --pivot, which gives them or the row of a circle point."""
    values = numbers("--pivot", text)
    if len(values) != 1:
        return values
    if values[0] not in range(1, len(points) + 1):
        raise InputError(f"--pivot {text}: there are {len(points)} circle points, counted from 1")
    return points[["u", "v"]].to_numpy()[int(values[0]) - 1]


def _say_transmission(row: dict[str, Any]) -> None:
    from ..design.design import Design

    design = Design.of(row)
    criteria = design.duty.criteria()
    turn = f", and {criteria['transmission_cycle']:.4g}° over a turn" if design.mechanism.turns_fully else ""
    say(f"The least transmission angle is {criteria['transmission']:.4g}° from the first pose to the last{turn}.")


def _describe(linkage: "PoseLinkage", row: dict[str, Any]) -> None:
    pivots = " and ".join(f"({x:.7g}, {y:.7g})" for x, y in (linkage.crank_pivot, linkage.rocker_pivot))
    say(f"{linkage.linkage_type}, on the fixed pivots {pivots}")
    print_table({name: [getattr(linkage, name)] for name in ("r", "b", "c", "ground", "k", "omega")}, digits=10)
    print()
    columns = {"phi1": linkage.phi1, "branch": linkage.branch, "transmission": linkage.transmission}
    print_table({"pose": range(1, len(linkage.phi1) + 1), **columns})
    if linkage.one_branch:
        say(f"It meets the poses on one branch{' and in order' if linkage.in_order else ', but out of order'}.")
        _say_transmission(row)
    else:
        say("It meets the poses on different branches or arcs, so its crank cannot take it through them.")
    lengths = f"{linkage.r:.10g} {linkage.b:.10g} {linkage.c:.10g} --ground {linkage.ground:.10g}"
    if linkage.branch[0] < 0:
        lengths += " --branch -1"
    print(f"\nNext: scanengine analyze {lengths}")
    point = f"--k {linkage.k:.10g} --omega {linkage.omega:.10g} --phi1 {linkage.phi1[0]:.10g}"
    placement = " ".join(f"--{name.replace('_', '-')} {round(row[name], 9) + 0:.10g}" for name in PLACEMENT)
    unit = f" --unit {row['unit']}" if "unit" in row else ""
    print(f"      scanengine draw {lengths} {point} {placement}{unit}")  # one line: shells differ in how to break one
