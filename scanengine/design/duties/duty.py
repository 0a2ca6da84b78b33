"""What every duty has, and what the rest of the package may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...base.checks import Floats, Row, check_guide
from ...base.plane import Complex
from ...criteria.batch import Tolerances
from ...criteria.kinematic import best_fits
from ...errors import InputError
from ..guide import Guide
from ..mechanism import Mechanism
from ..placement import Placement
from ..six_bar import Dwell, SixBar
from ..variants import Variants

_LONGEST = 1e300  # anything longer counts as infinite
_BEYOND_STRETCH = 0.15  # of the stretch, shown to either side of it
_CHECKED_ANGLES = 401


@dataclass(frozen=True, eq=False)
class Fit:
    """How a guide is fitted to D's path. By the `rule`, the stretch's `target` is a tolerance, a length or a span."""

    guide: str
    tolerances: Tolerances
    rule: str
    target: Any
    radius: Any

    @classmethod
    def of(cls, guide: str, given: Mapping[str, Any]) -> Self:
        check_guide(guide)
        chosen = {name: given[name] for name in ("length", "span", "radius") if given.get(name) is not None}
        for name, values in chosen.items():
            most, bound = (360, "at most 360") if name == "span" else (_LONGEST, "finite")
            if np.any((values <= 0) | (values > most)):
                raise InputError(f"{name} must be positive and {bound}")
        if chosen.keys() >= {"length", "span"}:
            raise InputError("length and span each decide the stretch; give one")
        if "radius" in chosen and guide != "circle":
            raise InputError('a radius needs the guide "circle"')
        settings = {name: given[name] for name in vars(Tolerances()) if given.get(name) is not None}
        tolerances = Tolerances(**settings)
        if chosen:
            tolerances = replace(tolerances, fit="best")
        rule = next((name for name in ("length", "span") if name in chosen), "tolerance")
        return cls(guide, tolerances, rule, chosen.get(rule, tolerances.tolerance), chosen.get("radius"))

    def fits(self, design: Sequence[ArrayLike], branch: float) -> Floats | None:
        """The best guides and their stretches, for the kernels; None for a guide that touches the path."""
        if self.tolerances.fit != "best":
            return None
        return best_fits(design, self.guide, branch, self.rule, self.target, self.radius)


@dataclass(frozen=True, eq=False)
class Ripple:
    """What must stay within a `limit` from `start` to `end`, and its values a little beyond: a diagram's content."""

    angles: Floats
    values: Floats
    start: float
    end: float
    limit: float
    title: str
    label: str
    unit: str
    at_targets: bool = False  # then the values are single misses, and no curve


def angles_around(start: float, end: float, mechanism: Mechanism) -> Floats:
    """Crank angles over a stretch and a little beyond, as far as the crank goes."""
    margin = min(_BEYOND_STRETCH * (end - start), (360 - end + start) / 2)
    low, high = (-np.inf, np.inf) if mechanism.turns_fully else mechanism.arc
    return np.linspace(max(start - margin, low), min(end + margin, high), 1201)


@dataclass(frozen=True, eq=False)
class Duty(ABC):
    """Every duty has a `fit`, since any design can be given a follower that needs a guide."""

    mechanism: Mechanism
    placement: Placement
    fit: Fit

    miss_name: ClassVar[str] = "deviation"  # the criterion that a tolerance bounds
    may_rock: ClassVar[bool] = True  # whether the stretch can be the whole motion

    @property
    @abstractmethod
    def stretch(self) -> tuple[float, float]:
        """The crank angles between which it is done."""

    @property
    def is_stretch_given(self) -> bool:
        """Whether the user chose the stretch, and no tolerance."""
        return True

    @abstractmethod
    def criteria(self) -> dict[str, float]:
        """But for the `envelope`, where the design's motion decides that."""

    def named(self, names: Collection[str]) -> Row:
        """Those of these further criteria that apply to it, and that it measures in its own way."""
        return {}

    @property
    def units(self) -> dict[str, str]:
        """Of the criteria whose units are not the registry's."""
        return {}

    @property
    def leading_columns(self) -> Row:
        """What a row says of it before the criteria."""
        return {}

    @property
    def trailing_columns(self) -> Row:
        return {}

    @property
    @abstractmethod
    def description(self) -> str:
        """What the design is judged by, as a sentence to put above its criteria."""

    @property
    def guide(self) -> Guide | None:
        """The line or circle that D follows on the stretch."""
        return None

    @property
    def marks(self) -> Complex:
        """The points that the user gave, in the drawing."""
        return np.empty(0, complex)

    def dwell_of(self, six_bar: SixBar) -> Dwell:
        return six_bar.dwell_either_way(self.fit.tolerances.dwell_tolerance * six_bar.travel)

    @abstractmethod
    def ripple(self, unit: str) -> Ripple: ...

    @cached_property
    def checked_angles(self) -> Floats:
        """Where made parts are judged."""
        return np.linspace(*self.stretch, _CHECKED_ANGLES)

    @abstractmethod
    def drawn_misses(self, made: Variants) -> Any:
        """By how much each part misses the duty as drawn, at the `checked_angles`; NaN where it falls apart."""

    @abstractmethod
    def own_misses(self, made: Variants, drawn: Any) -> Floats:
        """The same, once each part is aligned."""

    def angle_misses(self, made: Variants) -> Floats | None:
        """By how many degrees each part misses the coupler's angles as drawn, if any are asked for."""
        return None

    @property
    def machining_attributes(self) -> dict[str, float]:
        """What tells the result of `machining` from that of other duties."""
        return {}
