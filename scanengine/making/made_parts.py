"""A design as it may be made: with each dimension a little off."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex, dot
from ..criteria.kinematic import best_fits
from ..design.design import Design
from ..design.followers import Dyad
from ..design.guide import Guide
from ..design.six_bar import Machine
from ..points.fourbar import Pose, arm_and_bend, poses
from ..points.kernel_calls import cycle_transmissions

_SAMPLES = 401
_ALIGNMENTS = 4
_TURN = np.arange(0.0, 360, 1.0)


def dimensions(design: Design) -> dict[str, float]:
    """The dimensions that a machinist makes. D's two are on the coupler: along AB from A, and to its left."""
    linkage, place = design.linkage, design.on_coupler
    found = {
        "ground": linkage.ground,
        "r": linkage.r,
        "b": linkage.b,
        "c": linkage.c,
        "along": place.real,
        "across": place.imag,
    }
    own = design.dyad.columns if design.dyad else {}
    return found | {name: float(value) for name, value in own.items() if name not in ("side", "slide")}


def corners(design: Design) -> Floats:
    """Every way for all dimensions to be at a limit: a row of signs for each."""
    return np.array(list(itertools.product((-1.0, 1.0), repeat=len(dimensions(design)))))


def worst_at_corners(design: Design, error: float, as_drawn: bool = False) -> dict[str, float]:
    """The columns `worst_deviation` and `worst_within` that apply; inf if a corner fails."""
    made = Variants(design, error * corners(design))
    strays = {"worst_within" if design.dyad else "worst_deviation": made.drawn if as_drawn else made.own}
    if made.has_tilts:
        strays["worst_within"] = made.drawn_angle if as_drawn else made.own_angle
    fails = made.should_turn and not made.turn_fully.all()
    return {name: np.inf if fails else float(greatest(values).max()) for name, values in strays.items()}


def greatest(strays: Floats) -> Floats:
    """The greatest magnitude in each row, and inf where it is not all defined."""
    return np.nan_to_num(abs(strays).max(axis=1), nan=np.inf, posinf=np.inf)


def _centred(rows: Floats) -> Floats:
    return rows - (rows.max(axis=1, keepdims=True) + rows.min(axis=1, keepdims=True)) / 2


@dataclass(frozen=True, eq=False)
class Variants:
    """Made parts of one design, with a row of `offsets` for each.

    A four-bar strays from its guide or its targets, and a six-bar's output from its dwell.
    """

    design: Design
    offsets: Floats

    @cached_property
    def _machine(self) -> Machine:
        return Machine.of(self.design, may_rock=True)

    @property
    def should_turn(self) -> bool:
        """Whether the design itself turns fully."""
        return not self._machine.rocks if self.design.dyad else not self.design.rocks

    @cached_property
    def angles(self) -> Floats:
        """Crank angles along the stretch, at the targets, or along a six-bar's dwell."""
        if self.design.targets:
            return self.design.misses.phi1
        if self.design.dyad:
            return np.linspace(self._machine.dwell.start, self._machine.dwell.end, _SAMPLES)
        return np.linspace(*self.design.stretch_ends, _SAMPLES)

    @cached_property
    def _made(self) -> dict[str, Floats]:
        nominal = dimensions(self.design)
        return {name: nominal[name] + column[:, None] for name, column in zip(nominal, self.offsets.T, strict=True)}

    @cached_property
    def _numbers(self) -> list[Floats]:
        """Each part's lengths, k and omega. A link that the error has eaten is NaN."""
        made = self._made
        lengths = [np.where(made[name] > 0, made[name], np.nan) for name in ("r", "b", "c", "ground")]
        return [*lengths, *arm_and_bend(made["b"], made["along"], made["across"])]

    def _poses(self, angles: Floats) -> Pose:
        return poses([*self._numbers, angles], self.design.linkage.branch)

    def _dyad(self, nominal: Dyad) -> Dyad:
        made = self._made
        return nominal._replace(pivot=made["pivot_x"] + 1j * made["pivot_y"], rod=made["rod"], lever=made.get("lever"))

    @cached_property
    def _path(self) -> Pose:
        return self._poses(self.angles)

    def _misses(self, origin: Complex | complex = 0j, turn: Complex | complex = 1) -> Complex:
        """From each target to each part's D, once the part is turned and moved like this from where it is drawn."""
        design = self.design
        assert design.targets

        def poser(phi1: Floats) -> Pose:
            d, d1, d2, a, b = design.placement.pose(self._poses(phi1))
            return Pose(origin + turn * d, turn * d1, turn * d2, origin + turn * a, origin + turn * b)

        return design.targets.misses(poser).offsets

    def _aligned_misses(self, targets: Complex) -> Complex:
        """As `_misses`, with each part moved as a whole to where their squares are least."""
        origin, turn = np.zeros((len(self.offsets), 1), complex), np.ones((len(self.offsets), 1), complex)
        misses, middle = self.shifts, targets.mean()
        for _ in range(_ALIGNMENTS):
            places = targets + misses
            centre = places.mean(axis=1, keepdims=True)
            more = np.exp(1j * np.angle(((places - centre).conj() * (targets - middle)).sum(axis=1, keepdims=True)))
            origin, turn = middle + more * (origin - centre), more * turn
            misses = self._misses(origin, turn)
        return misses

    @cached_property
    def shifts(self) -> Any:
        """As `drawn`; but from targets as complex numbers, whose differences still tell where a miss is zero."""
        return self._misses() if self.design.targets else self.drawn

    @cached_property
    def drawn(self) -> Floats:
        """How far each part strays at `angles` from the guide or middle place as drawn; NaN where it falls apart."""
        design, dyad = self.design, self.design.dyad
        if design.targets:
            return abs(self.shifts)
        if not dyad:
            return design.guide.deviation(self._path.d)
        made = self._dyad(dyad)
        position = made.output(self._path).position - dyad.output(design.here).position
        if dyad.lever:
            return (np.degrees(position) + 180) % 360 - 180 - self._machine.dwell.middle
        # A slider's place is counted from its own pivot.
        moved = ((made.pivot - dyad.pivot) * np.exp(-1j * np.radians(dyad.slide))).real
        return position + moved - self._machine.dwell.middle

    @cached_property
    def own(self) -> Floats:
        """How far each part strays from its own best guide or middle place; or from the targets, once it is aligned."""
        if self.design.targets:
            aligned = abs(self._aligned_misses(self.design.targets.places))
            return np.where((greatest(aligned) < greatest(self.drawn))[:, None], aligned, self.drawn)
        if self.design.dyad:
            return _centred(self.drawn)
        wish, (start, end) = self.design.wish, self.angles[[0, -1]]
        numbers, branch = [*self._numbers, (start + end) / 2], self.design.linkage.branch
        guide = Guide.from_rows(best_fits(numbers, wish.guide, branch, "span", end - start, wish.radius))
        same_side = dot(guide.normal, self.design.guide.normal) >= 0
        return np.where(same_side, 1, -1) * guide.deviation(self._path.d)

    @property
    def has_tilts(self) -> bool:
        return self.design.targets is not None and self.design.targets.angles is not None

    @cached_property
    def drawn_angle(self) -> Floats:
        """By how many degrees each part misses the poses' angles, with the body fixed to the coupler as drawn."""
        nominal, made = self.design.pose(self.angles), self._path
        return self.design.misses.tilts + np.angle((made.b - made.a) / (nominal.b - nominal.a), deg=True)

    @property
    def own_angle(self) -> Floats:
        """The same, with the body fixed at the angle that suits each part."""
        return _centred(self.drawn_angle)

    @cached_property
    def turn_fully(self) -> np.ndarray:
        turns = cycle_transmissions(self._numbers[:4])[:, 0] >= 0
        if self.design.dyad:
            tightest = self._machine.angles[abs(self._machine.turn.lean).argmax()]
            output = self._dyad(self.design.dyad).output(self._poses(tightest + _TURN))
            turns &= (abs(output.lean) < 1).all(axis=1)
        return turns
