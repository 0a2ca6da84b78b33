"""Charts of one point, against `special_points`."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.contour import ContourSet

import scanengine as se

VIEW = {"r": [0.2, 0.7], "b": 1.2, "c": [0.9, 1.9]}
WIDE = {"r": [0.05, 2.0], "b": 1.2, "c": [0.1, 3.0]}


def isolines(ax, name):
    (family,) = (own for own in ax.collections if isinstance(own, ContourSet) and own.get_label() == name)
    return [
        (level, line) for level, own in zip(family.levels, family.allsegs, strict=True) for line in own if len(line)
    ]


def seams(ax):
    ends = next(own for own in ax.collections if own.get_label() == "seam").get_paths()[0].vertices
    return ends[~np.isnan(ends[:, 0])]


def of_best(places, kind, objective, name, **options):
    """The formula `name` of the point with the most of the formula `objective`."""
    found = se.special_points(places[:, 0], 1.2, places[:, 1], points=kind, criteria=True, **options)
    names = "k", "omega", "dwell", "stroke", "length", "size"
    columns = {own: found[f"{kind}_{own}"].values.reshape(len(places), -1) for own in names}
    best = np.nan_to_num(eval(objective, {}, columns), nan=-np.inf).argmax(axis=1)
    return eval(name, {}, columns)[np.arange(len(places)), best]


@pytest.mark.parametrize(
    ("grid", "kind", "objective", "names", "options"),
    [
        (VIEW, "chebyshev", "dwell", ["k", "omega", "stroke", "dwell"], {}),
        (WIDE | {"r": np.geomspace(0.05, 2, 5).tolist()}, "chebyshev", "-k", ["omega", "length / size"], {}),
        (VIEW, "burmester5", "-size", ["k"], {}),
        (VIEW, "burmester", "-k", ["k", "omega"], {"phi1": [150]}),
        (VIEW, "ball", "length", ["k"], {"phi1": [150, 180, 210]}),
    ],
)
def test_the_level_is_found_on_its_isolines(grid, kind, objective, names, options):
    ax = se.map(se.Job(grid=grid | options, points=[kind]), kind, maximize=objective, contours=names)
    random = np.random.default_rng(33)
    for name in names:
        lines = [(level, line) for level, line in isolines(ax, name) if len(line) > 3]
        spread = np.ptp([level for level, _ in lines])
        levels = np.concatenate([np.full(len(line) - 2, level) for level, line in lines])
        vertices = np.vstack([line[1:-1] for _, line in lines])
        misses = abs(of_best(vertices, kind, objective, name, **options) - levels) / spread
        assert len(vertices) > 200 and misses.max() < 0.01 and np.quantile(misses, 0.95) < 5e-4

        between = vertices + random.random((len(vertices), 1)) * np.vstack(
            [np.diff(own[1:], axis=0) for _, own in lines]
        )
        misses = abs(of_best(between, kind, objective, name, **options) - levels) / spread
        assert np.mean(misses < 0.01) > 0.93 and np.nanmedian(misses) < 5e-4


def test_a_fine_sweep_is_charted_between_its_angles():
    grid = {"r": [0.1, 0.25], "b": 1.2, "c": [1.1, 1.5], "phi1": {"start": 150, "stop": 230, "step": 4}}
    ax = se.map(se.Job(grid=grid, points=["ball"]), "ball", maximize="dwell", contours={"k": [0.9, 1.1]})
    lines = isolines(ax, "k")
    assert [level for level, _ in lines] == [0.9, 1.1] and not seams(ax).size
    for level, line in lines:
        found = of_best(line[::8], "ball", "dwell", "k", phi1=np.arange(150, 230, 0.05))
        assert found == pytest.approx(level, abs=3e-3)


def test_an_isoline_ends_on_the_exact_edge_and_is_labelled():
    job = se.Job(grid=VIEW)
    ax = se.map(job, "chebyshev", where="k < 0.9", minimize="k", contours={"omega": [180]})
    ((_, line),) = isolines(ax, "omega")
    r, c = line[line[:, 0].argmin()]
    edge = se.boundary(job, "chebyshev", at={"c": c}, where="k < 0.9")
    assert r == pytest.approx(edge.r[0], abs=1e-4)
    assert [text.get_text() for text in ax.texts] == ["180°"]
    assert "least k" in ax.figure.legends[0].get_title().get_text()


def test_a_wrap_is_a_seam_and_no_bundle():
    ax = se.map(se.Job(grid={"r": [0.9, 1.5], "b": 1.2, "c": [1.9, 2.3]}), "chebyshev", minimize="k", color="omega")
    omega = of_best(seams(ax), "chebyshev", "-k", "omega")
    assert len(omega) > 100 and np.minimum(omega, 360 - omega).max() < 0.1
    lined = se.map(
        se.Job(grid={"r": [0.9, 1.5], "b": 1.2, "c": [1.9, 2.3]}),
        "chebyshev",
        minimize="k",
        contours={"omega": [2, 180]},
    )
    assert {level for level, _ in isolines(lined, "omega")} == {2}


def test_a_jump_of_the_dwell_is_a_seam():
    job = se.Job(grid={"r": [0.33, 0.4], "b": 1.2, "c": [1.45, 1.55]})
    places = seams(se.map(job, "chebyshev", minimize="k", color="dwell"))
    before, after = (of_best(places + np.array([shift, 0]), "chebyshev", "-k", "dwell") for shift in (-1e-5, 1e-5))
    assert np.ptp(places[:, 1]) > 0.099 and (before - after > 10).all()


def test_the_colours_are_of_the_chosen_point():
    ax = se.map(se.Job(grid=VIEW), "chebyshev", maximize="dwell", color="stroke")
    (bands,) = (own for own in ax.collections if isinstance(own, ContourSet))
    places = np.random.default_rng(1).uniform([0.4, 1.0], [0.55, 1.6], (300, 2))
    expected = np.searchsorted(bands.levels, of_best(places, "chebyshev", "dwell", "stroke"))
    inside = [bands.get_paths()[band].contains_point(place) for band, place in zip(expected, places, strict=True)]
    assert np.mean(inside) > 0.98 and len(set(expected)) > 3


def test_contours_take_definitions_and_panels(caplog):
    define = {"share": "k / c", "twice": lambda designs: 2 * designs.k}
    contours = {"share": [0.5], "twice": [1.5, 1e6], "b": None}
    axes = se.map(
        se.Job(grid=VIEW | {"b": [1, 2]}),
        "chebyshev",
        at={"b": [1.2, 1.3]},
        minimize="k",
        define=define,
        contours=contours,
    )
    for name, expected in ("share", lambda line: 0.5 * line[:, 1]), ("twice", lambda line: 0.75):
        line = max((line for _, line in isolines(axes[0], name)), key=len)[1:-1]
        assert of_best(line, "chebyshev", "-k", "k") == pytest.approx(expected(line), abs=1e-3)
    assert isolines(axes[1], "share") and "no isoline of twice at 1e+06" in caplog.text


@pytest.mark.parametrize("color", ["count", "k", "ground"])
@pytest.mark.parametrize("where", ["r > 5", "r > 0.5"])
def test_a_chart_with_nothing_to_show(color, where):
    ax = se.map(se.Job(grid=VIEW), "chebyshev", where=where, color=color, contours="b", ax=plt.subplot())
    assert not ax.texts and not any(own.get_label() == "b" for own in ax.collections)


def test_a_map_of_a_sweep_is_not_blocky():
    ax = se.map(se.Job(grid={"r": [0.1, 0.3], "b": 1.2, "c": [1.1, 1.5]}), "ball", color="dwell")
    values = ax.collections[2].get_array()
    assert len(values) > 250 and abs(np.diff(values)).max() < 0.02 * np.ptp(values)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--contour", "dwel"], "dwell"),
        (["--contour", "k=a"], "--contour k=a"),
        (["--contour", "k=nan"], "finite"),
        (["--contour", "k", "--contour", "k=1"], "each quantity once"),
        (["--contour", "r,b,c,k,omega,phi1,size"], "6 families"),
        (["--maximize", "dwell", "--minimize", "k"], "one objective"),
    ],
)
def test_a_bad_chart_is_refused(cli, words, message):
    result = cli("map", "chebyshev", "--range", "r=0.2:0.7", "--range", "c=1:2", "--at", "b=1.2", *words)
    assert result.status and message in result.err
