"""The two other four-bars that trace a coupler curve, by Roberts's construction."""

import logging
from typing import Any

import pandas as pd

from ..errors import InputError
from ..points.fourbar import acute
from .design import Design
from .from_joints import JOINTS, from_joints
from .from_row import takes_row
from .to_row import evaluated_row


@takes_row
def cognates(r: float, b: float, c: float, k: float, omega: float, phi1: float, **more: Any) -> pd.DataFrame:
    """The two other four-bars whose point D traces the same curve, placed so that D is where this one's is.

    One keeps the pivot O and the other the pivot C; they share a third. Each is driven by a link that turns fully
    if it has one. The design is given as to `evaluate`, and the rows have their criteria.

    >>> se.cognates(0.5, 1.25, 1.25, 1.25, 180, 180).linkage_type.tolist()
    ['double_rocker', 'crank_rocker']
    """
    design = Design.of(more | {"r": r, "b": b, "c": c, "k": k, "omega": omega, "phi1": phi1})
    a, pin, d, ground = complex(design.here.a), complex(design.here.b), complex(design.here.d), design.linkage.ground
    z = design.on_coupler / design.linkage.b
    if min(abs(z), abs(z - 1)) < 1e-9:
        raise InputError("D lies on a pin, so its path is a circle and it has no cognates")
    if design.dyad:
        logging.getLogger("scanengine").warning("Note: these are the cognates of the four-bar, without its rod.")
    chains = (0, d - a, d - a + z * a, z * ground), (ground, ground + d - pin, z * ground - (z - 1) * a, z * ground)
    return pd.DataFrame([evaluated_row(_driven(design, chain, d)) for chain in chains])


def _driven(design: Design, chain: tuple[complex, ...], d: complex) -> Design:
    wish = design.wish
    ways: list[tuple[Any, Design]] = []
    settings = vars(wish.tolerances) | {"guide": wish.guide, "radius": wish.radius, "unit": design.unit}
    for joints in chain[::-1], chain:
        places = design.placement([*joints, d])
        given = from_joints({name: (place.real, place.imag) for name, place in zip(JOINTS, places, strict=True)})
        # Only a crank that turns with the original's covers the same stretch in the same angle.
        in_step = not ways and chain[0] != 0
        stretch = {wish.rule: wish.target} if wish.rule == "length" or (in_step and wish.rule == "span") else {}
        way = Design.of(given | settings | stretch)
        way = way if way.has_stretch else Design.of(given | settings)
        ways.append(
            ((way.linkage.turns_fully, in_step, float(acute(places[2] - places[1], places[3] - places[2]))), way)
        )
    return max(ways, key=lambda pair: pair[0])[1]
