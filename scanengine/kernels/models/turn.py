"""An output over a whole turn, from its samples at equal steps: its travel and its peaks."""

import numpy as np

from ..compiler import Record, formula, inlined, routine
from ..compiler.formulas import WIDTH
from ..compiler.lanes import Lanes, load, maximum, spread, store, where
from ..plane import Vector, times
from .variables import MOST_TURN_STEPS, SECTORS

OUTPUT_ROWS = ("extremes", "travel", "peak_velocity", "peak_acceleration")
# A table of samples has these rows, and a vector for each step.
POSITION, LEAN, _RATE = range(3)
SAMPLE_ROWS, SAMPLE_COLUMNS = 3, MOST_TURN_STEPS * WIDTH


@inlined
def turned(direction: Vector, steps: np.ndarray, n: int) -> Vector:
    """`steps` has the cosines and the sines of the steps of a turn."""
    return times(direction, Vector(steps[0, n], steps[1, n]))


@inlined
def _around(samples: np.ndarray, row: int, n: int, count: int) -> tuple[Lanes, Lanes, Lanes]:
    before, after = n - 1 if n else count - 1, n + 1 if n + 1 < count else 0
    return load(samples, (row, before * WIDTH)), load(samples, (row, n * WIDTH)), load(samples, (row, after * WIDTH))


@formula
def _summit(before: Lanes, value: Lanes, after: Lanes) -> Lanes:
    """The extreme of the parabola through three samples, if it lies nearest to the middle one; or else that sample."""
    slope, bend = 0.5 * (after - before), before - 2 * value + after
    return where(abs(slope) < 0.5 * abs(bend), value - slope * slope / (2 * bend), value)


@routine
def sector_peaks(samples: np.ndarray, row: int, count: int, table: np.ndarray, first_row: int, first: int) -> None:
    """Fill a row with each sector's greatest value, and then one with the negative of each sector's least."""
    size = count // SECTORS
    for sector in range(SECTORS):
        high = low = spread(-np.inf)
        for n in range(sector * size, (sector + 1) * size):
            before, value, after = _around(samples, row, n, count)
            summit = _summit(before, value, after)
            high, low = maximum(high, summit), maximum(low, -summit)
        store(table, (first_row + sector, first), high)
        store(table, (first_row + SECTORS + sector, first), low)


@routine
def output_rows(samples: np.ndarray, count: int, rows: Record, table: np.ndarray, first: int) -> tuple[Lanes, Lanes]:
    """Fill the OUTPUT_ROWS, and return the least and the greatest position."""
    sector_peaks(samples, POSITION, count, table, rows.extremes, first)
    high = low = spread(-np.inf)
    for sector in range(SECTORS):
        high = maximum(high, load(table, (rows.extremes + sector, first)))
        low = maximum(low, load(table, (rows.extremes + SECTORS + sector, first)))
    store(table, (rows.travel, first), high + low)

    per_step = count / (2 * np.pi)
    for order in range(2):
        first_row = rows.peak_acceleration if order else rows.peak_velocity
        if first_row >= 0:
            for n in range(count):
                before, value, after = _around(samples, POSITION, n, count)
                rate = per_step * (before - 2 * value + after) if order else after - value
                store(samples, (_RATE, n * WIDTH), per_step * rate)
            sector_peaks(samples, _RATE, count, table, first_row, first)
    return -low, high
