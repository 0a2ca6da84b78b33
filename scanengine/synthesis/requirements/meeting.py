"""What the models of paths and of poses share: a four-bar that meets targets."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.checks import Floats, within_turn
from ...design.design import Design
from ...design.rows.evaluated import evaluated_row
from ...design.targets import Targets
from ...kernels.models.variables import MOST_NODES
from ...making.made_parts import worst_at_corners
from ...points.kernel_calls import padded_size
from .four_bars import FourBars
from .gauge import LEAST, Gauge, Rows
from .model import Row

_COARSE_TARGETS = 40


def spread_rows(count: int, most: int) -> Any:
    """At most so many of the numbers below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


@dataclass(frozen=True, kw_only=True)
class Meeting(FourBars):
    targets: Targets
    tolerance: float | None = None

    @property
    def straying(self) -> str:
        return "deviation" if self.error is None else "worst_deviation"

    @property
    def is_held(self) -> bool:
        """Whether a given pivot keeps a made part from being moved as a whole."""
        return bool(self.placing.site.fixed)

    def gauge(self, names: Collection[str], fine: bool) -> Gauge:
        """Until the end, a long list is stood for by some of its targets."""
        most = len(self.targets) if fine else _COARSE_TARGETS
        if not {"worst_deviation", "worst_within"}.isdisjoint(names):
            most = min(most, MOST_NODES)
        return self._gauge_of(self.targets.take(spread_rows(len(self.targets), most)), names, fine)

    def _gauge_of(self, targets: Targets, names: Collection[str], fine: bool) -> Gauge:
        from ...kernels.models import paths

        gauge, count = self.four_bar_gauge(names, fine), len(targets)
        gauge.quantities["transmission_cycle"] = gauge.reserve("transmission_cycle", 2, LEAST)
        misses = gauge.quantities["deviation"] = gauge.reserve("ripple", paths.MISS_PARTS * count, unit=self.scale)
        across, along = misses.first, misses.first + 2 * count
        gauge.residuals["rms"] = Rows(across, across + count), Rows(along, along + count)
        gauge.quantities["rms"] = gauge.reserve("rms", unit=self.scale)
        gauge.quantities["span"] = gauge.reserve("span", unit=np.degrees(1))
        gauge.quantities["crank_angles"] = gauge.reserve("crank_angles", count)
        if of_errors := not {"worst_deviation", "worst_within"}.isdisjoint(names):
            gauge.reserve("sensitivity", count)
            gauge.quantities["worst_deviation"] = gauge.reserve("worst", 3 * count, unit=self.scale)
        self._add_kernel(gauge, targets, fine)
        if of_errors:
            settings = count, 0 if self.is_held else 3, (self.error or 0) / self.scale, gauge.layout(paths.ROWS)
            gauge.fillers.append(lambda of: paths.target_error_rows(of.x, of.columns, *settings, of.table))
        return gauge

    def _add_kernel(self, gauge: Gauge, targets: Targets, fine: bool) -> None:
        raise NotImplementedError

    def packed(self, targets: Targets, third: Floats) -> Floats:
        """The rows x, y and one more, as the kernels take them."""
        packed, places = np.zeros((3, padded_size(len(targets)))), self.placing.counted(targets.places)
        packed[:, : len(targets)] = places.real, places.imag, third
        return packed

    def arguments(self, x: Floats) -> Row:
        """φ1 lies halfway between the first target's crank angle and the last's."""
        angles = np.degrees(self._gauge_of(self.targets, (), fine=True).read(x, "crank_angles"))
        middle = (angles[0] + angles[-1]) / 2
        phi1 = float(within_turn(middle))
        met = replace(self.targets, phi1=angles + (phi1 - middle))
        return self.four_bar(x) | {"phi1": phi1, "targets": met.text}

    def judged(self, arguments: Mapping[str, Any]) -> Row:
        design = Design.of(arguments)
        row = self.placed_row(design, evaluated_row(design))
        if self.tolerance is not None:
            row["tolerance"] = self.tolerance
        if self.error is not None:
            row |= {"error": self.error, **worst_at_corners(design, self.error, self.is_held)}
        return row
