"""An order of layers in which the plates can move.

The frame is at the back, and each link has a layer of its own in front of it. A pin runs through the layers between the
plates that it joins, and the motor's shaft O through those from the frame to the crank. An order works if nothing in
those layers ever touches that pin. A slider runs in a slot of the frame, so it shares the frame's layer.

Pins need no check against each other: of two that share a layer, one ends in a plate that the other passes or joins.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ..base.plane import Complex
from ..design.design import Design
from ..errors import InputError
from .outlines import Outline
from .plates import HOLES_APART, OVERTRAVEL, Plates

FOLLOWER = "follower"  # a yoke or a slotted rocker. It has no plate of ours, and lies in front of them all
_AMPLE_ROOM = 1.0  # pins; with more than this, an order is no better


class Approach(NamedTuple):
    """The least `room` between a pin and a link's plate, and the crank angle of it. Below 0 they collide."""

    room: float
    phi1: float
    pin: str
    link: str


def _approach(plates: Plates, pin: str, link: str) -> Approach:
    mechanism, paths = plates.mechanism, plates.paths
    outline, origin = plates.by_link[link].outline, paths[mechanism.links[link][0]]
    path = (paths[pin] - origin) / mechanism.direction(link, paths)
    if link == "slider":  # the ends of its slot must be clear too
        back, ahead = outline.core
        outline = outline._replace(core=(back - OVERTRAVEL * plates.width, ahead + OVERTRAVEL * plates.width))
    distance, nearest = _least_distance(outline, path)
    return Approach(distance - outline.radius - plates.pin / 2, float(plates.angles[nearest] % 360), pin, link)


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


@dataclass(frozen=True, eq=False)
class Stack:
    """One order of layers, from the back. The joints `in_front` are held by a second frame, before all the links."""

    plates: Plates
    approach: Callable[[str, str], Approach]  # of a pin to a link. All orders share its cache
    pins: dict[str, list[str]]  # the links that each one joins
    order: tuple[str, ...]  # of the links that have a layer to themselves
    in_front: tuple[str, ...] = ()

    @cached_property
    def _own_layers(self) -> dict[str, int]:
        return {link: n for n, link in enumerate(self.order, 1)}

    def layer(self, link: str, pin: str) -> int:
        """The layer in which this pin meets this link. The frame's is 0."""
        if link in self._own_layers:
            return self._own_layers[link]
        return len(self.order) + 1 if pin in self.in_front else 0

    def reach(self, pin: str) -> range:
        """The layers from one end of a pin to the other."""
        layers = [self.layer(link, pin) for link in self.pins[pin]]
        return range(min(layers), max(layers) + 1)

    def approaches(self) -> Iterator[Approach]:
        """Of each pin to the plates whose layers it passes."""
        obstacles = {link: layer for link, layer in self._own_layers.items() if link != FOLLOWER}
        if "slider" in self.plates.by_link:
            obstacles["slider"] = self.layer("slider", "E")
        for pin, joined in self.pins.items():
            reach = self.reach(pin)
            for link, layer in obstacles.items():
                if layer in reach and link not in joined:
                    yield self.approach(pin, link)

    @property
    def works(self) -> bool:
        return all(approach.room > 0 for approach in self.approaches())

    @property
    def collisions(self) -> list[Approach]:
        return [approach for approach in self.approaches() if approach.room <= 0]

    def nearest(self, pin: str) -> Approach | None:
        """The approach that leaves this pin the least room; None if it passes no plate."""
        return min((approach for approach in self.approaches() if approach.pin == pin), default=None)


def stacks(plates: Plates, both_sides: bool = False) -> Iterator[Stack]:
    """Every order of layers on one frame; or, with `both_sides`, every one between two frames."""
    mechanism, approach, pins = plates.mechanism, cache(partial(_approach, plates)), _pins(plates)
    moving = [link for link in mechanism.links if link not in ("frame", "slider")]
    last = (FOLLOWER,) if mechanism.slotted else ()
    choices: list[tuple[str, ...]] = [()]
    if both_sides:  # the motor stays at the back
        held = [pin for pin, joined in pins.items() if pin != "O" and {"frame", "slider"} & set(joined)]
        choices = [chosen for count in range(len(held)) for chosen in itertools.combinations(held, count + 1)]
    for in_front, order in itertools.product(choices, itertools.permutations(moving)):
        yield Stack(plates, approach, pins, (*order, *last), in_front)


def best_stack(plates: Plates, both_sides: bool = False) -> Stack:
    """The order with the fewest collisions; then with ample room, the shortest pins, and D nearest to the front."""

    def demerits(stack: Stack) -> tuple[int, float, int, int]:
        rooms = [approach.room for approach in stack.approaches()]
        least = min([_AMPLE_ROOM * plates.pin, *(room for room in rooms if room > 0)])
        length = sum(len(stack.reach(pin)) for pin in stack.pins)
        return sum(room <= 0 for room in rooms), -least, length, -stack.order.index("coupler")

    return min(stacks(plates, both_sides), key=demerits)


@dataclass(frozen=True)
class Stock:
    """The diameter of the pins, and the width of the plates, from which a design is to be built."""

    pin: float
    width: float

    def __str__(self) -> str:
        return f"pins of {self.pin:g} and plates {self.width:g} wide"

    @property
    def least_link(self) -> float:
        return HOLES_APART * self.pin

    def can_stack(self, design: Design) -> bool:
        """Whether the parts can be cut, and have an order of layers on one frame."""
        try:
            plates = Plates.of(design, self.pin, self.width)
        except InputError:  # its holes run into each other
            return False
        return any(stack.works for stack in stacks(plates))


def _pins(plates: Plates) -> dict[str, list[str]]:
    """The links that each pin joins. The hole D of a lone four-bar joins nothing, and has none."""
    joined: dict[str, list[str]] = {hole: [] for hole in plates.hole_of.values()}
    for link, letters in (plates.mechanism.links | {FOLLOWER: plates.mechanism.slotted}).items():
        for hole in {plates.hole_of[letter] for letter in letters}:
            joined[hole].append(link)
    return {pin: links for pin, links in joined.items() if len(links) > 1}
