import shutil

import ezdxf
import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image
from support import REGULAR_TYPES, random_designs

import scanengine as se
from scanengine.mechanism.checks import Tolerances
from scanengine.mechanism.design import Design, FourBar
from scanengine.mechanism.variables import KINDS
from scanengine.plots.scene import Scene

SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def legend(ax):
    return {text.get_text() for text in (ax.get_legend() or ax.figure.legends[0]).get_texts()}


def test_a_map_shows_the_scans_counts_and_the_refined_boundary(stores):
    _, given = plt.subplots()
    ax = se.map(stores["counts"], "chebyshev", at={"b": 1.2}, ax=given)
    _, cells, boundary = ax.collections
    assert ax is given
    np.testing.assert_array_equal(
        cells.get_array().filled(0).T, se.open_scan(stores["counts"]).chebyshev_count.sel(b=1.2)
    )
    assert abs(np.concatenate(boundary.get_segments()) - [0.319389084456, 1.4]).sum(axis=1).min() < 1e-9
    assert {"2 points", "no point", "boundary", "change of linkage type"} <= legend(ax)


def test_panels_of_a_criterion(stores):
    axes = se.map(stores["points"], "chebyshev", at={"r": [0.3, 0.42]}, where="k < 2", color="length")
    assert [ax.get_title() for ax in axes] == ["r = 0.3", "r = 0.42"]
    best = (
        se.designs(stores["points"], "chebyshev", at={"r": 0.42}, where="k < 2", criteria=True)
        .groupby(["c", "b"])
        .length.max()
    )
    assert axes[1].collections[1].get_array().compressed().tolist() == best.tolist()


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
        design = Design.checked(
            FourBar.checked(*lengths, 1, branch), point["k"], point["omega"], point["phi1"], KINDS[kind].guide
        )
        scene = Scene(design, Tolerances(0.01))
        start, end = scene.stretch_ends
        assert start <= point["phi1"] <= end and abs(design.deviation(scene.stretch)).max() < 0.0101
        assert abs(design.deviation(scene.guide(1.0))).max() < 1e-9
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
    assert {entity.dxf.layer for entity in space} == {"LINKS", "PIVOTS", "PATH", "GUIDE", "STRETCH", "CURVES"}
    links = list(space.query("LINE[layer=='LINKS']"))
    assert [line.dxf.start.distance(line.dxf.end) for line in links[:5]] == pytest.approx([16, 96, 112, 80, row.k])
    assert links[1].dxf.end.y < 0 and space.query("CIRCLE[layer=='GUIDE']")[0].dxf.radius == pytest.approx(row.radius)
