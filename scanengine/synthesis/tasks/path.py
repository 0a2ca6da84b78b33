"""The task `path`: a four-bar whose point D passes through points, in their order."""

from __future__ import annotations

import logging
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.checks import Floats, Row
from ...base.plane import Complex
from ...criteria.formulas import names_in
from ...design.rows.headings import PATH_COLUMNS
from ...design.targets import Targets
from ...errors import InputError
from ...files.table import read_table
from ...kernels.models.variables import ACROSS, ALONG, BRANCH, GROUND, PHI1, VARIABLES, WAY, B, C, R
from ..search.goal import MINIMIZE, Limit, Objective
from ..search.model import Evaluator, Starts
from ..search.search import Search
from .path_notes import order_notes, stray_notes
from .targets import MISSES, TargetModel, TargetTask, spread_rows
from .task import Requirement, TargetTable

if TYPE_CHECKING:
    import pandas as pd

_SAMPLES = {False: 64, True: 256}  # of the curve, coarse and fine
_CANDIDATES, _KEPT = 8000, 320
_OPEN_SPANS = {False: (60.0, 340.0), True: (20.0, 250.0)}  # degrees, of cranks that turn and of those that may rock
# Of a pivot's pull toward its place, against one target's: a given pivot, and one drawn within its box.
_GIVEN_WEIGHT, _BOX_WEIGHT = 1e3, 0.3
_USUAL_SIZE = 5.0  # times the path's extent


def read_path(path: Path) -> tuple[pd.DataFrame, str]:
    """The points, with any crank angles in degrees; and the unit of the lengths if the table states it."""
    table = read_table(path, PATH_COLUMNS, in_order=True)
    if table.assumed:
        logging.getLogger("scanengine").warning("Note: %s.", table.assumed)
    if table.unused:
        warnings.warn(f"{path}: {table.unused_note}; crank angles need the heading phi1", stacklevel=2)
    import pandas as pd

    return pd.DataFrame(table.columns), table.unit


class PathTask(TargetTask):
    """Find the four-bars whose point passes nearest to the points of a path, in their order.

    Args:
        table: A table with the columns x and y. A column phi1 gives the crank angles between the points.
        point: In place of the table: a point as x,y or x,y,phi1. Repeatable.
        tolerance: How far D may miss each point. The smallest four-bars that do so come first.
        rocking: Allow a crank that cannot turn fully.
    """

    name = "path"
    kernels = ("models.paths.path_rows", "models.path_scan.scan_path")
    table = TargetTable("point", (("x", "y"), ("x", "y", "phi1")), read_path)
    columns = ("span", *TargetTask.columns, *MISSES, "worst_deviation")

    def __init__(self, *, targets: Any, tolerance: float | None = None, rocking: bool = False) -> None:
        self.targets, self.tolerance, self.rocking = Targets.checked("path", targets), tolerance, rocking
        self.usual_objective = Objective("rms" if tolerance is None else "size", MINIMIZE)

    @property
    def notes(self) -> list[str]:
        return order_notes(self.targets.places)

    def notes_on(self, designs: list[Row]) -> list[str]:
        return stray_notes(designs)

    def search(self, requirement: Requirement) -> Search:
        settings, ranked_by, stock = self.model_settings(requirement), requirement.ranked_by, requirement.stock
        if self.targets.timed:
            requirement.refuse_objective("the targets' phi1 decide it", "span")
        is_free = self.tolerance is None and names_in(*(limit.small for limit in requirement.limits)).isdisjoint(MISSES)
        if is_free and names_in(*ranked_by).isdisjoint(MISSES):
            raise InputError(
                f"ranked by {' and '.join(map(str, ranked_by))}, nothing holds D to the path; give a tolerance"
            )
        bounded_size = requirement.ceiling("size") or requirement.ceiling("envelope")
        model = PathModel(
            **settings,
            targets=self.targets,
            tolerance=self.tolerance,
            most_size=bounded_size or _USUAL_SIZE * settings["placing"].scale,
            least_link=requirement.floor("shortest") or (stock.least_link if stock else 0.0),
        )
        # The far end of a front would otherwise be a linkage that has nothing to do with the path.
        loosest = Limit("deviation <= the targets' extent / 10", "deviation", model.scale / 10)
        return requirement.search(
            model, self.goal(requirement, model, *[loosest] if is_free and len(ranked_by) > 1 else [])
        )


@dataclass(frozen=True, kw_only=True)
class PathModel(TargetModel):
    """`most_size` and `least_link` tell which starts are worth measuring."""

    most_size: float
    least_link: float

    def add_kernel(self, evaluator: Evaluator, targets: Targets, fine: bool) -> None:
        from ...kernels.compiler.formulas import WIDTH
        from ...kernels.models import nearest_points, paths

        packed = self.packed(targets, np.radians(targets.crank_angles) if targets.timed else np.zeros(len(targets)))
        choices = np.zeros((len(targets), _SAMPLES[fine]), np.int16)
        work = np.zeros((nearest_points.WORK_ROWS, max(packed.shape[1], _SAMPLES[fine])))
        settings = packed, targets.timed, choices, work, evaluator.layout(paths.ROWS, paths.OPTIONAL)
        evaluator.fillers.append(lambda of: paths.path_rows(of.x, of.columns, of.lanes, *settings, of.table))
        evaluator.lanes = WIDTH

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
        if targets.timed:
            guesses[path_scan.TURNS :] = np.radians(targets.crank_angles)[:, None]
        else:
            guesses[path_scan.TURNS :] = self._guessed_turns(rng, targets.places, count)
        if self.placing.site.confines:
            o, c = self.placing.random_pivots(rng, count)
            guesses[: path_scan.WEIGHT_O] = o.real, o.imag, c.real, c.imag
            for letter, row in ("O", path_scan.WEIGHT_O), ("C", path_scan.WEIGHT_C):
                in_box = 0 if self.placing.site.for_pivots.is_open else _BOX_WEIGHT * rng.random(count) ** 3
                guesses[row] = _GIVEN_WEIGHT if letter in self.placing.site.fixed else in_box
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
