"""The door of every public function of a design: six numbers, a row, `**row` or joints in, its arguments out.

Such a function has two overloads, for the six numbers and for a row, which take its own keywords from one TypedDict.
Its body hands all others to `read_call`. making/machining.py is a short example.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter
from typing import Any, TypeVar, cast

from ...errors import InputError, unknown_name
from ...files.columns import misspelling
from ..arguments import ARGUMENTS, COLUMNS, DEFAULTS, POSITIONAL, Arguments, Options
from .cells import cells_of, row_arguments
from .joints import ALL_JOINTS, JOINTS

Function = TypeVar("Function", bound=Callable[..., Any])

_SIX_NUMBERS = inspect.Signature([Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in POSITIONAL])
_OTHER_COLUMNS = Parameter("more", Parameter.VAR_KEYWORD)


def with_full_signature(
    own: type | None = None, number: str = "float", **defaults: Any
) -> Callable[[Function], Function]:
    """Make `help` show the six numbers, the function's `own` keywords and all `Options`. Nothing is wrapped.

    `own` is a TypedDict, and `defaults` has those that the function's signature does not tell.
    """

    def spell_out(function: Function) -> Function:
        shown = {**DEFAULTS, **(function.__kwdefaults__ or {}), **defaults}
        parameters = [six.replace(annotation=_Spelled(number)) for six in _SIX_NUMBERS.parameters.values()]
        for name, hint in (getattr(own, "__annotations__", {}) | Options.__annotations__).items():
            text = hint.__forward_arg__
            default = Parameter.empty if text.startswith("Required[") else shown.get(name)
            text = re.sub(r"^Required\[(.*)]$", r"\1", re.sub(r"\bN\b", number, text))
            parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=_Spelled(text)))
        function.__signature__ = inspect.Signature([*parameters, _OTHER_COLUMNS])  # type: ignore[attr-defined]
        return function

    return spell_out


class _Spelled(str):
    """A type as its source spells it. Evaluated, an `ArrayLike` would fill a screen."""

    def __repr__(self) -> str:
        return str(self)


def read_call(function: Callable[..., Any], positional: Sequence[Any], keywords: Mapping[str, Any]) -> Arguments[Any]:
    """What a call of `function` says of its design, by name. Defaults are not filled in, and values not yet checked."""
    unknown = [name for name in keywords if name not in COLUMNS and name not in ALL_JOINTS]
    for name in unknown:
        *known, _ = inspect.signature(function).parameters
        # A row of results has a number for each of its user's formulas.
        is_cell = keywords.keys() & {"linkage_type", "surface"} and isinstance(keywords[name], float)
        if not is_cell or (name.isidentifier() and any(misspelling(own, [name]) for own in known)):
            raise TypeError(f"{function.__name__}(): {unknown_name('argument', name, known)}")
    keywords = {name: value for name, value in keywords.items() if name not in unknown}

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
