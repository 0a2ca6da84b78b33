"""The commands about one design."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ..base.quantities import DEGREE, LENGTH
from ..errors import InputError
from ..files.output import DRAWINGS, PICTURES, TABLES, checked_output
from .choosing import CHOICE, Choice, Source, three_lengths
from .options import Json, Output, Picture, Table, given, numbers
from .printing import print_json, print_table, say, wrote

if TYPE_CHECKING:
    import xarray as xr

Follower = Annotated[
    Literal["yoke", "slider", "rocker", "lever"] | None,
    Parameter(help="By default a six-bar's own, a yoke for a line, a slider for a circle, or with --pivot a rocker."),
]
Pivot = Annotated[
    float | None, Parameter(help="A slotted rocker's pivot, as a signed distance from D along the guide.")
]
_Vector = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


def _units(units: str, unit: str | None) -> str:
    return {DEGREE: "°", "1": ""}.get(units, units.replace(LENGTH, unit or LENGTH))


def _table_and_picture(output: Path | None, plot: Path | None) -> tuple[Path | None, Path | None]:
    """The checked files of -o and --plot. With no --plot, -o may name the picture."""
    if output and output.suffix.lower() in PICTURES and not plot:
        output, plot = None, output
    return output and checked_output(output, TABLES), plot and checked_output(plot, PICTURES)


def evaluate(*source: Source, choice: Choice = CHOICE, output: Table = None, json: Json = False) -> None:
    """Give every criterion of a design; -o writes it as a row."""
    output = output and checked_output(output, TABLES)
    from ..criteria.registry import CRITERIA, OF_SIX_BAR
    from ..design.design import Design

    design = Design.of(choice.design(source))
    design.mechanism.linkage.note_flat_positions()
    row = design.as_row(also=CRITERIA)
    if output:
        import pandas as pd

        from ..files.writing import write_table

        write_table([pd.DataFrame([row])], output)
    if json:
        print_json(row)
        return
    for line in str(design.mechanism), *design.duty.description.splitlines():
        say(line)
    names = [name for name in dict.fromkeys(("direction", "radius", "rms", *CRITERIA, *OF_SIX_BAR)) if name in row]
    if "start" in row and "direction" in names:  # it counts from OC, and the user knows the line
        names.remove("direction")
    print_table(
        {
            "criterion": names,
            "value": [row[name] for name in names],
            "units": [_units(design.units(name), design.unit) for name in names],
        }
    )
    wrote(output)


def draw(
    *source: Source,
    choice: Choice = CHOICE,
    diagram: Literal["deviation", "dwell"] | None = None,
    follower: Follower = None,
    pivot: Pivot = None,
    curves: bool = False,
    sweep: bool = False,
    parts: bool = False,
    pin: float | None = None,
    width: float | None = None,
    thickness: float | None = None,
    gap: float | None = None,
    no_text: bool = False,
    output: Output = None,
    json: Json = False,
) -> None:
    """Draw a design: the linkage, its coupler curve, the guide and a diagram.

    Args:
        diagram: The deviation from the guide; or the whole dwell mechanism and its motion, as for any follower.
        curves: Add the pole, the inflection circle, the circle-point curve and the fourth-order curve.
        sweep: Instead, from lengths alone, draw the loci of the swept points and K″, K‴ and Ω against φ1.
        parts: Instead, write each link and the frame as a plate, with a side view of their layers, to a DXF or
            a picture.
        pin: With --parts: the diameter of the holes. By default it suits the shortest link.
        width: With --parts: the width of the plates. By default 2.5 pins.
        thickness: With --parts: the thickness of the plates, for the pins' lengths. By default as the pin.
        gap: With --parts: the gap between two layers. By default about a sixth of the thickness.
        no_text: With --parts: write only the outlines and holes, as cutting shops ask.
        output: A .png (by default linkage.png), .svg, .pdf, an animated .gif, a .dxf at true scale, or a table
            of the coupler curve.
    """
    output = output or Path("parts.dxf" if parts else "linkage.png")
    if sweep:
        from ..plots.style import save
        from ..plots.sweeps import sweep_figure
        from ..points.fourbar import FourBar

        point = given(point=choice.point, row=choice.row, k=choice.k, omega=choice.omega, phi1=choice.phi1)
        if curves or parts or point:
            raise InputError("--sweep shows a whole turn of the lengths R B C, so it takes no point and no --curves")
        r, b, c = three_lengths(source)
        linkage = FourBar.of({"r": r, "b": b, "c": c} | given(ground=choice.ground, branch=choice.branch))
        save(sweep_figure(linkage, choice.unit or ""), checked_output(output, PICTURES))
    else:
        output = checked_output(output, DRAWINGS)
        from ..design.design import Design
        from ..points.compiling import CRITERIA, JUDGING, PATHS, compile_ahead

        design = choice.design(source)
        is_fitted = Design.of(design).duty.fit.tolerances.fit == "best"
        compile_ahead([*(JUDGING if is_fitted else [CRITERIA]), PATHS])
        from ..plots.drawing import draw as draw_design

        options = given(diagram=diagram, follower=follower, pivot=pivot, pin=pin, width=width)
        options |= given(thickness=thickness, gap=gap)
        draw_design(**design, **options, curves=curves, parts=parts, text=not no_text, output=output)
    wrote(output, json=json)


def dwell(
    *source: Source,
    choice: Choice = CHOICE,
    follower: Follower = None,
    pivot: Pivot = None,
    output: Table = None,
    json: Json = False,
) -> None:
    """Give a dwell mechanism's dwell, and its peak motion and forces under a unit load; -o writes the whole turn."""
    output = output and checked_output(output, TABLES)
    from ..dynamics.dwell_mechanism import dwell_mechanism
    from ..files.writing import write_table

    motion = dwell_mechanism(**choice.design(source), **given(follower=follower, pivot=pivot))
    turn = [str(name) for name in motion.data_vars if motion[name].ndim]
    peaks = {name: float(motion[f"peak_{name}"]) for name in turn if f"peak_{name}" in motion}
    summary = {str(name): float(value) for name, value in motion.items() if not value.ndim and "peak" not in str(name)}
    if output:
        write_table([motion[turn].to_dataframe().reset_index()], output)
    if json:
        print_json({"follower": motion.follower, **summary, "peaks": peaks, "output": output and str(output)})
        return
    unit = motion.attrs.get("unit")
    if "swing" in summary:
        travel, suffix = "swing", "°"
    else:
        travel, suffix = "stroke", f" {unit}" if unit else ""
    say(
        f"The {motion.follower} has a {travel} of {summary[travel]:.6g}{suffix}, and dwells for "
        f"{summary['dwell']:.6g}° of the crank within ±{summary['within']:.4g}{suffix}."
    )
    if "least_transmission_e" in summary:
        at_b, at_e = summary["least_transmission_b"], summary["least_transmission_e"]
        say(f"The least transmission angle is {at_b:.4g}° at B and {at_e:.4g}° at E.")
    say("Under a unit load:")
    units = [motion[name].units.replace(LENGTH, unit or LENGTH) for name in peaks]
    print_table({"quantity": list(peaks), "peak": list(peaks.values()), "units": units})
    wrote(output)


def machining(
    *source: Source,
    error: float,
    choice: Choice = CHOICE,
    samples: int = 2000,
    seed: int = 0,
    output: Output = None,
    plot: Picture = None,
    json: Json = False,
) -> None:
    """Show what errors of machining do to a design: each dimension's influence, the worst case and the spread.

    Args:
        error: How far each dimension may be off, either way.
        samples: How many parts to make at random, for the spread.
        seed: The same seed gives the same parts.
        output: A table with a row for each made part; or the picture, as for --plot.
    """
    output, plot = _table_and_picture(output, plot)
    from ..files.writing import write_table
    from ..making.machining import machining as analyse
    from ..making.machining import parts_table, references

    found = analyse(**choice.design(source), error=error, samples=samples, seed=seed)
    if output:
        write_table([parts_table(found)], output)
    if plot:
        from ..plots.diagrams import band_figure
        from ..plots.style import save

        save(band_figure(found), plot)
    influence = dict(zip(found.dimension.values.tolist(), found.influence.values.tolist(), strict=True))
    scalars: dict[str, Any] = {str(name): value.item() for name, value in found.items() if not value.ndim}
    if json:
        print_json({"error": error, "influence": influence, **scalars})
        return
    unit = found.attrs.get("unit", "")
    what = "the rocker strays (°)" if found.nominal.units == DEGREE else "D strays"
    if "dwell" in found.attrs:
        what = "the output strays in its dwell" + " (°)" * (found.nominal.units == DEGREE)
    say(f"With each dimension off by up to ±{error:g} {unit}".rstrip() + f", this is how far {what}.")
    say(f"As designed: {scalars['nominal']:.4g}. To first order, each dimension adds at most:")
    print_table({"dimension": list(influence), "shift": [error * value for value in influence.values()]}, digits=3)
    print()
    headings = {"median": "median", "p95": "95% of parts", "worst": "worst case"}
    ways = dict(zip(("drawn", "own"), references(found), strict=True))
    if "drawn_angle" in found:
        ways |= {"drawn_angle": "their angles as drawn (°)", "own_angle": "their angles, once aligned (°)"}
    spread = {heading: [scalars[f"{name}_{way}"] for way in ways] for name, heading in headings.items()}
    print_table({"from": list(ways.values()), **spread}, digits=3)
    if failed := scalars["unassemblable"] + scalars["cannot_turn"]:
        say(
            f"\nOf {found.part.size:,} parts, {failed:,} fail: {scalars['unassemblable']:,} cannot be assembled "
            f"along the stretch, and {scalars['cannot_turn']:,} more cannot turn fully. "
            "The first count as straying without bound."
        )
    wrote(output, plot)


def cognates(*source: Source, choice: Choice = CHOICE, output: Table = None, json: Json = False) -> None:
    """Give the two other four-bars that trace the same curve, each placed where it does so."""
    output = output and checked_output(output, TABLES)
    from ..design.cognates import cognates as find
    from .tables import deliver_designs

    shown = ["linkage_type", "branch", "origin_x", "origin_y", "rotation", "size", "transmission"]
    deliver_designs(find(**choice.design(source)).to_dict("records"), shown, "cognates", output, json)


def loads(
    *source: Source,
    rpm: float,
    choice: Choice = CHOICE,
    thickness: float | None = None,
    density: float | None = None,
    pin: float | None = None,
    width: float | None = None,
    masses: Path | None = None,
    force: _Vector = None,
    load: float | None = None,
    during: Literal["turn", "stretch"] | None = None,
    profile: Path | None = None,
    fluctuation: float | None = None,
    gravity: _Vector = None,
    angles: _Vector = None,
    follower: Annotated[Follower, Parameter(help="By default a six-bar's own; a four-bar has none.")] = None,
    pivot: Pivot = None,
    output: Output = None,
    plot: Picture = None,
    json: Json = False,
) -> None:
    """Give the crank's torque, each pin's force and the shaking force, at a constant speed or at rest, in SI units.

    Args:
        rpm: The crank's turns in a minute, anticlockwise. At 0 the loads are static, and only --gravity needs masses.
        thickness: Of the plates of draw --parts, in the design's unit. With --density it gives the masses.
        density: Of the plates, in kg/m³: 7850 for steel, 2700 for aluminium.
        pin: The diameter of the plates' holes, as for draw --parts.
        width: The width of the plates, likewise.
        masses: In place of the plates: a table with the columns link, mass (kg), inertia (kg·m²), x and y.
        force: A force on D in newtons, in the drawing's frame, as in 12,-30.
        load: On the last link: a torque in N·m, anticlockwise, or a force in newtons along a slide.
        during: With stretch, --force and --load act only there.
        profile: Further loads that vary: a table with the column phi1, and any of force_x, force_y and load.
        fluctuation: The speed's range over its mean, as in 0.05. It gives the flywheel.
        gravity: In m/s², in the drawing's frame, as in 0,-9.81. By default there is none.
        angles: Give the loads at these crank angles, as in 30,45,60.
        output: A table of the whole motion; or the picture, as for --plot.
    """
    output, plot = _table_and_picture(output, plot)
    from ..dynamics.loads import loads as analyse
    from ..files.writing import write_table

    options = given(thickness=thickness, density=density, pin=pin, width=width, masses=masses, load=load)
    options |= given(during=during, profile=profile, fluctuation=fluctuation, follower=follower, pivot=pivot)
    lists = given(force=force, gravity=gravity, angles=angles)
    options |= {name: numbers(f"--{name}", text) for name, text in lists.items()}
    found = analyse(**choice.design(source), rpm=rpm, **options)
    turn = [str(name) for name in found.data_vars if found[name].dims == ("phi1",)]
    rows = found[turn].to_dataframe().reset_index()
    if output:
        write_table([rows], output)
    if plot:
        from ..plots.loads import loads_figure
        from ..plots.style import save

        save(loads_figure(found), plot)

    peaks = {name: float(found[f"peak_{name}"]) for name in turn}
    links = found[["mass", "inertia", "x", "y"]].to_dataframe().reset_index()
    if json:
        result = {name: float(value) for name, value in found.items() if not value.ndim and "peak" not in str(name)}
        tables = {"masses": links.to_dict("records")} | ({"angles": rows.to_dict("records")} if angles else {})
        print_json({**found.attrs, **result, "peaks": peaks, **tables, "output": output and str(output)})
        return
    _say_what_drives(found)
    print_table({"quantity": turn, "peak": list(peaks.values()), "units": [found[name].units for name in turn]}, 4)
    if angles:
        print()
        print_table({name: rows[name].tolist() for name in rows}, digits=5)
    if links.mass.any():
        print()
        print_table({"link": links.link.tolist(), "mass (kg)": links.mass.tolist()}, digits=4)
    wrote(output, plot)


def _say_what_drives(found: "xr.Dataset") -> None:
    """What a motor, or whatever holds the crank, must give."""
    peak, rms, mean, power = (float(found[name]) for name in ("peak_torque", "rms_torque", "mean_torque", "power"))
    if "motion" in found.attrs and found.motion[0] < found.motion[1]:
        say("The crank rocks from phi1 = {:.2f}° to {:.2f}°.".format(*found.motion))
    if "during" in found.attrs:
        say("The force and the load act from phi1 = {:.2f}° to {:.2f}°.".format(*found.during))
    if not found.rpm:
        say(f"At rest the torque that holds the crank peaks at {peak:.4g} N m.")
    else:
        whose = "crank" if "motion" in found.attrs else "motor"
        say(f"At {found.rpm:g} rpm the {whose}'s torque peaks at {peak:.4g} N m, and its RMS is {rms:.4g} N m.")
    if mean:
        text = f"Its mean is {mean:.4g} N m ({'anticlockwise' if mean > 0 else 'clockwise'})"
        if power:
            text += f", and the mean power is {power:.4g} W" + (": the loads drive the crank" if power < 0 else "")
        say(f"{text}.")
    if "flywheel" in found:
        inertia, share = float(found.flywheel), 100 * found.fluctuation
        say(f"A flywheel of {inertia:.4g} kg·m² on the crank keeps the speed's range to {share:g}% of its mean.")
