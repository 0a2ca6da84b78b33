"""Headers that do not stand cell for cell over their rows, tables with none, and files beyond the limits."""

import openpyxl
import pandas as pd
import pytest
from support import INPUTS

import scanengine as se
from scanengine.design.rows.files import read_designs
from scanengine.design.rows.headings import LINK_COLUMNS, PATH_COLUMNS
from scanengine.files.table import read_table
from scanengine.synthesis.poses.motion import read_poses
from scanengine.synthesis.tasks.path import read_path

LOOP = pd.read_csv(INPUTS / "loop-in-order.csv")
POINTS = {"x": [1.5, 4, 7], "y": [2, 5.5, 8]}
TIMED = "1.5 2 0.1\n4 5.5 0.2\n7 8 0.3\n"


def read(tmp_path, content, name="path.txt"):
    (tmp_path / name).write_text(content, "utf-8")
    return read_table(tmp_path / name, PATH_COLUMNS, in_order=True)


def test_mechanisms_as_numpy_writes_them():
    table = read_table(INPUTS / "savetxt-mechanisms.txt", LINK_COLUMNS)
    assert table.columns == {"r": [0.37, 0.24], "b": [1.2, 1], "c": [1.4, 1.1]} and table.unused == ["score"]


@pytest.mark.parametrize(
    ("name", "unit", "unused"), [("savetxt-xyt", "", "time"), ("units-with-spaces", "mm", "t (s)")]
)
def test_a_path_beside_its_times(name, unit, unused):
    table = read_table(INPUTS / f"{name}.txt", PATH_COLUMNS)
    assert pd.DataFrame(table.columns).to_numpy() == pytest.approx(LOOP[::2].to_numpy(), abs=0.0051)
    assert (table.unit, table.unused) == (unit, [unused])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("% x y t", ""),
        ("## x, y, t", ""),
        ("#x y t", ""),
        ("# x [mm] y [mm] t [s]", "mm"),
        ("x / mm y / mm t / s", "mm"),
        ("x mm y mm t s", "mm"),
        ("x in mm y in mm t in s", "mm"),
        ("x ( in ) y (in) t", "in"),
        ("x_m y_m t_s", "m"),
        ("x y m", ""),
    ],
)
def test_headings_between_spaces(tmp_path, header, unit):
    table = read(tmp_path, f"{header}\n{TIMED}")
    assert (table.columns, table.unit, len(table.unused)) == (POINTS, unit, 1)


@pytest.mark.parametrize(
    "content",
    [
        "# x y\n1 1.5 2\n2 4 5.5\n3 7 8",
        "#\tx\ty\tt\n" + TIMED.replace(" ", "\t"),
        "x y note\n1.5 2 start\n4 5.5\n7 8",
        "x (mm) y (mm)\n1.5 2\nx (mm) y (mm)\n4 5.5\n7 8",
        "x,y\nmm,mm\n1.5,2\n4,5.5\n7,8",
        "x,y,timing_s\n" + TIMED.replace(" ", ","),
        "x,y,x_m\n" + TIMED.replace(" ", ","),
    ],
)
def test_columns_stay_under_their_headings(tmp_path, content):
    assert read(tmp_path, content).columns == POINTS


def test_units_after_an_underscore(tmp_path):
    points, unit = read_path(INPUTS / "x_mm.csv")
    assert points.equals(LOOP) and unit == "mm"
    assert read(tmp_path, "X_in,Y_in,phi1_rad\n1,2,1").columns["phi1"] == pytest.approx([57.29578])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"point no x y\n{TIMED}", "line 2: 3 cells under a header of 4: 'point', 'no', 'x', 'y'"),
        (f"x y t\n{TIMED}9 0.4", "line 5: 2 cells under a header of 3"),
        (f"# x y\n{TIMED}", "line 2: 3 cells under a header of 2"),
        (f"x (mm) y\n{TIMED}", "line 2: 3 cells under a header of 2"),
        ("x, mm, y, mm, t, s\n" + TIMED.replace(" ", ","), "Write a unit in brackets"),
        ("1,2,3,4\n5,6,7,8", "expected x, y and perhaps phi1, but found 4 cells and no header"),
        ("1,7,3\n2,6,7\n3,5,9", "the first column may be x or the rows' numbers"),
        ("u,v\n1,2\n3,4", "it lacks x, y"),
        ('<svg x="0" y="0"><path d="M 1 2 L 3 4"/></svg>', "SVG, HTML and other XML are not read"),
    ],
)
def test_what_cannot_be_matched_is_refused(tmp_path, content, cause):
    with pytest.raises(se.InputError, match=cause):
        read(tmp_path, content)


def test_points_and_poses_with_no_header(tmp_path, caplog):
    assert read_path(INPUTS / "no-header.csv")[0].equals(LOOP)
    assert "no header: from line 1 on, its columns are taken as x, y." in caplog.text
    book = openpyxl.Workbook()
    for row in [0, 0, 0], [1, 3.5, 15], [2, 3, 40]:
        book.active.append(row)
    book.save(tmp_path / "poses.xlsx")
    assert read_poses(tmp_path / "poses.xlsx", None)[0].angle.tolist() == [0, 15, 40]
    assert "taken as x, y, angle." in caplog.text
    with pytest.raises(se.InputError, match=r"line 1: expected a header .* starts with numbers"):
        read_table(INPUTS / "no-header.csv", LINK_COLUMNS)


@pytest.mark.parametrize(
    "content",
    [
        "# traced\n1.5e0 2\n4 5.5\n7 8",
        "sep=;\n1,5;2\n4;5,5\n7;8",
        "1,5\t2\t0\n4\t5,5\t0\n7\t8\t0",
        "1.5,2,\n4,5.5,\n7,8,",
    ],
)
def test_bare_points_as_other_tools_write_them(tmp_path, content):
    assert read(tmp_path, content).columns == POINTS


def test_a_third_column_that_changes_is_the_timing(tmp_path):
    table = read(tmp_path, TIMED)
    assert table.columns["phi1"] == [0.1, 0.2, 0.3] and table.assumed.endswith("x, y, phi1")


def test_a_drawing_is_not_read(tmp_path):
    with pytest.raises(se.InputError, match="DXF files are not read"):
        read(tmp_path, "0\nSECTION\n", "path.dxf")


@pytest.mark.parametrize(
    ("name", "cause"), [("far-row", "beyond row 1,048,576"), ("wide-array-formula", "H3:XFD1048576 span over")]
)
def test_a_workbook_beyond_the_limits(name, cause):
    with pytest.raises(se.InputError, match=cause):
        read_designs(INPUTS / f"{name}.xlsx")


def test_a_workbook_of_wide_rows(tmp_path):
    book = openpyxl.Workbook()
    for line in range(1, 1002):
        book.active.cell(line, 703, 1)
    book.save(tmp_path / "wide.xlsx")
    with pytest.raises(se.InputError, match="over 1,000 rows go on beyond column ZZ"):
        read_designs(tmp_path / "wide.xlsx")


@pytest.mark.parametrize("depth", [60, 700, 2000])
def test_deep_nesting(tmp_path, depth):
    lists = "[" * depth + "]" * depth
    for text in f"ground = {lists}", "ground" + ".a" * depth + " = 1":
        (tmp_path / "job.toml").write_text(text)
        with pytest.raises(se.InputError, match="nested more than 50 deep"):
            se.Job.from_file(tmp_path / "job.toml")
    for text in f'{{"x": 1, "y": 2, "z": {lists}}}', '{"a":' * depth + "1" + "}" * depth:
        with pytest.raises(se.InputError, match="nested more than 50 deep"):
            read(tmp_path, text, "path.json")


def test_inertias_in_another_unit(tmp_path, caplog):
    def loads(masses):
        return se.loads(40, 100, 100, 100, 180, 180, ground=80, unit="mm", rpm=300, masses=masses)

    table = pd.read_csv(INPUTS / "masses-kg-mm2.csv")
    loads(table.assign(inertia=table.inertia / 1e6))
    assert not caplog.text
    loads(INPUTS / "masses-kg-mm2.csv")
    assert "gives the crank a radius of gyration of 18,257 mm" in caplog.text
    table.rename(columns={"mass": "mass_kg", "inertia": "inertia_kg_mm2"}).to_csv(tmp_path / "masses.csv", index=False)
    with pytest.raises(se.InputError, match="the inertia is in kg_mm2"):
        loads(tmp_path / "masses.csv")
