"""A solid as it is seen from one side: a ray for each pixel, which stops on the surface."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...base.checks import Floats
from .solid import Solid, in_batches
from .walls import Integers

_STEP, _REACH = 0.5, 1.5  # cells: along a ray, and how far from the lattice's inner nodes rays look
_HALVINGS = 9  # of a step
_NEIGHBOURS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
_RUNGS = 0.4 ** np.arange(11)
_LADDER = np.concatenate([-_RUNGS, _RUNGS[::-1]])  # steps from an expected depth, closest around it
_STEEPEST = 4  # steps from one pixel to the next, on one surface
_SAME = 0.1  # of a step: nearer depths are of one surface


@dataclass(frozen=True, eq=False)
class Rays:
    solid: Solid
    frame: Floats  # its rows point right, up and away
    across: Floats  # the pixels' places in both directions, from the box's middle. They reach past its corners

    @property
    def step(self) -> float:
        return _STEP / self.solid.cells

    def places(self, pixels: Integers, depths: Floats) -> Floats:
        """Of pixels that are given as rows of a row and a column."""
        return 0.5 + np.column_stack([self.across[pixels[:, ::-1]], depths]) @ self.frame

    def depths(self, lattice: NDArray[np.bool_]) -> Floats:
        """The depth of the surface in each pixel; NaN beside the solid."""
        near, far = self._spans(lattice)
        depths, near_solid = np.full(near.shape, np.nan), near < far
        if near_solid.any():
            depths[near_solid] = in_batches(self._marched, np.argwhere(near_solid), near[near_solid], far[near_solid])
        fresh = np.argwhere(~np.isnan(depths))
        while fresh.size:
            fresh = self._extend(depths, fresh)
        return depths

    def _spans(self, lattice: NDArray[np.bool_]) -> list[Floats]:
        """The least and the greatest depth at which each ray is near an inner node."""
        shell = lattice & ~ndimage.binary_erosion(lattice)
        right, up, depth = self.frame @ (self.solid.nodes(np.argwhere(shell)) - 0.5).T
        reach, ends = _REACH / self.solid.cells, []
        width = math.ceil(2 * reach / (self.across[1] - self.across[0]))
        for sign in 1, -1:
            least = np.full((self.across.size, self.across.size), np.inf)
            np.minimum.at(least, (self.across.searchsorted(up), self.across.searchsorted(right)), sign * depth)
            ends.append(sign * (ndimage.minimum_filter(least, width) - reach))
        return ends

    def _marched(self, pixels: Integers, near: Floats, far: Floats) -> Floats:
        depths, rays = near.copy(), np.arange(near.size)
        while rays.size:
            depths[rays] += self.step
            rays = rays[~self.solid.contains(self.places(pixels[rays], depths[rays])) & (depths[rays] < far[rays])]
        hit = depths < far
        depths[hit] = self._surface(pixels[hit], depths[hit], depths[hit] - self.step)
        return np.where(hit, depths, np.nan)

    def _surface(self, pixels: Integers, inner: Floats, outer: Floats) -> Floats:
        places = self.solid.surface_between(self.places(pixels, inner), self.places(pixels, outer), _HALVINGS)
        return (places - 0.5) @ self.frame[2]

    def _extend(self, depths: Floats, fresh: Integers) -> Integers:
        """Carry surfaces on by a pixel, to where they are so thin that a step passes through.

        Returns the pixels that changed, and their neighbours.
        """
        around = fresh + _NEIGHBOURS[:, None]
        here, ahead, behind = depths[*fresh.T], depths[*around.T].T, depths[*(2 * fresh - around).T].T
        expected = 2 * here - behind
        missed = (abs(here - behind) < _STEEPEST * self.step) & ~(ahead < expected + _SAME * self.step)
        pixels, trials = around[missed], expected[missed][:, None] + self.step * _LADDER
        inside = self.solid.contains(self.places(pixels.repeat(_LADDER.size, axis=0), trials.ravel()))
        first = inside.reshape(trials.shape).argmax(axis=1)
        rows = np.flatnonzero(first)
        found = self._surface(pixels[rows], trials[rows, first[rows]], trials[rows, first[rows] - 1])
        np.fmin.at(depths, tuple(pixels[rows].T), found)
        changed = pixels[rows[~(ahead[missed][rows] < found + _SAME * self.step)]]
        return np.unique(np.concatenate([changed, *(changed + _NEIGHBOURS[:, None])]), axis=0)
