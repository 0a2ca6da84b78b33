"""A linkage's motion as a GIF."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..base.checks import Floats
from ..base.progress import progress_of
from ..files.output import replacing
from .linkage import Move
from .scene import Scene

_FRAMES, _FRAME_MILLISECONDS, _DPI = 48, 62, 80


def write_gif(figure: Figure, scene: Scene, move: Move, path: Path) -> None:
    """What stands still is drawn once, since its text takes far longer than the links."""
    moving, own_dpi = move(scene.mechanism.phi1), figure.dpi
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(_DPI)
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)

    frames, angles = [], _angles(scene)
    with progress_of(len(angles), "frames", after=1.0) as advance:
        for phi1 in angles:
            canvas.restore_region(background)
            for artist in move(phi1):
                figure.draw_artist(artist)
            # Choosing the palette takes longest, so it is done here and not in saving.
            picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            frames.append(picture.convert("P", palette=Image.Palette.ADAPTIVE))
            advance(1)

    figure.set_dpi(own_dpi)
    for artist in move(scene.mechanism.phi1):
        artist.set_animated(False)
    with replacing(path) as partial:
        frames[0].save(partial, "GIF", save_all=True, append_images=frames[1:], duration=_FRAME_MILLISECONDS, loop=0)


def _angles(scene: Scene) -> Floats:
    """A rocking crank goes there and back, on its own branch."""
    if not scene.design.rocks:
        return scene.mechanism.reach(_FRAMES + 1)[:-1] + 180
    there = scene.design.motion_angles(_FRAMES // 2 + 1)
    return np.append(there, there[-2:0:-1])
