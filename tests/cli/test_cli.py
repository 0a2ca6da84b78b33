import json
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT

import scanengine as se
from scanengine.cli.app import _COMMANDS
from scanengine.files.writing import write_table


def test_analyze(cli):
    assert "0 chebyshev, 12 burmester5" in cli("analyze", 0.2, 1.2, 1.4).out
    found = json.loads(cli("analyze", 24, 100, 110, "--ground", 100, "--branch", -1, "--phi1", -30, "--json").out)
    assert found["linkage_type"] == "crank_rocker"
    assert found["points"][0]["phi1"] == pytest.approx(360 - 190.1923512818)
    assert found["points"][0]["k"] == pytest.approx(85.436083500737)
    assert found["points"][-1] | {"kind": "inflection4", "phi1": 330} == found["points"][-1]
    assert cli("analyze", 0.1, 0.1, 0.1).out.startswith("unassemblable")


def test_from_an_empty_folder(cli):
    advice = cli("init").out
    for _ in range(2):
        status, advice, _ = cli(*advice.partition("Next: scanengine ")[2].split())
        assert status == 0
    assert advice == "Wrote map.png\n"
    assert cli("init").status == 2


@pytest.mark.parametrize("name", ["quickstart", "existence", "swept", "loader"])
def test_the_jobs_are_valid(cli, name):
    status, out, _ = cli("run", ROOT / "jobs" / f"{name}.toml", "--dry-run", "-o", "scan.zarr")
    assert status == 0 and ("1,000,000" in out) == (name == "existence")


def test_dwell(cli):
    found = json.loads(cli("dwell", 0.37, 1.2, 1.4, "--point", 1, "--pivot", 3, "-o", "turn.csv", "--json").out)
    assert found["follower"] == "rocker"
    assert pd.read_csv("turn.csv").torque.abs().max() == pytest.approx(found["peaks"]["torque"], rel=1e-3)


def test_tables_fit_100_columns(cli, stores):
    for arguments in [
        ("analyze", 0.37, 1.2, 1.4, "--phi1", 10, "--criteria"),
        ("designs", stores["criteria"], "burmester5"),
        ("boundary", stores["counts"], "chebyshev"),
        ("pareto", stores["criteria"], "chebyshev", "--maximize", "length,dwell", "--minimize", "size"),
        ("poses", ROOT / "jobs" / "poses.csv"),
    ]:
        status, out, _ = cli(*arguments)
        assert status == 0 and 40 < max(map(len, out.splitlines())) <= 100


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyse 1 2 3", "analyze"),
        ("analyze 0.2 1.2", "requires an argument"),
        ("analyze -0.2 1.2 1.4", "r must be a positive"),
        ("analyze 0.2 1,2 1.4", "1,2"),
        ("analyze 0.2 1.2 1.4 --ground 0", "ground must be a positive"),
        ("run missing.toml", "missing.toml: No such file"),
        ("run JOBS/dwell.toml", "it is a study"),
        ("optimize JOBS/quickstart.toml", "it is a job"),
        ("run .", "Is a directory"),
        ("status nowhere.zarr", "there is no scan store"),
        ("designs STORE chebyshev -o out.docx", "must end in one of .csv"),
        ("designs STORE chebyshev -o no/out.csv", "does not exist"),
        ("designs STORE chebyshev --at b=1,2", "A decimal has a point"),
        ("boundary STORE chebyshev --at b", "as in --at b=1.2"),
        ("map STORE chebyshev --color k", "fix one of them, as in --at b="),
        ("map STORE chebyshev --at b=1 --color colour", "unknown color"),
        ("draw 0.2 1.2 1.4", "give either --point"),
        ("draw 0.2 1.2 1.4 --point 13", "this linkage has 12"),
        ("draw 1.3 0.4 1.1 --k 1 --omega 0 --phi1 0", "does not reach"),
        ("draw 1.3 0.4 1.1 --point 1 --diagram dwell", "turns fully"),
        ("draw 0.1 0.1 0.1 --sweep", "cannot be assembled"),
        ("draw", "three lengths"),
    ],
)
def test_a_mistake_gets_one_message(cli, stores, command, message):
    words = (word.replace("JOBS", str(ROOT / "jobs")) for word in command.split())
    status, out, err = cli(*(stores["counts"] if word == "STORE" else word for word in words))
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    ("package", "command"),
    [
        ("ezdxf", "draw 0.2 1.2 1.4 --point 1 -o a.dxf"),
        ("pyarrow", "designs a.zarr ball -o a.parquet"),
        ("s3fs", "status s3://a/b"),
    ],
)
def test_a_missing_extra_says_how_to_get_it(cli, monkeypatch, package, command):
    monkeypatch.setitem(sys.modules, package, None)
    status, _, err = cli(*command.split())
    assert status == 2 and f"pip install {package}" in err


def test_a_search_is_light_and_writes_what_pandas_would(tmp_path):
    program = """
import sys
from scanengine.cli import main
assert main("synthesize line --length 100 --tolerance 0.3 --unit mm --effort 0.05 -o a.csv".split()) == 0
assert not {"pandas", "xarray", "dask", "scipy.linalg"} & sys.modules.keys()
"""
    write_table([se.synthesize("line", length=100, tolerance=0.3, unit="mm", effort=0.05)], tmp_path / "b.csv")
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_help_is_light_and_complete():
    program = f"""
import sys
from scanengine.cli import main
for words in [[], *([name] for name in {[command.__name__ for command in _COMMANDS]})]:
    assert main([*words, "--help"]) == 0
assert not {{"numba", "xarray", "numpy", "dask"}} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0 and "--phi1" in done.stdout, done.stderr
