"""In and out of workbooks, MATLAB and netCDF."""

import datetime
import shutil
import subprocess

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import scanengine as se
from scanengine.files.writing import write_table

NAMES = ["=1+1", "Кривошип", "#N/A", "007"]


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes for the loader"])
    sheet = book.create_sheet("links")
    for row in rows:
        sheet.append([None, *row])
    for cell in (cell for row in sheet for cell in row if isinstance(cell.value, str)):
        cell.data_type = "s"
    book.save(path)


@pytest.fixture
def listed(cli, tmp_path):
    rows = [[name, 20 + 1.125 * n, 70, "92,5" if n else 92, 80] for n, name in enumerate(NAMES)]
    workbook(
        tmp_path / "links.xlsx",
        [["Candidates"], [], ["Name", "Crank (mm)", "Coupler (mm)", "Rocker (mm)", "Frame (mm)"], *rows],
    )
    (tmp_path / "job.toml").write_text('mechanisms = "links.xlsx"\n[criteria]\ntolerance = 0.1')
    status, _, err = cli("run", "job.toml")
    assert status == 0 and "the sheet 'links' is read" in err
    return se.designs("job.zarr", "chebyshev")


def test_from_a_workbook_to_a_drawing_in_millimetres(cli, listed):
    assert listed.r.unique().tolist() == [20, 21.125, 22.25, 23.375] and set(listed.c) == {92, 92.5}
    assert cli("designs", "job.zarr", "chebyshev", "-o", "all.xlsx").status == 0
    header, *rows = openpyxl.load_workbook("all.xlsx").active
    assert [cell.value for cell in header] == listed.columns.tolist()
    assert [(row[0].value, row[0].data_type) for row in rows[::2]] == [(name, "s") for name in NAMES]
    assert [row[listed.columns.get_loc("k")].value for row in rows] == listed.k.tolist()

    assert (
        cli("pareto", "job.zarr", "chebyshev", "--maximize", "length", "--minimize", "size", "-o", "front.xlsx").status
        == 0
    )
    assert cli("draw", "front.xlsx", "-o", "part.dxf").status == 0
    assert ezdxf.readfile("part.dxf").header["$INSUNITS"] == 4
    assert "converts nothing" in cli("designs", "job.zarr", "chebyshev", "--unit", "in").err


@pytest.mark.parametrize(
    ("cell", "message"), [(datetime.date(2026, 2, 1), "row 2: column b"), (None, "the cell is empty")]
)
def test_a_bad_cell_is_named(tmp_path, cell, message):
    workbook(tmp_path / "links.xlsx", [["r", "b", "c"], [0.3, cell, 1.4]])
    with pytest.raises(se.InputError, match=message):
        se.Job(mechanisms=tmp_path / "links.xlsx")
    (tmp_path / "links.xlsx").write_text("r,b,c")
    with pytest.raises(se.InputError, match=r"is not an \.xlsx workbook"):
        se.Job(mechanisms=tmp_path / "links.xlsx")


@pytest.mark.parametrize("store", ["points", "criteria"])
def test_a_slice_as_netcdf_and_for_matlab(cli, stores, store):
    chosen = "--at", "b=1.2", "--at", "r=0.2:0.4"
    assert (
        cli("export", stores[store], *chosen, "-o", "slice.nc").status
        == cli("export", stores[store], *chosen, "-o", "slice.mat").status
        == 0
    )
    expected = se.open_scan(stores[store]).sel(b=1.2, r=slice(0.2, 0.4)).load()
    with xr.open_dataset("slice.nc") as found:
        xr.testing.assert_equal(found, expected)
        pd.testing.assert_frame_equal(se.designs(found, "chebyshev"), se.designs(expected, "chebyshev"))
    arrays = scipy.io.loadmat("slice.mat", simplify_cells=True)
    np.testing.assert_array_equal(arrays["chebyshev_k"], expected.chebyshev_k)
    assert arrays["dims"]["chebyshev_k"].tolist() == ["r", "c", "chebyshev_slot"] and arrays["b"] == 1.2


def test_what_cannot_be_exported(cli, stores, monkeypatch):
    for options, message in (
        (["--at", "b=1.23"], "the nearest is 1.2"),
        (["--at", "d=1"], "unknown axis"),
        (["--only", "bal"], "unknown kind"),
    ):
        assert message in cli("export", stores["points"], *options, "-o", "slice.nc").err
    monkeypatch.setattr("scanengine.queries.extract.MOST_BYTES", 10**6)
    assert "Take a slice with --at" in cli("export", stores["points"], "-o", "slice.mat").err
    assert cli("export", stores["points"], "--only", "chebyshev_count", "-o", "slice.mat").status == 0


def test_the_limit_counts_what_is_written(cli, stores, monkeypatch):
    mechanisms = se.open_scan(stores["counts"]).linkage_type.size
    monkeypatch.setattr("scanengine.queries.extract.MOST_BYTES", 8 * mechanisms)
    assert cli("export", stores["counts"], "-o", "bytes.nc").status == 0
    assert "Take a slice with --at" in cli("export", stores["counts"], "-o", "doubles.mat").err


def test_the_limit_counts_cells_of_text(tmp_path, monkeypatch):
    monkeypatch.setattr("scanengine.files.arrays.MOST_BYTES", 5000)
    with pytest.raises(se.InputError, match="the table is larger"):
        write_table([pd.DataFrame({"kind": ["chebyshev"] * 100})], tmp_path / "kinds.mat")


def test_an_emoji_in_a_mat_file(tmp_path):
    names = ["loader 🙂", "Кривошип", "𝛗"]
    write_table([pd.DataFrame({"name": names})], tmp_path / "names.mat")
    assert scipy.io.loadmat(tmp_path / "names.mat", simplify_cells=True)["name"].tolist() == names


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="it needs Octave")
def test_octave_reads_tables_and_slices(cli, listed):
    assert (
        cli("designs", "job.zarr", "chebyshev", "-o", "all.mat").status
        == cli("export", "job.zarr", "-o", "scan.mat").status
        == 0
    )
    program = """
        t = load("all.mat"); s = load("scan.mat");
        printf("%.17g %s %s %s %s\\n", t.k(3), t.name{1}, t.name{3}, t.name{4}, t.kind{1});
        printf("%.17g %s %s %s\\n", s.chebyshev_k(2, 1), s.name{2}, s.dims.chebyshev_k{2}, s.attrs.unit);
    """
    out = subprocess.run(["octave-cli", "--eval", program], capture_output=True, text=True, errors="replace").stdout
    k = f"{listed.k[2]:.17g}"
    assert out.splitlines() == [f"{k} =1+1 Кривошип Кривошип chebyshev", f"{k} Кривошип chebyshev_slot mm"]


@given(
    st.lists(
        st.tuples(st.floats(), st.floats(allow_infinity=False), st.integers(-5, 5), st.sampled_from([0.5, np.nan])),
        min_size=1,
        max_size=30,
    )
)
def test_a_csv_keeps_every_digit(tmp_path_factory, rows):
    table = pd.DataFrame(rows, columns=["wild", "tame", "whole", "rare"])
    table["word"] = pd.Categorical.from_codes(table.whole % 3 - 1, ["null", "nul"])
    path = tmp_path_factory.getbasetemp() / "digits.csv"
    write_table([table, table], path)
    found = pd.read_csv(
        path,
        engine="python",
        converters=dict.fromkeys(["wild", "tame"], lambda cell: float(cell or "nan")),
        keep_default_na=False,
        na_values=[""],
        dtype={"word": table.word.dtype, "rare": float},
    )
    pd.testing.assert_frame_equal(found, pd.concat([table, table], ignore_index=True), check_exact=True)
