"""A clean table is read all at once. Whatever the table, results and errors are those of reading cell by cell."""

import random

import numpy as np
import pytest

from scanengine.design.rows.headings import LINK_COLUMNS
from scanengine.errors import InputError
from scanengine.files import clean, table

ODD_CELLS = (
    *("", " ", "-0", "-0 ", "-0.0", "0e0", ".5", "5.", "+1", "007", "1e999", "1e-999", "1E+3", "nan", "inf", "1_0"),
    *("1,5", "1,250", "1.250", "1 250", "1.250,5", "'2", "2°", "−2", "٣", '"2"', "#2", "2\u200b", "2\t", "\t", "true"),
    *("[1]", "1e", "-", "mm", "r", "total", "'=x", "é", "18446744073709551617", "9007199254740993", "1\n", "1;2"),
)
HEADERS = ["r", "b", "c"], ["name", "r", "b", "c"], ["", "r", "b", "c", "mass"], ["r(mm)", "b(cm)", "c"], []


def outcome(path):
    try:
        found = table.read_table(path, LINK_COLUMNS, in_order=True)
    except InputError as error:
        return str(error)
    return repr(vars(found) | {"lines": list(found.lines), "cells": None})


def carefully(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(table, "clean_body", lambda *_: None)
        return outcome(path)


def test_odd_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(clean, "_PIECE", 20)
    rng, path = random.Random(0), tmp_path / "links.csv"
    for _ in range(500):
        header, delimiter = rng.choice(HEADERS), rng.choice(",;\t| ")
        numbers = rng.choice([["1.5", "2", "0.125"], ["1,5", "2", "0,125"], ["1.250", "3"], ["1,250", "3"], ["1", "2"]])
        rows = [rng.choices(numbers, k=len(header) or 3) for _ in range(rng.randint(1, 6))]
        for row in rng.choices(rows, k=rng.randint(0, 2)):
            row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
        text = "\n".join(map(delimiter.join, [header, *rows]))
        path.write_text(rng.choice(["", "# links\n\n"]) + text + rng.choice(["", "\n", "\n\n"]), "utf-8")
        assert outcome(path) == carefully(path, monkeypatch), text


@pytest.mark.parametrize(("delimiter", "mark", "digits"), [(",", ".", ".17g"), (";", ",", ".4f"), (" ", ".", ".25e")])
def test_no_cell_of_a_clean_table_is_read_alone(tmp_path, monkeypatch, delimiter, mark, digits):
    numbers, path = np.random.default_rng(0).lognormal(0, 9, (3000, 3)), tmp_path / "links.csv"
    rows = [[f"n{n}", *(f"{x:{digits}}".replace(".", mark) for x in row)] for n, row in enumerate(numbers)]
    path.write_bytes("\r\n".join(map(delimiter.join, [["name", "r", "b", "c"], *rows])).encode("utf-8-sig"))
    expected = carefully(path, monkeypatch)
    monkeypatch.delattr(table._Parser, "_numbers")
    assert outcome(path) == expected and "n2999" in expected


def test_a_late_fault_is_named(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("r,b,c\n" + "0.2,1.2,1.4\n" * 9000 + "0.2,1.2.3,1.4\n")
    assert outcome(path) == f"{path}, line 9002: column b: '1.2.3' is not a finite number"
