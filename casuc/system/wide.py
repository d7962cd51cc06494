"""One series of a schedule as a DataFrame, with a row for each period and a column for each device or bus."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from casuc.spelling import hint
from casuc.system.arrays import Array
from casuc.system.devices import KINDS
from casuc.system.devices.units import Units
from casuc.system.errors import InputError
from casuc.system.schedule import Schedule
from casuc.system.times import Times, moments


class _Wide(NamedTuple):
    noun: str
    labels: Sequence[Any] = ()
    values: Array | None = None  # label x period; None if the schedule has no such device


def wide_frame(schedule: Schedule, name: str, times: Times) -> Any:
    known = _all_series(schedule)
    if not isinstance(name, str) or name not in known:
        raise InputError(f"a result has no series {name!r}. {hint(_in_full(name, known), known)}")
    noun, labels, values = known[name]
    if values is None:
        raise InputError(f"the result has no {noun}, and so no series {name!r}")
    import pandas

    columns = pandas.Index(labels, name=noun.lower().replace(" ", "_"))
    return pandas.DataFrame(values.T, _index(times, schedule.n_periods), columns, copy=True)


def _all_series(x: Schedule) -> dict[str, _Wide]:
    """Those of units and buses go by their column in the result file, and the others by KIND.COLUMN."""
    buses = x.bus_numbers.tolist()
    known = {}
    for key, kind in KINDS.items():
        operation = x.operations.get(key)
        for series in kind.series:
            values = series.shown(operation[series.name], x.base_mva) if operation else None
            if kind.is_by_bus:
                idle = np.full(x.vm.shape, series.default)
                known[series.column] = _Wide("bus", buses, idle if values is None else values)
            else:
                name = series.column if kind is Units else f"{key}.{series.column}"
                known[name] = _Wide(kind.noun, operation.names if operation else (), values)
    return known | {column: _Wide("bus", buses, values) for column, values in x.bus_columns.items()}


def _in_full(name: object, known: dict[str, _Wide]) -> object:
    """Spelling alone does not lead from "price" to "price_per_mwh", or from "energy" to "storage.energy_mwh"."""
    return next((full_name for full_name in known if full_name.rpartition(".")[2].startswith(str(name))), name)


def _index(times: Times, n_periods: int) -> Any:
    import pandas

    if not (found := moments(times)):
        return pandas.RangeIndex(1, n_periods + 1, name="period")
    changes_clock = len({moment.utcoffset() for moment in found}) > 1  # an index has one zone, and offsets name none
    return pandas.to_datetime(found, utc=changes_clock).rename("time")
