"""What an optimisation looks for."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ...base.checks import check_branch, check_finite, check_length, check_ratio
from ...base.quantities import AXES
from ...criteria.conditions import parse_conditions, vocabulary_of
from ...criteria.registry import USUAL_CRITERIA, criteria_named
from ...errors import InputError
from ...files.settings import Integer, Location, Names, Number, Section, Settings
from ...points.kinds import kind_named
from ...queries.fronts.objectives import Objectives
from ...queries.selection import Selection
from ...scan.job import Criteria, Unit


class Bounds(Section):
    r: Any
    b: Any
    c: Any
    phi1: Any = None


class Study(Settings):
    """An optimisation, with the keys of a study file as keyword arguments. `Study.from_file` reads one.

    >>> bounds = {"r": [0.2, 0.6], "b": [0.8, 2.0], "c": 1.4}
    >>> se.Study(kind="chebyshev", bounds=bounds, maximize=["length"], minimize=["size"]).generations
    100
    """

    kind: str
    bounds: Bounds
    maximize: Names = ()
    minimize: Names = ()
    where: Names = ()
    define: dict[str, Any] = Field(default_factory=dict)
    error: Number | None = Field(default=None, gt=0, allow_inf_nan=False)
    pick: Integer | None = Field(default=None, ge=1)
    seed: Integer = Field(default=0, ge=0)
    population: Integer = Field(default=200, ge=4, le=100_000)
    generations: Integer = Field(default=100, ge=1)
    start: Location | None = None
    output: Location | None = None
    plot: Location | None = None
    ground: Number = 1.0
    branch: Integer = 1
    unit: Unit | None = None
    refine: bool = False
    criteria: Criteria = Criteria()

    _locations: ClassVar[tuple[str, ...]] = ("start", "output", "plot")
    _mistaken_for: ClassVar[tuple[str, str]] = "grid", "a job, for `scanengine run`. A study has [bounds]"

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if keys := [name for name in self.define if name in type(self).model_fields]:
            raise InputError(f"{keys[0]} stands under [define]; move it to the top, above the first [section]")
        if self.refine and (functions := [name for name, meaning in self.define.items() if callable(meaning)]):
            raise InputError(f"refine takes formulas only, and {functions[0]} is a function; leave out one of the two")
        if self.refine and self.error:
            raise InputError(
                "refine takes designs to the edge of their conditions, where an error fails them; drop one"
            )
        for check in selection_of, objectives_of, limits_of:
            check(self)
        return self


def selection_of(study: Study) -> Selection:
    kind = kind_named(study.kind)
    vocabulary = vocabulary_of(kind, study.define)
    conditions, branch = parse_conditions(study.where, vocabulary), check_branch(study.branch)
    tolerances, named = study.criteria.tolerances(), criteria_named(study.criteria.names or USUAL_CRITERIA)
    selection = Selection(kind, vocabulary, conditions, np.zeros(1), branch, tolerances, unit=study.unit or "")
    return selection.listing([*vocabulary.defined.values(), *objectives_of(study).terms]).with_criteria(named)


def objectives_of(study: Study) -> Objectives:
    return Objectives.of(study.maximize, study.minimize, vocabulary_of(kind_named(study.kind), study.define))


def limits_of(study: Study) -> dict[str, tuple[float, float]]:
    """The least and greatest value of r, b, c and, for a swept kind, phi1."""
    given = {name: getattr(study.bounds, name) for name in AXES}
    if kind_named(study.kind).swept:
        given["phi1"] = [0, 360] if study.bounds.phi1 is None else study.bounds.phi1
    elif study.bounds.phi1 is not None:
        raise InputError(
            f"bounds.phi1 applies to the swept kinds only; for {study.kind}, put `phi1 < 180` or the like in where"
        )
    limits = {}
    for name, bound in given.items():
        key = f"bounds.{name}"
        values = np.atleast_1d((check_finite if name == "phi1" else check_length)(key, bound))
        if values.shape not in ((1,), (2,)) or values[0] > values[-1]:
            hint = ". A range through 0° is written [-30, 30]" if name == "phi1" else ""
            raise InputError(f"{key} must be a number or [least, greatest], but is {bound}{hint}")
        if name in AXES:
            check_ratio(key, values, check_length("ground", study.ground))
        limits[name] = float(values[0]), float(values[-1])
    if all(low == high for low, high in limits.values()):
        raise InputError("bounds fix every variable; give at least one as [least, greatest]")
    return limits
