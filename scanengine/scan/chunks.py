"""A chunk's bytes: slot axis first, blosc, then a CRC-32C.

The store declares these as ordinary zarr codecs. Calling them directly spares each block two copies
and the trip through zarr's event loop, which all threads would share.
"""

from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc
from numpy.typing import NDArray

Codec = dict[str, Any]

_CRC_BYTES = 4
_CRC: Codec = {"name": "crc32c"}
_LITTLE_ENDIAN: Codec = {"name": "bytes", "configuration": {"endian": "little"}}


def slot_first(dims: tuple[str, ...]) -> tuple[int, ...]:
    """The order of the axes in a chunk's bytes."""
    return tuple(sorted(range(len(dims)), key=lambda axis: not dims[axis].endswith("_slot")))


def codecs(dims: tuple[str, ...], dtype: str) -> list[Codec]:
    """What `encode` does, as zarr's metadata says it."""
    order, size = slot_first(dims), np.dtype(dtype).itemsize
    transposed = [{"name": "transpose", "configuration": {"order": order}}] if order != tuple(sorted(order)) else []
    packing = {"typesize": size, "cname": "lz4", "clevel": 1, "shuffle": "shuffle", "blocksize": 0}
    serialised = _LITTLE_ENDIAN if size > 1 else {"name": "bytes"}
    return [*transposed, serialised, {"name": "blosc", "configuration": packing}, _CRC]


def encode(values: NDArray[Any], dims: tuple[str, ...], dtype: str) -> tuple[bytes, bytes]:
    """A chunk's bytes in two parts, since joining them would copy megabytes."""
    with np.errstate(over="ignore"):
        ordered = np.ascontiguousarray(values.transpose(slot_first(dims)), np.dtype(dtype).newbyteorder("<"))
    packed = blosc.compress(ordered, b"lz4", 1, blosc.SHUFFLE, blosc.AUTOBLOCKS)
    return packed, _crc(packed)


def _crc(content: bytes) -> bytes:
    return google_crc32c.value(content).to_bytes(_CRC_BYTES, "little")


def fault(chunk: bytes | None) -> str | None:
    """What is wrong with a chunk. Blosc must never see a damaged one: it can crash the process."""
    if chunk is None:
        return "is missing"
    packed, recorded = chunk[:-_CRC_BYTES], chunk[-_CRC_BYTES:]
    if not packed or _crc(packed) != recorded:
        return "fails its checksum"
    return None


def checksum(chunk: bytes) -> str:
    """The checksum that a chunk ends in."""
    return chunk[-_CRC_BYTES:].hex()


def coordinate_codecs(values: NDArray[Any]) -> list[Codec]:
    """What `encode_coordinate` does."""
    return [{"name": "vlen-utf8", "configuration": {}} if values.dtype == object else _LITTLE_ENDIAN, _CRC]


def encode_coordinate(values: NDArray[Any]) -> bytes:
    """A coordinate's one chunk, which is not compressed."""
    if values.dtype == object:
        content = bytes(VLenUTF8().encode(values))
    else:
        content = values.astype(values.dtype.newbyteorder("<")).tobytes()
    return content + _crc(content)


def decode_axis(chunk: bytes) -> NDArray[np.float64]:
    return np.frombuffer(chunk[:-_CRC_BYTES], "<f8").astype(float)


def decode_integers(chunk: bytes, dtype: str, shape: tuple[int, ...]) -> NDArray[Any]:
    return np.frombuffer(blosc.decompress(chunk[:-_CRC_BYTES]), np.dtype(dtype).newbyteorder("<")).reshape(shape)
