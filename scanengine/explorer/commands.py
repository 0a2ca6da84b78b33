"""The command that gives what a view shows. It is one line, and needs no particular shell and no file."""

import hashlib
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from ..points.quantities import AXES
from .address import as_text

_BARE = re.compile(r"[\w./:=+-]+", re.ASCII)
_ACTIVE_IN_QUOTES = re.compile(r"[$`\\\n]|!(?!=)")  # for a POSIX shell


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


def design_words(arguments: Mapping[str, Any]) -> list[str]:
    """A design, as `draw`, `machining` and `loads` take it."""
    options = {name: value for name, value in arguments.items() if name not in AXES}
    return [*(as_text(arguments[name]) for name in AXES), *flags(options)]


def command_line(words: Iterable[str], output: str = "") -> str:
    """The `output` file's name gets a mark of this very command, so that it replaces no file of the user's."""
    line = " ".join(["scanengine", *map(_quoted, words)])
    if not output:
        return line
    mark, file = hashlib.sha256(line.encode()).hexdigest()[:6], PurePath(output)
    return f"{line} -o {file.stem}-{mark}{file.suffix}"


def _quoted(word: str) -> str:
    """In double quotes, which POSIX shells and those of Windows share."""
    if _BARE.fullmatch(word):
        return word
    if os.name == "posix" and _ACTIVE_IN_QUOTES.search(word):
        return shlex.quote(word)
    return '"' + word.replace('"', r"\"") + '"'
