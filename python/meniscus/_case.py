"""A case, from a file, a text or a dict."""

from __future__ import annotations

import copy
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._core import InputError
from ._mesh import Mesh

_NPY = b"\x93NUMPY"


class Case:
    """The settings of a run. They are validated when a run or a `Simulation` is made of them."""

    def __init__(self, settings: Mapping[str, object], *, mesh: Mesh | None = None) -> None:
        """`settings` has the tables of a case file as dicts. A `mesh.file` is relative to the current folder."""
        if not isinstance(settings, Mapping):
            raise InputError("Case takes a dict. Use Case.load for a file, and Case.parse for its text.")
        self._start(_core.Case.parse(_core.document(settings)))
        if mesh is not None:
            self.set_mesh(mesh)

    def _start(self, core: _core.Case, path: Path | None = None) -> Case:
        self._core, self._path = core, path
        # To make the case again in another process.
        self._changes: tuple[tuple[str, str] | bytes, ...] = ()
        return self

    def _change(self, change: tuple[str, str] | bytes) -> Case:
        if isinstance(change, bytes):
            self._core = self._core.with_image(change) if change.startswith(_NPY) else self._core.with_mesh(change)
        else:
            self._core = self._core.with_setting(*change)
        self._changes += (change,)
        return self

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Case:
        """Reads a case file."""
        return cls.__new__(cls)._start(_core.Case.load(path), Path(path).absolute())

    @classmethod
    def parse(cls, text: str) -> Case:
        """Reads the text of a case. A `mesh.file` is relative to the current folder."""
        return cls.__new__(cls)._start(_core.Case.parse(text))

    def set(self, key: str, value: object) -> Case:
        """Changes a key such as `time.end`, and returns this case. A string stays a string; None removes the key."""
        return self._change((key, _core.setting(value, key)))

    def set_mesh(self, mesh: Mesh) -> Case:
        """Puts a mesh of arrays in the place of `mesh.file` or `mesh.box`, and returns this case."""
        if not isinstance(mesh, Mesh):
            raise InputError('the mesh must be a meniscus.Mesh. For a file, use case.set("mesh.file", path).')
        return self._change(mesh._gmsh_file())

    def set_image(self, image: ArrayLike) -> Case:
        """Puts an array, indexed [y, x] or [z, y, x], in the place of `mesh.image.file`, and returns this case."""
        file = io.BytesIO()
        try:
            np.save(file, np.asarray(image), allow_pickle=False)
        except ValueError as cause:
            raise InputError(f"an image must be an array of numbers: {cause}") from cause
        return self._change(file.getvalue())

    def copy(self) -> Case:
        """A case that changes apart from this one."""
        return copy.copy(self)

    def __copy__(self) -> Case:
        twin = type(self).__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __deepcopy__(self, _: object) -> Case:
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        return {"origin": self._core.origin(), "path": self._path, "changes": self._changes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._start(_core.Case.from_origin(*state["origin"]), state["path"])
        for change in state["changes"]:
            self._change(change)

    def __repr__(self) -> str:
        changes = [", a mesh" if isinstance(change, bytes) else ", " + "=".join(change) for change in self._changes]
        return f"<meniscus.Case from {self._path or 'text'}{''.join(changes)}>"


def core_of(case: Case) -> _core.Case:
    if not isinstance(case, Case):
        raise InputError(f"expected a meniscus.Case, not a {type(case).__name__}. Use Case.load(path) or Case(dict).")
    return case._core


def name_of(case: Case) -> str:
    return case._path.stem if case._path else "case"
