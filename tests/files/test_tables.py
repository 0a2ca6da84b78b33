import json

import pandas as pd
import pytest
import xarray as xr
from support import INPUTS

import scanengine as se
from scanengine.design.rows.files import read_designs
from scanengine.design.rows.headings import LINK_COLUMNS
from scanengine.files.table import read_table

CLEAN = "name,r,b,c\nЧебышёв,0.24,1,1.125\nвторой,0.5,1.25,1.25\n"
COLUMNS = {"r": [0.24, 0.5], "b": [1, 1.25], "c": [1.125, 1.25], "name": ["Чебышёв", "второй"]}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, encoding=None):
    path = tmp_path / "list.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, LINK_COLUMNS, encoding=encoding).columns


VARIANTS = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Russian Excel": SEMICOLONS.replace("\n", "\r\n").encode("cp1251"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "case and spaces": CLEAN.replace("name,r,b,c", "Name,R,B,C").replace(",", " , "),
    "Cyrillic c": CLEAN.replace(",c", ",с"),
    "units and long names": CLEAN.replace("r,b,c", 'crank (mm),b [mm],"c, mm"'),
    "title and empty rows": "Lengths, r, b, c\n,,,\n\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "comments": CLEAN.replace("\n", "\n# checked\n"),
    "units below": CLEAN.replace("c\n", "c\n,mm,[mm],mm\n"),
    "totals": CLEAN + "Итого,0.74,2.25,2.375\n",
    "offset table": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "quoted commas": 'name,r,b,c\nЧебышёв,"0,24",1,"1,125"\nвторой,"0,5","1,25","1,25"',
    "aligned with spaces": CLEAN.replace(",", "   "),
    "Markdown fence": f"Here are 2 linkages:\n\n```csv\n{CLEAN}```\nTry both.\n",
    "Markdown table": "```\n" + CLEAN.replace(",", " | ").replace("c\n", "c\n--- | :-: | --: | ---\n") + "```",
    "spelt out": CLEAN.replace("r,b,c", "Crank length (L2),CouplerLength,length of the rocker"),
    "other columns": "c,note,name,b,r\n1.125,x,Чебышёв,1,2.4e-1\n1.25,,второй,1.25,.5",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_as_people_save_it(tmp_path, variant):
    assert read(tmp_path, VARIANTS[variant]) == COLUMNS


def test_code_pages(tmp_path, caplog):
    assert read(tmp_path, "name;r;b;c\nKurbel Müller;1;2;3\n".encode("cp1252"))["name"] == ["Kurbel Müller"]
    assert "read as cp1252" in caplog.text
    japanese = "name,r,b,c\nリンク,1,2,3\n".encode("shift_jis")
    with pytest.raises(se.InputError, match=r"line 2: .* code page is ambiguous"):
        read(tmp_path, japanese)
    assert read(tmp_path, japanese, "shift_jis")["name"] == ["リンク"]


def test_thousands(tmp_path):
    assert read(tmp_path, "r;b;c\n1.250,5;1.300;1 400\n") == {"r": [1250.5], "b": [1300], "c": [1400]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("r,b,c\n0,2,1,2,1,4\n", "line 2: 6 cells under a header of 3. A decimal comma"),
        ('r,b,c\n0.5,1,1\n0.2,"1,250",1\n', "line 3: column b: '1,250' is ambiguous"),
        ("r;b;c\n0,5;1.250;1\n", "line 2: column b: '1.250' is ambiguous"),
        ("r,b,c\n1,2,3\n\n1,,3\n", "line 4: column b: the cell is empty"),
        ("r,b,c\n1,2,nan\n", "line 2: column c: 'nan' is not a finite number"),
        ("r,b,c\n#DIV/0!,2,3\n1,2,3\n", "line 2: column r: '#DIV/0!' is not a finite number"),
        ("r,b,c\nmm,mm,cm\n1,2,3\n", "line 2: the lengths have different units"),
        ("r,b\n1,2\n", "line 1: .* it lacks c"),
        ("r,b,c,R\n1,2,3,4\n", "2 columns for r"),
        ("r,b,c,grund\n1,2,3,4\n", "Did you mean 'ground'"),
        ("r (mm),b (cm),c\n1,2,3\n", "different units"),
        ("r,b,c\n", "no numbers follow"),
        ("", "expected a header"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_doubt_names_the_line(tmp_path, content, message):
    with pytest.raises(se.InputError, match=message):
        read(tmp_path, content)


def test_rows_of_only_two_numbers(tmp_path):
    (tmp_path / "joints.csv").write_text("The joints:\n```csv\njoint,x,y\nO,0,0\nA,1,2\n```\n")
    assert read_designs(tmp_path / "joints.csv") == [{"O": (0, 0), "A": (1, 2)}]
    (tmp_path / "joints.csv").write_text("joint,x,y\nO,n/a,0\nA,1,2\n")
    with pytest.raises(se.InputError, match="line 2: column x: 'n/a'"):
        read_designs(tmp_path / "joints.csv")


def test_a_bad_length_names_the_line(tmp_path):
    (tmp_path / "list.csv").write_text("r,b,c\n1,2,2\n1,-2,2\n")
    with pytest.raises(se.InputError, match="line 3: column b must be a positive"):
        se.Job(mechanisms=tmp_path / "list.csv")


def test_a_branch_column_must_agree_with_the_job(tmp_path):
    (tmp_path / "list.csv").write_text("r,b,c,branch\n1,2,2,-1\n")
    assert se.Job(mechanisms=tmp_path / "list.csv", branch=-1).branch == -1
    with pytest.raises(se.InputError, match="line 2: column branch differs"):
        se.Job(mechanisms=tmp_path / "list.csv")


@pytest.mark.parametrize("section", ["", "[grid]\n"])
def test_scanning_a_table(cli, tmp_path, section):
    (tmp_path / "list.csv").write_text("name,r,b,c,ground\n=1+1,24,100,110,100\nЧебышёв,0.5,1.25,1.25,1\n", "utf-8")
    (tmp_path / "job.toml").write_text(f'{section}mechanisms = "list.csv"')
    assert cli("run", "job.toml", "--block-size", 1).status == 0
    scan = xr.open_zarr("job.zarr").load()
    assert scan["name"].values.tolist() == ["=1+1", "Чебышёв"]
    xr.testing.assert_equal(
        scan.drop_vars("name"), se.special_points([24, 0.5], [100, 1.25], [110, 1.25], ground=[100, 1])
    )

    cli("designs", "job.zarr", "chebyshev", "-o", "designs.csv")
    assert pd.read_csv("designs.csv")["name"].tolist() == ["'=1+1"] * 2 + ["Чебышёв"] * 2
    assert read(tmp_path, (tmp_path / "designs.csv").read_bytes())["name"][0] == "=1+1"
    assert "not of a table" in cli("boundary", "job.zarr", "chebyshev").err

    (tmp_path / "list.csv").write_text("r,b,c\n0.3,1,1\n")
    assert "differs in mechanisms" in cli("run", "job.toml").err


def scanned(tmp_path, table, **keys):
    return se.run(se.Job(mechanisms=table, points="chebyshev", **keys), tmp_path / "scan.zarr", progress=False)


@pytest.mark.parametrize(
    ("name", "keys"),
    [("frame", {}), ("d", {}), ("abcd", {"columns": {"r": "a", "ground": "d"}}), ("long-headings", {})],
)
def test_the_ground_under_another_name(tmp_path, caplog, name, keys):
    scan = scanned(tmp_path, INPUTS / f"links-{name}.csv", **keys)
    assert (scan.ground == 80).all() and (scan.linkage_type == 4).all() and (scan.chebyshev_count == 2).all()
    assert ("'d' is taken as the ground" in caplog.text) == (name == "d")


@pytest.mark.parametrize("heading", ["base", "Ground link", "fixed link [mm]", "frame_length", "Gestell", "OC"])
def test_names_of_the_ground(tmp_path, heading):
    assert read(tmp_path, f"r,b,c,{heading}\n1,2,3,4\n")["ground"] == [4]


def test_a_sure_name_beats_a_guess(tmp_path):
    (tmp_path / "list.csv").write_text("r,b,c,d,ground,crank angle\n20,70,92,6,80,30\n")
    with pytest.warns(UserWarning, match="columns 'd', 'crank angle' are not used; the ground is the column 'ground'"):
        assert scanned(tmp_path, tmp_path / "list.csv").ground == 80


def test_unused_numbers_are_named_with_the_ground_that_applies(cli, tmp_path):
    (tmp_path / "list.csv").write_text(",r,b,c,pitch,note\n0,20,70,92,80,first\n")
    (tmp_path / "job.toml").write_text('mechanisms = "list.csv"')
    status, out, err = cli("run", "job.toml")
    assert status == 0 and "the column 'pitch' is not used; the ground is 1, the default" in err
    assert "The ground is 1." in out and 'columns = { ground = "pitch" }' in err


@pytest.mark.parametrize("header", ["name,a,b,c,d", "name,L1,L2,L3,L4"])
def test_textbook_letters_need_the_key_that_the_refusal_shows(cli, tmp_path, header):
    (tmp_path / "list.csv").write_text(f"{header}\nfirst,20,70,92,80\n")
    (tmp_path / "job.toml").write_text('mechanisms = "list.csv"\n')
    status, _, err = cli("run", "job.toml")
    assert status == 2
    (tmp_path / "job.toml").write_text('mechanisms = "list.csv"\n' + err.partition("For example: ")[2])
    assert json.loads(cli("run", "job.toml", "--json").out)["linkage_types"]["crank_rocker"]["mechanisms"] == 1


def test_columns_in_another_order(tmp_path):
    (tmp_path / "list.csv").write_text("a,b,c,d\n80,20,70,92\n")
    scan = scanned(tmp_path, tmp_path / "list.csv", columns={"ground": "a", "r": "b", "b": "c", "c": "D"})
    assert [scan[name].item() for name in ("r", "b", "c", "ground")] == [20, 70, 92, 80]
    for columns, message in ({"a": "r"}, "unknown key 'a'"), ({"r": "x"}, "it lacks x"), ({"r": "b"}, "it lacks b"):
        with pytest.raises(se.InputError, match=message):
            se.Job(mechanisms=tmp_path / "list.csv", columns=columns)


def test_an_angle_called_theta(cli):
    status, out, err = cli("poses", INPUTS / "poses-theta.csv", "--json")
    expected = se.circle_points(pd.read_csv(INPUTS / "poses-theta.csv").iloc[:, 1:].to_numpy())
    assert status == 0 and len(json.loads(out)["circle_points"]) == len(expected) and "'Position' is not used" in err


def test_angles_in_radians(cli, tmp_path):
    table = INPUTS / "poses-radians.csv"
    assert "look like radians" in cli("poses", table).err and not cli("poses", table, "--degrees").err
    (tmp_path / "marked.csv").write_text(table.read_text().replace("angle", "angle (rad)"))
    assert cli("poses", table, "--radians") == cli("poses", "marked.csv") == (0, "No circle points.\n", "")
    assert "drop --degrees" in cli("poses", "marked.csv", "--degrees").err
    with pytest.warns(UserWarning, match="radians=True"):
        se.circle_points(pd.read_csv(table))
    assert se.circle_points(pd.read_csv(table), radians=True).empty
