"""From a design on to the machine: what errors of machining do to it, its loads at speed, and its parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np
import xarray as xr

from ...base.checks import look_like_radians
from ...base.quantities import DEGREE, amount
from ...design.design import Design
from ...design.placement import checked_point
from ...dynamics.loads import LoadOptions, Running
from ...errors import unknown_name
from ...files.columns import Table
from ...files.writing import write_table
from ...making.machining import machining, references
from ...making.mounting import Mounting
from ...making.parts import Parts
from ...making.plates import round_size
from ...plots.cad import write_sheet
from ...plots.diagrams import band_figure
from ...plots.loads import loads_figure
from ...plots.parts import parts_sheet
from ...plots.sheet import save_sheet
from ...plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, save, with_unit
from ..address import Address, as_text, optional_number
from ..commands import command_line, design_words, flags
from ..pasted import pasted_profile
from .downloads import content_of, write_design
from .reports import Chart, Figure, Group, Plate, Report, Series, sentence
from .shown import arguments_in, requirement_for

_USUAL_ERROR = 2e-4  # of the longest link
_USUAL_RPM, _STEEL = 300.0, 7850.0
_GRAVITY = (0.0, -9.81)
_JOINT_COLOURS = (GREY, BLUE, ORANGE, SKY, GREEN, RED, PURPLE)
_LOAD_SAMPLES = 241
_PROFILE_FILE = "profile.csv"
_DESIGN_FILES = ("design.csv", "design.png", "design.dxf")


@dataclass(frozen=True, eq=False)
class Making:
    """The address's design, with the fields whose keys start with make_."""

    address: Address

    def report(self, panel: str) -> Report:
        panels = {"machining": self._machining_report, "loads": self._loads_report, "parts": self._parts_report}
        if panel not in panels:
            raise unknown_name("panel", panel, panels)
        return panels[panel]()

    def file(self, name: str) -> bytes:
        writers: dict[str, Callable[[Path], object]] = {
            **dict.fromkeys(_DESIGN_FILES, lambda path: write_design(self._arguments, path)),
            "machining.png": lambda path: save(band_figure(self._made), path),
            "loads.png": lambda path: save(loads_figure(self._running.loads()), path),
            "loads.csv": self._write_loads,
            "parts.dxf": lambda path: write_sheet(parts_sheet(self._parts), path),
            "outlines.dxf": lambda path: write_sheet(parts_sheet(self._parts, text=False), path),
            "parts.pdf": lambda path: save_sheet(parts_sheet(self._parts), path),
        }
        if name not in writers:
            raise unknown_name("file", name, writers)
        return content_of(name, writers[name])

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        return arguments_in(self.address)

    @cached_property
    def _design(self) -> Design:
        return Design.of(self._arguments)

    def _field(self, name: str, usual: float | None = None) -> Any:
        """The panel's own number, or else the requirement's, or else the usual."""
        for key in f"make_{name}", f"need_{name}":
            if (given := optional_number(self.address, key, name)) is not None:
                return given
        return usual

    def _command(self, name: str, options: dict[str, Any], output: str = "") -> str:
        return command_line([name, *design_words(self._arguments), *flags(options)], output)

    @cached_property
    def _made(self) -> xr.Dataset:
        usual = round_size(_USUAL_ERROR * max(self._design.mechanism.linkage.lengths))
        return machining(**self._arguments, error=self._field("error", usual))

    def _machining_report(self) -> Report:
        made, design = self._made, self._design
        unit = "°" if made.nominal.units == DEGREE else design.unit
        ways = dict(zip(("drawn", "own"), references(made), strict=True))
        wanted = requirement_for(design, self.address)
        tolerance = wanted.task.tolerance if wanted else None
        series = [
            Series(f"from {text}", made[f"{way}_high"].values, colour, "band", made[f"{way}_low"].values)
            for (way, text), colour in zip(ways.items(), (SKY, ORANGE), strict=True)
        ]
        series.append(Series("as designed", made.deviation.values, BLUE, "dots" if "targets" in made.attrs else "line"))
        limits = () if tolerance is None else (tolerance,) if "targets" in made.attrs else (-tolerance, tolerance)
        chart = Chart(with_unit("How far made parts stray", unit), made.phi1.values, series, limits=limits)

        groups = [_spread(f"From {text}", made, way, unit) for way, text in ways.items()]
        if "drawn_angle" in made:
            groups.append(_spread("From the poses' angles as drawn", made, "drawn_angle", "°"))
        shifts = zip(made.dimension.values.tolist(), (made.influence * made.error).values.tolist(), strict=True)
        figures = [Figure(name, amount(shift, "", 2)) for name, shift in shifts]
        groups.append(Group(with_unit("Greatest shift by each dimension", unit), figures, 2))

        found = []
        if failed := int(made.unassemblable + made.cannot_turn):
            found.append(f"Of {made.part.size:,} parts, {failed:,} cannot be assembled or cannot turn fully.")
        if tolerance is not None and (made.worst_drawn if design.guiding.line else made.worst_own) > tolerance:
            aligned = "" if design.guiding.line else ", even once it is aligned"
            found.append(
                f"The worst part exceeds the tolerance of {amount(tolerance, unit)}{aligned}. "
                "To search for designs that allow for it, give the error under More options."
            )
        options = {"error": made.error}
        return Report(self._command("machining", options), [chart], groups, found, _assumed(options))

    @cached_property
    def _parts(self) -> Parts:
        sizes = (self._field(name) for name in ("pin", "width", "thickness"))
        return Parts.of(self._design, *sizes)

    @property
    def _sizes(self) -> dict[str, float]:
        return {"pin": self._parts.plates.pin, "width": self._parts.plates.width, "thickness": self._parts.thickness}

    def _parts_report(self) -> Report:
        parts, unit = self._parts, self._design.unit
        links = {link: joints for link, joints in parts.plates.mechanism.links.items() if link != "slider"}
        order = ["frame", *(parts.stack.order if parts.stack else (link for link in links if link != "frame"))]
        width, pin = parts.plates.width, parts.plates.pin
        frame = self._design.placement(parts.plates.by_link["frame"].outline.core)  # which holds a slider's slot too
        groups = []
        if parts.stack:
            layers = [Figure(f"{n}  {link}", " ".join(links[link])) for n, link in enumerate(order, 1)]
            pins = [
                Figure(f"{pin.name}  {' and '.join(pin.links)}", amount(pin.length, unit, 4), "the pin's length")
                for pin in parts.pins
            ]
            spacers = [
                Figure(f"on {pin.name}", " + ".join(amount(length, "", 4) for length in pin.spacers))
                for pin in parts.pins
            ]
            groups = [
                Group("Layers from the back, and their holes", layers),
                Group("Pins", pins),
                Group(with_unit("Lengths of the spacers", unit), spacers, 2),
            ]
        return Report(
            command=self._command("draw", {"parts": True, **self._sizes}, "parts.dxf"),
            groups=groups,
            warnings=[sentence(warning) for warning in parts.warnings],
            assumed=_assumed(self._sizes),
            notes=Mounting(self._design).sentences,
            plates=[Plate(link, links[link], width, pin, frame if link == "frame" else None) for link in order],
        )

    @cached_property
    def _load_options(self) -> dict[str, Any]:
        """The keywords of `loads`, but for the profile."""
        options: dict[str, Any] = {"rpm": self._field("rpm", _USUAL_RPM), **self._sizes}
        options["density"] = self._field("density", _STEEL)
        if force := self.address.get("make_force", "").strip():
            place = checked_point("the force", force)
            options["force"] = place.real, place.imag
        if load := self._field("load"):
            options["load"] = load
        if self.address.get("make_during", "").strip():
            options["during"] = "stretch"
        if (fluctuation := self._field("fluctuation")) is not None:
            options["fluctuation"] = fluctuation
        if self.address.get("make_gravity", "").strip():
            options["gravity"] = _GRAVITY
        return options

    @cached_property
    def _profile(self) -> Table | None:
        text = self.address.get("make_profile", "").strip()
        return pasted_profile(text) if text else None

    @cached_property
    def _running(self) -> Running:
        options = dict(self._load_options)
        if table := self._profile:
            # The angles are in degrees by now. The loads keep their headings, whose units are still to be checked.
            headings = table.headings | {"phi1": "phi1"}
            options["profile"] = {headings[name]: column for name, column in table.columns.items()}
        return Running.of(self._design, cast(LoadOptions, options))

    def _loads_report(self) -> Report:
        running = self._running
        angles = np.linspace(*running.motion, _LOAD_SAMPLES)
        loads = running.loads(angles)
        joints = {str(name): str(name).removeprefix("force_") for name in loads if str(name).startswith("force_")}
        joints = {name: joint.upper() if len(joint) == 1 else joint for name, joint in joints.items()}
        forces = [
            Series(joint, loads[name].values, colour)
            for (name, joint), colour in zip(joints.items(), _JOINT_COLOURS, strict=False)
        ]
        charts = [
            Chart("The crank's torque (N·m)", angles, [Series("", loads.torque.values, BLUE)]),
            Chart("The force in each joint (N)", angles, forces),
        ]
        whole = [
            Figure("peak torque", amount(float(loads.peak_torque), "N·m", 4)),
            Figure("RMS torque", amount(float(loads.rms_torque), "N·m", 4)),
            Figure("mean torque", amount(float(loads.mean_torque), "N·m", 4)),
            Figure("power", amount(float(loads.power), "W", 4)),
            *([Figure("flywheel", amount(float(loads.flywheel), "kg·m²", 4))] if "flywheel" in loads else []),
            Figure("peak shaking force", amount(float(loads.peak_shaking), "N", 4)),
            Figure("moving mass", amount(float(loads.mass.sum()), "kg", 3)),
        ]
        peaks = [Figure(joint, amount(float(loads[f"peak_{name}"]), "", 4)) for name, joint in joints.items()]
        options = {
            name: ",".join(map(as_text, value)) if isinstance(value, tuple) else value
            for name, value in self._load_options.items()
        }
        warnings = [sentence(note) for note in (*running.design.mechanism.warnings, *running.notes)]
        if table := self._profile:
            options["profile"] = _PROFILE_FILE
            header = f", under the header {', '.join(table.columns)}" if table.assumed else ""
            warnings.append(f"The copied command needs a file: save the profile's rows as {_PROFILE_FILE}{header}.")
            if not table.angle_units and look_like_radians(np.array(table.columns["phi1"])):
                warnings.append('The profile is read in degrees. If it is in radians, add "(rad)" to its heading.')
        return Report(
            command=self._command("loads", options),
            charts=charts,
            groups=[Group("Over the motion", whole), Group("Peak forces (N)", peaks, 3)],
            warnings=warnings,
            assumed=_assumed(options),
        )

    def _write_loads(self, path: Path) -> None:
        loads = self._running.loads()
        turn = [name for name in loads if loads[name].dims == ("phi1",)]
        write_table([loads[turn].to_dataframe().reset_index()], path)


def _assumed(options: dict[str, Any]) -> dict[str, str]:
    return {f"make_{name}": as_text(value) for name, value in options.items()}


def _spread(title: str, made: xr.Dataset, way: str, unit: str) -> Group:
    labels = {f"worst_{way}": "worst case", f"p95_{way}": "95% of parts"}
    return Group(title, [Figure(label, amount(float(made[name]), unit, 3)) for name, label in labels.items()])
