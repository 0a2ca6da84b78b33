"""A four-bar whose coupler passes through poses, as a model to polish."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.checks import Floats
from ...base.plane import Complex, cross, dot
from ...design.targets import Targets
from ...errors import InputError
from ...kernels.models import variables as var
from .gauge import ANY_ANGLE, CARRIED, Gauge
from .meeting import Meeting, spread_rows
from .model import Row, Starts

_LINKS, _KEPT_LINKS, _CANDIDATES = 400, 200, 3000
_MOST_POSES, _STEPS = 12, 20  # that links are fitted to, and the steps of that fit
_ANY_PIVOT_SERVES = 3  # poses, at the most; so a pivot can stay where it was drawn
_DAMPING = 0.03  # of the squared misses
_PIN_REACHES = (0.05, 4.0)  # scales from D
_EXACT_PLACE, _EXACT_ANGLE = 1e-8, 1e-6  # of the scale, and degrees


@dataclass(frozen=True, kw_only=True)
class PoseMeeting(Meeting):
    """With no `tolerance` and `within`, the poses are met exactly."""

    within: float | None = None

    @property
    def bounds(self) -> Floats:
        return self.bounds_with({var.PHI1: CARRIED, var.POSE_OFFSET: ANY_ANGLE})

    def _add_kernel(self, gauge: Gauge, targets: Targets, fine: bool) -> None:
        from ...kernels.models import poses

        count, weight = len(targets), 0.0
        gauge.floors.append(gauge.reserve("in_order", count))
        gauge.quantities["within"] = gauge.reserve("within", 2 * count, unit=np.degrees(1))
        if self.tolerance and self.within:
            weight = self.tolerance / self.scale / np.radians(self.within)
        else:
            gauge.floors.append(gauge.reserve("exact", 4 * count))
        if of_errors := "worst_deviation" in gauge.quantities:
            gauge.quantities["worst_within"] = gauge.reserve("worst_within", 2 * count, unit=np.degrees(1))
        layout = gauge.layout(poses.ROWS)
        settings = self.packed(targets, _radians(targets)), count, weight, layout
        gauge.fillers.append(lambda of: poses.pose_rows(of.x, of.columns, *settings, of.table))
        if of_errors:
            errors = count, 0 if self.is_held else 1, (self.error or 0) / self.scale, layout
            gauge.fillers.append(lambda of: poses.pose_error_rows(of.x, of.columns, *errors, of.table))

    @np.errstate(all="ignore")
    def starts(self, rng: np.random.Generator) -> Starts:
        """Random pairs of links, each of which carries a pin of the coupler nearly on a circle."""
        targets = self.targets.take(spread_rows(len(self.targets), _MOST_POSES))
        places, axes = self.placing.counted(targets.places)[:, None], np.exp(1j * _radians(targets))[:, None]
        nearest, furthest = np.log(_PIN_REACHES)
        site, links = self.placing.site, []
        for n, pivots in enumerate(self.placing.random_pivots(rng, _LINKS)):
            pins = np.exp(rng.uniform(nearest, furthest, _LINKS) + 2j * np.pi * rng.random(_LINKS))
            is_held = n < len(site.fixed) or (site.confines and len(targets) <= _ANY_PIVOT_SERVES)
            fitted = _fitted_links(places, axes, pins, pivots, is_held)
            links.append(fitted[:, rng.integers(_KEPT_LINKS, size=_CANDIDATES)])
        (pin_a, o), (pin_b, c) = links
        a, b = places + axes * pin_a, places + axes * pin_b

        x, d = np.zeros((var.VARIABLES, _CANDIDATES)), -pin_a * abs(pin_b - pin_a) / (pin_b - pin_a)
        x[var.R], x[var.B], x[var.C] = abs(a - o).mean(axis=0), abs(pin_b - pin_a), abs(b - c).mean(axis=0)
        x[var.GROUND], x[var.ALONG], x[var.ACROSS] = abs(c - o), d.real, d.imag
        x[var.ORIGIN_X], x[var.ORIGIN_Y], x[var.ROTATION] = o.real, o.imag, np.angle(c - o)
        x[var.POSE_OFFSET], x[var.PHI1] = np.angle(pin_b - pin_a), np.angle((a[0] - o) / (c - o))
        x[var.BRANCH] = np.sign(cross(c - a[0], b[0] - a[0]))
        # The way round in which the crank passes all the poses sooner.
        onward = np.angle((a[1:] - o) / (a[:-1] - o)) % (2 * np.pi)
        x[var.WAY] = np.where(onward.mean(axis=0) < np.pi, 1, -1)
        self.place(rng, x)
        return Starts(x.T, self.seeds(x).families())

    def judged(self, arguments: Mapping[str, Any]) -> Row:
        row = super().judged(arguments)
        is_exact = row["deviation"] <= _EXACT_PLACE * self.scale and row["within"] <= _EXACT_ANGLE
        if self.tolerance is None and not is_exact:
            raise InputError("the poses are not met exactly")
        return row


def _radians(targets: Targets) -> Floats:
    assert targets.angles is not None
    return np.radians(targets.angles)


def _fitted_links(places: Complex, axes: Complex, pins: Complex, pivots: Complex, held: bool) -> Complex:
    """Pins and their pivots as two rows, the best first: each moved as little as puts the pin's places on a circle.

    Damped Gauss–Newton steps even out the distances from the pivot. A `held` pivot stays.
    """
    for _ in range(_STEPS):
        arms = places + axes * pins - pivots
        along = arms / abs(arms)
        by_pin, by_pivot = along * axes.conj(), 0 * along if held else -along
        slopes = np.array([by_pin.real, by_pin.imag, by_pivot.real, by_pivot.imag])
        slopes -= slopes.mean(axis=1, keepdims=True)
        misses = abs(arms) - abs(arms).mean(axis=0)
        damping = (1e-9 + _DAMPING * (misses**2).sum(axis=0))[:, None, None] * np.eye(4)
        normal = np.nan_to_num(np.einsum("ipn,jpn->nij", slopes, slopes) + damping)
        downhill = -np.einsum("ipn,pn->ni", slopes, misses)
        step = np.linalg.solve(normal + 1e-12 * np.eye(4), downhill[..., None])[..., 0].T
        pins, pivots = pins + step[0] + 1j * step[1], pivots + step[2] + 1j * step[3]
    arms = places + axes * pins - pivots
    spread = np.ptp(np.sqrt(dot(arms, arms)), axis=0)
    return np.array([pins, pivots])[:, np.argsort(spread.round(6), kind="stable")]
