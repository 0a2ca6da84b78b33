"""A grid axis: a number, a list, or a range that includes its stop."""

import itertools
import math
from collections.abc import Callable, Mapping
from decimal import Context, Decimal
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from ..base.checks import Floats, as_floats, check_finite, check_length
from ..errors import InputError
from ..files.settings import Integer, Number, Section, explain

MOST_LENGTHS = 1_000_000  # on one axis
MOST_ANGLES = 360_000
_WHOLE_TURN = 1e-13  # of 360°: a range this near to it ends where it starts


class _Range(Section):
    start: Number
    stop: Number
    step: Number | None = None
    num: Integer | None = None
    scale: Literal["linear", "log"] = "linear"


def _decimal(number: float) -> Decimal:
    return Decimal(repr(number))


def _geometric(start: float, stop: float, num: int, endpoint: bool) -> list[float]:
    """As `np.geomspace`, whose last digits depend on the processor."""
    exact = Context(prec=34)
    steps = max(num - endpoint, 1)
    ratio = exact.power(exact.divide(_decimal(stop), _decimal(start)), exact.divide(1, steps))
    values = itertools.accumulate([ratio] * (num - 1), exact.multiply, initial=_decimal(start))
    return [float(value) for value in values]


class Axis:
    """An axis of a grid. It knows its size before it makes its values, so that a huge grid is refused at once."""

    def __init__(self, key: str, given: Any, *, angles: bool = False) -> None:
        self.key, self._angles = key, angles
        self._range: _Range | None = None
        check = check_finite if angles else check_length
        if isinstance(given, Mapping):
            self._whole_turn = angles and "stop" not in given
            self._range = self._read_range(given)
            check(f"{key}.start", self._range.start)
            check(f"{key}.stop", self._range.stop)
            self.size = self._count(self._range)
        else:
            entries = given if isinstance(given, list | tuple) else [given]
            if any(isinstance(entry, bool) for entry in entries) or as_floats(key, given).ndim > 1:
                raise InputError(f"{key} must be a number, a list of numbers or a range, but is {given!r}")
            self._listed = np.atleast_1d(check(key, given))
            self.size = self._listed.size
        limit = MOST_ANGLES if angles else MOST_LENGTHS
        if not self.size:
            raise InputError(f"{key} is empty; give at least one value")
        if self.size > limit:
            cause = f"{key} has {self.size:,} values; at most {limit:,} fit"
            if self._range:
                least_step = (self._range.stop - self._range.start) / (limit - 1)
                cause += f", so a step of {least_step:.3g} or more"
            raise InputError(cause)

    def _read_range(self, given: Mapping[str, Any]) -> _Range:
        try:
            found = _Range.model_validate({"start": 0, "stop": 360, **given} if self._angles else given)
        except ValidationError as error:
            problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(f"{self.key}: {explain(_Range, problem)}") from None
        if (found.step is None) == (found.num is None):
            raise InputError(f"{self.key}: a range needs either step or num")
        return found

    def _count(self, given: _Range) -> int:
        if given.stop < given.start:
            raise InputError(f"{self.key}: the range is reversed: stop {given.stop:g} is below start {given.start:g}")
        if given.scale == "log" and (given.num is None or given.start <= 0):
            raise InputError(f'{self.key}: scale = "log" needs num and a positive start')
        if given.step is None:
            if given.num == 1 and given.start < given.stop and not self._whole_turn:
                raise InputError(f"{self.key}: num = 1 cannot hold both start and stop; give a single number")
            return max(given.num or 0, 0)
        if not 0 < given.step < math.inf:
            raise InputError(f"{self.key}.step must be positive and finite, but is {given.step:g}")
        steps = (_decimal(given.stop) - _decimal(given.start)) / _decimal(given.step)
        # A step such as 0.3333333333333333 is meant to land on the stop.
        slack = Decimal("1e-9")
        return math.ceil(steps - slack) if self._whole_turn else math.floor(steps + slack) + 1

    def values(self, geometric: Callable[..., Any] = _geometric) -> Floats:
        """The values, rising, and each the float of a short decimal."""
        values = self._listed if self._range is None else self._spaced(self._range, geometric)
        if self._angles:
            if self._range and values.size > 1 and math.isclose(values[-1] - values[0], 360, rel_tol=_WHOLE_TURN):
                values = values[:-1]
            values = np.array([float((_decimal(angle) % 360 + 360) % 360) for angle in values.tolist()]) % 360
        values = np.sort(values)
        if (repeated := values[1:][values[1:] == values[:-1]]).size:
            raise InputError(f"{self.key} repeats the value {repeated[0]:g}")
        return values

    def _spaced(self, given: _Range, geometric: Callable[..., Any]) -> Floats:
        if given.step is not None:
            start, step = _decimal(given.start), _decimal(given.step)
            return np.array([float(start + n * step) for n in range(self.size)])
        space = geometric if given.scale == "log" else np.linspace
        spaced = space(given.start, given.stop, self.size, endpoint=not self._whole_turn)
        return np.array([float(f"{value:.14g}") for value in spaced])
