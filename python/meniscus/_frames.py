"""Reading the `.vtu` and `.pvtu` files that meniscus writes."""

import base64
import zlib
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ._field import Field, no_such_field

_TYPES = {"Float64": "<f8", "Int64": "<i8", "Int32": "<i4", "UInt8": "u1"}


def _unpacked(text: str) -> bytes:
    """A header of 64-bit numbers gives the count of blocks, two sizes, and the size of each block as it is packed."""
    count = int.from_bytes(base64.b64decode(text[:12])[:8], "little")
    letters = -(-8 * (3 + count) // 3) * 4
    sizes, blocks = np.frombuffer(base64.b64decode(text[:letters]), "<i8")[3:], base64.b64decode(text[letters:])
    return b"".join(zlib.decompress(blocks[end - size : end]) for size, end in zip(sizes, sizes.cumsum(), strict=True))


def _array(element: ElementTree.Element, is_packed: bool) -> NDArray[Any]:
    text = element.text or ""
    # The frames of earlier releases are not compressed, and have the count of bytes before each array.
    numbers = np.frombuffer(
        _unpacked(text) if is_packed else base64.b64decode(text)[8:], _TYPES[element.attrib["type"]]
    )
    return numbers.reshape(-1, int(element.get("NumberOfComponents", 1))).copy()


def read_field(read: Callable[[str], bytes], file: str, name: str) -> Field:
    """`read` gives the contents of a file of the run."""
    root = ElementTree.fromstring(read(file))
    if file.endswith(".pvtu"):
        pieces = [read_field(read, piece.attrib["Source"], name) for piece in root.iter("Piece")]
        starts = np.cumsum([0] + [len(piece.points) for piece in pieces[:-1]])
        return Field(
            np.concatenate([piece.points for piece in pieces]),
            np.concatenate([piece.cells + start for piece, start in zip(pieces, starts, strict=True)]),
            np.concatenate([piece.values for piece in pieces]),
        )
    fields, grid = (
        {array.attrib["Name"]: array for part in parts for array in root.iterfind(f".//{part}/DataArray")}
        for parts in (["PointData"], ["Points", "Cells", "CellData"])
    )
    if name not in fields:
        raise no_such_field(name, fields)
    arrays = {key: _array(array, "compressor" in root.attrib) for key, array in {**grid, "": fields[name]}.items()}
    cells = arrays["connectivity"].reshape(len(arrays["types"]), -1).astype(np.intp)
    if "vtkGhostType" in arrays:
        cells = cells[arrays["vtkGhostType"][:, 0] == 0]
    values, dimension = arrays[""], 2 if cells.shape[1] in (3, 6) else 3
    return Field(arrays["Points"], cells, values[:, 0] if values.shape[1] == 1 else values[:, :dimension])
