"""The kernels' formulas of a guide, on NumPy's complex numbers."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ..base.checks import Floats
from ..base.plane import Complex
from ..points.fourbar import Pose


def _vector(z: Any) -> Any:
    from ..kernels.plane import Vector

    return Vector(np.real(z), np.imag(z))


_ROUNDING = 1e-12  # radians; a line that is level but for this counts as level


class Guide(NamedTuple):
    """A line or circle through `origin`, which bends toward `normal`. Arrays hold many."""

    origin: Any
    normal: Any
    curvature: Any

    @classmethod
    def from_rows(cls, rows: Sequence[Any] | Floats) -> Self:
        """The guide in the first five rows of a kernel's result."""
        x, y, normal_x, normal_y, curvature = rows[:5]
        return cls(x + 1j * y, normal_x + 1j * normal_y, curvature)

    @property
    def forward(self) -> Self:
        """With a line's normal to the left of its direction in [0°, 180°). A circle's points to its centre."""
        direction = (np.angle(self.normal / 1j) + _ROUNDING) % (2 * np.pi)
        return self._replace(normal=self.normal * (1 - 2 * ((self.curvature == 0) & (direction >= np.pi))))

    @property
    def centre(self) -> Any:
        return self.origin + self.normal / self.curvature

    @property
    def tangent(self) -> Any:
        return -1j * self.normal

    def local(self, place: Any) -> Any:
        """A place in the guide's frame: the real axis along the guide, and the imaginary one along its normal."""
        return (place - self.origin) * np.conj(self.tangent)

    def deviation(self, place: Any) -> Floats:
        from ..kernels.guide import deviation

        return deviation(self.curvature, _vector(self.local(place)))

    def normal_at(self, place: Any) -> Complex:
        from ..kernels import guide

        normal = guide.normal_at(
            guide.Guide(_vector(self.origin), _vector(self.normal), self.curvature), _vector(place)
        )
        return normal.x + 1j * normal.y

    def output(self, pose: Pose) -> tuple[Floats, Floats, Floats]:
        """The position of a yoke along a line, or of a slider on a circle's normal; with two derivatives."""
        from ..kernels.coupler import Motion
        from ..kernels.guide import output

        back = np.conj(self.tangent)
        return output(self.curvature, Motion(*map(_vector, (self.local(pose.d), pose.d1 * back, pose.d2 * back))))

    def influences(self, pose: Pose, ground: Any, normal: Any = None) -> Floats:
        """The deviation's derivatives by the ground, r, b, c, and D's places along and across AB, on the first axis."""
        from ..kernels.guide import influences

        links = pose.a, pose.b - pose.a, ground - pose.b, pose.d - pose.a
        return np.array(influences(*map(_vector, (*links, self.normal_at(pose.d) if normal is None else normal))))

    def points(self, reach: float) -> Complex:
        """Points along the guide, to at most `reach` either side of the origin."""
        bend = self.curvature
        arc = np.linspace(-1, 1, 721) * min(reach, np.pi / bend if bend else np.inf)
        return self.origin + arc * np.sinc(bend * arc / (2 * np.pi)) * np.exp(0.5j * bend * arc) * self.tangent
