"""A field with the cells that it lives on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._core import InputError


@dataclass(frozen=True, eq=False)
class Field:
    """A copy of a field, as in the `.vtu` files."""

    points: NDArray[np.float64]
    """A row of x, y and z for each point, with z = 0 in 2D. A periodic node is a point on each side."""
    cells: NDArray[np.intp]
    """A row of points for each cell: 3 or 4 corners, and if it is quadratic the middles of its edges in VTK's order."""
    values: NDArray[np.float64]
    """A number for each point, or for a vector a row of 2 or 3."""


def no_such_field(name: str, known: Iterable[str]) -> InputError:
    return InputError(f"this case has no field `{name}`. It has {', '.join(f'`{each}`' for each in known)}.")
