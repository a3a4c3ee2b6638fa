"""The section [tables]: functions of one argument that are interpolated between given points."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from modelc._common.errors import SpecError, unknown
from modelc._compiler.ir.tables import FAR, Table
from modelc._compiler.spec.keys import Key, keyword
from modelc._compiler.spec.limits import MAX_TABLE_ROWS
from modelc._compiler.spec.origin import Origin
from modelc._compiler.spec.values import table

SECTION = "tables"
_KEYS = ("x", "y", "file", "columns", "between", "outside")
_CHOICES = {"between": ("linear", "steps"), "outside": ("constant", "linear", "periodic")}


def check_tables(value: Any, origin: Origin, reads_files: bool) -> tuple[tuple[str, Table], ...]:
    """Only a spec that `reads_files` may name some, which lie beside it."""
    found, rows = [], 0
    for name, entry in table(value, (SECTION,), origin).items():
        found.append((name, _table(entry, (SECTION, name), origin, reads_files)))
        rows += len(found[-1][1].x)
        if rows > MAX_TABLE_ROWS:
            message = f"the tables have more than the limit of {MAX_TABLE_ROWS:,} rows in all"
            raise origin.error((SECTION, name), message)
    return tuple(found)


def _table(entry: Any, key: Key, origin: Origin, reads_files: bool) -> Table:
    words = table(_as_mapping(entry), key, origin, keyword)
    for word in words:
        if word not in _KEYS:
            raise origin.error((*key, word), unknown("key", word, _KEYS))
    between, outside = (_choice(words, word, key, origin) for word in _CHOICES)
    if words.keys() - _CHOICES.keys() == {"x", "y"}:
        x, y = (_numbers(words[word], (*key, word), origin) for word in "xy")
    elif "file" in words and words.keys().isdisjoint("xy"):
        x, y = _from_file(words, key, origin, reads_files)
    else:
        raise origin.error(key, 'a table needs either the lists x and y, or file = "data.csv"')
    if len(x) > 1 and x[0] > x[-1]:
        x, y = x[::-1], y[::-1]
    if fault := _fault(x, y):
        raise origin.error(key, fault)
    return Table(tuple(x), tuple(y), between, outside, words.get("file", ""))


def _as_mapping(entry: Any) -> Any:
    """From Python, it may be a pair (x, y), a Series, or a DataFrame of two columns."""
    if isinstance(entry, tuple | list) and len(entry) == 2:
        return dict(zip("xy", entry, strict=True))
    if hasattr(entry, "index") and getattr(entry, "ndim", 0) == 1:
        return {"x": entry.index, "y": entry}
    if hasattr(entry, "columns") and len(entry.columns) == 2:
        labels = "xy" if set(entry.columns) == {"x", "y"} else entry.columns
        return {word: entry[label] for word, label in zip("xy", labels, strict=True)}
    return entry


def _choice(words: Mapping[str, Any], word: str, key: Key, origin: Origin) -> str:
    choices = _CHOICES[word]
    given = words.get(word, choices[0])
    if not isinstance(given, str) or keyword(given) not in choices:
        raise origin.error((*key, word), "must be " + " or ".join(f'"{c}"' for c in choices))
    return keyword(given)


def _numbers(values: Any, key: Key, origin: Origin) -> list[float]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise origin.error(key, "must be a list of numbers")
    found = []
    for place, value in enumerate(values if getattr(values, "ndim", 1) else (), 1):
        is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if not is_number or not _is_in_range(value):
            raise origin.error(key, f"entry {place} is {str(value)[:40]}, and no finite number")
        found.append(float(value))
    return found


def _is_in_range(value: Any) -> bool:
    try:
        return abs(float(value)) < FAR
    except (OverflowError, ValueError):
        return False


def _from_file(
    words: Mapping[str, Any], key: Key, origin: Origin, reads_files: bool
) -> tuple[list[float], list[float]]:
    from modelc._compiler.spec.beside import file_beside
    from modelc._compiler.spec.data_files import read_columns

    name, columns = words["file"], words.get("columns")
    if not reads_files:
        raise origin.error((*key, "file"), "only a spec file can name a file; give x and y")
    if not isinstance(name, str):
        raise origin.error((*key, "file"), "must be a file's name in quotes")
    is_pair = isinstance(columns, list) and len(columns) == 2
    if columns is not None and not (is_pair and all(type(c) in (str, int) for c in columns)):
        raise origin.error((*key, "columns"), "must be two headings in quotes, or two numbers")
    try:
        return read_columns(file_beside(origin.file, name), columns)
    except SpecError as error:
        raise origin.error((*key, "file"), str(error)) from None


def _fault(x: Sequence[float], y: Sequence[float]) -> str | None:
    if len(x) != len(y):
        return f"x has {len(x)} entries, and y has {len(y)}"
    if len(x) < 2:
        return "a table needs at least two rows"
    for (before, low), (after, high) in pairwise(zip(x, y, strict=True)):
        if before == after:
            return f"the argument {after:.15g} is there twice; keep one row for it"
        if before > after:
            return f"the arguments must be in order, but {after:.15g} stands next to {before:.15g}"
        if not math.isfinite((high - low) / (after - before)):
            return f"the slope after {before:.15g} is beyond the range of a double"
    return None
