"""A four-bar whose point D passes through the points of a path, as a model to polish."""

from dataclasses import dataclass

import numpy as np

from ...base.checks import Floats
from ...base.plane import Complex
from ...design.targets import Targets
from ...kernels.models.variables import ACROSS, ALONG, BRANCH, GROUND, PHI1, VARIABLES, WAY, B, C, R
from .gauge import Gauge
from .meeting import Meeting, spread_rows
from .model import Starts

_SAMPLES = {False: 64, True: 256}  # of the curve, coarse and fine
_CANDIDATES, _KEPT = 8000, 320
_OPEN_SPANS = {False: (60.0, 340.0), True: (20.0, 250.0)}  # degrees, of cranks that turn and of those that may rock
# Of a pivot's pull toward its place, against one target's: a given pivot, and one drawn within its box.
_GIVEN_WEIGHT, _BOX_WEIGHT = 1e3, 0.3


@dataclass(frozen=True, kw_only=True)
class PathMeeting(Meeting):
    """`most_size` and `least_link` tell which starts are worth measuring."""

    most_size: float
    least_link: float

    @property
    def bounds(self) -> Floats:
        return self.bounds_with({})

    def _add_kernel(self, gauge: Gauge, targets: Targets, fine: bool) -> None:
        from ...kernels.compiler.formulas import WIDTH
        from ...kernels.models import nearest_points, paths

        packed = self.packed(targets, _turns(targets) if targets.timed else np.zeros(len(targets)))
        choices = np.zeros((len(targets), _SAMPLES[fine]), np.int16)
        work = np.zeros((nearest_points.WORK_ROWS, max(packed.shape[1], _SAMPLES[fine])))
        settings = packed, targets.timed, choices, work, gauge.layout(paths.ROWS)
        gauge.fillers.append(lambda of: paths.path_rows(of.x, of.columns, of.lanes, *settings, of.table))
        gauge.lanes = WIDTH

    @np.errstate(all="ignore")
    def starts(self, rng: np.random.Generator) -> Starts:
        """Random linkages, each with the placement and the coupler point that suit the path best."""
        from ...kernels.compiler.formulas import WIDTH
        from ...kernels.models import path_scan

        targets = self.targets.take(spread_rows(len(self.targets), path_scan.MOST_TARGETS))
        lengths = self.sampler.linkages(rng, _CANDIDATES)
        count = lengths.shape[1] // WIDTH * WIDTH
        x = np.zeros((VARIABLES, count))
        x[[R, B, C, GROUND]], x[PHI1] = lengths[:, :count], rng.uniform(0, 2 * np.pi, count)
        x[BRANCH], x[WAY] = rng.choice([-1, 1], (2, count))

        guesses, rms = np.zeros((path_scan.TURNS + len(targets), count)), np.empty(count)
        guesses[path_scan.TURNS :] = (
            _turns(targets)[:, None] if targets.timed else self._guessed_turns(rng, targets.places, count)
        )
        if self.placing.site.confines:
            o, c = self.placing.random_pivots(rng, count)
            guesses[: path_scan.WEIGHT_O] = o.real, o.imag, c.real, c.imag
            for n, row in enumerate((path_scan.WEIGHT_O, path_scan.WEIGHT_C)):
                in_box = 0 if self.placing.site.for_pivots.is_open else _BOX_WEIGHT * rng.random(count) ** 3
                guesses[row] = _GIVEN_WEIGHT if n < len(self.placing.site.fixed) else in_box
        path_scan.scan_path(x, self.packed(targets, np.zeros(len(targets))), targets.timed, guesses, rms)

        x = np.ascontiguousarray(x[:, np.argsort(np.nan_to_num(rms * self._handicap(x), nan=np.inf))[:_KEPT]])
        self.place(rng, x)
        return Starts(x.T, 4 * self.seeds(x).families() + (x[BRANCH] > 0) + 2 * (x[WAY] > 0))

    def _handicap(self, x: Floats) -> Floats:
        """What bringing each design to the wanted lengths may multiply its misses by."""
        lengths = self.scale * np.vstack([x[[R, B, C, GROUND]], np.hypot([x[ALONG], x[B] - x[ALONG]], x[ACROSS])])
        excess = np.maximum(lengths.max(axis=0) / self.most_size, self.least_link / lengths.min(axis=0)).clip(min=1)
        if self.given_ground:
            excess *= np.exp(abs(np.log(self.scale * x[GROUND] / self.given_ground)))
        return excess**3

    def _guessed_turns(self, rng: np.random.Generator, places: Complex, count: int) -> Floats:
        """A mix of equal steps and chord lengths: around a whole turn, as of a closed path, or over a part of one."""
        chords = abs(np.diff(places, append=places[0]))
        by_chords = (np.cumsum(chords) - chords) / chords.sum()
        turns = 2 * np.pi * np.column_stack([by_chords, np.arange(chords.size) / chords.size])
        mix = rng.random(count)
        mixes = np.array([mix, 1 - mix])
        spans = np.radians(rng.uniform(*_OPEN_SPANS[self.rocking], count))
        gap = chords[-1] / chords.sum()
        is_open = rng.random(count) < np.clip(2 * gap, 0.1, 0.8)
        mixes *= np.where(is_open, spans / (turns[-1, :, None] * mixes).sum(axis=0), 1)
        return np.einsum("pk,kn->pn", turns, mixes)


def _turns(targets: Targets) -> Floats:
    """The given turn of the crank from the first target to each, in radians."""
    return np.radians(targets.crank_angles)
