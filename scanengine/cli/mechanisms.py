"""The commands about one mechanism."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from ..errors import InputError
from ..files.output import PICTURES, TABLES, checked_output
from .choosing import choose, kinds_at, numbered_points, three_lengths
from .options import Branch, DwellTolerance, Ground, Json, Table, Tolerance, given
from .printing import print_json, print_table, say, wrote

Source = Annotated[str, Parameter(help="The lengths R B C, or a file from designs, pareto or optimize.")]
Point = Annotated[int | None, Parameter(help="With lengths: the point, as analyze numbers it.")]
Row = Annotated[int | None, Parameter(help="With a file: the row, counted from 1. By default the first.")]
Arm = Annotated[float | None, Parameter(name="--k", help="In place of --point: the arm BD.")]
Bend = Annotated[float | None, Parameter(help="In place of --point: the bend Ω in degrees.")]
Phi1 = Annotated[
    float | None,
    Parameter(name="--phi1", help="The crank angle in degrees, for --k and --omega or a point of a swept kind."),
]


def analyze(
    r: float,
    b: float,
    c: float,
    /,
    *,
    phi1: Annotated[float | None, Parameter(name="--phi1")] = None,
    ground: Ground = None,
    branch: Branch = None,
    criteria: bool = False,
    tolerance: Tolerance = None,
    dwell_tolerance: DwellTolerance = None,
    json: Json = False,
) -> None:
    """Print one mechanism's type and special points.

    Args:
        r: The crank OA.
        b: The coupler AB.
        c: The rocker BC.
        phi1: A crank angle in degrees, at which to add the ball, burmester and inflection4 points.
        criteria: Add each point's criteria.
    """
    linkage: dict[str, Any] = {"r": r, "b": b, "c": c, "ground": 1.0, "branch": 1} | given(ground=ground, branch=branch)
    tolerances = given(tolerance=tolerance, dwell_tolerance=dwell_tolerance) or criteria
    linkage_type, points = numbered_points([r, b, c], phi1, linkage["ground"], linkage["branch"], tolerances)
    if json:
        print_json(linkage | {"linkage_type": linkage_type, "points": points})
        return
    say(f"{linkage_type}: " + ", ".join(f"{name} = {value:.12g}" for name, value in linkage.items()))
    kinds = [point["kind"] for point in points]
    say(", ".join(f"{kinds.count(kind)} {kind}" for kind in kinds_at(phi1)))
    if note := _why_none(linkage_type, linkage, phi1):
        say(note)
    if points:
        print()
        names = dict.fromkeys(["point", "kind", "phi1", "k", "omega", "direction", "radius", *points[0]])
        print_table({name: [point.get(name, math.nan) for point in points] for name in names}, digits=10)


def _why_none(linkage_type: str, linkage: dict[str, Any], phi1: float | None) -> str | None:
    from ..mechanism.design import FourBar

    if linkage_type == "unassemblable":
        return "Its longest link is at least the sum of the others."
    if linkage_type == "degenerate":
        return "The special points of a parallelogram or a kite are not isolated, so none is listed."
    try:
        if phi1 is not None:
            FourBar(**linkage).arc_around(phi1)
    except InputError as beyond_reach:
        return f"Note: {beyond_reach}."
    return None


def draw(
    *source: Source,
    point: Point = None,
    row: Row = None,
    k: Arm = None,
    omega: Bend = None,
    phi1: Phi1 = None,
    guide: Literal["line", "circle"] | None = None,
    diagram: Literal["deviation", "dwell"] = "deviation",
    curves: bool = False,
    sweep: bool = False,
    ground: Ground = None,
    branch: Branch = None,
    tolerance: Tolerance = None,
    dwell_tolerance: DwellTolerance = None,
    output: Annotated[Path, Parameter(name=["--output", "-o"])] = Path("linkage.png"),
    json: Json = False,
) -> None:
    """Draw a design: the linkage, its coupler curve, the guide and a diagram.

    Args:
        guide: By default the point's own, or a line.
        diagram: The deviation from the guide, or the dwell mechanism's motion.
        curves: Add the pole, the inflection circle, the circle-point curve and the fourth-order curve.
        sweep: Instead, from lengths alone, draw the loci of the swept points and K″, K‴ and Ω against φ1.
        output: A .png, .svg, .pdf, an animated .gif, or a .dxf at true scale.
    """
    if sweep:
        from ..mechanism.design import FourBar
        from ..plots.diagrams import sweep_figure
        from ..plots.style import save

        if curves or given(point=point, row=row, k=k, omega=omega, phi1=phi1):
            raise InputError("--sweep shows a whole turn of the lengths R B C, so it takes no point and no --curves")
        r, b, c = three_lengths(source)
        linkage = FourBar.checked(r, b, c, 1.0 if ground is None else ground, 1 if branch is None else branch)
        save(sweep_figure(linkage), checked_output(output, PICTURES))
    else:
        from ..plots.drawing import DRAWINGS
        from ..plots.drawing import draw as draw_design

        output = checked_output(output, DRAWINGS)
        settings = {"ground": ground, "branch": branch, "tolerance": tolerance, "dwell_tolerance": dwell_tolerance}
        design = choose(source, point, row, k=k, omega=omega, phi1=phi1, guide=guide, **settings)
        draw_design(**design, diagram=diagram, curves=curves, output=output)
    wrote(output, json)


def dwell(
    *source: Source,
    point: Point = None,
    row: Row = None,
    k: Arm = None,
    omega: Bend = None,
    phi1: Phi1 = None,
    follower: Literal["yoke", "slider", "rocker"] | None = None,
    pivot: float | None = None,
    ground: Ground = None,
    branch: Branch = None,
    output: Table = None,
    json: Json = False,
) -> None:
    """Give a dwell mechanism's peak motion, torque and joint forces under a unit load; -o writes the whole turn.

    Args:
        follower: By default a yoke for a line, a rod and slider for a circle, or with --pivot a slotted rocker.
        pivot: The rocker's pivot, as a signed distance from D along the guide line's direction.
    """
    output = output and checked_output(output, TABLES)
    from ..files.writing import write_table
    from ..mechanism.dwell import dwell_mechanism

    design = choose(source, point, row, k=k, omega=omega, phi1=phi1, ground=ground, branch=branch)
    follower = follower or ("rocker" if pivot is not None else "slider" if design.get("guide") == "circle" else "yoke")
    design = {name: value for name, value in design.items() if name not in ("guide", "tolerance", "dwell_tolerance")}
    motion = dwell_mechanism(**design, follower=follower, pivot=pivot)
    names = [str(name) for name in motion.data_vars if motion[name].ndim]
    peaks = {name: float(motion[f"peak_{name}"]) for name in names}
    if output:
        write_table([motion[names].to_dataframe().reset_index()], output)
    if json:
        print_json({"follower": follower, "peaks": peaks, "output": output and str(output)})
        return
    say(f"The {follower}, under a unit load:")
    print_table({"quantity": names, "peak": list(peaks.values()), "units": [motion[name].units for name in names]})
    if output:
        wrote(output)
