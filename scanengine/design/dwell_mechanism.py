"""The motion and the statics of a dwell mechanism."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..points.checks import Floats, check_finite
from ..points.fourbar import Complex, Pose, acute
from ..points.quantities import DEGREE, LENGTH, NUMBER, attributes
from .design import Design
from .followers import cross
from .from_row import implied, takes_row
from .output_motion import FOLLOWERS, Machine, usual_follower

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


def _follower_of(given: dict[str, Any]) -> dict[str, Any]:
    has = [given.get(name) is not None for name in ("lever", "rod")]
    return {
        "follower": usual_follower(given.get("guide", "line"), given.get("pivot") if "guide" in given else None, *has)
    }


@takes_row
@implied(_follower_of)
def dwell_mechanism(
    r: float,
    b: float,
    c: float,
    k: float,
    omega: float,
    phi1: float,
    *,
    follower: Literal["yoke", "slider", "rocker", "lever"] = "yoke",
    pivot: float | None = None,
    angles: ArrayLike | None = None,
    ground: float = 1.0,
    branch: int = 1,
    **more: Any,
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
    numbers = {"r": r, "b": b, "c": c, "k": k, "omega": omega, "phi1": phi1, "ground": ground, "branch": branch}
    machine = Machine.of(Design.of(more | numbers | {"guide": FOLLOWERS.get(follower, "line")}), follower, pivot)
    given = np.atleast_1d(check_finite("angles", np.arange(0, 360, 0.5) if angles is None else angles)).ravel()
    design, linkage = machine.design, machine.design.linkage
    machine.warn_of_high_forces()
    linkage.note_flat_positions()

    found, search = _analyse(machine, given), _analyse(machine, machine.angles)
    motion, force, place = (NUMBER, f"1/{LENGTH}", DEGREE) if machine.turns else (LENGTH, NUMBER, LENGTH)
    variables = {}
    for name, meaning in _MEANINGS.items():
        units = force if name.startswith("force") else place if name == "position" else motion
        variables[name] = xr.Variable("phi1", found[name], {"long_name": meaning, "units": units})
        around = machine.angles[np.nanargmax(abs(search[name]))] + np.linspace(-0.01, 0.01, 201)
        peak = max(np.nanmax(abs(search[name])), np.nanmax(abs(_analyse(machine, around)[name])))
        if name in ("force_a", "force_b") and linkage.flat_angles:
            peak = np.float64(np.inf)  # in the flat position the rocker has no lever
        variables[f"peak_{name}"] = xr.Variable((), peak, {"long_name": f"greatest {meaning}", "units": units})
    if design.dyad:
        for joint, least in ("B", design.results["transmission_cycle"]), ("E", machine.transmission):
            name, meaning = f"transmission_{joint.lower()}", f"transmission angle at {joint}"
            variables[name] = xr.Variable("phi1", found[name], {"long_name": meaning, "units": DEGREE})
            variables[f"least_{name}"] = xr.Variable((), least, {"long_name": f"least {meaning}", "units": DEGREE})
    for name, value in machine.summary.items():
        variables[name] = xr.Variable((), value, attributes(name) | ({"units": place} if name == "within" else {}))
    attrs = {"follower": follower} | ({"unit": design.unit} if design.unit else {})
    return xr.Dataset(variables, {"phi1": ("phi1", given, attributes("phi1"))}, attrs)


@np.errstate(all="ignore")
def _analyse(machine: Machine, angles: Floats) -> dict[str, Floats]:
    pose, output, ground = machine.design.pose(angles), machine.output(angles), machine.design.linkage.ground
    found = dict(zip(_MEANINGS, (*output[:3], *_statics(pose, output.load, ground), output.frame), strict=True))
    at_e = np.degrees(np.arccos(abs(output.lean)))
    return found | {"transmission_b": acute(pose.b - pose.a, pose.b - ground), "transmission_e": at_e}


def _statics(pose: Pose, load: Complex, ground: float) -> tuple[Floats, Floats, Floats, Floats]:
    """From the coupler's equilibrium: the rocker pushes along itself, and the crank takes the rest."""
    rocker = pose.b - ground
    lever = cross(pose.b - pose.a, rocker)
    lever = np.where(abs(lever) > 1e-8 * abs((pose.b - pose.a) * rocker), lever, np.nan)
    at_b = -rocker * cross(pose.d - pose.a, load) / lever
    at_a = -load - at_b
    return cross(pose.a, at_a), abs(at_a), abs(at_b), abs(load)
