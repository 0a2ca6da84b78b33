"""What every model shares: the four-bar's variables and quantities."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.checks import Floats, within_turn
from ...base.plane import Complex
from ...base.quantities import LENGTHS
from ...design.design import Design
from ...kernels.models.variables import (
    ACROSS,
    ALONG,
    BRANCH,
    GROUND,
    ORIGIN_X,
    ORIGIN_Y,
    PHI1,
    ROTATION,
    SECTORS,
    VARIABLES,
    WAY,
    B,
    C,
    R,
)
from ...points.fourbar import Pose, arm_and_bend, coupler_place
from .gauge import ANY_ANGLE, CARRIED, LEAST, Gauge, Range, Rows
from .model import Row
from .placing import Placing
from .seeds import Ranges, Sampler, Seeds

SHORTEST, LONGEST = 1e-3, 30.0  # in units of a model's scale
_SKETCHED = np.arange(0.0, 360, 60)[:, None]  # crank angles that give a rough idea of the motion


def chebyshev_nodes(count: int) -> Floats:
    """From −1 to 1, crowded toward the ends as ripples are."""
    return np.sin(np.linspace(-np.pi / 2, np.pi / 2, count))


def cosines_and_sines(radians: Floats) -> Floats:
    return np.array([np.cos(radians), np.sin(radians)])


def turn_steps(count: int) -> Floats:
    return cosines_and_sines(2 * np.pi * np.arange(count) / count)


@dataclass(frozen=True, kw_only=True)
class FourBars:
    """Variables are as kernels/models/variables.py numbers them."""

    placing: Placing
    ranges: Ranges = field(default_factory=dict)  # of the four lengths
    branch: int = 1
    rocking: bool = False
    least_cycle: float = 0.0  # the transmission angle that starts should have
    error: float | None = None
    unit: str = ""

    @property
    def scale(self) -> float:
        return self.placing.scale

    @property
    def given(self) -> Row:
        lengths = {name: low for name, (low, high) in self.ranges.items() if low == high}
        return lengths | self.placing.given

    @property
    def sampler(self) -> Sampler:
        return Sampler(self.ranges, self.least_cycle, self.rocking, self.branch)

    @property
    def given_ground(self) -> float | None:
        return self.ranges["ground"][0] if "ground" in self.ranges else None

    def bounds_with(self, own: Mapping[int, Range]) -> Floats:
        """The four-bar's bounds, and a model's own by their variables."""
        ranges = dict.fromkeys(range(VARIABLES), CARRIED)
        longest = LONGEST * max(1.0, (self.given_ground or 0) / (LONGEST / 2 * self.scale))
        for variable, name in zip((R, B, C, GROUND), LENGTHS, strict=True):
            low, high = np.divide(self.ranges[name], self.scale) if name in self.ranges else (SHORTEST, longest)
            ranges[variable] = low, high
        ranges |= {
            ALONG: (-longest, longest),
            ACROSS: (-longest, longest),
            PHI1: ANY_ANGLE,
            **self.placing.bounds,
            **own,
        }
        return np.array(list(ranges.values())).T

    def variables(self, seeds: Seeds) -> Floats:
        """A table with a column for each design, and zeros for a model's own variables."""
        x, place = np.zeros((VARIABLES, seeds.r.size)), coupler_place(seeds.b, seeds.k, seeds.omega)
        x[[R, B, C, GROUND, ALONG, ACROSS]] = np.array([*seeds[:4], place.real, place.imag]) / self.scale
        x[PHI1], x[BRANCH], x[WAY] = np.radians(seeds.phi1), self.branch, 1
        return x

    def seeds(self, x: Floats) -> Seeds:
        """The reverse of `variables`."""
        r, b, c, ground, along, across = self.scale * x[[R, B, C, GROUND, ALONG, ACROSS]]
        k, omega = arm_and_bend(b, along, across)
        return Seeds(r, b, c, ground, k, within_turn(omega), within_turn(np.degrees(x[PHI1])))

    def poses(self, x: Floats, offsets: Floats) -> Pose:
        """Of a table of variables, or of one design's, each on its own branch."""
        seeds, branch = self.seeds(x), x[BRANCH]
        unmirrored = seeds._replace(omega=branch * seeds.omega, phi1=branch * seeds.phi1).poses(branch * offsets, 1)
        d, d1, d2, a, b = (np.real(part) + 1j * branch * np.imag(part) for part in unmirrored)
        return Pose(d, branch * d1, d2, a, b)

    def mirror_some(self, rng: np.random.Generator, x: Floats, own: list[int]) -> None:
        """Where the place matters, a design differs from its mirror image. Its `own` variables change sign in that."""
        if self.placing.site.confines:
            x[[ACROSS, PHI1, BRANCH, *own]] *= rng.choice([-1, 1], x.shape[1])

    def place(self, rng: np.random.Generator, x: Floats, more_pivots: Sequence[Complex] = ()) -> None:
        """Start the variables of the placement, in a table of designs."""
        if self.placing.has_envelope or (self.placing.is_free and self.placing.targets is None):
            pose = self.poses(x, _SKETCHED)
            joints = np.nan_to_num(np.vstack([pose.a, pose.b, pose.d])) / self.scale
            self.placing.start(rng, x, np.array([0 * x[GROUND], x[GROUND], *more_pivots], complex), joints)

    def shapes(self, x: Floats) -> Floats:
        x = x.T
        from_a, from_b = np.hypot(x[ALONG], x[ACROSS]), np.hypot(x[B] - x[ALONG], x[ACROSS])
        return np.column_stack([x[R], x[C], from_a, from_b, x[B], x[GROUND]])

    def four_bar(self, x: Floats) -> Row:
        """One design's share of the arguments of `evaluate`."""
        numbers = {name: float(value) for name, value in self.seeds(x)._asdict().items()}
        origin, rotation = complex(x[ORIGIN_X], x[ORIGIN_Y]), x[ROTATION]
        if self.placing.site.line:
            origin_x, origin_y, cos, sin = self.gauge({"frame"}, fine=True).read(x, "frame")
            origin, rotation = complex(origin_x, origin_y), np.arctan2(sin, cos)
        own: Row = {"branch": int(x[BRANCH]), "unit": self.unit, "motion": "stretch" if self.rocking else None}
        return numbers | own | self.placing.columns(origin, rotation) | self.given

    def placed_row(self, design: Design, row: Row) -> Row:
        """A row with its placement, even where that is zero, and with how far it leaves the boxes."""
        origin = design.placement.origin
        placement = {"origin_x": origin.real, "origin_y": origin.imag, "rotation": design.placement.rotation}
        return row | placement | self.placing.measured(design)

    def confirmed(self, arguments: Row, row: Row) -> Row:
        return row

    def gauge(self, names: Collection[str], fine: bool) -> Gauge:
        raise NotImplementedError

    def four_bar_gauge(self, names: Collection[str], fine: bool) -> Gauge:
        """A gauge that ends in the rows of the lengths, so that a six-bar can add its own to them."""
        gauge = Gauge()
        self.placing.add_to(gauge, names, fine)
        if "omega" in names:
            gauge.derive("omega", lambda x: self.seeds(x).omega)
        if "phi1" in names:
            gauge.derive("phi1", lambda x: self.seeds(x).phi1)
        if "transmission" in names:
            gauge.quantities["transmission"] = gauge.reserve("transmission", 4, LEAST)
        lengths = gauge.reserve("lengths", 6, unit=self.scale)
        for row, name in enumerate((*LENGTHS, "k"), lengths.first):
            gauge.quantities[name] = Rows(row, row + 1, unit=self.scale)
        gauge.quantities |= {"size": lengths, "shortest": lengths._replace(sense=LEAST)}
        return gauge


def add_output(gauge: Gauge, names: Collection[str], travel: str, unit: float, rate_unit: float) -> None:
    """Reserve the rows of an output over a turn."""
    gauge.reserve("extremes", 2 * SECTORS)
    gauge.quantities[travel] = gauge.reserve("travel", unit=unit)
    for name in "peak_velocity", "peak_acceleration":
        if name in names:
            gauge.quantities[name] = gauge.reserve(name, 2 * SECTORS, unit=rate_unit)
