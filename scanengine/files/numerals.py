"""Numbers as spreadsheets in different countries write them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,\s'’])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d*)?")
_OTHER = {".": ",", ",": "."}


def _tidy(cell: str) -> str:
    return cell.replace("−", "-").removeprefix("'").removesuffix("°").strip()


@dataclass(frozen=True)
class Notation:
    """A table's decimal and thousands marks. Its unambiguous numbers show them, and so settle one such as 1,250."""

    decimal_marks: frozenset[str]
    group_marks: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> Self:
        decimal: set[str] = set()
        group: set[str] = set()
        for cell in map(_tidy, cells):
            if _MAY_BE_THOUSANDS.fullmatch(cell):
                continue
            if grouped := _GROUPED.fullmatch(cell):
                group.add(grouped["mark"])
                cell = cell.replace(grouped["mark"], "")
            decimal.update(mark for mark in _OTHER if mark in cell)
        if not decimal:
            # Spreadsheets turn to semicolons because the comma is taken.
            decimal = {_OTHER[mark] for mark in group & _OTHER.keys()} or {"," if delimiter == ";" else "."}
        return cls(frozenset(decimal), frozenset(group))

    def read(self, cell: str) -> float:
        """The cell's number. If it has none, a ValueError gives the cause."""
        text = _tidy(cell)
        if _MAY_BE_THOUSANDS.fullmatch(text):
            mark = text[-4]
            if (mark in self.decimal_marks) == (mark in self.group_marks):
                as_decimal, as_whole = text.replace(mark, "."), text.replace(mark, "")
                raise ValueError(
                    f"{cell!r} is ambiguous: it may be {float(as_decimal):g} or {as_whole}. "
                    "Use one decimal mark throughout, and no thousands separator"
                )
            text = text.replace(mark, "") if mark in self.group_marks else text
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped["mark"], "")
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
            raise ValueError(f"{cell!r} is not a finite number" if cell else "the cell is empty")
        return float(text)
