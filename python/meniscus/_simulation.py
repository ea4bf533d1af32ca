"""A run in memory."""

import warnings
from dataclasses import dataclass

import numpy as np

from . import _core
from ._case import Case, core_of
from ._field import Field, no_such_field
from ._run import RunWarning, thread_count


@dataclass(frozen=True)
class Drop:
    """One separate piece of the inner fluid, as in a row of `drops.csv`. In 2D, z is 0."""

    id: int
    volume: float
    interface_area: float
    centroid: tuple[float, float, float]
    velocity: tuple[float, float, float]


class Simulation:
    """A case that is being stepped through time. It writes no files."""

    def __init__(self, case: Case, *, threads: int | None = None) -> None:
        """Validates the case, reads its mesh and sets up the state at time zero."""
        self._core = _core.Simulation(core_of(case), thread_count(threads))
        self._told = 0
        self._tell()

    def _tell(self) -> None:
        for text in self._core.warnings()[self._told :]:
            self._told += 1
            warnings.warn(text, RunWarning, stacklevel=3)

    def step(self) -> None:
        """Takes one step, unless the end is reached. After an error the state is still the last good one."""
        self._core.step()
        self._tell()

    def finish(self) -> None:
        """Steps to `time.end`. After Ctrl-C the present step is completed, and the simulation can go on."""
        self._core.finish()
        self._tell()

    @property
    def is_finished(self) -> bool:
        """Whether `time.end` is reached."""
        return self._core.is_finished()

    @property
    def time(self) -> float:
        """The simulated time."""
        return self.diagnostics["time"]

    @property
    def diagnostics(self) -> dict[str, float]:
        """The present row of `history.csv`."""
        return dict(self._core.diagnostics())

    @property
    def drops(self) -> list[Drop]:
        """The largest first."""
        return [Drop(**entries) for entries in self._core.drops()]

    @property
    def field_names(self) -> list[str]:
        """Those that `field` knows."""
        return self._core.field_names()

    def field(self, name: str) -> Field:
        """A field of the `.vtu` files, such as `fraction`, `velocity` or `pressure`."""
        found = self._core.field(name)
        if found is None:
            raise no_such_field(name, self.field_names)
        values = np.frombuffer(found["values"]).reshape(-1, found["components"])[np.frombuffer(found["nodes"], np.intp)]
        return Field(
            np.frombuffer(found["points"]).reshape(-1, 3),
            np.frombuffer(found["cells"], np.intp).reshape(-1, found["points_per_cell"]),
            values[:, 0] if found["components"] == 1 else values,
        )

    def error(self, name: str) -> float | None:
        """The present error against the case's `[exact]` table, if it gives `name`."""
        return self._core.error(name)

    @property
    def warnings(self) -> list[str]:
        """What the command would have warned of so far."""
        return self._core.warnings()

    @property
    def doubts(self) -> list[str]:
        """Those of the warnings that are reasons not to trust the result."""
        return self._core.doubts()

    def __repr__(self) -> str:
        row = self.diagnostics
        return (
            f"<meniscus.Simulation at t = {row['time']:g}, after {row['step']:.0f} steps on {row['cells']:.0f} cells>"
        )
