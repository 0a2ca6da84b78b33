"""The store's format: its header, its keys and its zarr metadata. docs/store.md describes it."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._version import __version__
from ..criteria.registry import QUANTITIES
from ..errors import InputError
from ..points.kinds import KINDS, NOT_COMPUTED
from . import chunks
from .job import Job, Space, describe, space_of

FORMAT_VERSION = 2

ROOT = "zarr.json"
PROGRESS = "progress"
CLAIM = f"{PROGRESS}/zarr.json"  # a copy of the header: the first file written and the last removed
DONE = f"{PROGRESS}/done"
DAMAGED = f"{PROGRESS}/damaged"
RUNS = f"{PROGRESS}/runs"
LOCK = f"{RUNS}/lock"

_FILL_VALUES: dict[str, str | int] = {"name": "", "branch": 0}  # of the coordinates that are no floats


@dataclass(frozen=True)
class Blocks:
    """The division of a scan into blocks. A block is one task, and one chunk of each variable."""

    shape: tuple[int, ...]
    block_shape: tuple[int, ...]

    @property
    def grid(self) -> tuple[int, ...]:
        return tuple(math.ceil(size / edge) for size, edge in zip(self.shape, self.block_shape, strict=True))

    def __len__(self) -> int:
        return math.prod(self.grid)

    def index(self, number: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(number, self.grid)))

    def region(self, number: int) -> tuple[slice, ...]:
        """The block's slices. At the far edges it reaches past the scan, as a chunk does."""
        return tuple(
            slice(n * edge, (n + 1) * edge) for n, edge in zip(self.index(number), self.block_shape, strict=True)
        )

    def extent(self, number: int) -> tuple[int, ...]:
        """The shape of the block's part inside the scan."""
        return tuple(
            min(part.stop, size) - part.start for part, size in zip(self.region(number), self.shape, strict=True)
        )


@dataclass(frozen=True)
class Stored:
    dims: tuple[str, ...]
    dtype: str


@dataclass(frozen=True)
class Header:
    job: dict[str, Any]
    fingerprint: str
    engine_version: str
    blocks: Blocks
    variables: dict[str, Stored]
    coordinates: dict[str, str]  # the key of each one's single chunk
    checksums: dict[str, str]  # of those chunks; format 1 has none
    version: int = FORMAT_VERSION

    @classmethod
    def of(cls, job: Job, blocks: Blocks) -> Self:
        space = space_of(job)
        variables = {
            variable.name: Stored((*space.dims, *variable.dims), variable.dtype.replace("float64", job.precision))
            for variable in space.request.variables
        }
        coordinates = {name: f"{name}/c" + "/0" * len(dims) for name, (dims, _) in space.labels.items()}
        encoded = {name: chunks.encode_coordinate(values) for name, (_, values) in space.labels.items()}
        checksums = {name: chunks.checksum(chunk) for name, chunk in encoded.items()}
        return cls(
            describe(job),
            space.fingerprint(with_unit=bool(job.unit)),
            __version__,
            blocks,
            variables,
            coordinates,
            checksums,
        )

    def attributes(self) -> dict[str, Any]:
        layout = {
            "fingerprint": self.fingerprint,
            "shape": self.blocks.shape,
            "block_shape": self.blocks.block_shape,
            "variables": {name: vars(stored) for name, stored in self.variables.items()},
            "coordinates": self.coordinates,
        }
        if self.version > 1:
            layout["checksums"] = self.checksums
        return {
            "format_version": self.version,
            "engine_version": self.engine_version,
            "job": json.dumps(self.job),
            "layout": json.dumps(layout),
        }

    @classmethod
    def parse(cls, document: bytes | None, store: str) -> Self | None:
        """The header in a group's zarr.json. None if that is not a scan's."""
        try:
            attrs = json.loads(document or b"")["attributes"]
            if "engine_version" in attrs and attrs["format_version"] not in range(1, FORMAT_VERSION + 1):
                raise InputError(
                    f"{store} has format {attrs['format_version']}, from scanengine {attrs['engine_version']}; "
                    f"this is {__version__}, which reads formats 1 to {FORMAT_VERSION}. Upgrade scanengine"
                )
            layout = json.loads(attrs["layout"])
            return cls(
                json.loads(attrs["job"]),
                layout["fingerprint"],
                attrs["engine_version"],
                Blocks(tuple(layout["shape"]), tuple(layout["block_shape"])),
                {name: Stored(tuple(v["dims"]), v["dtype"]) for name, v in layout["variables"].items()},
                layout["coordinates"],
                layout.get("checksums", {}),
                attrs["format_version"],
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            return None

    @property
    def arrays(self) -> list[str]:
        return [*self.variables, *self.coordinates]

    @property
    def identity(self) -> str:
        """A name that stores share only if they have the same values in the same chunks."""
        return f"{self.fingerprint}/{'x'.join(map(str, self.blocks.block_shape))}"

    def receipt(self, checksums: dict[str, str]) -> bytes:
        """The file that marks a block as done. Its checksums tell this job's chunks from another's."""
        return json.dumps({"store": self.identity, "checksums": checksums}).encode() if self.version > 1 else b""

    def chunk_key(self, name: str, block: int) -> str:
        index = self.blocks.index(block)
        index += (0,) * (len(self.variables[name].dims) - len(index))
        return "/".join([name, "c", *map(str, index)])

    def block_of(self, key: str) -> int | None:
        """The block that a chunk's key belongs to; None for any other key."""
        name, _, index = key.partition("/c/")
        if name not in self.variables:
            return None
        grid = self.blocks.grid
        return int(np.ravel_multi_index(tuple(map(int, index.split("/")))[: len(grid)], grid))

    def claim(self) -> bytes:
        """The contents of the file `CLAIM`."""
        return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": self.attributes()}).encode()


def metadata_files(header: Header, space: Space) -> dict[str, bytes]:
    """The files of an empty store, by key: the header's copy, zarr's metadata and the coordinates.

    Importing zarr for these few documents would take a third of a small scan's time.
    """
    files = {CLAIM: header.claim()}
    arrays = {}
    labels = {name: space.labels[name] for name in header.coordinates}
    for name, (dims, values) in labels.items():
        stored = Stored(dims, "string" if name == "name" else values.dtype.name)
        attrs = {"long_name": "name of the mechanism"} if name == "name" else QUANTITIES[name].attributes
        fill = _FILL_VALUES.get(name, "NaN")
        arrays[name] = _array(stored, values.shape, values.shape, fill, chunks.coordinate_codecs(values), attrs)
        files[header.coordinates[name]] = chunks.encode_coordinate(values)

    whole = {"phi1": space.request.phi1.size} | {f"{kind.name}_slot": kind.slots for kind in KINDS.values()}
    described = {variable.name: variable.attrs for variable in space.request.variables}
    for name, stored in header.variables.items():
        trailing = tuple(whole[dim] for dim in stored.dims[len(space.dims) :])
        shapes = header.blocks.shape + trailing, header.blocks.block_shape + trailing
        fill_value = "NaN" if stored.dtype.startswith("float") else NOT_COMPUTED
        arrays[name] = _array(stored, *shapes, fill_value, chunks.codecs(stored.dims, stored.dtype), described[name])

    attrs = header.attributes() | space.attributes
    attrs["coordinates"] = " ".join(name for name, (dims, _) in labels.items() if dims != (name,))
    consolidated = {"kind": "inline", "must_understand": False, "metadata": arrays}
    group = {"attributes": attrs, "zarr_format": 3, "node_type": "group", "consolidated_metadata": consolidated}
    files |= {f"{name}/{ROOT}": json.dumps(document, indent=2).encode() for name, document in arrays.items()}
    return files | {ROOT: json.dumps(group).encode()}


def _array(
    stored: Stored,
    shape: tuple[int, ...],
    chunk_shape: tuple[int, ...],
    fill_value: str | int,
    codecs: list[chunks.Codec],
    attributes: Mapping[str, Any],
) -> dict[str, Any]:
    """An array's zarr.json."""
    return {
        "shape": shape,
        "data_type": stored.dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk_shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": fill_value,
        "codecs": codecs,
        "attributes": attributes,
        **({"dimension_names": stored.dims} if stored.dims else {}),
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }
