"""Workbooks whose cells are not what they show: formulas, merged ranges and the strict dialect."""

import json
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.formula import ArrayFormula
from support import INPUTS

import scanengine as se
from scanengine.design.rows.files import read_designs
from scanengine.design.rows.headings import LINK_COLUMNS
from scanengine.files.table import read_table
from scanengine.files.writing import write_table


def saved(tmp_path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(tmp_path / "links.xlsx")
    return tmp_path / "links.xlsx"


def edited(tmp_path, name, replacements):
    with zipfile.ZipFile(INPUTS / name) as source, zipfile.ZipFile(tmp_path / name, "w") as copy:
        for part in source.namelist():
            content = source.read(part).decode()
            for old, new in replacements.items():
                content = content.replace(old, new)
            copy.writestr(part, content)
    return tmp_path / name


def test_rows_of_formulas_do_not_vanish():
    with pytest.raises(se.InputError, match=r"sheet 'Sheet', cell A3: .* like 14 more. .* recalculate"):
        se.Job(mechanisms=INPUTS / "formula-rows.xlsx")


def test_a_zero_that_stands_in_for_a_formula(cli, tmp_path):
    status, _, err = cli("evaluate", INPUTS / "uncomputed-formulas.xlsx")
    assert status == 2 and "cell F2" in err
    computed = edited(tmp_path, "uncomputed-formulas.xlsx", {' fullCalcOnLoad="1"': ""})
    assert read_designs(computed)[0]["omega"] == 0
    supplied = edited(
        tmp_path,
        "uncomputed-formulas.xlsx",
        {'<v>0</v></c><c r="G2': '<v>180</v></c><c r="G2', "F2</f><v>0": "F2</f><v>90"},
    )
    assert [read_designs(supplied)[0][name] for name in ("omega", "phi1")] == [180, 90]


def test_a_formula_that_gives_empty_text(tmp_path):
    changes = {' fullCalcOnLoad="1"': "", '"G2"><f>F2</f><v>0</v>': '"G2" t="str"><f>""</f><v></v>'}
    assert "phi1" not in read_designs(edited(tmp_path, "uncomputed-formulas.xlsx", changes))[0]


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["r", "b", "c", '="ground"'], [1, 2, 3, 4]], "D1"),
        ([["r", "b", "c", "name"], [1, 2, 3, '="a"&1']], "D2"),
        ([["r", "b", "c"], ["=1", "=2", "=3"]], "A2"),
        ([["r", "b", "c"], [1, 2, 3], [ArrayFormula("A3:C3", "=A2:C2*2")]], "A3: .* 2 more"),
    ],
)
def test_uncomputed_formulas_anywhere_in_the_table(tmp_path, rows, cell):
    with pytest.raises(se.InputError, match=f"cell {cell}"):
        read_table(saved(tmp_path, rows), LINK_COLUMNS)


def test_formulas_in_another_column_are_only_named(tmp_path):
    table = read_table(saved(tmp_path, [["r", "b", "c", "ratio"], [1, 2, 3, "=A2/B2"]]), LINK_COLUMNS)
    assert table.columns == {"r": [1], "b": [2], "c": [3]} and table.unused == ["ratio"]


def test_a_merged_cell_holds_for_each_of_its_rows(cli):
    assert json.loads(cli("evaluate", INPUTS / "merged.xlsx", "--row", 2, "--json").out)["tolerance"] == 0.01


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["Links"], ["name", "r", "b", "c"], ["x", 1, 3], [None, 2]], ["A1:D1", "A3:A4", "C3:D4"]),
        ([["name", "Lengths"], [None, "r", "b", "c"], ["x", 1, 3, 3], ["x", 2, 3, 3]], ["A1:A2", "B1:D1"]),
        ([["name", "r", "b", "c"], [None, "mm", "mm", "mm"], ["x", 1, 3, 3], ["x", 2, 3, 3]], ["A1:A2"]),
        ([["name", "r", "b", "c"], ["x", 1, 3, 3], [], ["x", 2, 3]], ["A2:A3", "B2:B3", "C2:C3", "D2:E4", "F1:G1"]),
    ],
    ids=["equal links", "two tiers of headings", "units below", "tall and wide cells"],
)
def test_merged_cells_as_people_lay_them_out(tmp_path, rows, merged):
    table = read_table(saved(tmp_path, rows, merged), LINK_COLUMNS)
    assert table.columns == {"r": [1, 2], "b": [3, 3], "c": [3, 3], "name": ["x", "x"]} and not table.unused


def test_a_strict_workbook():
    expected = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180}
    assert read_designs(INPUTS / "strict.xlsx") == [expected]


def test_names_that_xml_cannot_hold(tmp_path):
    names = ["a\uffffb", "\ufffe", "bell\x07", "a\rb", "_x0007_", "_x0041_", "_x005F_", "_x0007\x07", "🙂"]
    write_table([pd.DataFrame({"name": names, "r": 1.0, "b": 2.0, "c": 3.0})], tmp_path / "names.xlsx")
    assert read_table(tmp_path / "names.xlsx", LINK_COLUMNS).columns["name"] == names
