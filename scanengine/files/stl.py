"""Meshes of triangles, and their binary STL files."""

from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .output import replacing

_HEADER_BYTES = 80
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


class Mesh(NamedTuple):
    """Each of the `faces` is three rows of the `vertices`, anticlockwise as seen from outside."""

    vertices: NDArray[Any]
    faces: NDArray[np.intp]

    @classmethod
    def welded(cls, vertices: NDArray[Any], faces: NDArray[Any]) -> Self:
        """With equal vertices made one, and without the faces that collapse."""
        distinct, row = np.unique(vertices, axis=0, return_inverse=True)
        faces = row.ravel()[faces]
        return cls(distinct, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])

    @property
    def volume(self) -> float:
        return float(np.linalg.det(self.vertices[self.faces] - self.vertices[0]).sum() / 6)


def write_stl(mesh: Mesh, path: Path, header: str) -> None:
    # The format has single precision, and its readers join faces wherever corners are equal.
    vertices, faces = Mesh.welded(mesh.vertices.astype(np.float32), mesh.faces)
    facets = np.zeros(len(faces), _FACET)
    facets["corners"] = vertices[faces]
    first, second, third = vertices[faces.T].astype(float)
    normals = np.cross(second - first, third - first)
    areas = np.linalg.norm(normals, axis=1, keepdims=True)
    facets["normal"] = normals / np.where(areas, areas, 1)
    with replacing(path) as partial:
        start = header.encode()[:_HEADER_BYTES].ljust(_HEADER_BYTES) + len(faces).to_bytes(4, "little")
        partial.write_bytes(start + facets.tobytes())
