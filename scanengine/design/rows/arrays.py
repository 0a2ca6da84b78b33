"""The arguments of many designs at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...base.checks import Arrays, check_arm, check_branch, check_guide, check_unit
from ...base.quantities import DESIGN_NUMBERS, DYAD, PLACEMENT
from ...criteria.batch import Batch
from ...criteria.kinematic import GUIDE_RESULTS, kinematic
from ...criteria.registry import QUANTITIES
from ...errors import InputError
from ...points.broadcasting import Labelled, label
from ..arguments import CHOOSING, DEFAULTS, REMEMBERED, SHARED, Arguments
from ..design import Design
from ..duties.duty import Fit
from ..guide import Guide


def label_design(given: Mapping[str, Any], branch: int, dimension_of: Mapping[str, str] | None = None) -> Labelled:
    design = label(given, dimension_of, {"branch": branch, "ground": given["ground"]}, QUANTITIES)
    # NaN passes, as it marks the empty slots of `special_points`.
    check_arm(design.values["k"])
    for name in "k", "omega", "phi1":
        if np.isinf(design.values[name]).any():
            raise InputError(f"{name} must be finite")
    return design


@dataclass(frozen=True, eq=False)
class DesignArrays:
    """Many checked designs that are judged alike."""

    arrays: Labelled
    fit: Fit
    branch: float
    unit: str
    remembered: dict[str, Any]  # with the placement that it is judged in

    @classmethod
    def of(cls, arguments: Arguments[ArrayLike]) -> Self:
        given: dict[str, Any] = {**DEFAULTS, **arguments}
        check_guide(given["guide"])
        optional = [name for name in (*CHOOSING, *DYAD) if given.get(name) is not None]
        arrays = label_design({name: given[name] for name in (*DESIGN_NUMBERS, *optional)}, given["branch"])
        fit = Fit.of(given["guide"], given | arrays.values)
        remembered = {name: given[name] for name in REMEMBERED if given.get(name) is not None}
        if remembered:
            remembered |= {name: given[name] for name in PLACEMENT if given.get(name) is not None}
        return cls(arrays, fit, check_branch(given["branch"]), check_unit(given.get("unit")), remembered)

    @cached_property
    def batch(self) -> Batch:
        numbers = [self.arrays.values[name] for name in DESIGN_NUMBERS]
        return Batch(numbers, self.fit.guide, self.fit.tolerances, self.branch, self.fit.fits(numbers, self.branch))

    @property
    def guides(self) -> Guide:
        if "start" in self.remembered:  # a given line lies elsewhere in each design's own frame
            each = [self.design(index).guiding.guide for index in np.ndindex(self.shape)]
            return Guide(*(np.reshape(part, self.shape) for part in zip(*each, strict=True)))
        return Guide.from_rows(list(kinematic(self.batch, GUIDE_RESULTS).values())).forward

    @cached_property
    def _columns(self) -> Arrays:
        values = self.arrays.values | {name: self.remembered[name] for name in PLACEMENT if name in self.remembered}
        return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._columns["r"].shape

    def design(self, index: tuple[int, ...]) -> Design:
        shared = {"branch": self.branch, "guide": self.fit.guide, **vars(self.fit.tolerances), **self.remembered}
        return Design.of(shared | {name: values[index] for name, values in self._columns.items()})


def in_groups(positional: Sequence[Any], analyse: Callable[..., xr.Dataset]) -> xr.Dataset:
    """Analyse a call's designs. A DataFrame goes in groups of like rows, as they may differ in what one call shares."""
    if len(positional) != 1 or not hasattr(table := positional[0], "columns"):
        return analyse(*positional)
    keys = [name for name in (*SHARED, *REMEMBERED, "kind") if name in table]
    if not len(table):
        return analyse(table.drop(columns=keys))
    marks = [table[name].astype(str).fillna("") for name in keys if table[name].nunique(dropna=False) > 1]
    marks += [table[name].isna() for name in DYAD if name in table]
    groups = list(table.groupby(marks).indices.values()) if marks else []
    if len(groups) < 2:
        return analyse(table)
    parts = [analyse(table.iloc[rows]) for rows in groups]
    # A column that only some groups have, such as `lever`, would be a coordinate of only some.
    partial = {name for part in parts for name in part.coords if not all(name in other.coords for other in parts)}
    parts = [part.drop_vars(partial, errors="ignore") for part in parts]
    joined = xr.concat(
        parts, "mechanism", data_vars="all", coords="all", compat="equals", combine_attrs="drop_conflicts"
    )
    return joined.isel(mechanism=np.argsort(np.concatenate(groups)))
