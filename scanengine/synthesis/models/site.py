"""Where in the machine a linkage must go: the `Site` as it is asked for, and a model's `Placing` within it."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any, Literal, Self

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex
from ...design.design import Design
from ...design.placement import Box, GivenLine, Placement, checked_point
from ...errors import InputError
from ...kernels.models.variables import CENTRE_X, CENTRE_Y, ORIGIN_X, ORIGIN_Y, ROTATION
from ..search.goal import Limit
from ..search.model import ANY_ANGLE, Evaluator, Range

BEYOND = {"pivots": "_beyond_pivots", "room": "_beyond_room"}  # how far a design leaves each box
_BOX_MARGINS = {"pivots": 5e-6, "room": 5e-5}  # of the scale, for what samples of the motion miss
_WORDINGS = {"pivots": "a pivot lies {:.4g} outside its box", "room": "the linkage leaves its room by {:.4g}"}
_SHARES = {False: np.linspace(0, 1, 37), True: np.linspace(0, 1, 361)}  # of the motion, coarse and fine
_FAR: Range = (-100.0, 100.0)  # scales
_THINNEST = 1e-4  # of the scale: a box with no width is given this much


@dataclass(frozen=True)
class Site:
    """A line to follow, boxes for the pivots and for all joints, and the `fixed` pivots: O, or O and C."""

    line: GivenLine | None = None
    pivots: Box = field(default_factory=Box)
    room: Box = field(default_factory=Box)
    fixed: tuple[complex, ...] = ()

    @classmethod
    def checked(cls, line: GivenLine | None, pivots: Any, room: Any, fixed: Any) -> Self:
        site = cls(line, Box.checked("pivots", pivots), Box.checked("room", room), _fixed(fixed))
        if site.for_pivots.is_empty:
            raise InputError(f"the box for the pivots, {site.pivots}, lies outside the room, {site.room}")
        for letter, place in zip("OC", site.fixed, strict=False):
            for name, box in ("box for the pivots", site.pivots), ("room", site.room):
                if box.beyond(place) > 0:
                    raise InputError(f"the fixed pivot {letter} = {_shown(place)} lies outside the {name}, {box}")
        if site.ground == 0:
            raise InputError("the fixed pivots O and C are the same point")
        return site

    @property
    def for_pivots(self) -> Box:
        """A pivot is a joint too, so it must lie in both boxes."""
        return self.pivots.overlap(self.room)

    @property
    def ground(self) -> float | None:
        return abs(self.fixed[1] - self.fixed[0]) if len(self.fixed) == 2 else None

    @property
    def rotation(self) -> float:
        """The direction of O→C in radians, if both are given."""
        return float(np.angle(self.fixed[1] - self.fixed[0])) if len(self.fixed) == 2 else 0.0

    @property
    def confines(self) -> bool:
        return bool(self.fixed) or not self.for_pivots.is_open

    @property
    def boxes(self) -> dict[str, Box]:
        """Those that are not open on all sides."""
        return {name: box for name, box in (("pivots", self.pivots), ("room", self.room)) if not box.is_open}

    def reach_from(self, place: complex) -> float:
        """How far from a place the pivots may lie; 0 if nothing bounds that."""
        if self.fixed:
            return max(abs(pivot - place) for pivot in self.fixed)
        return float(abs(self.for_pivots.corners - place).max()) if self.for_pivots.diagonal < np.inf else 0.0

    def check_ground(self, ground: float | None) -> float | None:
        """The ground, from the argument or from the fixed pivots."""
        if ground and self.ground and not np.isclose(ground, self.ground, rtol=1e-9, atol=0):
            raise InputError(
                f"the fixed pivots are {self.ground:.10g} apart, but the ground is {ground:g}; drop ground"
            )
        if ground and ground > self.for_pivots.diagonal:
            raise InputError(
                f"a ground of {ground:g} does not fit the box {self.for_pivots}, in which the pivots must lie"
            )
        return self.ground or ground

    def check_reach(self, what: str, places: Complex, tolerance: float) -> None:
        """Refuse places that D cannot come near enough without leaving the room."""
        for place in places:
            if self.room.beyond(place) > tolerance:
                raise InputError(f"{what} lies outside the room, {self.room}, at {_shown(place)}")

    def check_length(self, name: str, length: float) -> None:
        if length > self.room.diagonal:
            raise InputError(f"a {name} of {length:g} does not fit the room, {self.room}")


def _fixed(given: Any) -> tuple[complex, ...]:
    if given is None:
        return ()
    points = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(points) == 2 and all(isinstance(part, Real) for part in points):  # O alone
        points = [given]
    if len(points) > 2:
        raise InputError(f"fixed must list the pivot O, or O and C, each as x, y; but is {given!r}")
    return tuple(checked_point("a fixed pivot", point) for point in points)


def _shown(place: complex) -> str:
    return f"({place.real:g}, {place.imag:g})"


@dataclass(frozen=True, kw_only=True)
class Placing:
    """The variables and rows of a model's placement.

    A given line decides the placement. Otherwise it is searched for, if the site confines it or there are `targets`.
    """

    site: Site
    scale: float
    targets: Complex | None = None
    follower: Literal["lever", "slider"] | None = None
    whole_turn: bool = True
    has_envelope: bool = False

    @property
    def is_free(self) -> bool:
        return not self.site.line and (self.site.confines or self.targets is not None)

    @property
    def middle(self) -> complex:
        """Variables count from here, so that they keep their digits in a frame with a far origin."""
        if self.site.line:
            return self.site.line.guide.origin
        if self.targets is not None:
            return complex(self.targets.mean())
        if self.site.fixed:
            return self.site.fixed[0]
        return complex(self.site.for_pivots.closed_around(0, self.scale).corners[:4].mean())

    def normalized(self, places: Complex | complex) -> Complex:
        """Places as variables hold them: from the middle, and divided by the scale."""
        return (np.asarray(places) - self.middle) / self.scale

    @property
    def bounds(self) -> dict[int, Range]:
        ranges = dict.fromkeys((CENTRE_X, CENTRE_Y), _FAR) if self.has_envelope else {}
        if self.is_free:
            ranges |= {ORIGIN_X: _FAR, ORIGIN_Y: _FAR, ROTATION: ANY_ANGLE}
            if self.site.fixed:
                origin = complex(self.normalized(self.site.fixed[0]))
                ranges |= {ORIGIN_X: (origin.real, origin.real), ORIGIN_Y: (origin.imag, origin.imag)}
            if self.site.ground:
                ranges[ROTATION] = self.site.rotation, self.site.rotation
        return ranges

    @property
    def given(self) -> Row:
        """The columns that fixed pivots decide, and that are never rounded."""
        given: Row = {}
        if self.site.fixed:
            given |= {"origin_x": self.site.fixed[0].real, "origin_y": self.site.fixed[0].imag}
        if self.site.ground:
            given["rotation"] = float(np.degrees(self.site.rotation))
        return given

    def _box(self, name: str) -> Box:
        box, half = getattr(self.site, name), _THINNEST * self.scale / 2
        across, up = (half if width < 2 * half else 0 for width in (box.x1 - box.x0, box.y1 - box.y0))
        return Box(box.x0 - across, box.y0 - up, box.x1 + across, box.y1 + up)

    def _sides(self, name: str, names: Collection[str]) -> Floats:
        """As the kernel takes them; none if the goal does not ask."""
        sides = self._box(name).sides if BEYOND[name] in names else []
        rows = [(n.real, n.imag, (reach - (n.conjugate() * self.middle).real) / self.scale) for n, reach in sides]
        return np.array(rows).reshape(-1, 3)

    @property
    def limits(self) -> list[Limit]:
        """That keep a design within the boxes."""
        limit = partial(Limit, large=0.0, negotiable=True, size=self.scale)
        return [
            limit(f"{name} = {box}", BEYOND[name], margin=_BOX_MARGINS[name], wording=_WORDINGS[name])
            for name, box in self.site.boxes.items()
        ]

    def reserve(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> Callable[[], None]:
        """Reserve the rows of the space. Their kernel must run last, so it is added by the function returned."""
        from ...kernels.models import space

        holds_pivots = bool(self.site.line and self.site.fixed)
        sampled = not {"envelope", BEYOND["room"]}.isdisjoint(names)
        if not (sampled or holds_pivots or BEYOND["pivots"] in names or "frame" in names):
            return lambda: None
        shares = _SHARES[fine] if sampled else np.empty(0)
        pivots, room = self._sides("pivots", names), self._sides("room", names)
        evaluator.reserve("stretch", 2)
        evaluator.quantities["frame"] = evaluator.reserve("frame", 4)
        if self.site.line:
            evaluator.reserve("anchor", 4)
        if holds_pivots:
            evaluator.floors.append(evaluator.reserve("on_fixed", 2 * (len(self.site.fixed) + 1)))
        parts = space.PIVOTS + shares.size
        for name, count in (BEYOND["pivots"], space.PIVOTS * len(pivots)), (BEYOND["room"], parts * len(room)):
            evaluator.quantities[name] = evaluator.reserve(name.lstrip("_"), count, unit=self.scale, signed=True)
        if "envelope" in names:
            evaluator.quantities["envelope"] = evaluator.reserve("envelope", parts, unit=self.scale)

        site = np.zeros(1, space.SITE)
        site["fixed"], site["rotation"], site["whole_turn"] = len(self.site.fixed), self.site.rotation, self.whole_turn
        site["has_rod"], site["has_lever"] = self.follower is not None, self.follower == "lever"
        if self.site.line:
            tangent = self.site.line.guide.tangent
            site["direction"] = tangent.real, tangent.imag
        if self.site.fixed:
            origin = complex(self.normalized(self.site.fixed[0]))
            site["origin"] = origin.real, origin.imag
        layout = evaluator.layout(space.ROWS, space.OPTIONAL)
        return lambda: evaluator.add_kernel(space.space_rows, shares, site, pivots, room, layout)

    def start(self, rng: np.random.Generator, x: Floats, pivots: Complex, joints: Complex) -> None:
        """Give a table of designs centres for their envelopes, and random places if they have none yet.

        `pivots` and some places of the other `joints` are in each design's own frame, in scales, with a row each.
        """
        every = np.vstack([pivots, joints])
        centre = _box_centre(every)
        x[CENTRE_X], x[CENTRE_Y] = centre.real, centre.imag
        if self.is_free and self.targets is None:
            x[ROTATION] = rng.uniform(-np.pi, np.pi, x.shape[1])
            held = every if self.site.pivots.is_open else pivots
            origin = -_box_centre(held * np.exp(1j * x[ROTATION]))
            x[ORIGIN_X], x[ORIGIN_Y] = origin.real, origin.imag

    def random_pivots(self, rng: np.random.Generator, count: int) -> Complex:
        """O and C as two rows, `normalized`: as given, or anywhere near that they may be."""
        box = self.site.for_pivots.closed_around(self.middle, 2 * self.scale)
        places = rng.uniform(box.x0, box.x1, (2, count)) + 1j * rng.uniform(box.y0, box.y1, (2, count))
        places[: len(self.site.fixed)] = np.reshape(self.site.fixed, (-1, 1))
        return self.normalized(places)

    def columns(self, origin: complex, rotation: float) -> Row:
        """A row's placement, from an origin that is `normalized` and a rotation in radians."""
        if not (self.is_free or self.site.line):
            return Placement().columns
        own = Placement(self.middle + self.scale * origin, (np.degrees(rotation).item() + 180) % 360 - 180).columns
        return own | self.given | {name: box.text for name, box in self.site.boxes.items()}

    def measured(self, design: Design) -> Row:
        """How far a design leaves each box. Given pivots are known to be within."""
        pivots, measured = design.pivots[len(self.site.fixed) :], {}
        if not self.site.pivots.is_open:
            measured[BEYOND["pivots"]] = max(self._box("pivots").beyond(pivots), -self.scale)
        if not self.site.room.is_open:
            measured[BEYOND["room"]] = self._box("room").beyond(np.append(pivots, design.swept_points()))
        return measured


def _box_centre(points: Complex) -> Complex:
    """Of the box around each column."""
    x, y = points.real, points.imag
    return (x.max(axis=0) + x.min(axis=0) + 1j * (y.max(axis=0) + y.min(axis=0))) / 2
