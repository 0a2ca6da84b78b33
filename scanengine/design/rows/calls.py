"""The door of every public function of a design: six numbers, a row, `**row` or joints in, its arguments out.

Such a function has two overloads, for the six numbers and for a row. Its body takes its own keywords by name, and
hands the rest to `read_call`. `cognates.py` is the shortest example.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter
from typing import Any, TypeVar, cast, get_args, get_overloads

from ...errors import InputError, unknown_name
from ..arguments import ARGUMENTS, COLUMNS, DEFAULTS, POSITIONAL, Arguments, N, Options
from .cells import cells_of, row_arguments
from .joints import ALL_JOINTS, JOINTS

Function = TypeVar("Function", bound=Callable[..., Any])

_SIX_NUMBERS = inspect.Signature([Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in POSITIONAL])


def with_full_signature(function: Function) -> Function:
    """Make `help` show the function's first overload, with each of the `Options` spelled out. Nothing is wrapped."""
    declared = inspect.signature(get_overloads(function)[0])
    *named, rest = declared.parameters.values()
    (options,) = get_args(rest.annotation)  # of Unpack[Options[number]]
    (number,) = get_args(options)
    for name, hint in Options.__annotations__.items():
        hint = {N: number, N | None: number | None}.get(hint, hint)
        named.append(Parameter(name, Parameter.KEYWORD_ONLY, default=DEFAULTS.get(name), annotation=hint))
    other_columns = rest.replace(annotation=Any)
    function.__signature__ = declared.replace(parameters=[*named, other_columns])  # type: ignore[attr-defined]
    return function


def read_call(function: Callable[..., Any], positional: Sequence[Any], keywords: Mapping[str, Any]) -> Arguments[Any]:
    """What a call of `function` says of its design, by name. Defaults are not filled in, and values not yet checked."""
    unknown = [name for name in keywords if name not in COLUMNS and name not in ALL_JOINTS]
    if unknown:
        *known, _ = inspect.signature(function).parameters
        raise TypeError(f"{function.__name__}(): {unknown_name('argument', unknown[0], known)}")

    row = cells_of(positional[0]) if len(positional) == 1 else None
    if row is not None:
        arguments = row_arguments(row, keywords)
    elif keywords.keys() - ARGUMENTS:  # a joint or a result is among them, so the keywords are a row
        row = dict(zip(POSITIONAL, positional, strict=False))
        row |= {name: value for name, value in keywords.items() if name in COLUMNS or name in JOINTS}
        arguments = row_arguments(row, {name: value for name, value in keywords.items() if name not in row})
    else:
        arguments = {**keywords, **_six_numbers(function, positional, keywords)}

    chooses_fit = any(arguments.get(name) is not None for name in ("span", "length", "radius"))
    if chooses_fit and arguments.get("fit") == "contact":
        raise InputError('span, length and radius choose a best fit, so they cannot go with fit="contact"')
    return cast(Arguments[Any], arguments)


def _six_numbers(
    function: Callable[..., Any], positional: Sequence[Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    named = {name: keywords[name] for name in POSITIONAL if name in keywords}
    try:
        return _SIX_NUMBERS.bind(*positional, **named).arguments
    except TypeError as error:
        raise TypeError(f"{function.__name__}(): {error}; give {', '.join(POSITIONAL)}, or a row") from None
