"""What job and study files share: TOML in, a validated model or one plain message out."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from ..errors import InputError, unknown_name
from .text import parse_file, shallow


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Integer = Annotated[int, BeforeValidator(_not_boolean)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Location = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, PathLike) else value)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Settings(Section):
    """The top level of a file."""

    _locations: ClassVar[tuple[str, ...]] = ()  # keys that are relative to the file
    _mistaken_for: ClassVar[tuple[str, str]]  # the section that marks the other kind of file, and what that is

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            # A misspelt key also makes the right one go missing; it is the cause.
            problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(explain(type(self), problems[0])) from None

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> Self:
        """Read a TOML file. Paths in it are relative to its folder."""
        if not isinstance(path, str | PathLike):
            raise InputError(f"expected a {cls.__name__} or a file's path, but got a {type(path).__name__}")
        path = Path(path).expanduser()
        keys = shallow(path, lambda: parse_file(path, lambda text: _parse_toml(path, text)))
        section_name, other = cls._mistaken_for
        if section_name in keys:
            raise InputError(f"{path} has [{section_name}], so it is {other}")
        for section in keys, keys.get("grid"):
            if not isinstance(section, dict):
                continue
            for key in cls._locations:
                place = section.get(key)
                if isinstance(place, str) and place and "://" not in place:
                    section[key] = str(path.parent / Path(place.replace("\\", "/")).expanduser())
        try:
            return cls(**keys)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _parse_toml(path: Path, text: str) -> dict[str, Any]:
    # Text pasted from a web page is indented and spaced with no-break spaces.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text)
    except ValueError as error:  # of the syntax, or of a number with thousands of digits
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        hints = {
            "[“”‘’]": 'Use straight quotes: "',
            r"\\": "Write a path with / in place of \\",
            r"=\s*\d+,\d": "Write a decimal with a point: 0.5",
            r"[=,\[]\s*\.\d": "Write a digit before the point: 0.5",
            r"=\s*\[?[A-Za-z]": "Put text in quotes",
        }
        hint = next((f". {hint}" for pattern, hint in hints.items() if re.search(pattern, line)), "")
        shown = f": {line}" if line else ""
        raise InputError(f"{path}: not valid TOML: {error}{shown}{hint}") from None


def _misplaced(model: type[BaseModel], sections: list[str], key: str) -> str:
    """What is wrong with a key that these nested sections do not have."""
    if sections and key in model.model_fields:
        return f"{key} stands under [{sections[0]}]; move it to the top, above the first [section]"
    if not sections:
        for name, field in model.model_fields.items():
            for inner in field.annotation, *get_args(field.annotation):
                if key in getattr(inner, "model_fields", ()):
                    return f"{key} belongs under [{name}]"
    section: Any = model
    for name in sections:
        annotation = section.model_fields[name].annotation
        section = next(inner for inner in (annotation, *get_args(annotation)) if hasattr(inner, "model_fields"))
    where = f"{'.'.join(sections)}: " if sections else ""
    return f"{where}{unknown_name('key', key, section.model_fields)}"


def explain(model: type[BaseModel], problem: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in the file's own terms."""
    keys = [part for part in problem["loc"] if isinstance(part, str)]
    if problem["type"] == "extra_forbidden":
        return _misplaced(model, keys[:-1], keys[-1])
    if problem["type"] == "missing":
        return f"{'.'.join(keys)} is missing"
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "model_type":
        cause = f"must be a [section], but is {problem['input']!r}"
    else:
        rule = problem["msg"].replace("Input should", "must").replace("valid tuple", "list")
        cause = f"{rule}, but is {problem['input']!r}"
    return f"{'.'.join(keys)}: {cause}" if keys else cause
