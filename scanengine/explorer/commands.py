"""The command that gives what a view shows. It is one line, and needs no file but a profile of loads.

A link can fill any field, so a command is written from what was parsed, and never from a field's own text.
"""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from ..base.quantities import AXES
from ..criteria.conditions import Condition
from ..criteria.formulas import Term, best_of
from ..design.design import Design
from ..design.placement import Box, checked_obstacles
from ..files.shell import quoted
from .address import as_text


def flags(options: Mapping[str, Any]) -> list[str]:
    """The options that have a value, as words. A list repeats its option, and True is the bare flag."""
    words = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif value is not None and value is not False and value != "":
            for one in value if isinstance(value, list) else [value]:
                words += [flag, as_text(one)]
    return words


def where_words(conditions: Iterable[Condition]) -> list[str]:
    return flags({"where": [condition.text for condition in conditions]})


def define_words(define: Mapping[str, str]) -> list[str]:
    """Of definitions that a `Vocabulary` has checked."""
    return flags({"define": [f"{name} = {formula}" for name, formula in define.items()]})


def objective_options(terms: Iterable[Term]) -> dict[str, list[str]]:
    """Each in its better direction."""
    options: dict[str, list[str]] = {"maximize": [], "minimize": []}
    for term in dict.fromkeys(terms):
        options["maximize" if best_of(term) == "greatest" else "minimize"].append(str(term))
    return options


def box_text(box: Box) -> str:
    return ",".join("" if side is None else as_text(side + 0.0) for side in box.given)


def design_words(arguments: Mapping[str, Any]) -> list[str]:
    """A design, as `draw`, `machining` and `loads` take it."""
    options = {name: value for name, value in arguments.items() if name not in AXES}
    if options.get("targets"):
        options["targets"] = Design.of(arguments).duty.trailing_columns.get("targets")
    options["avoid"] = [box_text(box) for box in checked_obstacles(options.get("avoid"))]
    return [*(as_text(arguments[name]) for name in AXES), *flags(options)]


def command_line(words: Iterable[str], output: str = "") -> str:
    """The `output` file's name gets a mark of this very command, so that it replaces no file of the user's."""
    line = " ".join(["scanengine", *map(quoted, words)])
    if not output:
        return line
    mark, file = hashlib.sha256(line.encode()).hexdigest()[:6], PurePath(output)
    return f"{line} -o {file.stem}-{mark}{file.suffix}"
