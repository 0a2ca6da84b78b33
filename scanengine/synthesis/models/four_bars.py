"""The model of a plain four-bar. A task's model adds its own variables, starts and quantities."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...base.checks import Floats, Row, within_turn
from ...base.plane import Complex
from ...base.quantities import LENGTHS
from ...criteria.batch import Batch, Tolerances
from ...criteria.conditions import Condition
from ...criteria.registry import CRITERIA, measure
from ...design.design import Design
from ...kernels.models import variables as var
from ...making.made_parts import worst_at_corners
from ...points.fourbar import Pose, arm_and_bend, coupler_place
from ...points.kernel_calls import linkage_types
from ..search.goal import Goal, floor_of
from ..search.model import ANY_ANGLE, CARRIED, LEAST, Evaluator, Range, Rows, Starts
from .placing import Placing
from .seeds import Ranges, Sampler, Seeds

SHORTEST, LONGEST = 1e-3, 30.0  # in units of a model's scale
_CANDIDATES = 3000
_SKETCHED = np.arange(0.0, 360, 60)[:, None]  # crank angles that give a rough idea of the motion


def chebyshev_nodes(count: int) -> Floats:
    """From −1 to 1, crowded toward the ends as ripples are."""
    return np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))


def turn_steps(count: int) -> Floats:
    """The cosines and the sines of equal steps around a turn."""
    radians = 2 * np.pi * np.arange(count) / count
    return np.array([np.cos(radians), np.sin(radians)])


@dataclass(frozen=True, kw_only=True)
class FourBarModel:
    """Variables are as kernels/models/variables.py numbers them."""

    placing: Placing
    ranges: Ranges = field(default_factory=dict)  # of the four lengths
    branch: int = 1
    rocking: bool = False
    least_cycle: float = 0.0  # the transmission angle that starts should have
    error: float | None = None
    is_held_as_drawn: bool = False  # whether a made part cannot be aligned to suit its errors
    unit: str = ""

    @property
    def bounds(self) -> Floats:
        return self.bounds_with({})

    @property
    def scale(self) -> float:
        return self.placing.scale

    @property
    def given(self) -> Row:
        """The arguments that the requirement fixes."""
        return {name: low for name, (low, high) in self.ranges.items() if low == high}

    def settled(self, arguments: Row) -> Row:
        arguments = arguments | self.given
        return arguments | self.placing.on_fixed(arguments)

    @property
    def sampler(self) -> Sampler:
        return Sampler(self.ranges, self.least_cycle, self.rocking, self.branch)

    @property
    def given_ground(self) -> float | None:
        return self.ranges["ground"][0] if "ground" in self.ranges else None

    def bounds_with(self, own: Mapping[int, Range]) -> Floats:
        """The four-bar's bounds, and a model's own by their variables."""
        ranges = dict.fromkeys(range(var.VARIABLES), CARRIED)
        longest = LONGEST * max(1.0, (self.given_ground or 0) / (LONGEST / 2 * self.scale))
        for variable, name in zip((var.R, var.B, var.C, var.GROUND), LENGTHS, strict=True):
            low, high = np.divide(self.ranges[name], self.scale) if name in self.ranges else (SHORTEST, longest)
            ranges[variable] = low, high
        ranges |= {var.ALONG: (-longest, longest), var.ACROSS: (-longest, longest), var.PHI1: ANY_ANGLE}
        ranges |= {**self.placing.bounds, **own}
        return np.array(list(ranges.values())).T

    def variables(self, seeds: Seeds) -> Floats:
        """A table with a column for each design, and zeros for a model's own variables."""
        x, place = np.zeros((var.VARIABLES, seeds.r.size)), coupler_place(seeds.b, seeds.k, seeds.omega)
        x[[var.R, var.B, var.C, var.GROUND, var.ALONG, var.ACROSS]] = (
            np.array([*seeds[:4], place.real, place.imag]) / self.scale
        )
        x[var.PHI1], x[var.BRANCH], x[var.WAY] = np.radians(seeds.phi1), self.branch, 1
        return x

    def seeds(self, x: Floats) -> Seeds:
        """The reverse of `variables`."""
        r, b, c, ground, along, across = self.scale * x[[var.R, var.B, var.C, var.GROUND, var.ALONG, var.ACROSS]]
        k, omega = arm_and_bend(b, along, across)
        return Seeds(r, b, c, ground, k, within_turn(omega), within_turn(np.degrees(x[var.PHI1])))

    def poses(self, x: Floats, offsets: Floats) -> Pose:
        """Of a table of variables, or of one design's, each on its own branch."""
        seeds, branch = self.seeds(x), x[var.BRANCH]
        unmirrored = seeds._replace(omega=branch * seeds.omega, phi1=branch * seeds.phi1).poses(branch * offsets, 1)
        d, d1, d2, a, b = (np.real(part) + 1j * branch * np.imag(part) for part in unmirrored)
        return Pose(d, branch * d1, d2, a, b)

    def mirror_some(self, rng: np.random.Generator, x: Floats, own: list[int]) -> None:
        """Where the place matters, a design differs from its mirror image. Its `own` variables change sign in that."""
        if self.placing.site.confines:
            x[[var.ACROSS, var.PHI1, var.BRANCH, *own]] *= rng.choice([-1, 1], x.shape[1])

    def place(self, rng: np.random.Generator, x: Floats, more_pivots: Sequence[Complex] = ()) -> None:
        """Start the variables of the placement, in a table of designs."""
        if self.placing.has_envelope or (self.placing.is_free and self.placing.targets is None):
            pose = self.poses(x, _SKETCHED)
            joints = np.nan_to_num(np.vstack([pose.a, pose.b, pose.d])) / self.scale
            self.placing.start(rng, x, np.array([0 * x[var.GROUND], x[var.GROUND], *more_pivots], complex), joints)

    def shapes(self, x: Floats) -> Floats:
        x = x.T
        from_a, from_b = np.hypot(x[var.ALONG], x[var.ACROSS]), np.hypot(x[var.B] - x[var.ALONG], x[var.ACROSS])
        return np.column_stack([x[var.R], x[var.C], from_a, from_b, x[var.B], x[var.GROUND]])

    def aimed_at(self, goal: Goal) -> Self:
        return replace(self, least_cycle=max(self.least_cycle, floor_of("transmission_cycle", goal.limits) or 0))

    def starts(self, rng: np.random.Generator) -> Starts:
        """Random linkages, each with a point of its coupler that runs nearly straight."""
        seeds = self.sampler.special_points(rng, "line", _CANDIDATES)
        x = self.variables(seeds.scaled(self.given_ground or self.scale))
        self.place(rng, x)
        return Starts(x.T, seeds.families())

    def passes(self, tests: Sequence[Condition], x: Floats) -> NDArray[np.bool_]:
        """A type of linkage cannot be polished toward, so designs of another are dropped at every stage."""
        allowed = np.ones(len(x), bool)
        for test in tests:
            if test.names == {"linkage_type"}:
                allowed &= test.holds({"linkage_type": linkage_types(list(x.T[[var.R, var.B, var.C, var.GROUND]]))})
        return allowed

    def batch(self, x: Floats) -> Batch:
        """A table of variables as the registry takes it, mirrored onto branch 1."""
        seeds = self.seeds(x)
        mirrored = seeds._replace(omega=x[var.BRANCH] * seeds.omega, phi1=x[var.BRANCH] * seeds.phi1)
        return Batch(mirrored, "line", Tolerances(), 1)

    def arguments(self, x: Floats) -> Row:
        numbers = {name: float(value) for name, value in self.seeds(x)._asdict().items()}
        origin, rotation = complex(x[var.ORIGIN_X], x[var.ORIGIN_Y]), x[var.ROTATION]
        if self.placing.site.line:
            origin_x, origin_y, cos, sin = self.evaluator({"frame"}, fine=True).read(x, "frame")
            origin, rotation = complex(origin_x, origin_y), np.arctan2(sin, cos)
        own: Row = {"branch": int(x[var.BRANCH]), "unit": self.unit, "motion": "stretch" if self.rocking else None}
        return numbers | own | self.placing.columns(origin, rotation) | self.given

    def judged(self, arguments: Row, names: Collection[str]) -> Row:
        design = Design.of(arguments)
        row = self.row_of(design, names) | design.placement.columns | self.placing.measured(design)
        if self.error is not None:
            row |= {"error": self.error, **worst_at_corners(design, self.error, self.is_held_as_drawn)}
        return row

    def worst(self, name: str) -> str:
        """The quantity that a tolerance on this one bounds."""
        return name if self.error is None else f"worst_{name}"

    def row_of(self, design: Design, names: Collection[str]) -> Row:
        return design.as_row(names)

    def least_digits(self, row: Row) -> int:
        return 5

    def confirmed(self, arguments: Row, row: Row) -> Row:
        return row

    def evaluator(self, names: Collection[str], fine: bool) -> Evaluator:
        """A criterion that no kernel of the model has comes from the registry."""
        evaluator = Evaluator()
        add_space_kernel = self.placing.reserve(evaluator, names, fine)
        if "transmission" in names:
            evaluator.quantities["transmission"] = evaluator.reserve("transmission", 4, LEAST, signed=True)
        lengths = evaluator.reserve("lengths", 6, unit=self.scale)
        for row, name in enumerate((*LENGTHS, "k"), lengths.first):
            evaluator.quantities[name] = Rows(row, row + 1, unit=self.scale)
        evaluator.quantities |= {"size": lengths, "shortest": lengths._replace(sense=LEAST)}
        self.add_rows(evaluator, names, fine)
        add_space_kernel()
        for name in sorted(set(names) - evaluator.quantities.keys()):
            evaluator.derive(name, partial(self.derived, name), signed=name not in CRITERIA)
        return evaluator.checked()

    def add_rows(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> None:
        """The model's own rows, which follow those of the lengths, and its kernels."""
        from ...kernels.models import four_bar

        add_cycle(evaluator)
        evaluator.add_kernel(four_bar.plain_rows, evaluator.layout(four_bar.ROWS, four_bar.OPTIONAL_FOUR_BAR_ROWS))

    def derived(self, name: str, x: Floats) -> Floats:
        """A quantity that has no rows in a kernel, for a table of variables."""
        return measure(self.batch(x), [name])[name] if name in CRITERIA else getattr(self.seeds(x), name)


def add_cycle(evaluator: Evaluator) -> None:
    evaluator.quantities["transmission_cycle"] = evaluator.reserve("transmission_cycle", 2, LEAST, signed=True)


def add_output(evaluator: Evaluator, names: Collection[str], travel: str, unit: float, rate_unit: float) -> None:
    """Reserve the rows of an output over a turn."""
    evaluator.reserve("extremes", 2 * var.SECTORS)
    evaluator.quantities[travel] = evaluator.reserve("travel", unit=unit)
    for name in "peak_velocity", "peak_acceleration":
        if name in names:
            evaluator.quantities[name] = evaluator.reserve(name, 2 * var.SECTORS, unit=rate_unit)
