"""A folder of results."""

import csv
import html
import io
import json
import os
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._core import InputError
from ._field import Field


def _columns(path: Path, has_ended: bool) -> dict[str, NDArray[np.float64]]:
    lines = io.StringIO(path.read_text(encoding="utf-8-sig") if path.exists() else "")
    # A run that is going on, or was killed, may have left half a line.
    rows = (row for row in csv.reader(line for line in lines if has_ended or line.endswith("\n")) if any(row))
    # The apostrophe keeps a spreadsheet from running such a name.
    names = [name[1:] if name.startswith(("'=", "'+", "'-", "'@", "'\t")) else name for name in next(rows, [])]
    if len(names) == 1:
        raise ValueError(f"{path.name} does not start with its header, with commas between the names")
    table = []
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise ValueError(f"row {number} of {path.name} does not fit its header")
        table.append(np.array([float(field.strip() or "nan") for field in row]))
    return dict(zip(names, np.reshape(table, (len(table), len(names))).T.copy(), strict=True))


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """What tells a file from a later one of its name."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class Result:
    """What a run has written. The tables are read at once, and the frames when they are asked for."""

    folder: Path
    history: dict[str, NDArray[np.float64]]
    """The columns of `history.csv`, with NaN where there is no value."""
    drops: dict[str, NDArray[np.float64]]
    """The columns of `drops.csv`; none without a drop."""
    rock: dict[str, NDArray[np.float64]]
    """The columns of `rock.csv`; none without `output.rock`."""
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
            self.summary = json.loads(summary.read_bytes()) if summary.exists() else {}
            tables = (history, self.folder / "drops.csv", self.folder / "rock.csv")
            self.history, self.drops, self.rock = (_columns(table, bool(self.summary)) for table in tables)
            frames = list(ElementTree.parse(collection).iter("DataSet")) if collection.exists() else []
            self.times = np.array([float(frame.attrib["timestep"]) for frame in frames])
            self._files = [frame.attrib["file"] for frame in frames]
            self._stamps = {name: _stamp(self.folder / name) for name in [*self._files, "report.html"]}
        except (OSError, ValueError, KeyError, csv.Error, ElementTree.ParseError) as cause:
            raise InputError(f"cannot read the results in {folder}: {cause}") from cause
        self._held: dict[str, bytes] = {}

    def _read(self, name: str) -> bytes:
        """A file as it was when this result was made. The pieces of a frame are replaced along with their list."""
        if name in self._held:
            return self._held[name]
        if name in self._stamps and _stamp(self.folder / name) != self._stamps[name]:
            raise InputError(
                f"{self.folder / name} has been replaced or deleted since this result was made. Give each run an `out`"
                " of its own, or use meniscus.read for what the folder holds now."
            )
        return (self.folder / name).read_bytes()

    def field(self, name: str, frame: int = -1) -> Field:
        """A field such as `fraction` or `velocity` at `times[frame]`, by default the last."""
        if not -len(self._files) <= frame < len(self._files):
            raise InputError(f"there is no frame {frame}: the run has {len(self._files)}, numbered from 0.")
        path = self.folder / self._files[frame]
        try:
            return _frames.read_field(self._read, self._files[frame], name)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, zlib.error, ElementTree.ParseError) as cause:
            raise InputError(f"cannot read the frame {path}: {cause}") from cause

    def __repr__(self) -> str:
        reached = f" at t = {self.history['time'][-1]:g}" if len(self.history.get("time", ())) else ""
        doubts = "".join(f"\n  doubt: {doubt}" for doubt in self.summary.get("doubts", []))
        return f"<meniscus.Result in {self.folder}: {self.summary.get('status', 'unfinished')}{reached}{doubts}>"

    def _repr_html_(self) -> str | None:
        """The report, for a notebook. The frame keeps its styles and scripts apart from the notebook's."""
        try:
            page = html.escape(self._read("report.html").decode())
        except (OSError, InputError):
            return None
        style = "width:100%;height:780px;border:0"
        return f'<iframe title="meniscus report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def of_run(folder: Path) -> Result:
    """It holds its last frame, which the next run into the folder would take away."""
    result = Result(folder)
    result._held = {name: result._read(name) for name in result._files[-1:]}
    return result


def read(folder: str | os.PathLike[str]) -> Result:
    """Opens the results of an earlier run, or of one that is going on."""
    return Result(folder)
