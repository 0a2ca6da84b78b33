"""A map's rendered pixels, held against dense samples."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgb

import scanengine as se
from scanengine.plots.palette import APART, NO_POINT, Palette
from scanengine.points.kinds import KINDS

UNASSEMBLABLE, WALL, OTHER = -1, -2, -3
REACH = 0.012  # of the picture: half a sliver's stroke, and the resolution of a searched edge
_SIDE = 400  # pixels
_NEIGHBOURS = 24  # that are sampled around every pixel in doubt


class Picture:
    """A map that fills its figure. A place in it is a row of two shares, of its width and of its height."""

    def __init__(self, question, grid, values=2, **options):
        self.question, self.grid = question, grid
        self.free = [name for name in "rbc" if np.ndim(grid[name])]
        job = question.job(grid | {name: np.linspace(*grid[name], values) for name in self.free})
        figure = plt.figure(figsize=(5, 5), dpi=_SIDE / 5)
        self.ax = se.map(job, question.kind, where=question.where, ax=figure.add_subplot(), **options)
        self.ax.set_position([0, 0, 1, 1])
        self.ax.spines[:].set_visible(False)
        for other in figure.axes[1:]:
            other.set_visible(False)
        figure.canvas.draw()
        self.colours = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].reshape(-1, 3) / 255
        self.places = (np.indices((_SIDE, _SIDE)).reshape(2, -1).T[:, ::-1] + 0.5) / _SIDE
        plt.close(figure)

    def lengths(self, places):
        free = self.ax.transData.inverted().transform(places * _SIDE).T
        return self.grid | dict(zip(self.free, free, strict=True))

    def painted(self):
        """What each pixel's colour says: a count, UNASSEMBLABLE, WALL or OTHER."""
        palette = Palette("count", False, KINDS[self.question.kind].slots)
        meanings = {palette.fill(count).colour: count for count in range(1, palette.most + 1)}
        painted = np.where(self.colours.max(axis=1) < 0.2, WALL, OTHER)
        for colour, meaning in (meanings | {NO_POINT.colour: 0, APART.colour: UNASSEMBLABLE}).items():
            painted[abs(self.colours - to_rgb(colour)).max(axis=1) < 1e-3] = meaning
        # The grey of an unassemblable region is also that of a black line's fringe.
        grey = (painted == UNASSEMBLABLE).reshape(_SIDE, _SIDE)
        wide = grey & np.roll(grey, 1, 0) & np.roll(grey, 1, 1) & np.roll(grey, (1, 1), (0, 1))
        painted[(grey & ~wide).ravel()] = OTHER
        return painted

    def sampled(self, places):
        lengths = self.lengths(places)
        links = np.array(np.broadcast_arrays(*lengths.values(), self.question.ground))
        return np.where(2 * links.max(axis=0) > links.sum(axis=0), UNASSEMBLABLE, self.question.counts(lengths))

    def _counts_near(self, place, rng):
        """The counts within reach of a place, as ever more costly searches find them."""
        low, high = (place - REACH).clip(0, 1), (place + REACH).clip(0, 1)
        seen = set(self.sampled(rng.uniform(low, high, (2000, 2))))
        yield seen
        # Single lines meet the slivers that are too thin for any sample.
        box = self.lengths(np.array([low, high]))
        for share, fixed in itertools.product((0.5, 0.1, 0.9, 0.3, 0.7, 0, 1), self.free):
            job = self.question.job(box | {fixed: box[fixed][0] + share * np.ptp(box[fixed])})
            edges = se.boundary(job, self.question.kind, where=self.question.where, resolution=1e-3)
            seen |= {*edges.count_below, *edges.count_above}
            yield seen

    def false_pixels(self, rng, each=2000, doubts=8):
        """The lengths at which a colour is painted that no mechanism within reach has, or a wall where none is.

        Every colour gets as many samples, so that a thin false stroke is not lost among the rest.
        """
        painted, false = self.painted(), []
        for meaning in set(painted) - {OTHER}:
            places = rng.permutation(self.places[painted == meaning])[:each]
            here = self.sampled(places)
            places, here = places[here != meaning], here[here != meaning]
            for _ in range(_NEIGHBOURS):
                if len(places):
                    near = self.sampled((places + rng.uniform(-REACH, REACH, places.shape)).clip(0, 1))
                    doubtful = near == here if meaning == WALL else near != meaning
                    places, here = places[doubtful], here[doubtful]
            for place in places[:doubts]:
                searches = self._counts_near(place, rng)
                if not any(len(seen) > 1 if meaning == WALL else meaning in seen for seen in searches):
                    false.append((int(meaning), self.lengths(place)))
        return false
