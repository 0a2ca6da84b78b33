"""A model's place within its site: the variables and rows of that, and how a finished design keeps to it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats, Row
from ...base.plane import Complex
from ...design.design import Design
from ...design.placement import Box, Placement, box_columns
from ...errors import InputError
from ...kernels.models.variables import CENTRE_X, CENTRE_Y, ORIGIN_X, ORIGIN_Y, ROTATION
from ..search.goal import Limit
from ..search.model import ANY_ANGLE, Evaluator, Range
from .obstacles import Obstacles
from .site import Site

BEYOND = {"pivots": "_beyond_pivots", "room": "_beyond_room"}  # how far a design leaves each box
_BOX_MARGINS = {"pivots": 5e-6, "room": 5e-5}  # of the scale, for what samples of the motion miss
_WORDINGS = {"pivots": "a pivot lies {:.4g} outside its box", "room": "the linkage leaves its room by {:.4g}"}
_SHARES = {False: np.linspace(0, 1, 37), True: np.linspace(0, 1, 361)}  # of the motion, coarse and fine
_OBSTACLE_STEPS = {False: 18, True: 360}
_FAR: Range = (-100.0, 100.0)  # scales
_THINNEST = 1e-4  # of the scale: a box with no width is given this much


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

    def __post_init__(self) -> None:
        if "F" in self.site.fixed and self.follower != "lever":
            raise InputError("fixed lists O and C; a third pivot, F, is only for the lever of a dwell")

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
            return next(iter(self.site.fixed.values()))
        return complex(self.site.for_pivots.closed_around(0, self.scale).corners[:4].mean())

    def normalized(self, places: Complex | complex) -> Complex:
        """Places as variables hold them: from the middle, and divided by the scale."""
        return (np.asarray(places) - self.middle) / self.scale

    @property
    def bounds(self) -> dict[int, Range]:
        ranges = dict.fromkeys((CENTRE_X, CENTRE_Y), _FAR) if self.has_envelope else {}
        if self.is_free:
            ranges |= {ORIGIN_X: _FAR, ORIGIN_Y: _FAR, ROTATION: ANY_ANGLE}
            if "O" in self.site.fixed:
                origin = complex(self.normalized(self.site.fixed["O"]))
                ranges |= {ORIGIN_X: (origin.real, origin.real), ORIGIN_Y: (origin.imag, origin.imag)}
            if self.site.ground:
                ranges[ROTATION] = self.site.rotation, self.site.rotation
        return ranges

    @property
    def _held_by_rows(self) -> list[str]:
        """The fixed pivots that bounds cannot hold. Where O is fixed too, the ground and the rotation decide C."""
        by_bounds = ("" if self.site.line else "O") + ("C" if self.site.ground else "")
        return [letter for letter in self.site.fixed if letter not in by_bounds]

    def on_fixed(self, arguments: Row) -> Row:
        """The columns that put a design's pivots exactly where they were given."""
        fixed, placement = self.site.fixed, Placement.of(arguments)
        if self.site.ground:
            placement = replace(placement, rotation=float(np.degrees(self.site.rotation)))
        if "O" in fixed:
            placement = replace(placement, origin=fixed["O"])
        elif "C" in fixed:
            placement = replace(placement, origin=fixed["C"] - arguments["ground"] * placement.turn)
        if "F" not in fixed:
            return placement.columns
        pivot = complex(placement.undone(fixed["F"]))
        return placement.columns | {"pivot_x": pivot.real, "pivot_y": pivot.imag}

    @cached_property
    def obstacles(self) -> Obstacles:
        given = [*self.site.fixed.values(), *(() if self.targets is None else self.targets)]
        return Obstacles(self.site.avoid, np.array(given, complex), self.middle, self.scale)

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
        """That keep a design within the boxes, and out of those to avoid."""
        limit = partial(Limit, large=0.0, negotiable=True, size=self.scale)
        return self.obstacles.limits + [
            limit(f"{name} = {box}", BEYOND[name], margin=_BOX_MARGINS[name], wording=_WORDINGS[name])
            for name, box in self.site.boxes.items()
        ]

    def reserve(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> Callable[[], None]:
        """Reserve the rows of the space. Their kernels must run last, so they are added by the function returned."""
        from ...kernels.models import obstacles, space

        held, avoided = self._held_by_rows, [name for name in self.obstacles.names if name in names]
        holds_rotation = bool(self.site.line and self.site.ground)
        sampled = not {"envelope", BEYOND["room"]}.isdisjoint(names)
        if not (sampled or held or avoided or BEYOND["pivots"] in names or "frame" in names):
            return lambda: None
        shares = _SHARES[fine] if sampled else np.empty(0)
        pivots, room = self._sides("pivots", names), self._sides("room", names)
        evaluator.reserve("stretch", 2)
        evaluator.quantities["frame"] = evaluator.reserve("frame", 4)
        if self.site.line:
            evaluator.reserve("anchor", 4)
        if held:
            evaluator.floors.append(evaluator.reserve("on_fixed", 4 * len(held) + 2 * holds_rotation))
        parts = space.PIVOTS + shares.size
        for name, count in (BEYOND["pivots"], space.PIVOTS * len(pivots)), (BEYOND["room"], parts * len(room)):
            evaluator.quantities[name] = evaluator.reserve(name.lstrip("_"), count, unit=self.scale, signed=True)
        if "envelope" in names:
            evaluator.quantities["envelope"] = evaluator.reserve("envelope", parts, unit=self.scale)
        steps = _OBSTACLE_STEPS[fine]
        if avoided:
            rows = evaluator.reserve("into_obstacles", steps * len(avoided), unit=self.scale, signed=True)
            for name, first in zip(avoided, range(rows.first, rows.stop, steps), strict=True):
                evaluator.quantities[name] = rows._replace(first=first, stop=first + steps)

        site, layout = self._record(space.SITE), evaluator.layout(space.ROWS, space.OPTIONAL)

        def add_kernels() -> None:
            evaluator.add_kernel(space.space_rows, shares, site, pivots, room, layout)
            if avoided:
                boxes = self.obstacles.packed[[self.obstacles.names.index(name) for name in avoided]]
                evaluator.add_kernel(obstacles.obstacle_rows, np.linspace(0, 1, steps + 1), site, boxes, layout)

        return add_kernels

    def _record(self, dtype: np.dtype[Any]) -> NDArray[Any]:
        """As the kernels' SITE."""
        site, fixed = np.zeros(1, dtype), self.site.fixed
        places = self.normalized(np.array([fixed.get(letter, 0) for letter in "OCF"], complex))
        site["places"] = np.column_stack([places.real, places.imag])
        site["is_given"], site["is_held"] = ([one in own for one in "OCF"] for own in (fixed, self._held_by_rows))
        site["holds_rotation"], site["rotation"] = bool(self.site.line and self.site.ground), self.site.rotation
        site["has_rod"], site["has_lever"] = self.follower is not None, self.follower == "lever"
        site["whole_turn"] = self.whole_turn
        if self.site.line:
            tangent = self.site.line.guide.tangent
            site["direction"] = tangent.real, tangent.imag
        return site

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
            anchor = _box_centre(held * np.exp(1j * x[ROTATION]))
            if self.site.fixed:  # the first of them lies at the middle, and any second shows the way
                own = pivots[["OCF".index(letter) for letter in self.site.fixed]]
                if len(own) > 1:
                    x[ROTATION] = np.angle((list(self.site.fixed.values())[1] - self.middle) / (own[1] - own[0]))
                anchor = own[0] * np.exp(1j * x[ROTATION])
            x[ORIGIN_X], x[ORIGIN_Y] = -anchor.real, -anchor.imag

    def random_pivots(self, rng: np.random.Generator, count: int) -> Complex:
        """O and C as two rows, `normalized`: as given, or anywhere near that they may be."""
        box = self.site.for_pivots.closed_around(self.middle, 2 * self.scale)
        places = rng.uniform(box.x0, box.x1, (2, count)) + 1j * rng.uniform(box.y0, box.y1, (2, count))
        for row, letter in zip(places, "OC", strict=True):
            row[:] = self.site.fixed.get(letter, row)
        return self.normalized(places)

    def columns(self, origin: complex, rotation: float) -> Row:
        """A row's placement, from an origin that is `normalized` and a rotation in radians."""
        if not (self.is_free or self.site.line):
            return Placement().columns
        own = Placement(self.middle + self.scale * origin, (np.degrees(rotation).item() + 180) % 360 - 180).columns
        return own | box_columns(self.site.boxes, self.site.avoid)

    def measured(self, design: Design) -> Row:
        """How far a design leaves each box, or enters one to avoid. Given pivots are known to be within."""
        is_free = [letter not in self.site.fixed for letter in design.mechanism.links["frame"]]
        pivots, measured = design.pivots[is_free], self.obstacles.measured(design)
        if not self.site.pivots.is_open:
            measured[BEYOND["pivots"]] = max(self._box("pivots").beyond(pivots), -self.scale)
        if not self.site.room.is_open:
            measured[BEYOND["room"]] = self._box("room").beyond(np.append(pivots, design.swept_points()))
        return measured


def _box_centre(points: Complex) -> Complex:
    """Of the box around each column."""
    x, y = points.real, points.imag
    return (x.max(axis=0) + x.min(axis=0) + 1j * (y.max(axis=0) + y.min(axis=0))) / 2
