"""The examples and the tables of the docs, against the product."""

import doctest
import inspect
import re
import shlex
import shutil

import pandas as pd
import pytest
from support import ROOT

import scanengine as se
from scanengine.mechanism.variables import CRITERIA, FIELDS, KINDS, LINKAGE_TYPES

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.MULTILINE | re.DOTALL)


def rows(page, heading):
    """Of the first table whose header starts with these cells."""
    text = re.search(rf"^\| {re.escape(heading)} .*\n.*\n((?:\|.*\n)+)", PAGES[page].read_text("utf-8"), re.MULTILINE)
    return [[cell.strip() for cell in line.replace("`", "").split("|")[1:-1]] for line in text[1].splitlines()]


def table(page, heading):
    return {row[0]: row[1:] for row in rows(page, heading)}


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs", ignore=shutil.ignore_patterns("*.zarr"))
    monkeypatch.chdir(tmp_path)


def follow(page, cli):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "scanengine":
            assert cli(*arguments).status == 0, line
    for program in blocks(page, "python"):
        exec(program, {})


@pytest.mark.parametrize("page", ["README", "store", "queries", "design", "drawing", "poses", "synthesis", "dwell", "files"])
def test_the_examples_run(page, cli, checkout):
    follow(page, cli)


def test_the_tutorial(cli, checkout):
    follow("tutorial", cli)
    chosen = pd.read_excel("front.xlsx").iloc[10]
    (shown,) = rows("tutorial", "r | b | c")
    names = ["r", "b", "c", "k", "omega", "phi1", "length", "span", "size"]
    assert chosen[names].tolist() == pytest.approx([float(cell) for cell in shown], abs=0.005)


def test_the_job_of_the_reference(tmp_path):
    (tmp_path / "job.toml").write_text(*blocks("job", "toml"))
    assert se.Job.from_file(tmp_path / "job.toml").points == ("chebyshev", "ball")


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    store = tmp_path_factory.mktemp("quickstart") / "scan.zarr"
    se.run(ROOT / "jobs" / "quickstart.toml", store)
    return store


@pytest.mark.parametrize("name", [*se.__all__, "map", "LinkageProblem"])
def test_each_public_name_has_an_example(name, checkout, tmp_path, quickstart):
    (tmp_path / "scan.zarr").symlink_to(quickstart)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(se, name)), {"se": se}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_tables_are_the_declarations():
    for page, heading, declared in ("store", "field", FIELDS), ("design", "criterion", CRITERIA):
        assert table(page, heading) == {name: [quantity.meaning, quantity.units] for name, quantity in declared.items()}
    assert {name: row[:3] for name, row in table("store", "kind").items()} == {
        name: [", ".join(kind.fields), ", ".join(kind.dims), str(kind.slots)] for name, kind in KINDS.items()
    }
    assert {name: row[0] for name, row in table("theory", "kind").items()} == {n: k.guide for n, k in KINDS.items()}
    assert {int(row[0]): name for name, row in table("theory", "type").items()} == dict(enumerate(LINKAGE_TYPES))
    assert table("job", "key").keys() == se.Job.model_fields.keys()
    assert table("design", "key").keys() == se.Study.model_fields.keys()


def test_what_the_existence_scan_found(tmp_path):
    job = se.Job.from_file(ROOT / "jobs" / "existence.toml")
    scan = se.run(se.Job(grid=job.grid, keep="counts"), tmp_path / "counts.zarr").load()
    for name, (mechanisms, with_points, *_) in table("existence", "type").items():
        counts = scan.chebyshev_count.values[scan.linkage_type == LINKAGE_TYPES.index(name)]
        assert (f"{counts.size:,}", f"{(counts > 0).sum():,}") == (mechanisms, with_points)


def test_our_values_beside_the_published_ones():
    found = se.special_points(0.2, 1.2, 1.4)
    for slot, row in enumerate(rows("validation", "φ1 | k")):
        for name, cell in zip(KINDS["burmester5"].fields, row, strict=True):
            assert float(cell.split("<br>")[1]) == pytest.approx(float(found[f"burmester5_{name}"][slot]), abs=6e-9)


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").replace("`", ""), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (path, anchor)
