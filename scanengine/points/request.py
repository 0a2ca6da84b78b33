"""What to find of each mechanism."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import Arrays, Floats, check_finite, within_turn
from ..base.quantities import FIELDS, NUMBER, Quantity
from ..errors import InputError
from .kinds import LINKAGE_TYPES, Kind


@dataclass(frozen=True)
class Variable:
    """A variable of a result or a store. `dims` follow the mechanisms' own."""

    name: str
    dims: tuple[str, ...]
    dtype: str
    attrs: dict[str, Any]

    @classmethod
    def of_points(cls, kind: Kind, name: str, quantity: Quantity) -> Self:
        described = quantity.attributes | {"long_name": f"{kind.title}: {quantity.meaning}"}
        return cls(kind.variable(name), kind.dims, "float64", described)


@dataclass(frozen=True, eq=False)
class Request:
    kinds: tuple[Kind, ...]
    phi1: Floats
    keep_points: bool = True
    branch: float = 1.0

    @property
    def swept(self) -> bool:
        return any(kind.swept for kind in self.kinds)

    @property
    def variables(self) -> list[Variable]:
        flags = {"flag_values": list(range(len(LINKAGE_TYPES))), "flag_meanings": " ".join(LINKAGE_TYPES)}
        variables = [Variable("linkage_type", (), "int8", {"long_name": "linkage type", "units": NUMBER, **flags})]
        for kind in self.kinds:
            described = {"long_name": f"number of {kind.title}s", "units": NUMBER}
            variables.append(Variable(kind.count, (), "int32" if kind.swept else "int8", described))
            if self.keep_points:
                variables += [Variable.of_points(kind, *named) for named in self.quantities(kind).items()]
        return variables

    @property
    def attributes(self) -> dict[str, Any]:
        """What a result must record, for its points to be evaluated again."""
        return {"branch": int(self.branch)}

    def quantities(self, kind: Kind) -> dict[str, Quantity]:
        """What is found of each point."""
        return {name: FIELDS[name] for name in kind.fields}

    def further_fields(self, lengths: Floats, fields: Arrays, kind: Kind) -> Arrays:
        """Those of the `quantities` that the search for points does not give."""
        return {}


def checked_angles(phi1: ArrayLike) -> Floats:
    angles = np.atleast_1d(check_finite("phi1", phi1))
    if angles.ndim > 1 or not angles.size:
        raise InputError(f"phi1 must be an angle or a 1-D array of angles, but has shape {angles.shape}")
    return within_turn(angles)
