"""A question, checked: one kind of point, one slice of a scan, and some conditions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ..base.checks import Floats, check_branch, check_finite, check_unit, within_turn
from ..base.quantities import AXES
from ..criteria.batch import Tolerances
from ..criteria.conditions import Where, scan_conditions, vocabulary_of
from ..criteria.formulas import Define
from ..criteria.registry import CRITERIA, criteria_named
from ..errors import InputError, unknown_name
from ..points.kinds import KINDS, Kind, kind_named
from .selection import Selection
from .source import Mechanisms, Scan, Source, has_criteria, source_of

Criteria = Mapping[str, Any] | bool | None


@dataclass(frozen=True, eq=False)
class Query:
    source: Source
    selection: Selection
    stored: tuple[str, ...]  # the quantities that the scan holds for this slice; none between grid values
    progress: bool = False
    held_criteria: tuple[str, ...] = ()  # that the scan stores, or its job would
    # Of one scan in a list:
    first: int = 0  # the number of mechanisms before its own
    elsewhere: tuple[Mechanisms, ...] = ()  # these are left to other scans

    @property
    def scan(self) -> xr.Dataset:
        return self.source.dataset

    @property
    def dims(self) -> tuple[Any, ...]:
        return self.scan.linkage_type.dims

    def with_criteria(self, also: Iterable[str] = ()) -> "Query":
        return replace(self, selection=self.selection.with_criteria(also))

    def axes(self, purpose: str) -> dict[str, Floats]:
        if self.dims != AXES:
            raise InputError(f"{purpose} needs a scan of a grid, not of a table of mechanisms")
        if np.ptp(self.scan["ground"].values):
            raise InputError(f"{purpose} needs one ground, but the Dataset joins scans that differ in it")
        if _some_slots(self.scan, self.selection.kind):
            raise InputError(f"{purpose} is of all points, but the Dataset has only some of their slots")
        return {name: self.scan[name].values for name in AXES}

    @property
    def ground(self) -> float:
        return float(self.scan["ground"].values.flat[0])


def fixed_axes(at: Any) -> Mapping[str, Any]:
    if at is not None and not isinstance(at, Mapping):
        raise InputError(f"at must be a dict such as {{'b': 1.2}}, but is {at!r}")
    return at or {}


def ask(
    scan: Scan | Source,
    kind: str,
    at: Mapping[str, float] | None,
    where: Where,
    criteria: Criteria,
    progress: bool = False,
    unit: str | None = None,
    define: Define = None,
) -> Query:
    """Check a question to a scan.

    `criteria` gives tolerances in place of the scan's own, or is True to keep those; either way they are listed.
    """
    chosen, source = kind_named(kind), source_of(scan)
    dataset = source.dataset
    if chosen.count not in dataset and not source.is_job:
        held = ", ".join(other.name for other in KINDS.values() if other.count in dataset)
        raise InputError(f"the scan has no {kind} points, only {held}; add the kind to its job's points")
    vocabulary = vocabulary_of(chosen, define)
    conditions = scan_conditions(where, chosen, define)

    own = {name: value for name, value in source.settings.items() if name not in ("branch", "unit")}
    asked = {} if criteria is None or isinstance(criteria, bool) else criteria
    tolerances = Tolerances.from_mapping(asked, **own)
    if has_criteria(dataset) and not own and not asked:
        raise InputError(
            "the Dataset has criteria, but no longer says for which tolerance; pass criteria={'tolerance': ...}"
        )
    stored = [] if source.is_job else _stored(dataset, chosen, criteria_too=tolerances.stated == own)

    if chosen.swept and "phi1" not in dataset.variables:
        raise InputError("the Dataset no longer has its crank angles, the coordinate phi1")
    phi1 = np.atleast_1d(dataset["phi1"].values) if chosen.swept else np.zeros(1)
    axes = (*AXES, "phi1") if chosen.swept else AXES
    for name, value in fixed_axes(at).items():
        if name not in axes:
            raise unknown_name("axis", name, axes)
        if check_finite(f"at {name}", value).ndim:
            raise InputError(f"at {name} must be one number here, but is {value}")
        if name == "phi1":
            phi1, stored = within_turn(np.array([value], float)), []
        else:
            source, on_grid = source.sliced(name, float(value))
            stored = stored if on_grid else []
    if _some_slots(dataset, chosen) and "k" not in stored:
        raise InputError(
            f"the Dataset has only some of {kind}_slot, and these points would be computed anew; keep all slots"
        )

    unit = check_unit(unit or source.settings.get("unit"))
    if unit != source.settings.get("unit", unit):
        raise InputError(f"the scan's unit is {source.settings['unit']}, and a unit converts nothing; drop --unit")
    branch = check_branch(source.settings["branch"])
    selection = Selection(chosen, vocabulary, conditions, phi1, branch, tolerances, unit=unit)
    own_criteria = (*source.criteria, *(name for name in CRITERIA if chosen.variable(name) in dataset))
    query = Query(source, selection.listing(vocabulary.defined.values()), tuple(stored), progress, own_criteria)
    named = criteria_named(asked["names"]) if asked.get("names") is not None else ()
    return query if criteria is None or criteria is False else query.with_criteria(named)


def _stored(dataset: xr.Dataset, kind: Kind, criteria_too: bool) -> list[str]:
    def usable(name: str) -> bool:
        array = dataset.get(kind.variable(name))
        # Rounded to float32, a point would no longer be special; it is computed again.
        return array is not None and array.dims == dataset.linkage_type.dims + kind.dims and array.dtype == float

    if not all(map(usable, kind.fields)):
        return ["count"]
    return ["count", *kind.fields, *filter(usable, CRITERIA if criteria_too else ())]


def _some_slots(dataset: xr.Dataset, kind: Kind) -> bool:
    return kind.slots > 1 and kind.variable("k") in dataset and dataset.sizes.get(f"{kind.name}_slot", 1) < kind.slots
