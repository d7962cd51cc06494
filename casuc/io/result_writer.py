"""Write a result as strict JSON."""

import json
import logging
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from casuc.io.files import PathLike, write_atomically
from casuc.io.limits import MAX_FILE_BYTES
from casuc.system import Array, Schedule

if TYPE_CHECKING:
    from casuc.io.result import Result

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


def save_result(result: "Result", path: PathLike) -> None:
    verdict, labels = result.verdict, result.schedule or result.relaxed
    content = {
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "case": result.case_name,
        "base_mva": labels and labels.base_mva,
        "method": result.method,
        "options": result.options,
        "seed": result.options.get("seed"),
        "versions": result.versions,
        "interrupted": result.interrupted,
        "seconds": result.seconds,
        "stages": result.stages,
        "messages": result.messages,
        "costs": verdict and verdict.costs,
        "worst_violation": verdict and verdict.worst,
        "violations": verdict and verdict.violations,
        **(_schedule(result.schedule) if result.schedule else {"units": {}, "buses": {}}),
        "relaxed": result.relaxed and _schedule(result.relaxed),
        "scores": None if result.scores is None else _scores(result.scores, labels),
        "history": result.history,
    }
    text = _laid_out(_plain(content), "") + "\n"
    if len(text) > MAX_FILE_BYTES:
        log.warning("%s is too large for casuc to read back; save fewer periods to a file", path)
    write_atomically(path, text)


def _schedule(schedule: Schedule) -> dict[str, Any]:
    on = schedule.on.astype(int) if np.isin(schedule.on, (0, 1)).all() else schedule.on
    units = {"on": on, "p_mw": schedule.p_mw, "q_mvar": schedule.q_mvar, "reserve_mw": schedule.reserve_mw}
    buses = {"vm_pu": schedule.vm, "va_deg": schedule.va_deg, "price_per_mwh": schedule.price_per_mwh}
    return {
        "units": {name: {key: rows[k] for key, rows in units.items()} for k, name in enumerate(schedule.unit_names)},
        "buses": {name: {key: rows[k] for key, rows in buses.items()} for k, name in enumerate(schedule.bus_numbers)},
    }


def _scores(scores: Array, labels: Schedule | None) -> dict[Any, Array]:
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
