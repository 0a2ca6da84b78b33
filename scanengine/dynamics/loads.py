"""The motor's torque, the pins' forces and the shaking force of a design at speed."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from typing import Any, Required, Self, TypedDict, Unpack, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_finite, check_positive, one_number, optional_number
from ..base.quantities import UNITS
from ..criteria.registry import QUANTITIES
from ..design.arguments import FollowerName, Options, Point, RowLike, RowOptions
from ..design.design import Design
from ..design.followers import guide_for
from ..design.rows.calls import read_call, with_full_signature
from ..errors import InputError
from ..making.plates import Plates
from .masses import Mass, MassTable, moving_links, plate_masses, table_masses
from .reactions import Operation, reactions

_STEP, _FINE_STEP = 0.5, 0.05  # degrees: by default, and for the peaks and the RMS
_AROUND_PEAK = np.linspace(-_FINE_STEP, _FINE_STEP, 201)
_LEAST_TRANSMISSION = 1e-3  # degrees; below it the linkage is at a dead point
_MEANINGS = {
    "torque": "motor's torque on the crank, anticlockwise",
    "force_slide": "force across the slide",
    "shaking": "inertia force on the frame",
}


class LoadOptions(TypedDict, total=False):
    rpm: Required[float]
    thickness: float | None
    density: float | None
    pin: float | None
    width: float | None
    masses: MassTable | None
    force: Point | None
    load: float
    gravity: Point | None
    follower: FollowerName | None
    pivot: float | None
    angles: ArrayLike | None


class _WithNumbers(LoadOptions, Options[float]): ...


class _WithRow(LoadOptions, RowOptions[float]): ...


@overload
def loads(
    r: float, b: float, c: float, k: float, omega: float, phi1: float, **more: Unpack[_WithNumbers]
) -> xr.Dataset: ...
@overload
def loads(row: RowLike = ..., /, **more: Unpack[_WithRow]) -> xr.Dataset: ...
@with_full_signature(LoadOptions, load=0.0)
def loads(*positional: Any, **keywords: Any) -> xr.Dataset:
    """The motor's torque, each pin's force and the shaking force in motion, at a constant speed and with no friction.

    The design is given as to `evaluate`, and needs a `unit`. Lengths are in that unit; all else is SI.

    Gives `torque`, `force_o`, `force_a` and so on, and `shaking` along `phi1`; each one's greatest magnitude over the
    whole motion as `peak_<name>`; `rms_torque`; and along `link` the `mass`, `inertia`, `x` and `y` that were used.

    Args:
        rpm: The crank's turns in a minute.
        thickness: With `density` in kg/m³, it takes the masses from the plates that `draw` cuts for `pin` and `width`.
        masses: Instead, a table or its file, with the columns `link`, `mass`, `inertia` about the centre of mass, and
            that centre's `x` and `y` in the link's frame: crank O→A, coupler A→B, rocker C→B, rod D→E, lever F→E.
        force: On D, as x and y in the drawing's frame.
        load: On the last link: a torque, anticlockwise, or a force along a slide.
        gravity: As x and y in the drawing's frame, such as (0, -9.81). By default there is none.
        follower: With `pivot`, as for `dwell_mechanism`. By default a six-bar has its own, and a four-bar none.
        angles: The crank angles to give, by default every half degree.

    >>> found = se.loads(40, 100, 100, 100, 180, 180, ground=80, unit="mm", rpm=300, thickness=6, density=7850, pin=6)
    >>> bool(found.rms_torque < found.peak_torque), found.link.values.tolist()
    (True, ['crank', 'coupler', 'rocker'])
    """
    own: Any = {name: keywords.pop(name) for name in LoadOptions.__annotations__ if name in keywords}
    if "rpm" not in own:
        raise TypeError("loads() missing 1 required keyword-only argument: 'rpm'")
    arguments = read_call(loads, positional, keywords)
    running = Running.of(Design.of({**arguments, **guide_for(own.get("follower"), own.get("pivot"))}), own)
    found = running.loads(own.get("angles"))
    for note in running.notes:
        logging.getLogger("scanengine").warning("Note: %s.", note)
    running.design.mechanism.warn_of_high_forces()
    return found


@dataclass(frozen=True, eq=False)
class Running:
    """A design with its masses, at its speed and under its outer loads."""

    design: Design
    masses: dict[str, Mass]
    rpm: float
    operation: Operation

    @classmethod
    def of(cls, design: Design, given: LoadOptions) -> Self:
        _check_can_run(design)
        if given.get("follower") is not None or given.get("pivot") is not None:
            design = design.driving(given.get("follower"), given.get("pivot"))
        if design.six_bar:
            design.six_bar.check_turns()
        rpm, turn = one_number("rpm", check_finite("rpm", given["rpm"])), design.placement.turn
        operation = Operation(
            speed=rpm * math.tau / 60,
            force=_vector("force", given.get("force")) / turn,
            load=optional_number(given, "load") or 0.0,
            gravity=_vector("gravity", given.get("gravity")) / turn,
        )
        return cls(design, _masses(design, given), rpm, operation)

    @property
    def notes(self) -> list[str]:
        """What the loads leave out."""
        return [
            f"the {link} is taken as massless; a row for it in a table of masses gives it one"
            for link in moving_links(self.design.mechanism)
            if link not in self.masses
        ]

    def angles(self, step: float) -> Floats:
        """Crank angles over a turn, or over the stretch with both its ends."""
        if not self.design.rocks:
            return np.arange(0, 360, step)
        start, end = self.design.motion
        return np.linspace(start, end, math.ceil((end - start) / step) + 1)

    def _columns(self, angles: Floats) -> dict[str, Floats]:
        torque, forces, shaking = reactions(self.design, self.masses, self.operation, angles)
        sizes = {f"force_{joint.lower()}": abs(force) for joint, force in forces.items()}
        return {"torque": torque, **sizes, "shaking": abs(shaking)}

    def loads(self, angles: ArrayLike | None = None) -> xr.Dataset:
        """The result of `loads`. Nothing is printed or warned of: see `notes`."""
        given = np.atleast_1d(check_finite("angles", self.angles(_STEP) if angles is None else angles)).ravel()
        fine, unit = self.angles(_FINE_STEP), self.design.unit
        turn, limits = self._columns(fine), self.design.motion if self.design.rocks else (-np.inf, np.inf)
        variables = {}
        for name, values in self._columns(given).items():
            meaning = _MEANINGS.get(name, f"force in the joint {name[-1].upper()}")
            units = "N m" if name == "torque" else "N"
            around = np.clip(fine[abs(turn[name]).argmax()] + _AROUND_PEAK, *limits)
            peak = abs(self._columns(around)[name]).max()
            variables[name] = _variable("phi1", values, meaning, units)
            variables[f"peak_{name}"] = _variable((), peak, f"greatest {meaning}", units)
        variables["rms_torque"] = _variable((), np.sqrt(np.mean(turn["torque"] ** 2)), "RMS of the torque", "N m")

        mass, inertia, centre = map(np.array, zip(*self.masses.values(), strict=True))
        variables["mass"] = _variable("link", mass, "mass", "kg")
        variables["inertia"] = _variable("link", inertia, "moment of inertia about the centre of mass", "kg m2")
        variables["x"] = _variable("link", centre.real, "centre of mass, along the link", unit)
        variables["y"] = _variable("link", centre.imag, "centre of mass, to the link's left", unit)
        coordinates = {"phi1": ("phi1", given, QUANTITIES["phi1"].attributes), "link": list(self.masses)}
        return xr.Dataset(variables, coordinates, {"rpm": self.rpm, "unit": unit})


def _masses(design: Design, given: LoadOptions) -> dict[str, Mass]:
    if (table := given.get("masses")) is not None:
        if needless := [name for name in ("thickness", "density", "pin", "width") if given.get(name) is not None]:
            raise InputError(f"masses come from the table or from the plates; drop masses or {needless[0]}")
        return table_masses(table, design)
    thickness, density = given.get("thickness"), given.get("density")
    if thickness is None or density is None:
        raise InputError("loads need the plates' thickness and density (7850 for steel), or a table of masses")
    plates = Plates.of(design, given.get("pin"), given.get("width"))
    return plate_masses(plates, check_positive("thickness", thickness), check_positive("density", density))


def _variable(dims: str | tuple[()], values: Any, meaning: str, units: str) -> xr.Variable:
    return xr.Variable(dims, values, {"long_name": meaning, "units": units})


def _check_can_run(design: Design) -> None:
    linkage = design.mechanism.linkage
    if not design.unit:
        raise InputError(f"loads need the design's unit of length, and it has none; give unit: {', '.join(UNITS)}")
    if design.keeps_to_stretch:
        start, end = design.motion
        if not linkage.least_transmission(start, end) > _LEAST_TRANSMISSION:
            raise InputError(
                f"the motion from phi1 = {start:.2f}° to {end:.2f}° has a dead point, where the loads have no bound"
            )
        return
    if not linkage.turns_fully:
        start, end = linkage.arc_around(design.mechanism.phi1)
        raise InputError(
            f"loads need a crank that turns fully, but that of this {linkage.title} only rocks, "
            f"from phi1 = {start:.2f}° to {end:.2f}°. Give the span over which it moves"
        )
    if linkage.flat_angles:
        raise InputError(
            f"the linkage lies flat at phi1 = {linkage.flat_angles[0]:g}°, where it can go either way "
            "and its loads have no bound"
        )


def _vector(name: str, given: Point | None) -> complex:
    if given is None:
        return 0j
    parts = check_finite(name, given)
    if parts.shape != (2,):
        raise InputError(f"{name} must be two numbers, x and y, but is {given!r}")
    return complex(*parts)
