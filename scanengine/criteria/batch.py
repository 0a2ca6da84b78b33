"""Designs as arrays, with what they are judged by: what every provider of a criterion is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from numpy.typing import ArrayLike

from ..base.checks import Floats, check_positive
from ..base.quantities import DESIGN_NUMBERS, FITS
from ..errors import InputError, unknown_name
from ..points.fourbar import Pose, poses


@dataclass(frozen=True)
class Tolerances:
    """How far D may stray from its guide (a length), and the output from its dwell (a share of the stroke)."""

    tolerance: float = 1e-3
    dwell_tolerance: float = 1e-2
    fit: str = "contact"

    def __post_init__(self) -> None:
        for name in "tolerance", "dwell_tolerance":
            object.__setattr__(self, name, check_positive(name, getattr(self, name)))
        if not isinstance(self.fit, str) or self.fit not in FITS:
            raise unknown_name("fit", self.fit, FITS)

    @property
    def stated(self) -> dict[str, Any]:
        """The values as results record them, with the fit only where it is not the default."""
        return {name: value for name, value in vars(self).items() if value != "contact"}

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any], **defaults: Any) -> Self:
        """The tolerances of a `criteria` argument, whose `names` are left to the caller."""
        known = [field.name for field in fields(cls)]
        if not isinstance(given, Mapping):
            raise InputError(f"criteria must be a dict such as {{'tolerance': 1e-3}}, but is {given!r}")
        if unknown := [key for key in given if key not in (*known, "names")]:
            raise unknown_name("criteria key", unknown[0], [*known, "names"])
        return cls(**{name: value for name, value in {**defaults, **given}.items() if name in known})


@dataclass(frozen=True, eq=False)
class Batch:
    """Designs on one branch. A design with a NaN among its numbers has NaN criteria."""

    numbers: Sequence[Any]  # the DESIGN_NUMBERS, which broadcast
    guide: str
    tolerances: Tolerances
    branch: float
    fits: Floats | None = None  # from `best_fits`, in place of the guides that the tolerances' fit would give

    def __getitem__(self, name: str) -> Any:
        return self.numbers[DESIGN_NUMBERS.index(name)]

    def poses(self, phi1: ArrayLike) -> Pose:
        """At other crank angles, which broadcast against the designs."""
        return poses([*self.numbers[:-1], phi1], self.branch)
