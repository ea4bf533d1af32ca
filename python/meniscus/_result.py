"""A folder of results."""

import csv
import html
import json
import os
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._core import InputError
from ._field import Field


def _columns(path: Path) -> dict[str, NDArray[np.float64]]:
    # A run that is going on, or was killed, may have left half a line.
    lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []
    if not lines:
        return {}
    header = next(csv.reader([lines[0].decode("utf-8-sig")]))
    # The apostrophe keeps a spreadsheet from running such a name.
    names = [name[1:] if name.startswith(("'=", "'+", "'-", "'@", "'\t")) else name for name in header]
    table = np.empty((len(names), len(lines) - 1))
    for row, line in enumerate(lines[1:]):
        fields = line.strip().split(b",")
        if len(fields) != len(names):
            raise ValueError(f"line {row + 2} of {path.name} does not fit its header")
        table[:, row] = [float(field or b"nan") for field in fields]
    return dict(zip(names, table, strict=True))


class Result:
    """What a run has written. The tables are read at once, and the frames when they are asked for."""

    folder: Path
    history: dict[str, NDArray[np.float64]]
    """The columns of `history.csv`, with NaN where there is no value."""
    drops: dict[str, NDArray[np.float64]]
    """The columns of `drops.csv`; none without a drop."""
    summary: dict[str, Any]
    """`summary.json`; empty while the run goes on, or if it was killed."""
    times: NDArray[np.float64]
    """Of the frames."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        history, summary, collection = (self.folder / name for name in ("history.csv", "summary.json", "solution.pvd"))
        if not history.is_file():
            raise InputError(f"{folder} holds no results: there is no history.csv. Give the folder of a run.")
        try:
            self.history, self.drops = _columns(history), _columns(self.folder / "drops.csv")
            self.summary = json.loads(summary.read_bytes()) if summary.exists() else {}
            frames = list(ElementTree.parse(collection).iter("DataSet")) if collection.exists() else []
            self.times = np.array([float(frame.attrib["timestep"]) for frame in frames])
            self._files = [frame.attrib["file"] for frame in frames]
        except (OSError, ValueError, KeyError, ElementTree.ParseError) as cause:
            raise InputError(f"cannot read the results in {folder}: {cause}") from cause

    def field(self, name: str, frame: int = -1) -> Field:
        """A field such as `fraction` or `velocity` at `times[frame]`, by default the last."""
        if not -len(self._files) <= frame < len(self._files):
            raise InputError(f"there is no frame {frame}: the run has {len(self._files)}, numbered from 0.")
        path = self.folder / self._files[frame]
        try:
            return _frames.read_field(path, name)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, ElementTree.ParseError) as cause:
            raise InputError(f"cannot read the frame {path}: {cause}") from cause

    def __repr__(self) -> str:
        reached = f" at t = {self.history['time'][-1]:g}" if len(self.history.get("time", ())) else ""
        doubts = "".join(f"\n  doubt: {doubt}" for doubt in self.summary.get("doubts", []))
        return f"<meniscus.Result in {self.folder}: {self.summary.get('status', 'unfinished')}{reached}{doubts}>"

    def _repr_html_(self) -> str | None:
        """The report, for a notebook. The frame keeps its styles and scripts apart from the notebook's."""
        report = self.folder / "report.html"
        if not report.exists():
            return None
        page = html.escape(report.read_text(encoding="utf-8"))
        style = "width:100%;height:780px;border:0"
        return f'<iframe title="meniscus report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def read(folder: str | os.PathLike[str]) -> Result:
    """Opens the results of an earlier run, or of one that is going on."""
    return Result(folder)
