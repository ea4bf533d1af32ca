"""Python's values as the TOML of a case."""

import json
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._core import InputError


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: object) -> str:
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else _string(str(name))


def _entries(table: Mapping[Any, object], within: str) -> list[str]:
    given = [(_key(name), item) for name, item in table.items() if item is not None]
    return [f"{name} = {value(item, f'{within}.{name}')}" for name, item in given]


def value(item: object, key: str) -> str:
    """`key` names it in an error."""
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, numbers.Integral):
        return str(int(item))
    if isinstance(item, numbers.Real):
        return repr(float(item))
    if isinstance(item, str | os.PathLike):
        return _string(os.fsdecode(item))
    if isinstance(item, Mapping):
        return "{ " + ", ".join(_entries(item, key)) + " }"
    if isinstance(item, Sequence) and not isinstance(item, bytes):
        return "[" + ", ".join(value(entry, key) for entry in item) + "]"
    advice = "a number, a formula in a string, a list or a dict"
    if type(item).__name__ == "Mesh":
        advice = "a mesh as Case(settings, mesh=mesh), or with Case.set_mesh"
    raise InputError(f"{key}: a case cannot hold a {type(item).__name__}. Give {advice}.")


def setting(item: object, key: str) -> str:
    """As one would type it after `--set KEY=`: nothing for None, and without quotes where it needs none."""
    if item is None:
        return ""
    is_bare = isinstance(item, str) and re.fullmatch(r"(?!true|false|inf|nan)[A-Za-z](.*\S)?", item)
    return str(item) if is_bare else value(item, key)


def document(tables: Mapping[str, object]) -> str:
    """With a line for each key, for an error to point at."""
    plain = {name: item for name, item in tables.items() if not isinstance(item, Mapping)}
    lines = [f"{_key(name)} = {value(item, name)}" for name, item in plain.items() if item is not None]
    for name, table in tables.items():
        if isinstance(table, Mapping):
            lines += [f"[{_key(name)}]", *_entries(table, name)]
    return "\n".join(lines) + "\n"
