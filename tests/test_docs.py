"""The examples and the tables of the docs, against the product."""

import doctest
import inspect
import re
import shlex
import shutil

import brute_force
import numpy as np
import pandas as pd
import pytest
from support import ROOT

import scanengine as se
from scanengine.base.quantities import FIELDS
from scanengine.criteria.registry import CRITERIA
from scanengine.points.kinds import KINDS, LINKAGE_TYPES
from scanengine.queries.existence.causes import SURFACES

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
        program, *arguments = shlex.split(line.split("&& .venv/bin/")[-1], comments=True)
        if program == "scanengine":
            if arguments[0] == "synthesize" and "--effort" not in arguments:
                arguments += ["--effort", 0.05]  # the full search has its own tests
            if arguments[0] == "map" and "--at" not in arguments:
                arguments += ["--resolution", 0.1]  # and so have the solids
            assert cli(*arguments).status == 0, line
    for program in blocks(page, "python"):
        exec(program, {})


@pytest.mark.parametrize(
    "page",
    [
        "README",
        "store",
        "job",
        "queries",
        "formulas",
        "design",
        "drawing",
        "poses",
        "synthesis",
        "machine",
        "dwell",
        "parts",
        "loads",
        "files",
    ],
)
def test_the_examples_run(page, cli, checkout):
    follow(page, cli)


def test_the_tutorial(cli, checkout):
    follow("tutorial", cli)
    chosen = pd.read_excel("front.xlsx", engine="openpyxl").iloc[10]
    (shown,) = rows("tutorial", "r | b | c")
    names = ["r", "b", "c", "k", "omega", "phi1", "length", "span", "size"]
    assert chosen[names].tolist() == pytest.approx([float(cell) for cell in shown], abs=0.005)


def test_from_a_front_to_one_design(cli, checkout):
    follow("fronts", cli)
    chosen = pd.read_csv("seven.csv").iloc[1]
    for name, (drawn, worst) in table("fronts", "objective").items():
        assert [chosen[name], chosen[f"worst_{name}"]] == pytest.approx([float(drawn), float(worst)], abs=0.05)


def test_the_atlas(cli, checkout):
    follow("existence", cli)
    family = pd.read_csv("fifth.csv").eval("share = length / size")
    names = ["r", "b", "c", "k", "omega", "phi1", "length", "size", "transmission_cycle"]
    for least, shown in zip((20, 30, 40, 50), rows("existence", "r | b | c"), strict=True):
        best = family[family.transmission_cycle > least].nlargest(1, "share").iloc[0]
        assert [round(best[name], len(cell.split(".")[1])) for name, cell in zip(names, shown, strict=True)] == [
            float(cell) for cell in shown
        ]
    reading = pd.read_csv("reading.csv").loc[0, ["dwell", "k", "omega", "stroke"]].tolist()
    for (_, *shown), error in zip(rows("existence", "dwell design"), (0.02, 0.002), strict=True):
        assert reading == pytest.approx([float(cell) for cell in shown], rel=error)
    assert table("existence", "surface").keys() == SURFACES.keys()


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


def test_every_public_name_is_listed_once():
    listed = re.findall(r"^\| `(\w+)` \|", PAGES["api"].read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted({*se.__all__, *se._HOMES})


def test_the_force_columns_are_defined():
    motion = se.dwell_mechanism(0.5, 1.25, 1.25, 1.25, 180, 180)
    turning = se.dwell_mechanism(0.5, 1.25, 1.25, 1.25, 180, 180, follower="rocker", pivot=5)
    forces = [name for name in motion if name.startswith(("torque", "force"))]
    defined = {name: row[1:] for name, row in table("dwell", "column | meaning | for a force").items()}
    assert defined == {name: [motion[name].units, turning[name].units] for name in forces}


def test_the_loads_are_defined():
    hoecken = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180, "unit": "mm"}
    units = {}
    for dyad in {"lever": 120, "side": 1}, {"slide": 10}:
        found = se.loads(hoecken, pivot_x=0, pivot_y=60, rod=150, **dyad, rpm=300, thickness=6, density=7850)
        units |= {name: found[name].units for name in found if found[name].dims == ("phi1",)}
    assert {name: row[-1] for row in rows("loads", "result") for name in row[0].split(", ")} == units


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


@pytest.mark.parametrize("row", rows("validation", "span | d"), ids=lambda row: row[0])
def test_our_designs_beside_nortons(row):
    span, ground, length, error, transmission, size, our_size = map(float, row[:-1])
    names, link = ["r", "b", "c", "ground", "k", "omega", "phi1", "span"], (3 * ground - 1) / 2

    def judged(numbers):
        design = dict(zip(names, numbers, strict=True), branch=1)
        path = brute_force.path_of(design, design["phi1"] + design["span"] * np.linspace(-0.5, 0.5, 4001))
        deviation, covered = brute_force.best_line(path)
        scores = se.evaluate(design | {"fit": "best"})
        return covered, 200 * deviation / covered, float(scores.transmission_cycle), float(scores["size"])

    covered, share, *rest = judged([1, link, link, ground, link, 180, 180, span])
    assert (round(covered, 3), round(share, len(row[3]) - 2)) == (length, error)
    assert (round(rest[0], 1), round(rest[1], 3)) == (transmission, size)
    covered, share, *rest = judged(map(float, row[-1].split(",")))
    assert covered >= length and share <= error and rest[0] >= transmission and round(rest[1], 3) == our_size
    assert 0.135 < 1 - our_size / size < 0.165


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").replace("`", ""), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], (
                path,
                anchor,
            )
