"""Fronts with errors of machining, fronts of tables, and choosing from a front."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scanengine as se
from scanengine.files.writing import write_table
from scanengine.queries.fronts.corners import CORNERS, made_parts

DESIGN = ["r", "b", "c", "phi1", "k"]
LINE = {"maximize": "length", "minimize": "size"}


def sample(seed, count, **keys):
    lengths = np.random.default_rng(seed).uniform([0.15, 0.6, 0.6], [0.7, 1.8, 1.8], (count, 3))
    return se.Job(mechanisms=pd.DataFrame(lengths, columns=["r", "b", "c"]), **keys)


def with_corners(designs, error):
    """Each design and its 64 corners under its own label, all judged by `evaluate`."""
    d = designs.b - designs.k * np.exp(1j * np.radians(designs.omega))
    parts = []
    for signs in [(0,) * 6, *itertools.product((-1, 1), repeat=6)]:
        ground, r, b, c, along, across = error * np.array(signs)
        to_b = (designs.b + b - (d + along + 1j * across)).to_numpy()
        lengths = {"ground": designs.ground + ground, "r": designs.r + r, "b": designs.b + b, "c": designs.c + c}
        parts.append(designs.assign(**lengths, k=abs(to_b), omega=np.angle(to_b, deg=True) % 360))
    parts = pd.concat(parts)
    scores = se.evaluate(parts.drop(columns="span", errors="ignore"))
    return parts.assign(**{name: scores[name].values for name in scores if name != "radius"})


def brute_front(designs, error, maximize, minimize, where):
    """`maximize` and `minimize` map headings to functions of a table, and `where` is such a function."""
    parts = with_corners(designs, error)
    costs = pd.DataFrame({name: -f(parts) for name, f in maximize.items()} | {n: f(parts) for n, f in minimize.items()})
    sound = (where(parts) & costs.notna().all(axis=1)).groupby(level=0).all()
    worst = costs.groupby(level=0).max()[sound]
    every = worst.to_numpy()
    worst = worst[[not ((every <= own).all(axis=1) & (every < own).any(axis=1)).any() for own in every]]
    worst[list(maximize)] *= -1
    return designs.loc[worst.index, DESIGN].join(worst.add_prefix("worst_"))


def assert_same_designs(found, expected):
    found, expected = (table[expected.columns].sort_values(DESIGN, ignore_index=True) for table in (found, expected))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)


def columns(*names):
    return {name: lambda table, name=name: table[name] for name in names}


@pytest.mark.parametrize(
    ("seed", "kind", "keys", "error", "maximize", "minimize", "where"),
    [
        (0, "chebyshev", {}, 0.002, ["dwell"], [], "transmission_cycle > 25"),
        (1, "chebyshev", {"criteria": {}}, 0.001, ["length"], ["size"], "size < 3 and dwell > 80"),
        (2, "chebyshev", {"branch": -1}, 0.005, ["dwell", "stroke", "transmission_cycle"], ["size"], "r < 0.6"),
        (3, "burmester5", {"keep": "counts"}, 0.002, ["dwell", "stroke"], [], "size < 3 or k < 1"),
        (4, "chebyshev", {"criteria": {"fit": "best"}}, 0.001, ["length"], ["k"], "transmission > 30"),
        (5, "chebyshev", {}, 0.02, ["r"], ["b"], "linkage_type == 'crank_rocker'"),
    ],
)
def test_the_front_of_the_worst_parts(tmp_path, seed, kind, keys, error, maximize, minimize, where):
    job = sample(seed, 60 if kind == "burmester5" else 300, points=kind, **keys)
    se.run(job, tmp_path / "scan.zarr", block_size=40 if seed % 2 else 300, progress=False)
    designs = se.designs(job, kind)
    if seed == 5:  # Grashof's rule, with the crank shortest

        def passes(parts):
            others = parts[["b", "c", "ground"]]
            return parts.r + 2 * others.max(axis=1) < others.sum(axis=1)
    else:

        def passes(parts):
            return parts.rename(columns={"size": "s"}).eval(where.replace("size", "s"))

    expected = brute_front(designs, error, columns(*maximize), columns(*minimize), passes)
    asked = {"maximize": maximize, "minimize": minimize, "where": where}
    front = se.pareto(tmp_path / "scan.zarr", kind, error=error, **asked)
    assert len(expected) and (front.error == error).all()
    assert_same_designs(front, expected)
    assert_same_designs(se.pareto(designs, error=error, **asked), expected)


def test_formulas_and_functions_count_at_their_worst():
    def reach(designs):
        assert (designs.transmission > 30).all() and designs.direction.notna().all()
        return designs.k + designs.stroke

    job = sample(6, 200)
    designs = se.designs(job, "chebyshev", criteria=True)
    expected = brute_front(
        designs,
        0.002,
        {"length / size": lambda parts: parts.length / parts["size"], "share": lambda parts: parts.dwell / 360},
        {"reach": lambda parts: parts.k + parts.stroke},
        lambda parts: (parts.transmission > 30) & (parts.k + parts.stroke > 2 * parts.r),
    )
    asked = {
        "maximize": ["length / size", "share"],
        "minimize": "reach",
        "where": "transmission > 30 and reach > 2 * r",
    }
    for source in (job, "chebyshev"), (designs,):
        front = se.pareto(*source, error=0.002, define={"share": "dwell / 360", "reach": reach}, **asked)
        assert_same_designs(front, expected)


def test_a_made_part_has_its_own_radius():
    front = se.pareto(sample(7, 20), "burmester5", minimize="radius", error=1e-4)
    around = se.coupler_path(with_corners(front, 1e-4), phi1=front.phi1[0] + np.array([-0.02, 0, 0.02]))
    a, b, c = (around.x + 1j * around.y).values.T
    radii = abs(a - b) * abs(b - c) * abs(c - a) / (2 * abs(((b - a).conj() * (c - a)).imag))
    assert front.worst_radius[0] == pytest.approx(radii.max(), rel=1e-4) and radii.max() > 1.001 * front.radius[0]


def test_the_corners_are_those_of_machining():
    design = se.designs(sample(8, 20), "chebyshev").head(1)
    made = se.machining(design.iloc[0], error=0.01, samples=1)
    np.testing.assert_array_equal(made.offset[made.corner], 0.01 * CORNERS)
    found, expected = pd.DataFrame(made_parts(design, 0.01 * CORNERS)), with_corners(design, 0.01)[1:]
    np.testing.assert_allclose(*(table[found.columns].round(9).sort_values([*found]) for table in (found, expected)))


def test_an_error_that_eats_a_link():
    job = sample(9, 20)
    assert se.pareto(job, "chebyshev", error=0.8, **LINE).empty
    assert se.pareto(se.designs(job, "chebyshev"), error=0.8, **LINE).empty


def test_a_study_counts_the_worst_parts(stores):
    asked = {"maximize": ["dwell", "stroke / size"], "where": ["transmission_cycle > 20", "r <= 0.6"], "error": 0.002}
    bounds = {"r": [0.2, 0.6], "b": [0.8, 2.0], "c": 1.4}
    study = se.Study(kind="chebyshev", bounds=bounds, population=20, generations=4, start=stores["counts"], **asked)
    front = se.optimize(study)
    objectives = columns("dwell") | {"stroke / size": lambda parts: parts.stroke / parts["size"]}
    expected = brute_front(front, 0.002, objectives, {}, lambda parts: parts.eval("transmission_cycle > 20 & r <= 0.6"))
    assert_same_designs(front, expected)
    start = se.pareto(stores["counts"], "chebyshev", at={"c": 1.4}, **asked).query("r >= 0.2 and b >= 0.8")
    assert front.worst_dwell.max() >= start.worst_dwell.max()

    problem, x = se.LinkageProblem(study), np.array([[0.45, 1.2, 0.0]])
    assert -problem.evaluate(x)[0][0, 0] == problem.designs(x).worst_dwell[0] < problem.designs(x).dwell[0]


@pytest.fixture(scope="module")
def designs():
    return se.designs(sample(10, 400), "chebyshev", where="size < 3", criteria=True)


def test_a_table_gives_the_front_of_its_scan(designs):
    asked = LINE | {"where": "linkage_type == crank_rocker and size < 3"}
    expected = se.pareto(sample(10, 400), "chebyshev", **asked)
    pd.testing.assert_frame_equal(se.pareto(designs, **asked), expected)
    bare = designs[["r", "b", "c", "k", "omega", "phi1"]]
    assert se.pareto(bare, **asked).length.tolist() == expected.length.tolist()
    loose = {"criteria": {"tolerance": 0.01}}
    pd.testing.assert_frame_equal(
        se.pareto(designs, **asked, **loose), se.pareto(sample(10, 400), "chebyshev", **asked, **loose)
    )


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "parquet", "mat"])
def test_a_file_keeps_its_own_columns(cli, designs, suffix):
    own = {"length / size": designs.length / designs["size"], "cost": designs.k.round(1), "maker": "=Smith, J."}
    table = designs.assign(**own)
    write_table([table], Path(f"designs.{suffix}"))
    expected = se.pareto(table, maximize="length / size", minimize="cost")
    asked = "--maximize", "length / size", "--minimize", "cost", "--where", "linkage_type != triple_rocker"
    status, out, _ = cli("pareto", f"designs.{suffix}", *asked[:4], "--json")
    found = pd.DataFrame(json.loads(out))
    assert status == 0 and found.k.tolist() == pytest.approx(expected.k.tolist(), rel=1e-14)
    assert {*found} >= {*expected} and (found.maker == "=Smith, J.").all()
    assert cli("pareto", f"designs.{suffix}", *asked, "-o", "front.csv", "--plot", "front.png").status == 0
    assert "'=Smith" in Path("front.csv").read_text() and cli("evaluate", "front.csv").status == 0


def test_a_table_of_anything(tmp_path):
    (tmp_path / "offers.csv").write_text("offer;price;mass (kg)\na;1,5;3\nb;2,5;2\nc;2,5;2,1\nd;;1\n")
    assert se.pareto(tmp_path / "offers.csv", minimize=["price", "mass (kg)"]).offer.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pick": 0}, "pick must be a whole number"),
        ({"pick": 2.5}, "pick must be a whole number"),
        ({"error": -0.1}, "error must be a positive"),
        ({"maximize": "lenght"}, "Did you mean 'length'"),
        ({"at": {"b": 1.2}}, "are for scans"),
        ({"scan": pd.DataFrame({"length": [1], "size": [1]}), "error": 0.1}, "error needs a table of designs"),
        ({"scan": se.Job(grid={"r": 0.4, "b": 1, "c": 1})}, "needs a kind"),
        ({"scan": ["a.csv", "b.zarr"]}, "either scans or tables"),
    ],
)
def test_mistakes(designs, keys, message):
    with pytest.raises(se.InputError, match=message):
        se.pareto(**{"scan": designs} | LINE | keys)


def test_picking(designs, caplog):
    asked = {"maximize": ["length", "transmission"], "minimize": "size"}
    front = se.pareto(designs, **asked)
    values = front[["length", "transmission", "size"]] * [-1, -1, 1]
    scaled = ((values - values.min()) / (values.max() - values.min())).to_numpy()
    assert se.pareto(designs, pick=1, **asked).k.tolist() == [front.k[np.linalg.norm(scaled, axis=1).argmin()]]
    for count in 3, 8:
        rows = np.flatnonzero(front.k.isin(se.pareto(designs, pick=count, **asked).k))
        assert rows.size == count and not scaled[rows].min(axis=0).any()
    gaps = np.linalg.norm(scaled[:, None] - scaled[rows], axis=2)
    assert gaps.min(axis=1).max() < 0.45 and not caplog.text  # of ranges that are 1
    pd.testing.assert_frame_equal(se.pareto(designs, pick=10**6, **asked), front)
    assert len(se.pareto(designs, pick=2, **asked)) == 2 and "cannot hold the best" in caplog.text
    assert se.pareto(designs, pick=3, where="k < 0", **asked).empty


@pytest.mark.parametrize("pick", [(), ("--pick", 6)])
def test_the_printed_compromise_is_that_row_of_the_file(cli, designs, pick):
    designs.to_csv("designs.csv", index=False)
    asked = "--maximize", "length,transmission", "--minimize", "size"
    out = cli("pareto", "designs.csv", *asked, *pick, "-o", "front.csv").out
    (marked,) = (line.split()[0] for line in out.splitlines() if line.endswith("*"))
    (best,) = json.loads(cli("pareto", "designs.csv", *asked, "--pick", 1, "--json").out)
    assert pd.read_csv("front.csv").k[int(marked) - 1] == pytest.approx(best["k"]) and f"Row {marked} is the" in out


def test_a_front_of_dwells_warns_of_sliders_that_nearly_jam(cli, stores, caplog):
    asked = {"maximize": ["dwell", "stroke"], "where": ["transmission_cycle >= 40", "size < 3"]}
    front = se.pareto(stores["counts"], "burmester5", **asked)
    named = se.pareto(stores["counts"], "burmester5", criteria={"names": "transmission_output"}, **asked)
    np.testing.assert_allclose(front.transmission_output, named.transmission_output)
    rows = ", ".join(map(str, front.index[front.transmission_output < 30][:30] + 1))
    assert rows and f"under 30°: row {rows}" in caplog.text

    words = (
        "pareto",
        stores["counts"],
        "burmester5",
        "--maximize",
        "dwell,stroke",
        "--where",
        "transmission_cycle >= 40",
    )
    assert (
        "transmission_output" in cli(*words).out and "jams" not in cli(*words, "--where", "transmission_output > 9").err
    )

    caplog.clear()
    keys = {"bounds": {"r": [0.1, 0.6], "b": [0.4, 2], "c": [0.4, 2]}, "start": stores["counts"], "generations": 1}
    found = se.optimize(se.Study(kind="burmester5", **keys, **asked))
    assert found.transmission_output.min() < 30 and "nearly jams" in caplog.text
