"""The command that gives what a view shows. It is one line, and needs no file.

A link can fill any field, so a command is written from what was parsed, and never from a field's own text.
"""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from ..base.quantities import AXES
from ..criteria.conditions import Condition
from ..design.targets import Targets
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


def design_words(arguments: Mapping[str, Any]) -> list[str]:
    """A design, as `draw`, `machining` and `loads` take it."""
    options = {name: value for name, value in arguments.items() if name not in AXES}
    if options.get("targets"):
        options["targets"] = Targets.of_row(options["targets"]).text
    return [*(as_text(arguments[name]) for name in AXES), *flags(options)]


def command_line(words: Iterable[str], output: str = "") -> str:
    """The `output` file's name gets a mark of this very command, so that it replaces no file of the user's."""
    line = " ".join(["scanengine", *map(quoted, words)])
    if not output:
        return line
    mark, file = hashlib.sha256(line.encode()).hexdigest()[:6], PurePath(output)
    return f"{line} -o {file.stem}-{mark}{file.suffix}"
