"""The formats that programs write, as groups of named values."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, import_extra
from .matlab import read_mat
from .nesting import shallow
from .text import parse_file


class Group(NamedTuple):
    """The variables of a file, of a struct or of a list of rows. They may differ in length."""

    name: str  # empty for the file's own
    values: dict[str, list[Any]]


def read_groups(path: Path, encoding: str | None) -> list[Group]:
    """The file's groups. Each comes before those that are nested in it."""
    try:
        content = _content(path, encoding) if path.stat().st_size else []
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except Exception as error:  # each library has its own for a file that is not its format
        raise InputError(f"{path} is not a table: {error}") from None
    if content in ([], {}):
        raise InputError(f"{path} is empty: it has no rows")
    if not _is_group(content):
        raise InputError(f"{path} is not a table: expected a list of rows with named cells, or named columns")
    return list(_groups("", content))


def _content(path: Path, encoding: str | None) -> Any:
    suffix = path.suffix.lower()
    if suffix == ".mat":
        return shallow(path, lambda: read_mat(path))
    if suffix == ".json":
        parse = partial(json.loads, object_pairs_hook=partial(_named_once, path))
        return shallow(path, lambda: parse_file(path, lambda text: parse(text.strip() or "[]"), encoding))
    with path.open("rb") as file:
        table = import_extra("pyarrow.parquet", "parquet", "Parquet").ParquetFile(file).read()
    columns = zip(table.column_names, table.columns, strict=True)
    # pandas keeps its row labels under such a name.
    return _named_once(path, ((name, own.to_pylist()) for name, own in columns if not name.startswith("__index_")))


def _named_once(path: Path, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    pairs = list(pairs)
    named = dict(pairs)
    if len(named) < len(pairs):
        name, count = Counter(name for name, _ in pairs).most_common(1)[0]
        raise InputError(f"{path}: the name {name!r} is given {count} times")
    return named


def _is_group(content: Any) -> bool:
    rows = content if isinstance(content, list) else [content]
    return bool(rows) and all(isinstance(row, dict) for row in rows)


def _groups(name: str, content: Any) -> Iterator[Group]:
    if isinstance(content, list) and len(content) > 1:
        headings = dict.fromkeys(heading for row in content for heading in row)
        yield Group(name, {heading: [row.get(heading) for row in content] for heading in headings})
        return
    fields = content[0] if isinstance(content, list) else content
    yield Group(name, {heading: own if isinstance(own, list) else [own] for heading, own in fields.items()})
    for heading, own in fields.items():
        if _is_group(own):
            yield from _groups(f"{name}.{heading}" if name else heading, own)
