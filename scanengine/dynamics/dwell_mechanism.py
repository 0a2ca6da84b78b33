"""The motion and the statics of a dwell mechanism."""

from __future__ import annotations

from typing import Any, TypedDict, Unpack, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_finite
from ..base.plane import Complex, acute, cross
from ..base.quantities import DEGREE, LENGTH, NUMBER
from ..criteria.registry import QUANTITIES
from ..design.arguments import FollowerName, Options, RowLike, RowOptions
from ..design.design import Design, guide_for, usual_follower
from ..design.followers import Dyad
from ..design.rows.calls import read_call, with_full_signature
from ..design.six_bar import SixBar
from ..points.fourbar import Pose
from ..points.kernel_calls import cycle_transmissions

_MEANINGS = {
    "position": "output, from its place at the dwell",
    "velocity": "first derivative of the output by φ1",
    "acceleration": "second derivative of the output by φ1",
    "torque": "torque that drives the crank",
    "force_a": "force in the joints O and A",
    "force_b": "force in the joints B and C",
    "force_d": "force in the joint D, and in E at the rod's other end",
    "force_frame": "force of the output's guide or pivot",
}


# A peak is refined at these degrees around the greatest sample.
_AROUND_PEAK = np.linspace(-0.01, 0.01, 201)
_FLAT = 1e-8  # the sine of the transmission angle below which the rocker has no lever


class _Own(TypedDict, total=False):
    follower: FollowerName
    pivot: float | None
    angles: ArrayLike | None


class _WithNumbers(_Own, Options[float]): ...


class _WithRow(_Own, RowOptions[float]): ...


@overload
def dwell_mechanism(
    r: float, b: float, c: float, k: float, omega: float, phi1: float, **more: Unpack[_WithNumbers]
) -> xr.Dataset: ...
@overload
def dwell_mechanism(row: RowLike = ..., /, **more: Unpack[_WithRow]) -> xr.Dataset: ...
@with_full_signature(_Own, follower="yoke")
def dwell_mechanism(
    *positional: Any,
    follower: str | None = None,
    pivot: float | None = None,
    angles: ArrayLike | None = None,
    **keywords: Any,
) -> xr.Dataset:
    """One design's dwell mechanism over a turn, with massless, frictionless links and a unit load on the output.

    Gives `position`, `velocity`, `acceleration`, `torque`, `force_a`, `force_b`, `force_d` and `force_frame`
    along `phi1`, and each one's greatest magnitude over the whole turn as `peak_<name>`. It also gives this
    follower's `dwell`, how far it strays `within` that, and its `stroke` or `swing`. A six-bar adds the transmission
    angles at B and E, `transmission_b` and `transmission_e`, with their `least_<name>`.

    A row serves in place of the numbers, and brings its own follower. The other arguments of `evaluate` apply.

    Args:
        phi1: The crank angle of the dwell.
        follower: "yoke" has a slot parallel to the guide line. "slider" is driven by a rod as long as the
            guide circle's radius. "rocker" is slotted and turns about `pivot`. "lever" is that of a six-bar, given by
            `pivot_x`, `pivot_y`, `rod`, `lever` and `side`. On the last two the load is a torque, the
            position is in degrees, and its derivatives are of radians by radians.
        pivot: The rocker's pivot, as a signed distance from D along the guide line's direction.
        angles: The crank angles to give, by default every half degree.

    >>> motion = se.dwell_mechanism(0.5, 1.25, 1.25, 1.25, 180, 180)
    >>> round(float(motion.peak_position), 4), bool(abs(motion.torque - motion.velocity).max() < 1e-12)
    (0.4495, True)
    """
    arguments = read_call(dwell_mechanism, positional, keywords)
    if follower is None and arguments.get("rod") is None:
        # Only beside a guide, which every row has, does a pivot imply a rocker.
        follower = usual_follower(arguments.get("guide", "line"), pivot if "guide" in arguments else None)
    design = Design.of({**arguments, **guide_for(follower, None)}).driving(follower, pivot)
    assert design.six_bar
    six_bar = design.six_bar.check_turns()
    given = np.atleast_1d(check_finite("angles", np.arange(0, 360, 0.5) if angles is None else angles)).ravel()
    six_bar.warn_of_high_forces()
    six_bar.linkage.note_flat_positions()
    return _motion(design, six_bar, given)


def _motion(design: Design, six_bar: SixBar, angles: Floats) -> xr.Dataset:
    """The result of `dwell_mechanism` at these crank angles."""
    linkage = six_bar.linkage
    found, search = _analyse(six_bar, angles), _analyse(six_bar, six_bar.angles)
    if six_bar.follower.turns:
        place, motion, force = DEGREE, NUMBER, f"1/{LENGTH}"
    else:
        place, motion, force = LENGTH, LENGTH, NUMBER
    variables = {}
    for name, meaning in _MEANINGS.items():
        units = force if name.startswith("force") else motion
        if name == "position":
            units = place
        variables[name] = xr.Variable("phi1", found[name], {"long_name": meaning, "units": units})
        around = six_bar.angles[np.nanargmax(abs(search[name]))] + _AROUND_PEAK
        peak = max(np.nanmax(abs(search[name])), np.nanmax(abs(_analyse(six_bar, around)[name])))
        if name in ("force_a", "force_b") and linkage.flat_angles:
            peak = np.float64(np.inf)  # in the flat position the rocker has no lever
        variables[f"peak_{name}"] = xr.Variable((), peak, {"long_name": f"greatest {meaning}", "units": units})
    if isinstance(six_bar.follower, Dyad):
        for joint, least in ("B", float(cycle_transmissions(linkage.lengths))), ("E", six_bar.transmission):
            name, meaning = f"transmission_{joint.lower()}", f"transmission angle at {joint}"
            variables[name] = xr.Variable("phi1", found[name], {"long_name": meaning, "units": DEGREE})
            variables[f"least_{name}"] = xr.Variable((), least, {"long_name": f"least {meaning}", "units": DEGREE})
    for name, value in six_bar.summary(design.duty.dwell_of(six_bar)).items():
        variables[name] = xr.Variable(
            (), value, QUANTITIES[name].attributes | ({"units": place} if name == "within" else {})
        )
    attrs = {"follower": six_bar.follower.name} | ({"unit": design.unit} if design.unit else {})
    return xr.Dataset(variables, {"phi1": ("phi1", angles, QUANTITIES["phi1"].attributes)}, attrs)


@np.errstate(all="ignore")
def _analyse(six_bar: SixBar, angles: Floats) -> dict[str, Floats]:
    """The motion, the forces and the transmission angles at these crank angles."""
    pose, output, ground = six_bar.pose(angles), six_bar.output(angles), six_bar.linkage.ground
    torque, force_a, force_b, force_d = _statics(pose, output.load, ground)
    return {
        "position": output.position,
        "velocity": output.velocity,
        "acceleration": output.acceleration,
        "torque": torque,
        "force_a": force_a,
        "force_b": force_b,
        "force_d": force_d,
        "force_frame": output.frame,
        "transmission_b": acute(pose.b - pose.a, pose.b - ground),
        "transmission_e": np.degrees(np.arccos(abs(output.lean))),
    }


def _statics(pose: Pose, load: Complex, ground: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The crank's torque, and the forces in A, B and D. The rocker pushes along itself; the crank takes the rest."""
    rocker = pose.b - ground
    lever = cross(pose.b - pose.a, rocker)
    lever = np.where(abs(lever) > _FLAT * abs((pose.b - pose.a) * rocker), lever, np.nan)
    at_b = -rocker * cross(pose.d - pose.a, load) / lever
    at_a = -load - at_b
    return cross(pose.a, at_a), abs(at_a), abs(at_b), abs(load)
