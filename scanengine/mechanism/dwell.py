"""The motion and the statics of a dwell mechanism."""

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import InputError, unknown_name
from .checks import Floats, check_finite
from .design import Complex, Design, FourBar, Pose
from .variables import DEGREE, LENGTH, NUMBER, attributes

FOLLOWERS = {"yoke": "line", "slider": "circle", "rocker": "line"}
_MEANINGS = {
    "position": "output, from its place at the dwell",
    "velocity": "first derivative of the output by φ1",
    "acceleration": "second derivative of the output by φ1",
    "torque": "torque that drives the crank",
    "force_a": "force in the joints O and A",
    "force_b": "force in the joints B and C",
    "force_d": "force in the joint D",
    "force_frame": "force of the output's guide or pivot",
}
_SEARCH = np.arange(0, 360, 0.05)


def dwell_mechanism(
    r: float,
    b: float,
    c: float,
    k: float,
    omega: float,
    phi1: float,
    *,
    follower: Literal["yoke", "slider", "rocker"] = "yoke",
    pivot: float | None = None,
    angles: ArrayLike | None = None,
    ground: float = 1.0,
    branch: int = 1,
) -> xr.Dataset:
    """One design's dwell mechanism over a turn, with massless, frictionless links and a unit load on the output.

    Gives `position`, `velocity`, `acceleration`, `torque`, `force_a`, `force_b`, `force_d` and `force_frame`
    along `phi1`, and each one's greatest magnitude over the whole turn as `peak_<name>`.

    Args:
        phi1: The crank angle of the dwell.
        follower: "yoke" has a slot parallel to the guide line. "slider" is driven by a rod as long as the
            guide circle's radius. "rocker" is slotted and turns about `pivot`; its load is a torque, its
            position is in degrees, and its derivatives are of radians by radians.
        pivot: The rocker's pivot, as a signed distance from D along the guide line's direction.
        angles: The crank angles to give, by default every half degree.

    >>> motion = se.dwell_mechanism(0.5, 1.25, 1.25, 1.25, 180, 180)
    >>> round(float(motion.peak_position), 4), bool(abs(motion.torque - motion.velocity).max() < 1e-12)
    (0.4495, True)
    """
    if follower not in FOLLOWERS:
        raise unknown_name("follower", follower, FOLLOWERS)
    design = Design.checked(FourBar.checked(r, b, c, ground, branch), k, omega, phi1, FOLLOWERS[follower])
    return follow(design, follower, pivot, angles)


def follow(design: Design, follower: str, pivot: float | None, angles: ArrayLike | None) -> xr.Dataset:
    if (follower == "rocker") != (pivot is not None) or (pivot is not None and not check_finite("pivot", pivot)):
        raise InputError('the follower "rocker", and no other, needs a pivot: a distance other than 0 along the guide')
    if not design.linkage.turns_fully:
        raise InputError(f"a dwell mechanism needs a crank that turns fully, but this is a {design.linkage.type}")
    if design.linkage.jumps:
        raise InputError("a kite's coupler is free to swing where A meets C, so it cannot drive a dwell mechanism")
    given = np.atleast_1d(check_finite("angles", np.arange(0, 360, 0.5) if angles is None else angles)).ravel()

    search = _analyse(design, pivot, _SEARCH)
    if np.isnan(search["position"]).any():
        raise InputError(f"the rod of length {1 / design.curvature:g} is too short to follow D over a whole turn")
    found = _analyse(design, pivot, given)
    if pivot is not None:
        # Through the dwell the rocker's angle runs on from zero, also if the path goes round the pivot.
        onward = design.phi1 + np.arange(-180, 180, 0.05)
        track = np.unwrap(_analyse(design, pivot, onward)["position"], period=360)
        track -= 360 * np.rint(track[track.size // 2] / 360)
        for values, at in (found["position"], given), (search["position"], _SEARCH):
            values += 360 * np.rint((np.interp((at - onward[0]) % 360 + onward[0], onward, track) - values) / 360)

    motion, force = (LENGTH, NUMBER) if pivot is None else (NUMBER, f"1/{LENGTH}")
    variables = {}
    for name, meaning in _MEANINGS.items():
        units = force if name.startswith("force") else DEGREE if name == "position" and pivot is not None else motion
        variables[name] = xr.Variable("phi1", found[name], {"long_name": meaning, "units": units})
        around = _SEARCH[np.nanargmax(abs(search[name]))] + np.linspace(-0.05, 0.05, 201)
        peak = max(np.nanmax(abs(search[name])), np.nanmax(abs(_analyse(design, pivot, around)[name])))
        if name in ("force_a", "force_b") and design.linkage.type in ("change_point", "degenerate"):
            peak = np.float64(np.inf)  # in the flat position the rocker has no lever
        variables[f"peak_{name}"] = xr.Variable((), peak, {"long_name": f"greatest {meaning}", "units": units})
    return xr.Dataset(variables, {"phi1": ("phi1", given, attributes("phi1"))}, {"follower": follower})


def _analyse(design: Design, pivot: float | None, angles: Floats) -> dict[str, Floats]:
    pose = design.pose(angles)
    z, z1, z2 = design.local(pose.d - design.here.d), design.local(pose.d1), design.local(pose.d2)
    with np.errstate(all="ignore"):
        motion, load, frame = (
            _slider(design.curvature, z, z1, z2) if pivot is None else _rocker(z - pivot, z1, z2, pivot)
        )
        found = (*motion, *_statics(pose, load / design.local(1), design.linkage.ground), frame)
    return dict(zip(_MEANINGS, found, strict=True))


_Follower = tuple[tuple[Floats, Floats, Floats], Complex, Floats]


def _slider(curvature: float, z: Complex, z1: Complex, z2: Complex) -> _Follower:
    """The output's motion, its load on D, and the frame's force. A yoke is the rod of a guide without curvature."""
    sine = curvature * z.real
    cosine = np.sqrt(1 - sine**2)
    position = z.imag - sine * z.real / (1 + cosine)
    acceleration = z2.imag - sine / cosine * z2.real - curvature * z1.real**2 / cosine**3
    return (position, z1.imag - sine / cosine * z1.real, acceleration), sine / cosine - 1j, abs(sine / cosine)


def _rocker(arm: Complex, z1: Complex, z2: Complex, pivot: float) -> _Follower:
    motion = np.angle(arm / -pivot, deg=True), (z1 / arm).imag, (z2 / arm - (z1 / arm) ** 2).imag
    return motion, -1j / arm.conj(), 1 / abs(arm)


def _statics(pose: Pose, load: Complex, ground: float) -> tuple[Floats, Floats, Floats, Floats]:
    """From the coupler's equilibrium: the rocker pushes along itself, and the crank takes the rest."""

    def moment(arm: Complex, force: Complex) -> Floats:
        return (arm.conj() * force).imag

    rocker = pose.b - ground
    lever = moment(pose.b - pose.a, rocker)
    lever = np.where(abs(lever) > 1e-8 * abs((pose.b - pose.a) * rocker), lever, np.nan)
    at_b = -rocker * moment(pose.d - pose.a, load) / lever
    at_a = -load - at_b
    return moment(pose.a, at_a), abs(at_a), abs(at_b), abs(load)
