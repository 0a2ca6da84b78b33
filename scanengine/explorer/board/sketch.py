"""What is drawn, typed or pasted on the board, as a requirement and as the command that searches for it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ...criteria.formulas import Term, Vocabulary
from ...criteria.registry import QUANTITIES
from ...design.rows.headings import FUNCTION_COLUMNS, PATH_COLUMNS, POSE_COLUMNS
from ...errors import InputError, unknown_name
from ...synthesis.synthesize import checked_requirement
from ...synthesis.tasks.limits import judged_transmission
from ...synthesis.tasks.task import Requirement
from ..address import Address, as_text, definitions, is_drawn_front, number
from ..commands import command_line, define_words, flags, objective_options, where_words
from ..pasted import pasted_table
from .needs import FORMS, SHARED, Form

BOUNDS = {"size": "<=", "lift": ">="}  # the fields that are conditions
_TEXTS = ("start", "end", "pivots", "room", "unit")
_LEAST_ROWS = {"points": 3, "poses": 2, "pairs": 3}
_COLUMNS = {"points": PATH_COLUMNS, "poses": POSE_COLUMNS, "pairs": FUNCTION_COLUMNS}
_EXPECTED = {"points": "x, y and perhaps phi1", "poses": "x, y and angle", "pairs": "phi1 and angle"}


@dataclass(frozen=True, eq=False)
class Sketch:
    """`texts` are the fields that are filled in, and `front` has the quantities across and up, if one is asked for.

    `assumed` has the value of each empty field that the board fills in, so that the machine has a sensible size.
    """

    need: Form
    texts: dict[str, str]
    define: dict[str, str]
    front: tuple[Term, ...]
    assumed: dict[str, str]

    @classmethod
    def of(cls, address: Address) -> Self | None:
        """None as long as too little is drawn."""
        name = address.get("need", next(iter(FORMS)))
        if name not in FORMS:
            raise unknown_name("need", name, FORMS)
        need, define = FORMS[name], definitions(address)
        texts = {field: address.get(f"need_{field}", "").strip() for field in (*need.usual, *SHARED, "unit")}
        texts = {field: text for field, text in texts.items() if text and (field, text) != ("unit", "none")}
        if not _is_drawn(need, texts):
            return None
        front = []
        for key, usual in zip(("goal_across", "goal_up"), need.front, strict=True) if is_drawn_front(address) else ():
            usual = usual.replace("transmission_cycle", judged_transmission("rocking" in texts))
            front.append(_objective(address.get(key, "").strip() or usual, define))
        if front and front[0] == front[1]:
            raise InputError(f"a front needs two quantities, but both are {front[0]}")
        plain = cls(need, texts, define, tuple(front), {})
        scale = plain.requirement.task.sensible_scale(plain.requirement)
        assumed = {field: as_text(value) for field, value in scale.items()}
        return replace(plain, texts=texts | assumed, assumed=assumed) if assumed else plain

    @property
    def bounds(self) -> dict[str, str]:
        """The condition that each of those fields sets."""
        given = {name: as_text(number(name, self.texts[name])) for name in BOUNDS if name in self.texts}
        return {name: f"{name} {BOUNDS[name]} {text}" for name, text in given.items()}

    @cached_property
    def _options(self) -> dict[str, Any]:
        """The keywords of `synthesize` but for its targets and conditions. They are the command's options too."""
        options: dict[str, Any] = {}
        for name, text in self.texts.items():
            if name in _TEXTS:
                options[name] = text
            elif name in ("fixed", "avoid"):
                options[name] = text.split()
            elif name == "rocking":
                options[name] = True
            elif name not in (*BOUNDS, "where", "rank", self.need.rows):
                options[name] = number(name, text)
        ranks = [_objective(self.texts["rank"], self.define)] if "rank" in self.texts else []
        return options | objective_options(self.front or ranks)

    @cached_property
    def requirement(self) -> Requirement:
        options, kind = dict(self._options), self.need.rows
        if kind:
            options["targets"] = [[number(kind, cell) for cell in row.split(",")] for row in self.texts[kind].split()]
            if len(set(map(len, options["targets"]))) > 1:
                raise InputError(f"all {kind} must have as many numbers; give each its angle")
        where = [*([self.texts["where"]] if "where" in self.texts else []), *self.bounds.values()]
        return checked_requirement(self.need.task, where=where, define=self.define, **options)

    @property
    def command(self) -> str:
        conditions, kind = where_words(self.requirement.conditions), self.need.rows
        options = flags(({kind.removesuffix("s"): self.texts[kind].split()} if kind else {}) | self._options)
        return command_line(["synthesize", self.need.task, *options, *conditions, *define_words(self.define)])


def _is_drawn(need: Form, texts: Address) -> bool:
    if need.rows:
        return len(texts.get(need.rows, "").split()) >= _LEAST_ROWS[need.rows]
    return not need.draws or bool(texts.keys() & {"start", "end", "length", "stroke"})


def _objective(text: str, define: dict[str, str]) -> Term:
    return Vocabulary(list(QUANTITIES), {}, define).quantity(text, "objective")


def pasted_rows(kind: str, text: str, unit: str) -> str:
    """A pasted table of targets as an address holds it: commas within a row, and spaces between rows."""
    if not text.strip():
        return ""
    if kind not in _COLUMNS:
        raise unknown_name("table", kind, _COLUMNS)
    columns = _COLUMNS[kind]
    table = pasted_table(text, columns, _EXPECTED[kind])
    if table.unit and table.unit != unit:
        raise InputError(f"the table is in {table.unit}, and a unit converts nothing; choose {table.unit} first")
    found = [table.columns[column.name] for column in columns if column.name in table.columns]
    return " ".join(",".join(map(as_text, row)) for row in zip(*found, strict=True))
