"""The form of a result file: strict JSON, in MW, Mvar and degrees."""

import json
import logging
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from casuc.system.arrays import Array
from casuc.system.devices import KINDS
from casuc.system.schedule import Schedule
from casuc.system.writing import MAX_FILE_BYTES, PathLike, write_atomically

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


def write_result(path: PathLike, content: dict[str, Any]) -> None:
    text = _laid_out(_plain({"format_version": FORMAT_VERSION} | content), "") + "\n"
    if len(text) > MAX_FILE_BYTES:
        log.warning("%s is too large for casuc to read back; save fewer periods to a file", path)
    write_atomically(path, text)


def schedule_sections(schedule: Schedule) -> dict[str, Any]:
    """Section, name and column: the values of each period."""
    sections: dict[str, Any] = defaultdict(lambda: defaultdict(dict))

    def add(section: str, names: Iterable[Any], column: str, rows: Array) -> None:
        for name, row in zip(names, rows, strict=True):
            sections[section][str(name)][column] = row

    for key, operation in schedule.operations.items():
        section = "buses" if KINDS[key].is_by_bus else key
        for series in KINDS[key].series:
            add(section, operation.names, series.column, series.shown(operation[series.name], schedule.base_mva))
    for column, rows in schedule.bus_columns.items():
        add("buses", schedule.bus_numbers, column, rows)
    return sections


def scores_by_unit(scores: Array, labels: Schedule | None) -> dict[Any, Array]:
    return dict(zip(labels.unit_names if labels else range(1, len(scores) + 1), scores, strict=True))


def _plain(value: Any) -> Any:
    """The value in JSON's own types. What is not finite becomes null, and a function its name."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "bif" and np.isfinite(value).all():
            return value.tolist()
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if callable(value):
        return getattr(getattr(value, "func", value), "__name__", type(value).__name__)
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _laid_out(value: Any, indent: str) -> str:
    """One line per series or record: short enough to read, and kind to diff."""
    inner = f"{indent} "
    if isinstance(value, dict) and any(isinstance(item, dict | list) for item in value.values()):
        members = (f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)
