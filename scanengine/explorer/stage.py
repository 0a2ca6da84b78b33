"""A design's pins in each frame of the viewer. Only tests/design/test_six_bar_joints.py asks for them in this form."""

from typing import Any

import numpy as np

from ..design.design import Design
from ..plots.scene import Scene
from .viewer.pictures import Picture


def picture_of(design: Design, points: list[dict[str, Any]]) -> dict[str, Any]:
    joints = Picture.of(Scene(design), design.mechanism.phi1, False, points).joints
    return {"pins": {"x": np.real(list(joints.values()))}}
