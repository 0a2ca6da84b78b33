"""The task `swing`: a crank-rocker with a given swing and time ratio."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ...base.checks import Floats, Row
from ...base.quantities import LENGTHS
from ...criteria.rocker import stroke_ratio
from ...design.design import Design
from ...design.duties.turning import Swinging, slower_stroke
from ...design.placement import as_text
from ...errors import InputError
from ...kernels.models import variables as var
from ..search.goal import MAXIMIZE, Limit, Objective
from ..search.model import CARRIED, Evaluator, Rows, Starts
from ..search.search import Rounds, Search
from .rocker import RockerModel, RockerTask
from .task import Requirement

_LINKS = [var.R, var.B, var.C, var.GROUND]
_CANDIDATES = 500
_EXCESS = 2e-4  # of the swing and the time ratio
_LEAST_ROCKER = 0.25  # of the size. A small swing needs a crank that is short even against that
_FREE_TIME_RATIOS = (1.0, 2.0)  # of the starts


class SwingTask(RockerTask):
    """Find the crank-rockers whose rocker swings through an angle, with the best transmission angles.

    Args:
        swing: The rocker's whole range, in degrees.
        time_ratio: How many times longer the slower stroke takes than the faster. By default it is free.
    """

    name = "swing"
    rounds = Rounds(starts=48, first_trials=20, survivors=12, later_trials=60)
    usual_objective = Objective("transmission_cycle", MAXIMIZE)
    columns = ("swing", "time_ratio", "transmission_cycle", "size", "envelope")

    def __init__(self, *, swing: float, time_ratio: float | None = None) -> None:
        if swing >= 180:
            raise InputError(f"a crank-rocker's swing must be under 180°, but is {swing:g}")
        if time_ratio is not None and time_ratio < 1:
            raise InputError(
                f"time_ratio is the slower stroke's time over the faster's, so at least 1; for {time_ratio:g}, "
                f"give {1 / time_ratio:.4g}"
            )
        self.asked = {"swing": swing} | ({} if time_ratio is None else {"time_ratio": time_ratio})

    def search(self, requirement: Requirement) -> Search:
        if requirement.error is not None:
            raise InputError("a swing has no tolerance to hold under an error; `machining` tells how its ends shift")
        requirement, scale = self.scaled(requirement)
        model = SwingModel(**requirement.model_settings(scale), asked=self.asked)
        own = [limit for name in self.asked for limit in self._limits(requirement, name)]
        goal = self.goal(requirement, model, own, _LEAST_ROCKER * math.sin(math.radians(self.asked["swing"]) / 2))
        # A wide swing or a quick return leaves so poor an angle that the safeguard may be what stands in the way.
        limits = [replace(one, negotiable=True) if one.large == "transmission_cycle" else one for one in goal.limits]
        return requirement.search(model, replace(goal, limits=tuple(limits)))

    def _limits(self, requirement: Requirement, name: str) -> list[Limit]:
        """Either more or less of it may be easier, so a refusal tries both."""
        required = self.asked[name]
        floor, *ceilings = requirement.at_least(name, required)
        limits = [] if (name, required) == ("time_ratio", 1) else [replace(floor, text=f"{name} >= {required:g}")]
        if ceilings:
            limits.append(Limit(f"{name} <= {required:g}", name, required * (1 + _EXCESS), negotiable=True))
        return limits

    def is_duty_of(self, design: Design) -> bool:
        return isinstance(design.duty, Swinging)


@dataclass(frozen=True, kw_only=True)
class SwingModel(RockerModel):
    asked: dict[str, float]

    @property
    def bounds(self) -> Floats:
        return self.bounds_with({var.PHI1: CARRIED})

    def add_rows(self, evaluator: Evaluator, names: Collection[str], fine: bool) -> None:
        """The time ratio has a kink at 1, so it gets a row for either stroke being the slower."""
        super().add_rows(evaluator, names, fine)
        if "time_ratio" in names:
            evaluator.derive("_out", lambda x: stroke_ratio(*x[_LINKS]))
            evaluator.derive("_back", lambda x: 1 / stroke_ratio(*x[_LINKS]))
            evaluator.quantities["time_ratio"] = Rows(evaluator.height - 2, evaluator.height)

    def starts(self, rng: np.random.Generator) -> Starts:
        """The textbook's construction: from O, the rocker's two ends lie an angle apart that the time ratio decides."""
        ratio = self.asked.get("time_ratio") or rng.uniform(*_FREE_TIME_RATIOS, _CANDIDATES)
        # Some ask for less, to start from if the requirement cannot be met.
        share = np.where(rng.random(_CANDIDATES) < 0.8, 1, rng.random(_CANDIDATES))
        apart = share * np.pi * (ratio - 1) / (ratio + 1) * rng.choice([-1, 1], _CANDIDATES)
        swing = np.radians(self.asked["swing"]) * share
        # B's two ends, seen from O.
        stretched, folded = 1.0, rng.random(_CANDIDATES) * np.exp(1j * apart)
        pivot = (stretched + folded) / 2 + 0.5j * (folded - stretched) / np.tan(swing / 2)
        lengths = np.array([(1 - abs(folded)) / 2, (1 + abs(folded)) / 2, abs(stretched - pivot), abs(pivot)])
        branch = rng.choice([-1.0, 1.0] if self.placing.site.confines else [1.0], _CANDIDATES)
        x = self.placed(rng, lengths, np.zeros(_CANDIDATES), branch)
        return Starts(x.T, 2 * (8 * abs(folded)).astype(int) + (apart > 0))

    def arguments(self, x: Floats) -> Row:
        """φ1 is the middle of the slower stroke."""
        arguments = super().arguments(x)
        phi1, _ = slower_stroke([arguments[name] for name in LENGTHS], arguments["branch"])
        return arguments | {"phi1": phi1, "targets": as_text(self.asked)}
