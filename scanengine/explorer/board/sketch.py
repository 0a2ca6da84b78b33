"""What is drawn, typed or pasted on the board, as a requirement and as the command that searches for it."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ...criteria.formulas import Vocabulary, best_of
from ...criteria.registry import QUANTITIES
from ...design.rows.headings import PATH_COLUMNS, POSE_COLUMNS
from ...errors import InputError, unknown_name
from ...files.table import read_table
from ...synthesis.synthesize import checked_requirement
from ...synthesis.tasks.task import Requirement
from ..address import Address, as_text, number
from ..commands import command_line, flags, where_words
from .needs import FORMS, SHARED, Form

_TEXTS = ("start", "end", "pivots", "room", "unit")
_LEAST_ROWS = {"points": 3, "poses": 2}
_ROW_FLAGS = {"points": "point", "poses": "pose"}
_EXPECTED = {"points": "x, y and perhaps phi1", "poses": "x, y and angle"}


@dataclass(frozen=True, eq=False)
class Sketch:
    """`assumed` has the value of each empty field that the board fills in, so that the machine has a sensible size."""

    requirement: Requirement
    command: str
    assumed: dict[str, str]

    @classmethod
    def of(cls, address: Address) -> Self | None:
        """None as long as too little is drawn."""
        name = address.get("need", next(iter(FORMS)))
        if name not in FORMS:
            raise unknown_name("need", name, FORMS)
        need = FORMS[name]
        texts = {field: address.get(f"need_{field}", "").strip() for field in (*need.usual, *SHARED, "unit")}
        texts = {field: text for field, text in texts.items() if text and (field, text) != ("unit", "none")}
        if not _is_drawn(need, texts):
            return None
        plain = _requirement(need, texts)
        assumed = {field: as_text(value) for field, value in plain.task.sensible_scale(plain).items()}
        texts |= assumed
        requirement = _requirement(need, texts)
        return cls(requirement, _command(need, texts, requirement), assumed)


def _is_drawn(need: Form, texts: Address) -> bool:
    if need.draws in _LEAST_ROWS:
        return len(texts.get(need.draws, "").split()) >= _LEAST_ROWS[need.draws]
    return not need.draws or bool(texts.keys() & {"start", "end", "length", "stroke"})


def _options(texts: Address) -> dict[str, Any]:
    """The keywords of `synthesize` but for its targets. They are the command's options too."""
    options: dict[str, Any] = {}
    for name, text in texts.items():
        if name in _TEXTS:
            options[name] = text
        elif name == "fixed":
            options[name] = text.split()
        elif name == "rocking":
            options[name] = True
        elif name == "size":
            options.setdefault("where", []).append(f"size <= {as_text(number(name, text))}")
        elif name == "where":
            options.setdefault("where", []).append(text)
        elif name == "rank":
            term = Vocabulary(list(QUANTITIES), {}).quantity(text, "objective")
            options["maximize" if best_of(term) == "greatest" else "minimize"] = str(term)
        elif name not in _ROW_FLAGS:
            options[name] = number(name, text)
    return options


def _requirement(need: Form, texts: Address) -> Requirement:
    options = _options(texts)
    if need.draws in _ROW_FLAGS:
        rows = [[number(need.draws, cell) for cell in row.split(",")] for row in texts[need.draws].split()]
        if len(set(map(len, rows))) > 1:
            raise InputError(f"all {need.draws} must have as many numbers; give each its angle")
        options["targets"] = rows
    return checked_requirement(need.task, **options)


def _command(need: Form, texts: Address, requirement: Requirement) -> str:
    rows = {_ROW_FLAGS[need.draws]: texts[need.draws].split()} if need.draws in _ROW_FLAGS else {}
    options = flags(rows | _options(texts) | {"where": None})
    return command_line(["synthesize", need.task, *options, *where_words(requirement.conditions)])


def pasted_rows(kind: str, text: str, unit: str) -> str:
    """A pasted table of "points" or "poses" as an address holds it: commas within a row, and spaces between rows."""
    if not text.strip():
        return ""
    columns = POSE_COLUMNS if kind == "poses" else PATH_COLUMNS
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text(text, "utf-8")
        try:
            table = read_table(path, columns, in_order=True)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{path}, ").replace(str(path), "the table")) from None
    if table.unused:
        raise InputError(f"expected only {_EXPECTED[kind]}; leave out the column {', '.join(table.unused)}")
    if table.unit and table.unit != unit:
        raise InputError(f"the table is in {table.unit}, and a unit converts nothing; choose {table.unit} first")
    found = [table.columns[column.name] for column in columns if column.name in table.columns]
    return " ".join(",".join(map(as_text, row)) for row in zip(*found, strict=True))
