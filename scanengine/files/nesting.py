"""A limit on how deep a file's lists and tables are nested, which keeps all that walks them from overflowing."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError

T = TypeVar("T")

_DEEPEST = 50


def shallow(path: Path, parse: Callable[[], T]) -> T:
    """What `parse` makes of the file, unless that is nested too deeply."""
    too_deep = InputError(f"{path}: its lists or tables are nested more than {_DEEPEST} deep")
    try:
        content = parse()
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [[content]]
    for _ in range(_DEEPEST + 1):
        values = (own.values() if isinstance(own, dict) else own for own in level)
        level = [value for own in values for value in own if type(value) in (dict, list)]
    if level:
        raise too_deep
    return content
