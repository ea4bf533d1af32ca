"""A case, from a file, a text or a dict."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _core, _toml
from ._core import InputError
from ._mesh import Mesh


class Case:
    """The settings of a run. They are validated when a run or a `Simulation` is made of them."""

    def __init__(self, settings: Mapping[str, object], *, mesh: Mesh | None = None) -> None:
        """`settings` has the tables of a case file as dicts. A `mesh.file` is relative to the current folder."""
        if not isinstance(settings, Mapping):
            raise InputError("Case takes a dict. Use Case.load for a file, and Case.parse for its text.")
        self._start(_toml.document(settings))
        if mesh is not None:
            self.set_mesh(mesh)

    def _start(self, source: str | Path) -> Case:
        self._core = _core.Case.load(source) if isinstance(source, Path) else _core.Case.parse(source)
        # What it takes to make the case again in another process.
        self._source = source.absolute() if isinstance(source, Path) else source
        self._changes: tuple[tuple[str, str] | bytes, ...] = ()
        return self

    def _change(self, change: tuple[str, str] | bytes) -> Case:
        self._core = self._core.with_mesh(change) if isinstance(change, bytes) else self._core.with_setting(*change)
        self._changes += (change,)
        return self

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Case:
        """Reads a case file."""
        return cls.__new__(cls)._start(Path(path))

    @classmethod
    def parse(cls, text: str) -> Case:
        """Reads the text of a case. A `mesh.file` is relative to the current folder."""
        return cls.__new__(cls)._start(text)

    def set(self, key: str, value: object) -> Case:
        """Changes a key such as `time.end`, and returns this case. A string stays a string; None removes the key."""
        return self._change((key, _toml.setting(value, key)))

    def set_mesh(self, mesh: Mesh) -> Case:
        """Puts a mesh of arrays in the place of `mesh.file` or `mesh.box`, and returns this case."""
        if not isinstance(mesh, Mesh):
            raise InputError('the mesh must be a meniscus.Mesh. For a file, use case.set("mesh.file", path).')
        return self._change(mesh._gmsh_file())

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
        return {"source": self._source, "changes": self._changes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._start(state["source"])
        for change in state["changes"]:
            self._change(change)

    def __repr__(self) -> str:
        source = self._source if isinstance(self._source, Path) else "text"
        changes = [", a mesh" if isinstance(change, bytes) else ", " + "=".join(change) for change in self._changes]
        return f"<meniscus.Case from {source}{''.join(changes)}>"


def core_of(case: Case) -> _core.Case:
    if not isinstance(case, Case):
        raise InputError(f"expected a meniscus.Case, not a {type(case).__name__}. Use Case.load(path) or Case(dict).")
    return case._core


def name_of(case: Case) -> str:
    return case._source.stem if isinstance(case._source, Path) else "case"
