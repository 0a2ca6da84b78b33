"""How near each pin comes to each plate, seen along the pins, over the crank's travel."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..points.fourbar import Complex
from .outlines import Outline
from .plates import OVERTRAVEL, Plates


class Approach(NamedTuple):
    """The least `room` between a pin and a link's plate, and the crank angle of it. Below 0 they collide."""

    room: float
    phi1: float
    pin: str
    link: str


@dataclass(frozen=True, eq=False)
class Clearances:
    """The approaches of a mechanism's parts. Each is measured once, when an order of layers first asks for it."""

    plates: Plates
    _known: dict[tuple[str, str], Approach] = field(default_factory=dict)

    def between(self, pin: str, link: str) -> Approach:
        if (pin, link) not in self._known:
            self._known[pin, link] = self._measure(pin, link)
        return self._known[pin, link]

    def _measure(self, pin: str, link: str) -> Approach:
        plates, mechanism = self.plates, self.plates.mechanism
        paths = mechanism.paths
        outline, origin = plates.by_link[link].outline, paths[mechanism.links[link][0]]
        path = (paths[pin] - origin) / mechanism.direction(link, paths)
        if link == "slider":  # the ends of its slot must be clear too
            back, ahead = outline.core
            outline = outline._replace(core=(back - OVERTRAVEL * plates.width, ahead + OVERTRAVEL * plates.width))
        distance, nearest = _least_distance(outline, path)
        return Approach(distance - outline.radius - plates.pin / 2, float(mechanism.angles[nearest] % 360), pin, link)


def _least_distance(outline: Outline, path: Complex) -> tuple[float, int]:
    """A lower bound of a path's distance from a core, also between its samples; and the nearest sample.

    If a chord's ends are both d from a point, the chord stays √(d² − (chord/2)²) from it. The path strays from the
    chord by an eighth of its second difference, or by up to a half where it has a kink, as in a flat position.
    """
    distances, chords = outline.from_core(path), np.diff(path)
    nearer = np.minimum(distances[:-1], distances[1:])
    bends = abs(np.diff(chords, prepend=chords[0], append=chords[-1]))
    bounds = np.sqrt(np.maximum(nearer**2 - abs(chords) ** 2 / 4, 0)) - np.maximum(bends[:-1], bends[1:]) / 2
    return max(float(bounds.min()), 0.0), int(distances.argmin())
