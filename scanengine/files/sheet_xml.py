"""What openpyxl's streaming reader does not tell: merged ranges, formulas never computed, and the strict dialect."""

import io
import posixpath
import re
import zipfile
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMES = {
    _STRICT + b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    _STRICT + b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}
_SHEET_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[\s/>]")


class Marks(NamedTuple):
    """Cells and ranges of one sheet, as in F2 or G2:G3."""

    merged: list[str]
    uncomputed: list[str]


def in_usual_dialect(file: BinaryIO) -> BinaryIO:
    """The workbook, with the namespaces of Strict Open XML replaced. Its cells are written alike in both."""
    with zipfile.ZipFile(file) as archive:
        if _STRICT not in archive.read(_workbook_part(archive)):
            return file
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in archive.namelist():
                content = archive.read(name)
                for strict_name, usual_name in _USUAL_NAMES.items():
                    content = content.replace(strict_name, usual_name)
                copy.writestr(name, content)
    return usual


def sheet_marks(file: BinaryIO) -> dict[str, Marks]:
    """The marks of each sheet, by its title."""
    with zipfile.ZipFile(file) as archive:
        part = _workbook_part(archive)
        book = ElementTree.fromstring(archive.read(part))
        awaits_computing = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
        targets = {link.id: link.target for link in _links(archive, part)}
        return {
            sheet.attrib["name"]: _marks(archive.read(target), awaits_computing)
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            if (target := targets.get(sheet.get(_SHEET_ID, ""), "")) in archive.namelist()
        }


class _Link(NamedTuple):
    id: str
    kind: str
    target: str


def _links(archive: zipfile.ZipFile, part: str) -> list[_Link]:
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return [
        _Link(own["Id"], own["Type"], posixpath.normpath(posixpath.join(folder, own["Target"])).lstrip("/"))
        for own in (link.attrib for link in links)
    ]


def _workbook_part(archive: zipfile.ZipFile) -> str:
    parts = (link.target for link in _links(archive, "") if link.kind.endswith("/officeDocument"))
    return next(parts, "xl/workbook.xml")


def _marks(sheet: bytes, awaits_computing: bool) -> Marks:
    from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

    marks = Marks([], [])
    if not _FORMULA_OR_MERGE.search(sheet):
        return marks
    line = 0
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            marks.merged.append(element.attrib["ref"])
        elif tag == "row":
            # A row or a cell that gives no address follows the one before it.
            line, column = int(float(element.get("r", line + 1))), 0
            for cell in element.iterfind("{*}c"):
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                formula = cell.find("{*}f")
                if formula is not None and _lacks_value(cell, awaits_computing):
                    filled = formula.get("ref") if formula.get("t") == "array" else None
                    marks.uncomputed.append(filled or f"{get_column_letter(column)}{line}")
            element.clear()
    return marks


def _lacks_value(cell: ElementTree.Element, awaits_computing: bool) -> bool:
    """Whether a formula was saved without being computed.

    Libraries that cannot compute save nothing or 0, and ask the spreadsheet to compute on loading.
    """
    saved = cell.findtext("{*}v") or cell.findtext("{*}is/{*}t") or ""
    if awaits_computing:
        return saved in ("", "0")
    return not saved and cell.get("t") != "str"  # a formula may well give empty text
