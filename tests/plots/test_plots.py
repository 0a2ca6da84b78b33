import shutil

import ezdxf
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image
from support import REGULAR_TYPES, random_designs

import scanengine as se
from scanengine.design.design import Design
from scanengine.plots.fronts import front_figure
from scanengine.plots.scene import Scene
from scanengine.points.kinds import KINDS
from scanengine.queries.fronts.choice import Choice
from scanengine.queries.fronts.objectives import Objectives

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def legend(ax):
    return {text.get_text() for text in (ax.get_legend() or ax.figure.legends[0]).get_texts()}


def test_a_map_has_whole_walls_and_only_the_counts_of_regions(stores):
    _, given = plt.subplots()
    ax = se.map(stores["counts"], "chebyshev", at={"b": 1.2}, ax=given)
    _, slivers, walls = ax.collections
    assert ax is given and len(walls.get_segments()) < 15
    edge = next(wall for wall in walls.get_segments() if abs(wall - [0.319389, 1.4]).sum(axis=1).min() < 0.05)
    assert np.interp(1.4, *edge[edge[:, 1].argsort()].T[::-1]) == pytest.approx(0.319389084456, abs=3e-4)
    assert abs(np.vstack([own for own in slivers.get_segments() if own.size]) - [0.9798, 1.4]).sum(axis=1).min() < 0.05
    assert {"2 points", "4 points", "no point", "boundary", "change of linkage type"} <= legend(ax)
    counts = legend(se.map(stores["counts"], "burmester5", at={"b": 1.2}))
    assert {text for text in counts if "point" in text} == {f"{count} points" for count in (6, 8, 10, 12)}


def test_panels_of_a_criterion(stores):
    axes = se.map(stores["points"], "chebyshev", at={"r": [0.3, 0.42]}, where="k < 2", color="length")
    assert [ax.get_title() for ax in axes] == ["r = 0.3", "r = 0.42"]
    mesh = axes[1].collections[2]
    corners = mesh.get_coordinates()
    b, c = ((corners[1:, 1:] + corners[:-1, :-1]) / 2)[::9, ::9].reshape(-1, 2).T
    found = se.special_points(0.42, b.data, c.data, points="chebyshev", criteria=True)
    best, shown = (
        found.chebyshev_length.where(found.chebyshev_k < 2).max("chebyshev_slot").values,
        mesh.get_array()[::9, ::9].ravel(),
    )
    assert np.isfinite(best).sum() > 300 and np.nanquantile(abs(shown.filled(np.nan) / best - 1), 0.97) < 5e-3


def test_a_map_from_a_job_with_its_own_labels(cli, tmp_path):
    (tmp_path / "job.toml").write_text('unit = "mm"\nground = 80\n[grid]\nr = [4, 150]\nb = 96\nc = [4, 200]')
    labels = "--title", "Costs $5 or $6 <b>", "--xlabel", "Kurbel"
    assert cli("map", "job.toml", "chebyshev", "--color", "exists", *labels, "-o", "map.svg").status == 0
    text = (tmp_path / "map.svg").read_text()
    assert all(part in text for part in ("Costs $5 or $6 &lt;b&gt;", "Kurbel", "rocker c (mm)", "points exist"))


def test_a_fronts_numbers_lie_nearest_to_their_own_points(stores):
    objectives = Objectives(("length",), ("size",))
    front = se.pareto(stores["criteria"], "chebyshev", maximize=objectives.maximize, minimize="size", where="size < 3")
    for ax in front_figure(Choice(front, objectives)).axes:
        points = ax.transData.transform(ax.collections[0].get_offsets())
        assert len(ax.texts) > 3
        for text in ax.texts:
            apart = np.hypot(
                *(points - ax.transData.transform(text.xy) - np.multiply(text.xyann, ax.figure.dpi / 72)).T
            )
            assert apart[int(text.get_text()) - 1] <= apart.min() + 1e-6


@pytest.mark.parametrize("pick", [None, 6])
def test_every_panel_of_a_front_numbers_the_same_rows(stores, pick):
    asked = {"maximize": ("length", "dwell"), "minimize": ("size",)}
    choice = Choice(se.pareto(stores["criteria"], "chebyshev", where="size < 3", **asked), Objectives(**asked), pick)
    parallel, *panels = front_figure(choice).axes
    rows = [int(text.split(",")[0]) for text in legend(parallel)]
    assert f"{choice.compromise + 1}, compromise" in legend(parallel) and len(rows) == (pick or 7)
    assert len(parallel.collections[0].get_segments()) == len(choice.front)
    for ax, names in zip(panels, (["dwell", "length"], ["size", "length"], ["size", "dwell"]), strict=True):
        places = {int(text.get_text()): list(text.xy) for text in ax.texts}
        assert places == {row: choice.table[names].iloc[row - 1].tolist() for row in rows}


def test_an_unfinished_map(stores, tmp_path):
    store = shutil.copytree(stores["points"], tmp_path / "scan.zarr")
    (store / "progress/done/0").unlink()
    with pytest.warns(se.UnfinishedScanWarning) as caught:
        ax = se.map(store, "chebyshev", at={"r": 0.1})
    assert len(caught) == 1 and {"not yet computed", "unassemblable", "no point"} <= legend(ax)


@pytest.mark.parametrize("suffix", SIGNATURES)
def test_picture_formats(cli, stores, tmp_path, suffix):
    assert (
        cli("map", stores["counts"], "burmester5", "--at", "r=0.1", "--at", "r=0.2", "-o", f"map.{suffix}").status == 0
    )
    assert cli("draw", 0.37, 1.2, 1.4, "--point", 1, "--diagram", "dwell", "-o", f"drawing.{suffix}").status == 0
    assert [path.read_bytes().startswith(SIGNATURES[suffix]) for path in tmp_path.iterdir()] == [True, True]


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
@pytest.mark.parametrize("kind", ["ball", "burmester5"])
def test_the_marked_stretch_and_the_cranks_travel(kind, linkage_type):
    for lengths, branch, point in random_designs(kind, linkage_type, 4):
        place = {name: point[name] for name in ("k", "omega", "phi1")}
        design = Design.of(
            dict(zip("rbc", lengths, strict=True), branch=branch, guide=KINDS[kind].guide, tolerance=0.01) | place
        )
        scene, (start, end) = Scene(design), design.duty.stretch
        assert start <= point["phi1"] <= end and abs(design.duty.guide.deviation(scene.stretch)).max() < 0.0101
        assert abs(design.duty.guide.deviation(scene.guide.points(1.0))).max() < 1e-9
        assert len(scene.path) == len(scene.angles) and abs(np.diff(scene.path)).max() < 0.1 * scene.extent


def test_a_far_pole_stays_out_of_view():
    ax = se.draw(0.5, 1.25, 1.25, 1.25, 180, 89.99, curves=True).axes[0]
    assert np.ptp(ax.get_xlim()) < 10 and any("out of view" in text for text in legend(ax))


@pytest.mark.parametrize("lengths", [(0.37, 1.2, 1.4), (1.3, 0.4, 1.1), (0.4, 0.9, 0.5), (1, 1, 1)])
def test_the_diagrams_of_a_turn(cli, lengths):
    assert cli("draw", *lengths, "--sweep", "-o", "sweep.png").status == 0
    assert np.asarray(Image.open("sweep.png")).std() > 10


def test_an_animation_of_a_rocking_crank(cli):
    assert cli("draw", 1.3, 0.4, 1.1, "--point", 1, "-o", "motion.gif").status == 0
    with Image.open("motion.gif") as gif:
        assert gif.n_frames == 48


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_a_dxf_of_a_row_has_the_true_lengths(cli, tmp_path, suffix):
    se.run(se.Job(grid={"r": 16, "b": 96, "c": 112}, ground=80, branch=-1), tmp_path / "scan.zarr")
    cli("designs", "scan.zarr", "burmester5", "-o", f"designs.{suffix}")
    row = se.designs("scan.zarr", "burmester5").iloc[4]
    assert cli("draw", f"designs.{suffix}", "--row", 5, "--curves", "-o", "part.dxf").status == 0

    document = ezdxf.readfile("part.dxf")
    space = document.modelspace()
    assert not document.audit().has_errors
    assert {entity.dxf.layer for entity in space} == {
        "LINKS",
        "PIVOTS",
        "PATH",
        "GUIDE",
        "STRETCH",
        "CURVES",
        "DIMENSIONS",
    }
    links = list(space.query("LINE[layer=='LINKS']"))
    assert [line.dxf.start.distance(line.dxf.end) for line in links[:5]] == pytest.approx([16, 96, 112, 80, row.k])
    assert links[1].dxf.end.y < 0 and space.query("CIRCLE[layer=='GUIDE']")[0].dxf.radius == pytest.approx(row.radius)
