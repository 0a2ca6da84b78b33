"""The base class of `synthesize`'s tasks, and `Requirement`: a task with the arguments that all tasks share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypedDict

import numpy as np

from ...base.checks import Row
from ...base.quantities import LENGTH, LENGTHS
from ...criteria.conditions import Condition
from ...criteria.formulas import Formula, Term, names_in, value_of
from ...criteria.registry import QUANTITIES, Cost, costing
from ...criteria.rocker import OF_ROCKER
from ...design.arguments import Point
from ...design.design import Design
from ...design.placement import GivenLine
from ...errors import InputError
from ...making.stacking import Stock
from ...points.compiling import POINTS
from ..models.four_bars import LONGEST, FourBarModel
from ..models.placing import Placing
from ..models.seeds import Ranges
from ..models.site import Site
from ..search.goal import MAXIMIZE, MINIMIZE, Goal, Limit, Objective, TieBreak, checked_only, floor_of, limits_in
from ..search.search import Rounds, Search
from .limits import OnGround, judged_transmission, just_met, off_dead_points, refuse_contradictions, stackable

if TYPE_CHECKING:
    import pandas as pd

_CONFINED_EFFORT = 2.0  # a site has mirror images and directions to try, and cuts basins into pieces
_TIE = 1e-3  # of the objective: what a smaller machine may cost
_SIZE_IN_EXTENTS = 2.5

Place = Point | str | None  # x, y


class TargetTable(NamedTuple):
    """How the command line gives a task its `targets`: as a file, or by an `option` in one of these `forms`."""

    option: str
    forms: tuple[tuple[str, ...], ...]
    read: Callable[..., tuple["pd.DataFrame", str]]  # gives a file's table, and the unit that it states
    has_angles: bool = False  # then `read` is also told whether they are in radians


class Task(ABC):
    """A kind of requirement.

    The keywords of `__init__` are its arguments of `synthesize`, and the options of its command, whose help is the
    class's docstring. Each `float` among them has been checked to be positive.
    """

    name: ClassVar[str]
    noun: ClassVar[str] = ""  # for messages, where the name does not follow "a"
    table: ClassVar[TargetTable | None] = None
    categories: ClassVar[tuple[str, ...]] = ("linkage_type",)
    rounds: ClassVar[Rounds] = Rounds(starts=960, first_trials=35, survivors=64, later_trials=200)
    kernels: ClassVar[tuple[str, ...]] = POINTS  # for its starts and its verdicts; they are compiled side by side

    rocking: bool = False  # whether the crank need not turn fully
    line: GivenLine | None = None  # at which the design is placed
    tolerance: float | None = None  # how far the design may miss
    usual_objective = Objective("size", MINIMIZE)
    columns: tuple[str, ...] = ("linkage_type", "size", "envelope", "transmission_cycle")  # that its command shows

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names that `where`, `minimize` and `maximize` may use."""
        of_any_mechanism = [name for name in costing(Cost.CLOSED_FORM) if name not in OF_ROCKER]
        return (*LENGTHS, "k", "omega", *of_any_mechanism, "envelope")

    @abstractmethod
    def search(self, requirement: "Requirement") -> Search:
        """Build a model from `requirement.model_settings`, and a `requirement.goal`; return `requirement.search`."""

    def check_site(self, site: Site) -> None:  # noqa: B027
        """Refuse a site that cannot hold the task."""

    @property
    def notes(self) -> list[str]:
        """What is odd about the arguments."""
        return []

    def notes_on(self, designs: list[Row]) -> list[str]:
        """What the user should know of the designs that were found."""
        return []

    def presented(self, row: Row, goal: Goal) -> Row:
        return row

    def faults(self, requirement: "Requirement", design: Design, row: Row) -> list[str]:
        """A sentence for each thing that the model meets by construction, and that a changed design fails."""
        return []

    def is_duty_of(self, design: Design) -> bool:
        """Whether the design was found for such a task, and can be judged by it."""
        return True

    def sensible_scale(self, requirement: "Requirement") -> dict[str, float]:
        """A `ground` or a greatest `size` that a front end may assume, where the best design would be tiny or huge."""
        return {}


class ModelSettings(TypedDict):
    placing: Placing
    ranges: Ranges
    rocking: bool
    least_cycle: float
    error: float | None
    is_held_as_drawn: bool
    unit: str


@dataclass(frozen=True, kw_only=True)
class Requirement:
    task: Task
    site: Site
    conditions: tuple[Condition, ...]
    defined: tuple[Term, ...]
    asked_objectives: tuple[Objective, ...]  # two ask for their front
    ground: float | None
    error: float | None
    stock: Stock | None
    unit: str
    seed: int
    effort: float

    @property
    def objective(self) -> Objective:
        return self.objectives[0]

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self.asked_objectives or (self.task.usual_objective,)

    @property
    def ranked_by(self) -> list[Term]:
        return [objective.quantity for objective in self.objectives]

    @cached_property
    def limits(self) -> list[Limit]:
        """The user's, and the safeguard against dead points."""
        limits, known = limits_in(self.conditions), []
        if self.ground:
            text = "fixed" if self.site.ground else f"ground = {self.ground:g}"
            known += [Limit(text, self.ground, name) for name in ("ground", "size", "envelope")]
            known += [Limit(text, name, self.ground) for name in ("ground", "shortest")]
        if stock := self.stock:
            known += [Limit(f"pin = {stock.pin:g}", stock.least_link, name) for name in (*LENGTHS, "size", "shortest")]
        refuse_contradictions([*limits, *known])
        return limits + off_dead_points(limits, self.task.rocking)

    def floor(self, name: str) -> float | None:
        return floor_of(name, self.limits)

    def ceiling(self, name: str) -> float | None:
        return min((one.number for one in self.limits if one.small == name and one.number is not None), default=None)

    def names(self, quantity: str) -> bool:
        return quantity in names_in(*self._terms)

    @property
    def _terms(self) -> list[Term]:
        """What a descent follows."""
        return [*self.ranked_by, *(term for limit in self.limits for term in limit.terms)]

    @property
    def listed(self) -> tuple[Term, ...]:
        """What gets a column, if it has none anyway."""
        return tuple(dict.fromkeys([*self.defined, *self.ranked_by]))

    def at_least(self, name: str, required: float) -> list[Limit]:
        """A floor on a quantity; and a ceiling just above it, unless the objective or a condition asks for more."""
        if (name, MINIMIZE) in self.objectives:
            self.refuse_objective("its least is the one that you require. Maximize it, or require less", name)
        floors = [limit.small for limit in self.limits if limit.large == name]
        floors += [limit.large for limit in self.limits if limit.small == name and limit.equal]
        needs_more = any(isinstance(floor, Term) or floor > required for floor in floors)
        needs_more |= any(isinstance(term, Formula) and name in term.names for term in self._terms)
        return just_met(name, required, needs_more or (name, MAXIMIZE) in self.objectives)

    def refuse_objective(self, why: str, *names: Term) -> None:
        for quantity in self.ranked_by:
            if quantity in names:
                raise InputError(f"{quantity} cannot rank the designs: {why}")

    def size_cap(self, name: str, required: float) -> list[Limit]:
        """A bound on the size, unless the user has set the scale."""
        if self.ground or any(limit.names <= {"size", "shortest"} for limit in self.limits):
            return []
        return [Limit(f"size <= {LONGEST:g} × {name}", "size", LONGEST * required)]

    def sensible_size(self, places: Sequence[complex], least: float = 0.0) -> dict[str, float]:
        """For `Task.sensible_scale`: a size that suits these places and the pivots, unless the scale is set."""
        if self.ground or any(limit.names & {"size", "envelope", "shortest", "ground"} for limit in self.limits):
            return {}
        corners = list(self.site.pivots.corners) if math.isfinite(self.site.pivots.diagonal) else []
        drawn = np.array([*places, *self.site.fixed.values(), *corners], complex)
        size = max(least, _SIZE_IN_EXTENTS * max(np.ptp(drawn.real), np.ptp(drawn.imag))) if drawn.size else least
        return {"size": float(f"{size:.2g}")} if size else {}

    def model_settings(self, scale: float, is_held: bool = False, **placing: Any) -> ModelSettings:
        """What every model takes. The `scale` is a length that is typical of the designs."""
        rocking, has_envelope = self.task.rocking, self.names("envelope")
        return ModelSettings(
            placing=Placing(site=self.site, scale=scale, whole_turn=not rocking, has_envelope=has_envelope, **placing),
            ranges={} if self.ground is None else {"ground": (self.ground, self.ground)},
            rocking=rocking,
            least_cycle=self.floor("transmission_cycle") or 0,
            error=self.error,
            is_held_as_drawn=is_held,
            unit=self.unit,
        )

    def goal(self, model: FourBarModel, own: Sequence[Limit]) -> Goal:
        """The task's `own` limits, with the user's, the site's, and the usual way to break ties."""
        self.refuse_objective("it is fixed. Bound the size, and give no ground or second pivot", *model.ranges)
        for limit in self.limits:
            if limit.equal and limit.number is not None:
                self.refuse_objective(f"`{limit.text}` decides it", *limit.terms)
        objective, tie_break = self.objective, None
        if not model.ranges and not is_length(objective.quantity):
            tie_break = TieBreak(Objective("size", MINIMIZE), _TIE)
        elif objective == ("size", MINIMIZE) and (self.ground or self.floor("ground")):
            tie_break = OnGround(Objective(judged_transmission(self.task.rocking), MAXIMIZE), 0.0)
        limits = (*own, *self.limits, *model.placing.limits)
        return Goal(objective, limits, checked_only(self.conditions), tie_break=tie_break, listed=self.listed)

    def search(self, model: FourBarModel, goal: Goal, kind: type[Search] = Search) -> Search:
        effort = self.effort * (_CONFINED_EFFORT if self.site.confines else 1)
        goal = stackable(goal, self.stock, self.task.rocking) if self.stock else goal
        return kind(model, goal, self.task.rounds.at_effort(effort), self.seed)


def is_length(term: Term) -> bool:
    """Whether it doubles with the scale of the machine."""
    trial = {name: 1 + 1 / n for n, name in enumerate(sorted(names_in(term)), 2)}
    doubled = {name: value * (2 if QUANTITIES[name].units == LENGTH else 1) for name, value in trial.items()}
    return bool(before := value_of(term, trial)) and math.isclose(value_of(term, doubled), 2 * before)


def length_between(line: GivenLine | None, name: str, length: float | None) -> float | None:
    """A length or a stroke, which `start` and `end` may give instead."""
    if line and length is not None and not math.isclose(length, line.length):
        raise InputError(f"start and end give a {name} of {line.length:.10g}, and not {length:g}; drop {name}")
    return line.length if line else length
