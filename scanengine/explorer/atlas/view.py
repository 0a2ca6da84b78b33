"""What the map's fields ask for, checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from ...base.checks import LENGTH_RATIO_LIMIT, Floats
from ...base.quantities import AXES
from ...criteria.conditions import scan_conditions, vocabulary_of
from ...criteria.formulas import Term, Vocabulary, best_of
from ...errors import InputError, unknown_name
from ...plots.contours import contours_named
from ...points.kinds import Kind, kind_named
from ...queries.best import Best
from ...queries.query import Query, ask
from ..address import Address, as_text, definitions, number, optional_number
from ..commands import command_line, define_words, flags, where_words
from ..subject import PLANES, Subject

_LEAST_WIDTH = 1e-9  # of the length


@dataclass(frozen=True, eq=False)
class MapView:
    subject: Subject
    address: Address

    @classmethod
    def of(cls, subject: Subject, address: Address) -> Self:
        return cls(subject, subject.usual | {key: text for key, text in address.items() if text.strip()})

    @property
    def kind(self) -> Kind:
        return kind_named(self.address["kind"])

    @property
    def tolerance(self) -> float:
        return number("tolerance", self.address["map_tolerance"])

    @property
    def resolution(self) -> float | None:
        return optional_number(self.address, "resolution", "resolution")

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return vocabulary_of(self.kind, definitions(self.address))

    @cached_property
    def grid(self) -> dict[str, Any]:
        """What is in view, as a job's grid: two ranges and a value; and phi1 for a swept kind."""
        if self.address["axes"] not in PLANES:
            raise unknown_name("axes", self.address["axes"], PLANES)
        (across, up, fixed), ground = PLANES[self.address["axes"]], self.subject.keys["ground"]
        grid: dict[str, Any] = {fixed: number(fixed, self.address.get("at", str(self.subject.first_linkage[fixed])))}
        for name, axis in (across, "x"), (up, "y"):
            ends = enumerate(self.subject.ranges[name])
            low, high = (number(name, self.address.get(f"{axis}{n}", str(end))) for n, end in ends)
            low, high = max(low, ground / LENGTH_RATIO_LIMIT), min(high, ground * LENGTH_RATIO_LIMIT)
            if not high - low > _LEAST_WIDTH * max(high, ground):
                raise InputError("there is nothing to show here; zoom out, or press Show it whole")
            grid[name] = [float(f"{end:.13g}") for end in (low, high)]
        angle = {"phi1": number("φ1", self.address["angle"])} if self.kind.swept else {}
        return {name: grid[name] for name in AXES} | angle

    @cached_property
    def query(self) -> Query:
        job, where = self.subject.job(self.kind.name, self.grid), self.address.get("where")
        return ask(job, self.kind.name, None, where, {"tolerance": self.tolerance}, define=definitions(self.address))

    @property
    def color(self) -> Term:
        return self.vocabulary.quantity(self.address["color"], "color", also=("count", "exists"))

    @cached_property
    def contours(self) -> dict[Term, Floats | None]:
        """From a text such as `k; dwell = 120, 150`."""
        parts = [part.partition("=") for part in self.address.get("contours", "").split(";") if part.strip()]
        levels = {
            name.strip(): [number(f"a level of {name.strip()}", cell) for cell in cells.split(",")] if equals else None
            for name, equals, cells in parts
        }
        if len(levels) < len(parts):
            raise InputError("name each quantity of the isolines once, as in `k; dwell = 120, 150`")
        return contours_named(levels, self.vocabulary)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The quantities of a point that are shown."""
        return tuple(term for term in dict.fromkeys([self.color, *self.contours]) if term not in ("count", "exists"))

    @cached_property
    def best(self) -> Best | None:
        """What chooses each mechanism's one point, of which all colours and lines then are."""
        if "best" not in self.address and not self.contours:
            return None
        term = self.vocabulary.quantity(self.address["best"], "objective") if "best" in self.address else self.terms[0]
        return Best(term, best_of(term))

    @property
    def command(self) -> str:
        contours = [
            str(term) if levels is None else f"{term}={','.join(map(as_text, levels))}"
            for term, levels in self.contours.items()
        ]
        options: dict[str, Any] = {"color": str(self.color), "contour": contours, "resolution": self.resolution}
        if self.best:
            options["maximize" if self.best.better == "greatest" else "minimize"] = str(self.best.term)
        words = ["map", self.kind.name, *self.subject.grid_words(self.grid), *self.words(self.address.get("where"))]
        return command_line([*words, *flags(options)], "map.png")

    def words(self, where: str | None) -> list[str]:
        """The options that the commands of a map and of a front share."""
        define = definitions(self.address)
        conditions = where_words(scan_conditions(where, self.kind, define))
        return [*conditions, *define_words(define), *flags({"tolerance": self.tolerance})]
