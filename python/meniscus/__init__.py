"""A finite-element solver for two-phase flow on triangles and tetrahedra.

    case = meniscus.Case.load("drop.toml")
    case.set("time.end", 0.1)
    result = meniscus.run(case, out="results/drop")
    result.history["centroid_y"]

The keys of a case, and the names of columns and fields, are those of the `meniscus` command.
"""

from ._case import Case
from ._core import InputError, RunError, __version__
from ._field import Field
from ._mesh import Mesh
from ._result import Result, read
from ._rock import Rock, rock
from ._run import RunWarning, run
from ._simulation import Drop, Simulation

__all__ = [
    "Case",
    "Drop",
    "Field",
    "InputError",
    "Mesh",
    "Result",
    "Rock",
    "RunError",
    "RunWarning",
    "Simulation",
    "__version__",
    "read",
    "rock",
    "run",
]
