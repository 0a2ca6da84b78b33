import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from mpl_toolkits.mplot3d.proj3d import proj_transform
from scipy.stats import qmc

import scanengine as se
from scanengine.points.kinds import LINKAGE_TYPES

CRANK_ROCKERS = "linkage_type == crank_rocker"
BOX = {"r": [0.02, 1], "b": [0.03, 3], "c": [0.03, 3]}
RANGES = "--range", "r=0.02:1", "--range", "b=0.03:3", "--range", "c=0.03:3"


def of_crank_rockers(found):
    return found.linkage_type.values == LINKAGE_TYPES.index("crank_rocker")


SOLIDS = {
    "chebyshev": (BOX, CRANK_ROCKERS, None, lambda found: of_crank_rockers(found) & (found.chebyshev_count > 0)),
    "burmester5": (
        BOX | {"r": [0.002, 0.3]},
        [CRANK_ROCKERS, "count == 12"],
        0.016,
        lambda found: of_crank_rockers(found) & (found.burmester5_count == 12),
    ),
    "ball": (
        {"r": {"start": 0.1, "stop": 2, "num": 3, "scale": "log"}, "b": [0.5, 2], "c": [0.5, 2]},
        "k > 2",
        0.016,
        lambda found: (found.ball_k > 2).squeeze(),
    ),
}


def read_stl(path):
    content = path.read_bytes()
    facets = np.frombuffer(content[84:], [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    assert not content.startswith(b"solid") and int.from_bytes(content[80:84], "little") == len(facets)
    return facets["normal"], facets["corners"].astype(float)


def assert_watertight(faces):
    """Each edge is run through once in each direction."""
    start, end = faces.ravel(), np.roll(faces, 1, axis=1).ravel()
    forth, back = np.sort(start * faces.size + end), np.sort(end * faces.size + start)
    assert (forth == back).all() and np.diff(forth).all() and (start != end).all()


@pytest.mark.parametrize("kind", SOLIDS)
def test_the_mesh_is_closed_exact_and_of_the_right_volume(kind, tmp_path):
    grid, where, resolution, test = SOLIDS[kind]
    at = {"phi1": 100} if kind == "ball" else {}
    keep = "points" if at else "counts"
    job = se.Job(grid=grid, points=kind)
    mesh = se.map(job, kind, at=at, where=where, resolution=resolution, output=tmp_path / "region.stl")

    def inside(places):
        return np.asarray(test(se.special_points(*places.T, points=kind, keep=keep, **at)))

    normals, corners = read_stl(tmp_path / "region.stl")
    assert_watertight(np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3))
    assert_watertight(mesh.faces)
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    assert np.allclose(areas, normals * np.linalg.norm(areas, axis=1, keepdims=True), atol=1e-9)

    low, high = np.array([[own["start"], own["stop"]] if "stop" in own else own for own in grid.values()]).T
    sample = qmc.scale(qmc.Sobol(3, seed=0).random_base2(18), low, high)
    volume = np.linalg.det(corners).sum() / 6  # positive only if the normals point outward
    assert volume == pytest.approx(inside(sample).mean() * np.prod(high - low), rel=0.01)
    assert mesh.volume == pytest.approx(volume, rel=1e-5)

    assert ((mesh.vertices >= low) & (mesh.vertices <= high)).all()
    on_walls = mesh.vertices[((mesh.vertices > low) & (mesh.vertices < high)).all(axis=1)][::20]
    crosses = [inside(on_walls + step) != inside(on_walls - step) for step in 1e-9 * np.eye(3)]
    assert len(on_walls) > 100 and np.any(crosses, axis=0).all()


def test_a_mesh_that_is_short_of_the_sample_is_made_finer(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("scanengine.queries.existence.solid._SEARCHED", 0.08)
    job = se.Job(grid={"r": [0.1, 0.3], "b": [1.1, 1.3], "c": [1.1, 1.3]})
    ball = "(r - 0.2) ** 2 + (b - 1.2) ** 2 + (c - 1.2) ** 2 < 0.09 ** 2"
    fixed, free = (
        se.map(job, "burmester5", where=ball, resolution=resolution, output=tmp_path / "ball.stl").volume
        for resolution in (0.08, None)
    )
    assert fixed < 0.99 * 4 / 3 * np.pi * 0.09**3 < free
    assert "At resolution 0.04" in caplog.messages[-1]


def test_a_box_that_is_all_inside_keeps_its_corners(tmp_path):
    job = se.Job(grid={"r": [0.5, 0.6], "b": [1.1, 1.3], "c": [1.1, 1.4]})
    mesh = se.map(job, "burmester5", resolution=0.2, output=tmp_path / "box.stl")
    assert_watertight(mesh.faces)
    assert mesh.volume == pytest.approx(0.1 * 0.2 * 0.3)


def painted(ax, *lengths):
    """The figure's colour at a place in the axes."""
    ax.figure.canvas.draw()
    x, y = ax.transData.transform(proj_transform(*lengths, ax.get_proj())[:2])
    return np.asarray(ax.figure.canvas.buffer_rgba())[-round(y), round(x), :3] / 255


def test_the_picture_lies_where_its_axes_say_from_any_side():
    job = se.Job(grid={"r": [0.1, 0.5], "b": [1, 2], "c": [1, 2]})
    ax = se.map(job, "burmester5", where=["0.2 < r < 0.3", "1.1 < b < 1.4", "1.5 < c < 1.9"], resolution=0.05)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_zlabel()) == ("crank r", "coupler b", "rocker c")
    assert ax.get_legend().get_window_extent().y0 > 0
    ax.grid(False)
    corners = np.stack(np.meshgrid([0.2, 0.3], [1.1, 1.4], [1.5, 1.9]), axis=-1).reshape(-1, 3)
    for view in (22, -155), (-30, 40):
        ax.view_init(*view)
        ax.figure.canvas.draw()
        (image,) = ax.images
        rows, columns = np.nonzero(image.get_array()[..., 3] > 0.5)
        left, right, bottom, _ = image.get_extent()
        pixel = (right - left) / len(image.get_array())
        x, y, _ = proj_transform(*corners.T, ax.get_proj())
        drawn = [left + pixel * columns.min(), left + pixel * columns.max(), *(bottom + pixel * rows[[0, -1]])]
        assert drawn == pytest.approx([x.min(), x.max(), y.min(), y.max()], abs=4 * pixel)
        red, _, blue = painted(ax, 0.25, 1.25, 1.7)
        assert blue > red + 0.1


def test_a_sheet_thinner_than_a_step_is_followed():
    """The wedge ends in a knife's edge at r = 0.1, which no node of the lattice is near."""
    job = se.Job(grid={"r": [0.05, 0.5], "b": [1, 1.5], "c": [1, 1.5]})
    ax = se.map(job, "burmester5", where="abs(c - 1.24) < 0.5 * (r - 0.1) ** 2", view=(60, -60), resolution=0.05)
    for b in 1.1, 1.2, 1.3:
        red, _, blue = painted(ax, 0.125, b, 1.24)
        assert blue > red + 0.1


def test_the_command(cli, tmp_path):
    common = "map", "chebyshev", *RANGES, "--resolution", 0.1
    assert cli(*common, "--view", "-10,30", "--zlabel", "$c$", "-o", "solid.svg").status == 0
    assert all(text in (tmp_path / "solid.svg").read_text() for text in ("crank r", "$c$", "searched to 10%"))
    notes = cli(*common, "--view", "-10,30", "-o", "region.STL").err
    assert "At resolution 0.1, what is thinner" in notes and "are not used" in notes
    assert len(read_stl(tmp_path / "region.STL")[0]) > 100
    assert cli(*common, "--where", "r > 2", "-o", "empty.svg").status == 0
    assert "no point" in (tmp_path / "empty.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--at b=1.2 -o region.stl", "a mesh is of a solid, in which r, b and c all vary, but b has one value"),
        ("--at b=1.2 --view 20,30", "a view is of a solid"),
        ("--color k", "a solid has no color; fix one"),
        ("--view 20", "an elevation and an azimuth"),
        ("--resolution 0.0001", "for a solid from 0.002 to 0.25"),
        ("--where r>2 --resolution 0.1 -o region.stl", "no mechanism has such a point"),
    ],
)
def test_bad_input(cli, tmp_path, options, message):
    result = cli("map", "chebyshev", *RANGES, *options.split())
    assert result.status == 2 and message in result.err
    assert not list(tmp_path.iterdir())


def test_flat_axes_are_refused():
    with pytest.raises(se.InputError, match="projection='3d'"):
        se.map(se.Job(grid=BOX), "chebyshev", ax=plt.subplot())


def test_only_the_mesh_needs_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "skimage.measure", None)
    assert "pip install scikit-image" in cli("map", "chebyshev", *RANGES, "-o", "region.stl").err
    assert cli("map", "chebyshev", *RANGES, "--resolution", 0.25).status == 0
