"""The command that synthesises a linkage through finite poses."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ..errors import InputError
from ..files.output import PICTURES, TABLES, checked_output
from .options import Json, Picture, Table, numbers
from .printing import print_json, print_table, say, wrote

if TYPE_CHECKING:
    import pandas as pd

    from ..synthesis.pose_linkage import PoseLinkage


def poses(
    table: Path,
    /,
    *,
    step: float = 5.0,
    pivot: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    radians: Annotated[bool | None, Parameter(negative="--degrees")] = None,
    output: Table = None,
    plot: Picture = None,
    json: Json = False,
) -> None:
    """Find the circle points of four or five poses, and a four-bar through them.

    Args:
        table: A table with the columns x, y and angle, one pose to a row.
        step: For four poses, the angle between the rays from the reference point, in degrees.
        pivot: A circle point, as its row or as u,v. One gives the directions in which no coupler axis can lie;
            two give the four-bar, with the crank on the first.
        radians: The unit of the table's angles. By default that of their heading, or degrees.
    """
    output, plot = output and checked_output(output, TABLES), plot and checked_output(plot, PICTURES)
    from ..files.writing import write_table
    from ..synthesis.circle_points import circle_point_curve, circle_points, excluded_directions
    from ..synthesis.pose_linkage import linkage_through
    from ..synthesis.poses import Poses, read_poses
    from .tables import show

    given = read_poses(table, radians)[0]
    try:
        motion = Poses.checked(given, (4, 5))
        points = (
            circle_point_curve(given, step=step, radians=False)
            if len(given) == 4
            else circle_points(given, radians=False)
        )
        pins = [_pin(text, points) for text in pivot or ()]
        if len(pins) > 2 or (len(pins), len(given)) == (1, 5):
            raise InputError("give --pivot twice for a four-bar, or with four poses once for the excluded directions")
        excluded = excluded_directions(given, pins[0], radians=False) if len(pins) == 1 else None
        linkage = linkage_through(given, *pins, radians=False) if len(pins) == 2 else None
    except InputError as error:
        raise InputError(f"{table}: {error}") from None

    if output:
        write_table([points], output)
    if plot:
        from ..plots.poses import poses_figure
        from ..plots.style import save

        save(
            poses_figure(given, points, motion.table([motion.chosen("pivot", pin) for pin in pins]), excluded or []),
            plot,
        )
    if json:
        print_json(
            {
                "circle_points": points.to_dict("records"),
                "excluded_directions": excluded,
                "linkage": linkage and linkage._asdict(),
            }
        )
        return
    if linkage:
        _describe(linkage)
    elif excluded is not None:
        ranges = " or ".join(f"from {low:.4f}° to {high:.4f}°" for low, high in excluded)
        say(
            f"No coupler axis through this pivot can lie {ranges}."
            if excluded
            else "A coupler axis through this pivot can lie in any direction."
        )
    elif not output:
        show(points.head(200).round(12), len(points), "circle points", digits=6)
    for written in filter(None, (output, plot)):
        wrote(written)


def _pin(text: str, points: "pd.DataFrame") -> Any:
    values = numbers("--pivot", text)
    if len(values) != 1:
        return values
    if values[0] not in range(1, len(points) + 1):
        raise InputError(f"--pivot {text}: there are {len(points)} circle points, counted from 1")
    return points[["u", "v"]].to_numpy()[int(values[0]) - 1]


def _describe(linkage: "PoseLinkage") -> None:
    pivots = " and ".join(f"({x:.7g}, {y:.7g})" for x, y in (linkage.crank_pivot, linkage.rocker_pivot))
    say(f"{linkage.linkage_type}, on the fixed pivots {pivots}")
    print_table({name: [getattr(linkage, name)] for name in ("r", "b", "c", "ground", "k", "omega")}, digits=10)
    print()
    print_table({"pose": range(1, len(linkage.phi1) + 1), "phi1": linkage.phi1, "branch": linkage.branch})
    if linkage.one_branch:
        say(f"It meets the poses on one branch{' and in order' if linkage.in_order else ', but out of order'}.")
    else:
        say("It meets the poses on different branches or arcs, so its crank cannot take it through them.")
    lengths = f"{linkage.r:.10g} {linkage.b:.10g} {linkage.c:.10g} --ground {linkage.ground:.10g}"
    lengths += " --branch -1" * (linkage.branch[0] < 0)
    print(f"\nNext: scanengine analyze {lengths}")
    print(f"      scanengine draw {lengths} \\")
    print(f"        --k {linkage.k:.10g} --omega {linkage.omega:.10g} --phi1 {linkage.phi1[0]:.10g}")
