"""The motion and the statics of a dwell mechanism."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypedDict, Unpack, cast, overload

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base.checks import Floats, check_finite
from ..base.quantities import DEGREE, DESIGN_NUMBERS, DYAD, LENGTH, NUMBER, Quantity
from ..criteria.kinetostatic import FORCES, Driven, least_transmission
from ..criteria.registry import QUANTITIES
from ..design.arguments import CHOOSING, Arguments, FollowerName, Options, RowLike, RowOptions
from ..design.design import Design
from ..design.duties.dwelling import check_dwell
from ..design.followers import Dyad, Follower, added_follower, follower_name, guide_for, usual_follower
from ..design.mechanism import Mechanism
from ..design.rows.arrays import DesignArrays, in_groups
from ..design.rows.calls import read_call, with_full_signature
from ..points.broadcasting import Labelled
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


_MAY_WRAP = 170.0  # degrees


class _Own(TypedDict, total=False):
    follower: FollowerName
    pivot: float | None
    angles: ArrayLike | None


class _WithNumbers(_Own, Options[ArrayLike]): ...


class _WithRow(_Own, RowOptions[ArrayLike]): ...


@overload
def dwell_mechanism(
    r: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    k: ArrayLike,
    omega: ArrayLike,
    phi1: ArrayLike,
    **more: Unpack[_WithNumbers],
) -> xr.Dataset: ...
@overload
def dwell_mechanism(row: RowLike = ..., /, **more: Unpack[_WithRow]) -> xr.Dataset: ...
@with_full_signature(_Own, "ArrayLike", follower="yoke")
def dwell_mechanism(
    *positional: Any,
    follower: str | None = None,
    pivot: float | None = None,
    angles: ArrayLike | None = None,
    **keywords: Any,
) -> xr.Dataset:
    """A dwell mechanism over a turn, with massless, frictionless links and a unit load on the output.

    Gives `position`, `velocity`, `acceleration`, `torque`, `force_a`, `force_b`, `force_d` and `force_frame`
    along `phi1`, and each one's greatest magnitude over the whole turn as `peak_<name>`. It also gives this
    follower's `dwell`, how far it strays `within` that, and its `stroke` or `swing`. A six-bar adds the transmission
    angles at B and E, `transmission_b` and `transmission_e`, with their `least_<name>`.

    A row serves in place of the numbers, and brings its own follower. The other arguments of `evaluate` apply.
    A DataFrame of rows, or arrays, give many designs along `mechanism`. One that jams or cannot turn gives NaN.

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
    given = np.atleast_1d(check_finite("angles", np.arange(0, 360, 0.5) if angles is None else angles)).ravel()
    is_table = any(hasattr(one, "columns") and len(one) != 1 for one in positional)
    notices: list[Mechanism] = []

    def analyse(*source: Any) -> xr.Dataset:
        arguments: dict[str, Any] = {**read_call(dwell_mechanism, source, keywords)}
        name = follower
        if name is None and arguments.get("rod") is None:
            # Only beside a guide, which every row has, does a pivot imply a rocker.
            name = usual_follower(arguments.get("guide", "line"), pivot if "guide" in arguments else None)
        arguments |= guide_for(name, None)
        if is_table or any(np.size(arguments.get(key, 0)) != 1 for key in (*DESIGN_NUMBERS, *DYAD, *CHOOSING)):
            return _of_many(DesignArrays.of(cast(Arguments[ArrayLike], arguments)), name, pivot, given)
        design = Design.of(arguments).driving(name, pivot)
        notices.append(design.mechanism)
        return _of_one(design, given)

    found = in_groups(positional, analyse)
    for mechanism in notices:
        mechanism.warn_of_high_forces()
        mechanism.linkage.note_flat_positions()
    return found


def _of_one(design: Design, angles: Floats) -> xr.Dataset:
    assert design.six_bar
    six_bar = design.six_bar.check_turns()
    found = _motion(six_bar.follower.driven(six_bar.numbers, six_bar.linkage.branch), six_bar.follower, angles)
    return _dataset(found | _sampled(design, angles), six_bar.follower, Labelled({}, (), {}), angles, design.unit)


def _of_many(designs: DesignArrays, name: str | None, pivot: float | None, angles: Floats) -> xr.Dataset:
    values, dyad = designs.arrays.values, Dyad.checked(designs.arrays.values, many=True)
    check_dwell(values.get("dwell"), values.get("within"), dyad)

    name = follower_name(dyad, name, pivot, designs.fit.guide)
    follower = dyad or added_follower(name, designs.guides, pivot)
    driven, unit = follower.driven(designs.batch.numbers, designs.branch), np.degrees(1) if follower.turns else 1
    found = _motion(driven, follower, angles)
    travel = found[follower.travel_name]
    within = values.get("within", designs.fit.tolerances.dwell_tolerance * travel) + 0 * travel
    dwell, within = driven.dwells(values.get("dwell", np.nan) + 0 * travel, within / unit, centred=dyad is not None)
    found |= {"dwell": dwell, "within": unit * within}
    # The kernel's angles wrap half a turn from the dwell, so an output that may get there is followed step by step.
    for index in np.argwhere(follower.turns & (found["peak_position"] > _MAY_WRAP)):
        for key, own in _sampled(designs.design(tuple(index)).driving(name, pivot), angles).items():
            found[key][tuple(index)] = own
    return _dataset(found, follower, designs.arrays, angles, designs.unit)


def _sampled(design: Design, angles: Floats) -> dict[str, Any]:
    """The position and the dwell of one design, from its own dense samples."""
    six_bar = design.six_bar
    assert six_bar
    found = {"position": six_bar.output(angles).position, "peak_position": abs(six_bar.turn.position).max()}
    return found | six_bar.summary(design.duty.dwell_of(six_bar))


def _motion(driven: Driven, follower: Follower, angles: Floats) -> dict[str, Any]:
    """The motion and the forces at these crank angles, and their peaks."""
    peaks = driven.peaks(("lowest", *(name for name in _MEANINGS if name != "torque")))
    found = driven.motion(angles, ~np.isnan(peaks["lean"]))
    if follower.turns:
        found["position"] *= np.degrees(1)
        peaks |= {name: np.degrees(peaks[name]) for name in ("position", "lowest")}
    found[follower.travel_name] = peaks["position"] + peaks["lowest"]
    peaks["position"] = np.maximum(peaks["position"], peaks["lowest"])
    found["torque"], peaks["torque"] = found["velocity"].copy(), peaks["velocity"]  # by virtual work
    found |= {f"peak_{name}": peaks[name] for name in _MEANINGS}
    if isinstance(follower, Dyad):
        found["transmission_b"] = np.degrees(np.arcsin(found["transmission_b"].clip(max=1)))
        found["transmission_e"] = least_transmission(abs(found["lean"]))
        found["least_transmission_b"] = cycle_transmissions(driven.numbers[:4]) + 0 * peaks["lean"]
        found["least_transmission_e"] = least_transmission(peaks["lean"])
    return found


def _dataset(found: dict[str, Any], follower: Follower, designs: Labelled, angles: Floats, unit: str) -> xr.Dataset:
    place, motion, force = (DEGREE, NUMBER, f"1/{LENGTH}") if follower.turns else (LENGTH, LENGTH, NUMBER)
    described: dict[str, Quantity] = {}
    for name, meaning in _MEANINGS.items():
        units = place if name == "position" else force if name in FORCES else motion
        described |= {name: Quantity(meaning, units), f"peak_{name}": Quantity(f"greatest {meaning}", units)}
    for joint in "BE" if isinstance(follower, Dyad) else "":
        name, meaning = f"transmission_{joint.lower()}", f"transmission angle at {joint}"
        described |= {name: Quantity(meaning, DEGREE), f"least_{name}": Quantity(f"least {meaning}", DEGREE)}
    described |= {name: QUANTITIES[name] for name in ("dwell", "within", follower.travel_name)}
    described["within"] = replace(described["within"], units=place)

    dims = (*designs.dims, "_angle")
    variables = {name: (dims[: np.ndim(found[name])], found[name], own.attributes) for name, own in described.items()}
    coords = {name: coord for name, coord in designs.coords.items() if name not in described}
    result = xr.Dataset(variables, coords, {"follower": follower.name} | ({"unit": unit} if unit else {}))
    result = result.rename({"phi1": "dwell_phi1"} if "phi1" in result.coords else {}).rename(_angle="phi1")
    return result.assign_coords(phi1=("phi1", angles, QUANTITIES["phi1"].attributes))
