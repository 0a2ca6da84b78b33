"""From a solid's depth in each pixel to its picture: lit faces, black edges and level lines."""

import numpy as np
from matplotlib.colors import to_rgb
from scipy import ndimage

from ..base.checks import Floats
from ..queries.existence.rays import Rays

WALL, CUT = "#8cc8ec", "#e8e8e8"
_LIGHT = np.array([-0.35, 0.6, -0.72])  # right, up and away
_AMBIENT = 0.52
_CREASE = np.cos(np.radians(25))  # between neighbouring pixels' normals
_JUMP = 4  # pixels: a greater step in depth is an outline
_ON_END = 2e-4  # of a range
_HATCH = 11  # pixels between the lines across a cut


def shaded(rays: Rays, depths: Floats, levels: Floats) -> Floats:
    """Red, green, blue and opacity of each pixel. `levels` are shares of the upright axis."""
    hit = ~np.isnan(depths)
    places = rays.places(np.argwhere(hit), depths[hit])
    depths = depths / (rays.across[1] - rays.across[0])
    slopes = _slope(depths, 0), _slope(depths, 1)
    normals = np.dstack([slopes[1], slopes[0], -np.ones(hit.shape)])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)

    colours, storeys, is_cut = np.zeros(normals.shape), np.zeros(hit.shape, int), np.zeros(hit.shape, bool)
    light = _AMBIENT + (1 - _AMBIENT) * (normals[hit] @ _LIGHT).clip(0)[:, None]
    is_cut[hit] = (abs(places - 0.5) > 0.5 - _ON_END).any(axis=1)
    colours[hit] = light * to_rgb(WALL)
    colours[is_cut] = to_rgb(CUT)
    storeys[hit] = np.searchsorted(levels, places[:, -1].clip(_ON_END, 1 - _ON_END))

    edges, level_lines = np.zeros((2, *hit.shape), bool)
    for axis, slope in enumerate(slopes):
        edges |= hit != np.roll(hit, 1, axis)
        edges |= (normals * np.roll(normals, 1, axis)).sum(axis=-1) < _CREASE
        edges |= abs(depths - np.roll(depths, 1, axis) - slope) > _JUMP
        level_lines |= storeys != np.roll(storeys, 1, axis)
    hatching = np.subtract(*np.indices(hit.shape)) % _HATCH == 0
    thin_lines = np.where(is_cut, hatching, level_lines)
    ink = np.maximum(_stroked(edges, width=0.8, black=2.2), _stroked(thin_lines, width=0.6, black=0.9))
    return np.dstack([colours * (1 - ink[..., None]), np.maximum(hit, ink)])


def _stroked(marked: Floats, width: float, black: float) -> Floats:
    return (black * ndimage.gaussian_filter(marked.astype(float), width)).clip(0, 1)


def _slope(depths: Floats, axis: int) -> Floats:
    """From the side on which the surface is smoother, so that an edge stays sharp."""
    behind = depths - np.roll(depths, 1, axis)
    ahead = np.roll(behind, -1, axis)
    bend_behind = np.nan_to_num(abs(behind - np.roll(behind, 1, axis)), nan=np.inf)
    bend_ahead = np.nan_to_num(abs(ahead - np.roll(ahead, -1, axis)), nan=np.inf)
    return np.nan_to_num(np.where(bend_behind < bend_ahead, behind, ahead))
