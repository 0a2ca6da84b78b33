"""The two other four-bars that trace a coupler curve, by Roberts's construction."""

import logging
from dataclasses import replace
from typing import Any, NamedTuple, Unpack, overload

import pandas as pd

from ..base.plane import acute
from ..errors import InputError
from .arguments import Options, RowLike, RowOptions
from .design import Design
from .duties.meeting import Meeting
from .rows.calls import read_call, with_full_signature
from .rows.joints import JOINTS, from_joints

_ON_PIN = 1e-9  # of the coupler's length


@overload
def cognates(
    r: float, b: float, c: float, k: float, omega: float, phi1: float, **more: Unpack[Options[float]]
) -> pd.DataFrame: ...
@overload
def cognates(row: RowLike = ..., /, **more: Unpack[RowOptions[float]]) -> pd.DataFrame: ...
@with_full_signature()
def cognates(*positional: Any, **keywords: Any) -> pd.DataFrame:
    """The two other four-bars whose point D traces the same curve, placed so that D is where this one's is.

    One keeps the pivot O and the other the pivot C; they share a third. Each is driven by a link that turns fully
    if it has one. The design is given as to `evaluate`, and the rows have their criteria.

    >>> se.cognates(0.5, 1.25, 1.25, 1.25, 180, 180).linkage_type.tolist()
    ['double_rocker', 'crank_rocker']
    """
    given = read_call(cognates, positional, keywords)
    design = Design.of(given)
    a, b, c, d = (design.mechanism.here[letter] for letter in "ABCD")
    z = design.mechanism.on_coupler / design.mechanism.linkage.b  # the shape of the triangle ABD
    if min(abs(z), abs(z - 1)) < _ON_PIN:
        raise InputError("D lies on a pin, so its path is a circle and it has no cognates")
    if design.six_bar:
        logging.getLogger("scanengine").warning("Note: these are the cognates of the four-bar, without its rod.")
    if isinstance(design.duty, Meeting):
        note = "Note: the cognates trace the same curve at other crank angles, so their rows do not keep the targets."
        logging.getLogger("scanengine").warning(note)
    if dropped := [name for name in ("start", "end", "pivots", "room", "avoid") if given.get(name) is not None]:
        note = f"Note: the cognates have other pivots and links, so their rows do not keep {', '.join(dropped)}."
        logging.getLogger("scanengine").warning(note)
    third_pivot = z * c
    from_o = (0, d - a, d - a + z * a, third_pivot)
    from_c = (c, c + d - b, third_pivot - (z - 1) * a, third_pivot)
    return pd.DataFrame([_best_driven(design, chain, d).as_row() for chain in (from_o, from_c)])


class _Merit(NamedTuple):
    """What makes one end of a chain the better crank, the weightiest first."""

    turns_fully: bool
    in_step: bool
    transmission: float


def _best_driven(design: Design, chain: tuple[complex, ...], d: complex) -> Design:
    """The four-bar with this chain of joints, driven from its better end."""
    # Of the cognate on C, the link on the third pivot turns with the original's crank.
    backward = _driven(design, chain[::-1], d, in_step=chain[0] != 0)
    forward = _driven(design, chain, d, in_step=False)
    _, best = max(backward, forward, key=lambda pair: pair[0])
    return best


def _driven(design: Design, chain: tuple[complex, ...], d: complex, in_step: bool) -> tuple[_Merit, Design]:
    """The four-bar whose crank is the chain's first link, judged as nearly like `design` as it can be."""
    places = design.placement([*chain, d])
    joints = {name: (place.real, place.imag) for name, place in zip(JOINTS, places, strict=True)}
    cognate = Design.of(from_joints(joints))
    fit = design.duty.fit
    duty = replace(cognate.guiding, fit=fit)
    # Only a crank that turns with the original's covers the same stretch in the same angle.
    if (fit.rule == "span" and not in_step) or not duty.has_stretch:
        duty = replace(duty, fit=replace(fit, rule="tolerance", target=fit.tolerances.tolerance))
    cognate = replace(cognate, duty=duty, unit=design.unit)
    _, a, b, c, _ = places
    return _Merit(cognate.mechanism.turns_fully, in_step, float(acute(b - a, c - b))), cognate
