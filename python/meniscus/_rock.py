"""The porosity and the permeability of a sample."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

from ._case import Case, core_of
from ._run import RunWarning, thread_count


@dataclass(frozen=True)
class Rock:
    """What `meniscus rock` prints."""

    porosity: float
    """The share of the box that is pores, dead ones included."""
    connected_porosity: float
    """The share that is in the mesh."""
    permeability: tuple[float, ...]
    """Along each axis, as an area."""
    cells: int


def rock(case: Case, *, threads: int | None = None) -> Rock:
    """Solves a steady flow along each axis. The case needs only `mesh`."""
    porosity, connected, permeability, cells, told = core_of(case).rock(thread_count(threads))
    for text in told:
        warnings.warn(text, RunWarning, stacklevel=2)
    return Rock(porosity, connected, tuple(permeability), cells)
