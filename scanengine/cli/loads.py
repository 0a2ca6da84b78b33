"""The command that gives a design's loads at speed."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ..files.output import PICTURES, TABLES, checked_output
from .choosing import CHOICE, Choice, Source
from .designs import Follower, Pivot
from .options import Json, Picture, given, numbers
from .printing import print_json, print_table, say, wrote

_Vector = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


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
    gravity: _Vector = None,
    follower: Annotated[Follower, Parameter(help="By default a six-bar's own; a four-bar has none.")] = None,
    pivot: Pivot = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    plot: Picture = None,
    json: Json = False,
) -> None:
    """Give the motor's torque, each pin's force and the shaking force at a constant speed, in SI units.

    Args:
        rpm: The crank's turns in a minute.
        thickness: Of the plates of draw --parts, in the design's unit. With --density it gives the masses.
        density: Of the plates, in kg/m³: 7850 for steel, 2700 for aluminium.
        pin: The diameter of the plates' holes, as for draw --parts.
        width: The width of the plates, likewise.
        masses: In place of the plates: a table with the columns link, mass (kg), inertia (kg·m²), x and y.
        force: A force on D in newtons, in the drawing's frame, as in 12,-30.
        load: On the last link: a torque in N·m, anticlockwise, or a force in newtons along a slide.
        gravity: In m/s², in the drawing's frame, as in 0,-9.81. By default there is none.
        output: A table of the whole motion; or the picture, as for --plot.
    """
    if output and output.suffix.lower() in PICTURES and not plot:
        output, plot = None, output
    output, plot = output and checked_output(output, TABLES), plot and checked_output(plot, PICTURES)
    from ..dynamics.loads import loads as analyse
    from ..files.writing import write_table

    options = given(thickness=thickness, density=density, pin=pin, width=width, masses=masses, load=load)
    options |= {name: numbers(f"--{name}", text) for name, text in given(force=force, gravity=gravity).items()}
    found = analyse(**choice.design(source), rpm=rpm, **options, **given(follower=follower, pivot=pivot))
    turn = [str(name) for name in found.data_vars if found[name].dims == ("phi1",)]
    if output:
        write_table([found[turn].to_dataframe().reset_index()], output)
    if plot:
        from ..plots.loads import loads_figure
        from ..plots.style import save

        save(loads_figure(found), plot)

    peaks = {name: float(found[f"peak_{name}"]) for name in turn}
    links = found[["mass", "inertia", "x", "y"]].to_dataframe().reset_index()
    if json:
        result: dict[str, Any] = {"rpm": rpm, "rms_torque": float(found.rms_torque), "peaks": peaks}
        print_json(result | {"masses": links.to_dict("records"), "output": output and str(output)})
        return
    say(
        f"At {rpm:g} rpm the motor's torque peaks at {peaks['torque']:.4g} N m, "
        f"and its RMS is {float(found.rms_torque):.4g} N m."
    )
    print_table({"quantity": turn, "peak": list(peaks.values()), "units": [found[name].units for name in turn]}, 4)
    print()
    print_table({"link": links.link.tolist(), "mass (kg)": links.mass.tolist()}, digits=4)
    for written in filter(None, (output, plot)):
        wrote(written)
