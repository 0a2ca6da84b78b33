"""The edges of conditions and of swept kinds."""

import json

import brute_force
import numpy as np
import pytest
from dense_samples import HIGH, LOW, Question, distance_to, drawn_counts, missed_places, random_line

import scanengine as se
from scanengine.points.kinds import KINDS
from scanengine.queries.existence.chart import Chart
from scanengine.queries.query import ask

RANGE = [LOW, HIGH]
EXACT = [
    ("ball",),
    ("burmester",),
    ("ball", "k < 2"),
    ("ball", "omega < 100", "b < c"),
    ("inflection4", "direction < 60"),
    ("inflection4", "omega > phi1"),
    ("burmester", "radius < 1"),
    ("burmester", "omega > 200", "k > 0.3"),
    ("chebyshev", "k < 2"),
    ("chebyshev", "omega < 100"),
    ("chebyshev", "phi1 < 200", "r < 1.5"),
    ("chebyshev", "direction > omega"),
    ("burmester5", "k < 2"),
    ("burmester5", "k > 1000"),
    ("burmester5", "radius < k"),
    ("burmester5", "omega > 200"),
    ("burmester5", "phi1 < 100", "k < b"),
]
SEARCHED = [("chebyshev", "dwell > 100"), ("chebyshev", "length > 0.5", "k < 2"), ("ball", "span > 40")]
SLICES = [("burmester",), ("ball", "omega < 100"), ("chebyshev", "k < 2"), ("chebyshev", "dwell > 100")]
MORE_SLICES = [("burmester", "radius < 1"), ("chebyshev", "direction > 30"), ("burmester5", "k < 2")]


def quick_and_slow(quick, slow):
    return pytest.mark.parametrize("seeds", [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)])


def random_question(sort, rng, ground=1.0):
    kind, *where = sort
    phi1 = rng.uniform(0, 360) if KINDS[kind].swept else None
    return Question(kind, tuple(where), phi1, int(rng.choice([1, -1])), ground)


def line(kind, where=None, phi1=None, **options):
    lengths = {name: options.pop(name, RANGE) for name in "rbc"}
    return se.boundary(Question(kind, phi1=phi1).job(lengths), kind, where=where, **options)


@pytest.mark.parametrize(
    ("question", "fixed", "region"),
    [
        (Question("burmester", phi1=346), {"b": 0.234314064, "c": 0.623631157}, (0.611, 0.619)),
        (Question("burmester5", ("k < 2",)), {"b": 1.126851975, "c": 0.651317791}, (0.137, 0.141)),
        (Question("chebyshev", ("dwell > 100",)), {"r": 0.169926876, "b": 0.504212299}, (0.674, 0.675)),
    ],
)
def test_thin_regions_from_two_grid_values(question, fixed, region):
    (axis,) = set("rbc") - fixed.keys()
    edges, missed = missed_places(question, axis, fixed, 20_000, np.random.default_rng(0))
    assert all(abs(edges[axis] - end).min() < 1e-3 for end in region)
    assert edges[axis].between(region[0] - 1e-3, region[1] + 1e-3).sum() >= 2
    assert not missed.size


@quick_and_slow(4, 60)
@pytest.mark.parametrize("sort", EXACT, ids=" ".join)
def test_random_lines_miss_nothing(sort, seeds):
    for seed in seeds:
        rng = np.random.default_rng([EXACT.index(sort), seed])
        question = random_question(sort, rng, ground=0.5 if seed % 4 == 3 else 1.0)
        axis, fixed = random_line(rng, question.ground)
        edges, missed = missed_places(question, axis, fixed, 20_000, rng)
        assert not missed.size, (question, fixed, missed)
        assert edges.attrs["resolution"] == 0

        # Each edge is there, and is placed to 1e-9.
        edges = edges[(edges[axis].diff().fillna(1) > 3e-9) & (edges[axis].diff(-1).fillna(-1) < -3e-9)]
        if edges.empty:
            continue
        for side, shift in ("below", -1e-9), ("above", 1e-9):
            beside = fixed | {axis: edges[axis].to_numpy() + shift}
            agrees = edges[f"count_{side}"] == question.counts(beside)
            # Ω jumps at infinity, and this kind's point is not reported that near it.
            if question.kind == "inflection4":
                agrees |= (edges.cause == "where") & (question._replace(where=()).counts(beside) == 0)
            assert agrees.all(), (question, fixed)


@quick_and_slow(2, 20)
@pytest.mark.parametrize("sort", SEARCHED, ids=" ".join)
def test_random_lines_with_criteria_miss_nothing_wider_than_their_resolution(sort, seeds):
    for seed in seeds:
        rng = np.random.default_rng([SEARCHED.index(sort), seed])
        question, (axis, fixed) = random_question(sort, rng), random_line(rng)
        edges, missed = missed_places(question, axis, fixed, 50_000, rng)
        assert edges.attrs["resolution"] == 1e-4
        # Across a wider region, six samples in a row would be wrong.
        step = (HIGH - LOW) / 50_000
        for run in np.split(missed, np.flatnonzero(np.diff(missed) > 1.5 * step) + 1):
            assert not run.size or np.ptp(run) < 1e-4 * (HIGH - LOW), (question, fixed, run)


def check_slice(sort, seed):
    rng = np.random.default_rng([len(sort), seed])
    question, fixed = random_question(sort, rng), "rbc"[seed % 3]
    across, up = free = [name for name in "rbc" if name != fixed]
    third = {fixed: rng.uniform(0.2, 2)}
    job = question.job(dict.fromkeys(free, RANGE) | third)

    def counted(places):
        return question.counts(third | {across: places[:, 0], up: places[:, 1]})

    points = rng.uniform(LOW, HIGH, (20_000, 2))
    drawn = drawn_counts(Chart.of(ask(job, question.kind, None, question.where, None)), points)
    wrong = np.flatnonzero(drawn != counted(points))
    assert wrong.size < 60
    # A chord may cut a point off by a fraction of a pixel; a region that is searched for, by its resolution.
    reach = 5e-3 * (HIGH - LOW) if sort in SEARCHED else 1.5e-3
    for n in wrong:
        assert drawn[n] in counted(points[n] + rng.uniform(-reach, reach, (4000, 2))), (question, third, points[n])
    if sort in SEARCHED:
        return

    # Lines across the slice see the regions that are too thin for any sample.
    edges = se.boundary(job, question.kind, where=question.where)
    curves = [curve[free].to_numpy() @ [1, 1j] for _, curve in edges.groupby("curve")]
    for height in rng.uniform(LOW, HIGH, 4):
        level = se.boundary(job, question.kind, at={up: height}, where=question.where)
        assert all(distance_to(curves, place + 1j * height) < 1e-3 for place in level[across]), (question, third)


@pytest.mark.parametrize("sort", SLICES, ids=" ".join)
def test_a_random_slice_agrees_with_dense_samples(sort):
    check_slice(sort, SLICES.index(sort))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 7))
@pytest.mark.parametrize("sort", SLICES + MORE_SLICES, ids=" ".join)
def test_more_random_slices(sort, seed):
    check_slice(sort, seed)


@pytest.mark.parametrize(
    ("kind", "phi1", "field"),
    [("chebyshev", None, "k"), ("chebyshev", None, "phi1"), ("burmester5", None, "radius"), ("ball", 70, "omega")],
)
def test_a_region_planted_a_hundred_millionth_wide(kind, phi1, field):
    ends = 0.51234567 + np.array([0, 1e-8])
    values = se.special_points(ends, 1.2, 1.4, points=kind, phi1=phi1)[f"{kind}_{field}"].values.reshape(2, -1)
    low, high = sorted(values[:, 0].tolist())
    intervals = line(kind, f"{low!r} < {field} < {high!r}", phi1, b=1.2, c=1.4).attrs["intervals"]
    assert any(interval == pytest.approx(ends, abs=1e-10) for interval in intervals)


@pytest.mark.parametrize(("where", "links"), [("k > 1e7", ("crank", "rocker")), ("k < 1e-8", ("crank", "coupler"))])
def test_a_point_on_its_way_through_infinity_or_a_joint(where, links):
    """Ball's point is at infinity where the crank is parallel to the rocker, and on B where it is to the coupler."""
    ((start, end),) = line("ball", where, 60, r=[0.05, 2.2], b=1.2, c=1.4).attrs["intervals"]
    assert 1e-9 < end - start < 1e-6
    opposite = where.translate(str.maketrans("<>", "><"))
    assert {start, end} <= set(line("ball", opposite, 60, r=[0.05, 2.2], b=1.2, c=1.4).r)
    a = (start + end) / 2 * np.exp(1j * np.radians(60))
    b = brute_force.joints((start + end) / 2, 1.2, 1.4, 60)[1]
    vectors = {"crank": a, "coupler": b - a, "rocker": 1 - b}
    assert abs((vectors[links[0]] / vectors[links[1]]).imag) < 1e-8


def test_a_point_that_is_not_reported_for_a_moment_makes_no_region():
    question = Question("inflection4", ("omega > phi1",), phi1=162.50108144553442, branch=-1)
    fixed = {"r": 0.7506750663134001, "c": 0.12331488547384348}
    assert question.counts(fixed | {"b": 1.85228141 + np.array([-1e-7, 0, 1e-7])}).tolist() == [1, 0, 1]
    edges = se.boundary(question.job(fixed | {"b": RANGE}), question.kind, where=question.where)
    assert abs(edges.b - 1.85228141).min() > 1e-3
    jumping = se.boundary(question.job(fixed | {"b": RANGE}), question.kind, where="omega > 200")
    assert jumping.surface[abs(jumping.b - 1.85228141) < 1e-7].tolist() == ["where"]


def test_the_walls_of_a_swept_kind_are_named():
    edges = line("burmester", phi1=346, b=0.234314064, c=0.623631157)
    limits, merged = (edges[edges.surface == name] for name in ("crank_limit", "double_point"))
    assert len(limits) and len(merged) and len(limits) + len(merged) == len(edges)
    diagonals = abs(limits.r * np.exp(1j * np.radians(346)) - 1)
    assert np.minimum(abs(diagonals - limits.b - limits.c), abs(diagonals - limits.c + limits.b)).max() < 1e-11
    for row in merged.itertuples():
        derivatives, _ = brute_force.curvature_derivatives(row.r, row.b, row.c, row.k, row.omega, row.phi1)
        assert np.abs(derivatives[1:3]).max() < 1e-5 * (1 + abs(derivatives[0]))


def test_a_bound_that_points_keep_to_along_a_line():
    """With b = c, the points at φ1 = 0 have k = b."""
    r = np.random.default_rng(0).uniform(LOW, 2.9, 2000)
    arms = se.special_points(r, 2, 2).burmester5_k.values.round(10)
    assert (arms == 2).any(axis=1).all()
    for where, passes in ("k < 2", arms < 2), ("k <= 2", arms <= 2):
        edges = line("burmester5", where, b=2, c=2)
        stated = np.append(edges.count_below[0], edges.count_above)[np.searchsorted(edges.r, r)]
        assert len(edges) < 10 and stated.tolist() == passes.sum(axis=1).tolist()


def test_a_narrow_strip_of_a_length():
    where, job = "0.5 < r < 0.5000001", se.Job(grid={"r": RANGE, "b": 1.2, "c": RANGE})
    assert se.boundary(job, "chebyshev", at={"c": 1.4}, where=where).attrs["intervals"] == [(0.5, 0.5000001)]
    assert {0.5, 0.5000001} <= set(se.boundary(job, "chebyshev", where=where).r)
    assert any(band.level for band in Chart.of(ask(job, "chebyshev", None, where, None)).bands)


def test_the_surface_has_the_edges_of_its_lines():
    job = se.Job(grid={"r": RANGE, "b": [1.126851975, 2], "c": [0.651317791, 2]})
    surface = se.boundary(job, "burmester5", where="k < 2")
    alone = line("burmester5", "k < 2", b=1.126851975, c=0.651317791)
    assert surface.query("axis == 'r' and b < 2 and c < 2").r.tolist() == pytest.approx(alone.r.tolist(), abs=1e-9)
    assert surface.attrs["resolution"] == 0


def test_the_resolution_trades_time_for_thin_regions():
    job = se.Job(grid={"r": [0.169926876, 0.17], "b": [0.504212299, 0.505], "c": RANGE})
    usual, fine = (se.boundary(job, "chebyshev", where="dwell > 100", resolution=share) for share in (None, 1e-4))
    assert (usual.attrs["resolution"], fine.attrs["resolution"]) == (0.03, 1e-4)
    found = [edges.query("axis == 'c' and r < 0.17 and b < 0.505").c.between(0.673, 0.676) for edges in (usual, fine)]
    assert found[0].sum() < found[1].sum()


def test_a_sweep_over_many_angles_is_searched():
    job = se.Job(points="ball", grid={"r": RANGE, "b": 1.2, "c": 1.4, "phi1": {"step": 15}})
    edges = se.boundary(job, "ball", where="k < 0.001")
    assert edges.attrs["resolution"] == 1e-4
    for phi1 in range(0, 360, 15):
        for start, end in se.boundary(job, "ball", at={"phi1": phi1}, where="k < 0.001").attrs["intervals"]:
            inside = (low - 1e-9 <= start and end <= high + 1e-9 for low, high in edges.attrs["intervals"])
            assert end - start < 1e-4 * (HIGH - LOW) or any(inside)
    assert len(edges.attrs["intervals"]) > 3


def test_the_commands_take_and_tell_the_resolution(cli, tmp_path):
    (tmp_path / "job.toml").write_text("[grid]\nr = [0.2, 0.5]\nb = [1.2, 1.3]\nc = [1.2, 1.6]")
    surface = "boundary", "job.toml", "chebyshev", "--where", "dwell > 150"
    one_line = *surface, "--at", "b=1.2", "--at", "c=1.4"
    assert "--resolution 0.03:" in cli(*surface).out and "--resolution 0.0001:" in cli(*one_line).out
    as_json = cli(*one_line, "--resolution", 0.01, "--json")
    assert json.loads(as_json.out) and "--resolution 0.01:" in as_json.err
    assert "resolution" not in cli(*surface[:-1], "k < 2").out
    assert cli("map", *surface[1:], "--at", "b=1.2", "--resolution", 0.02, "-o", "map.svg").status == 0
    assert "searched to 2% of each axis" in (tmp_path / "map.svg").read_text("utf-8")
    refused = cli(*surface, "--resolution", 2, "-o", "edges.csv")
    assert refused.status and "share of an axis" in refused.err and not (tmp_path / "edges.csv").exists()


def test_a_map_states_its_resolution():
    job = se.Job(grid={"r": [0.2, 0.5], "b": 1.2, "c": [1.2, 1.6]})
    searched, exact = (
        se.map(job, "chebyshev", where=where, resolution=0.02).figure.legends[0].get_title().get_text()
        for where in ("dwell > 100", "k < 2")
    )
    assert "searched to 2% of each axis" in searched and "searched" not in exact


@pytest.mark.parametrize("function", [se.boundary, se.map])
@pytest.mark.parametrize("resolution", [0, -1, 1, 1e-5, float("nan"), "fine", True])
def test_a_bad_resolution(function, resolution):
    with pytest.raises(se.InputError, match="resolution"):
        function(se.Job(grid={"r": RANGE, "b": 1.2, "c": RANGE}), "chebyshev", resolution=resolution)
