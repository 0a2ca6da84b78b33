"""The crank's torque, the pins' forces and the shaking force of a design, at speed or at rest."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from typing import Any, Literal, Required, Self, TypedDict, Unpack, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_finite, check_positive, one_number
from ..base.quantities import UNITS
from ..criteria.registry import QUANTITIES
from ..design.arguments import FollowerName, Options, Point, RowLike, RowOptions
from ..design.design import Design
from ..design.followers import guide_for
from ..design.mechanism import rocking_angles
from ..design.rows.calls import read_call, with_full_signature
from ..errors import InputError
from ..making.mounting import Mounting
from ..making.plates import Plates
from .masses import Mass, UserTable, moving_links, plate_masses, table_masses
from .outer_loads import OuterLoads, checked_vector
from .reactions import Operation, reactions

_INTERVALS = 3600  # of the motion, for the peaks and the means
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)  # the nodes of an interval, as shares of it
_MOST_RPM = 1e30  # its square must stay a number
_AROUND_PEAK = 201  # samples
_ROUNDING = 1e-9  # of the RMS torque; a mean below it is 0
# In degrees:
_STEP = 0.5
_BESIDE = 1e-7  # to either side of a load's step
_AT_LIMIT = 1e-6
_SHORT_OF_LIMITS = 1.0
_LEAST_TRANSMISSION = 1e-3  # below it the linkage is at a dead point
_OF_PLATES = ("thickness", "density", "pin", "width")
_MEANINGS = {
    "torque": "torque that drives or holds the crank, anticlockwise",
    "force_slide": "force across the slide",
    "shaking": "inertia force on the frame",
}


class LoadOptions(TypedDict, total=False):
    rpm: Required[float]
    thickness: float | None
    density: float | None
    pin: float | None
    width: float | None
    masses: UserTable | None
    force: Point | None
    load: float
    during: Literal["turn", "stretch"] | None
    profile: UserTable | None
    fluctuation: float | None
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
    """The crank's torque, each pin's force and the shaking force, at a constant speed or at rest, with no friction.

    The design is given as to `evaluate`, and needs a `unit`. Lengths are in that unit; all else is SI.

    Gives `torque`, `force_o`, `force_a` and so on, and `shaking` along `phi1`; each one's greatest magnitude over the
    whole motion as `peak_<name>`; `rms_torque`, `mean_torque` and the mean `power`; and along `link` the `mass`,
    `inertia`, `x` and `y` that were used.

    The motion is a turn, or the stretch of a design that rocks over one. Any other crank that cannot turn fully
    moves over the `angles`, or by default to 1° short of its limits.

    Args:
        rpm: The crank's turns in a minute, anticlockwise. At 0 the loads are static, and only `gravity` needs masses.
        thickness: With `density` in kg/m³, it takes the masses from the plates that `draw` cuts for `pin` and `width`.
        masses: Instead, a table or its file, with the columns `link`, `mass`, `inertia` about the centre of mass, and
            that centre's `x` and `y` in the link's frame: crank O→A, coupler A→B, rocker C→B, rod D→E, lever F→E.
        force: On D, as x and y in the drawing's frame.
        load: On the last link: a torque, anticlockwise, or a force along a slide.
        during: With "stretch", `force` and `load` act only there.
        profile: Further loads that vary: a table or its file, with `phi1` and any of `force_x`, `force_y` and `load`.
            They are linear between its rows, and round the turn. Two rows at one angle make a step.
        fluctuation: The speed's range over its mean, such as 0.05. Adds the `flywheel` that keeps to it, in kg·m².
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
    """A design with its masses, at its speed and under its outer loads. Its crank moves over the `motion`."""

    design: Design
    motion: tuple[float, float]
    is_cut_short: bool  # whether the motion's ends are ours, short of the crank's limits
    masses: dict[str, Mass]
    rpm: float
    gravity: complex
    outer: OuterLoads
    fluctuation: float | None

    @classmethod
    def of(cls, design: Design, given: LoadOptions) -> Self:
        if not design.unit:
            raise InputError(f"loads need the design's unit of length, and it has none; give unit: {', '.join(UNITS)}")
        if given.get("follower") is not None or given.get("pivot") is not None:
            design = design.driving(given.get("follower"), given.get("pivot"))
        motion = _motion(design, given.get("angles"))
        is_cut_short = design.rocks and not design.keeps_to_stretch and given.get("angles") is None
        rpm = one_number("rpm", check_finite("rpm", given["rpm"]))
        if abs(rpm) > _MOST_RPM:
            raise InputError(f"rpm must be at most {_MOST_RPM:g} either way, but is {rpm:g}")
        gravity = checked_vector("gravity", given.get("gravity"))
        masses = _masses(design, given, needed=bool(rpm or gravity))
        fluctuation = _fluctuation(design, rpm, given.get("fluctuation"))
        return cls(design, motion, is_cut_short, masses, rpm, gravity, OuterLoads.of(design, given), fluctuation)

    @property
    def speed(self) -> float:
        """In radians a second."""
        return self.rpm * math.tau / 60

    @property
    def notes(self) -> list[str]:
        """What the loads leave out, and what may not be meant."""
        design, mounting = self.design, Mounting(self.design)
        found = [
            f"the {link} is taken as massless; a row for it in a table of masses gives it one"
            for link in moving_links(design.mechanism)
            if link not in self.masses and (self.rpm or self.gravity)
        ]
        if not (self.rpm or self.gravity or self.outer.force or self.outer.load or self.outer.profile):
            found.append("at rest nothing loads the linkage; give it gravity, a force or a load")
        if design.rocking and not design.rocks:
            found.append('a dwell or a swing goes round, so these are the loads of a turn, and not of the "stretch"')
        if self.is_cut_short:
            found.append(
                "the crank only rocks, from phi1 = {:.2f}° to {:.2f}°, and at those limits the loads have no bound. "
                "The peaks and means are of the motion from {:.2f}° to {:.2f}°".format(*design.motion, *self.motion)
            )
        if self.outer.during and not design.duty.is_stretch_given:
            found.append(
                f"the stretch is where D stays within {design.duty.fit.tolerances.tolerance:g} {design.unit} of its "
                f"guide, for {np.ptp(self.outer.during):.4g}° of the crank; a span or a length gives another"
            )
        if (self.outer.during or self.outer.profile or design.rocks) and mounting.sense * self.rpm < 0:
            found.append(
                f"the crank must turn {mounting.way} to pass your points in their order, which is an rpm of "
                f"{-self.rpm:g}. That changes only the sign of the power"
            )
        return found

    def _columns(self, angles: Floats) -> dict[str, Floats]:
        (force, load), turn = self.outer.at(angles), self.design.placement.turn
        operation = Operation(self.speed, force=force / turn, load=load, gravity=self.gravity / turn)
        torque, forces, shaking = reactions(self.design, self.masses, operation, angles)
        sizes = {f"force_{joint.lower()}": abs(force) for joint, force in forces.items()}
        return {"torque": torque, **sizes, "shaking": abs(shaking)}

    @property
    def _knots(self) -> Floats:
        """Crank angles over the motion, between which the loads are smooth."""
        return np.sort(np.append(rocking_angles(*self.motion, _INTERVALS + 1, 0), self.outer.breaks(*self.motion)))

    def _peaks(self) -> dict[str, float]:
        breaks, found = self.outer.breaks(*self.motion), {}
        angles = np.unique(np.concatenate([self._knots, breaks - _BESIDE, breaks + _BESIDE]).clip(*self.motion))
        for name, values in self._columns(angles).items():
            best = abs(values).argmax()
            before, after = angles.take([best - 1, best + 1], mode="clip")
            around = np.linspace(before, after, _AROUND_PEAK)
            found[name] = max(abs(values[best]), abs(self._columns(around)[name]).max())
        return found

    def _integrals(self) -> dict[str, xr.Variable]:
        """By Gauss's rule between the knots. Its nodes never lie on a step."""
        knots = self._knots
        widths = np.diff(knots)
        torque = self._columns(knots[:-1] + np.outer(_GAUSS, widths))["torque"]
        weights = widths if widths.any() else None  # the motion may be a single position
        rms = math.sqrt(np.average((torque**2).mean(axis=0), weights=weights))
        mean = np.average(torque.mean(axis=0), weights=weights)
        mean = mean if abs(mean) > _ROUNDING * rms else 0.0
        found = {
            "rms_torque": _variable((), rms, "RMS of the torque", "N m"),
            "mean_torque": _variable((), mean, "mean of the torque, anticlockwise", "N m"),
            "power": _variable((), mean * self.speed + 0, "mean power that drives the crank", "W"),
        }
        if self.fluctuation:
            energy = np.cumsum((torque.mean(axis=0) - mean) * np.radians(widths))
            inertia = np.ptp(energy) / (self.fluctuation * self.speed**2)
            found["flywheel"] = _variable((), inertia, "moment of inertia needed on the crank's shaft", "kg m2")
        return found

    def _angles(self, given: ArrayLike | None) -> Floats:
        """By default over a turn, or over a rocking crank's motion with both its ends."""
        if given is not None:
            return _reached(self.design, given)
        start, end = self.motion
        if self.design.rocks:
            return np.linspace(start, end, math.ceil((end - start) / _STEP) + 1)
        return np.arange(start, end, _STEP)

    def loads(self, angles: ArrayLike | None = None) -> xr.Dataset:
        """The result of `loads`. Nothing is printed or warned of: see `notes`."""
        given, peaks, unit = self._angles(angles), self._peaks(), self.design.unit
        variables = {}
        for name, values in self._columns(given).items():
            meaning = _MEANINGS.get(name, f"force in the joint {name[-1].upper()}")
            units = "N m" if name == "torque" else "N"
            variables[name] = _variable("phi1", values, meaning, units)
            variables[f"peak_{name}"] = _variable((), peaks[name], f"greatest {meaning}", units)
        variables |= self._integrals()

        mass, inertia, centre = map(np.array, zip(*self.masses.values(), strict=True))
        variables["mass"] = _variable("link", mass, "mass", "kg")
        variables["inertia"] = _variable("link", inertia, "moment of inertia about the centre of mass", "kg m2")
        variables["x"] = _variable("link", centre.real, "centre of mass, along the link", unit)
        variables["y"] = _variable("link", centre.imag, "centre of mass, to the link's left", unit)
        coordinates = {"phi1": ("phi1", given, QUANTITIES["phi1"].attributes), "link": list(self.masses)}
        motion = self.motion if self.design.rocks else None
        settings = {"motion": motion, "during": self.outer.during, "fluctuation": self.fluctuation}
        stated = {name: value for name, value in settings.items() if value}
        return xr.Dataset(variables, coordinates, {"rpm": self.rpm, "unit": unit, **stated})


def _masses(design: Design, given: LoadOptions, needed: bool) -> dict[str, Mass]:
    if (table := given.get("masses")) is not None:
        if needless := [name for name in _OF_PLATES if given.get(name) is not None]:
            raise InputError(f"masses come from the table or from the plates; drop masses or {needless[0]}")
        return table_masses(table, design)
    thickness, density = given.get("thickness"), given.get("density")
    if not needed and all(given.get(name) is None for name in _OF_PLATES):
        return dict.fromkeys(moving_links(design.mechanism), Mass())
    if thickness is None or density is None:
        raise InputError("loads need the plates' thickness and density (7850 for steel), or a table of masses")
    plates = Plates.of(design, given.get("pin"), given.get("width"))
    return plate_masses(plates, check_positive("thickness", thickness), check_positive("density", density))


def _variable(dims: str | tuple[()], values: Any, meaning: str, units: str) -> xr.Variable:
    return xr.Variable(dims, values, {"long_name": meaning, "units": units})


def _fluctuation(design: Design, rpm: float, given: float | None) -> float | None:
    if given is None:
        return None
    if check_positive("fluctuation", given) > 1:
        raise InputError(f"fluctuation is the speed's range over its mean, such as 0.05 for 5%, but is {given:g}")
    if design.rocks or not rpm:
        cause = "this one rocks" if design.rocks else "rpm is 0"
        raise InputError(f"a flywheel needs a crank that goes round, but {cause}; drop fluctuation")
    return given


def _motion(design: Design, angles: ArrayLike | None) -> tuple[float, float]:
    """The crank angles between which the loads are found. They have a bound there."""
    linkage, (start, end) = design.mechanism.linkage, design.motion
    if not design.rocks:
        if linkage.flat_angles:
            raise InputError(
                f"the linkage lies flat at phi1 = {linkage.flat_angles[0]:g}°, where it can go either way "
                'and its loads have no bound. If it only rocks, give its span, and the motion "stretch"'
            )
        return start, end
    if not design.keeps_to_stretch and angles is not None:
        onward = (_reached(design, angles) - start) % 360
        start, end = start + onward.min(), start + onward.max()
    elif not design.keeps_to_stretch:
        short = min(_SHORT_OF_LIMITS, (end - start) / 4)
        start, end = start + short, end - short
    if not linkage.least_transmission(start, end) > _LEAST_TRANSMISSION:
        raise InputError(
            f"the motion from phi1 = {start:.2f}° to {end:.2f}° has a dead point, where the loads have no bound; "
            "give a span that leaves it out"
        )
    return float(start), float(end)


def _reached(design: Design, given: ArrayLike) -> Floats:
    """The user's crank angles, checked."""
    angles, (start, end) = check_finite("angles", given).ravel(), design.mechanism.arc
    if not design.mechanism.turns_fully:
        onward = (angles - start) % 360
        beyond = angles[(onward < _AT_LIMIT) | (onward > end - start - _AT_LIMIT)]
        if beyond.size or not angles.size:
            found = f"has {beyond[0]:g}°" if beyond.size else "is empty"
            raise InputError(f"angles must lie between the crank's limits, {start:.6g}° and {end:.6g}°, but {found}")
    return angles
