"""The elements of a net that become units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from casuc.io.foreign.draft import distinct_names
from casuc.io.foreign.pandapower.elements import Elements
from casuc.system import Array, Flags

# By table: the sign of its power as an injection.
SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "storage": -1, "load": -1, "xward": 1}


@dataclass(frozen=True)
class Unit:
    """Its limits are of the injection, and NaN where the net has none."""

    name: str
    table: str
    index: int
    in_service: bool
    is_dispatched: bool
    may_stop: bool
    p_range: tuple[float, float]
    q_range: tuple[float, float]
    vm_range: tuple[float, float]  # equal where it holds its set point

    @property
    def label(self) -> str:
        return f"{self.table} {self.index}"


def units_of(net: Any, source: str) -> list[Unit]:
    units = [unit for table in SIGNS for unit in _units(Elements(net, table, source))]
    names = distinct_names([unit.name for unit in units], [unit.label for unit in units])
    return [replace(unit, name=name) for unit, name in zip(units, names, strict=True)]


def is_controllable(elements: Elements) -> Flags:
    return elements.flags("controllable", default=elements.kind == "gen")


def _units(elements: Elements) -> Iterator[Unit]:
    table, in_service, is_slack = elements.kind, elements.in_service, elements.flags("slack")
    is_free = is_controllable(elements)
    p, q, vm = _ranges(elements, is_free)
    for row, name in enumerate(elements.names):
        if table != "load" or is_free[row]:
            yield Unit(
                name=name,
                table=table,
                index=elements.index[row],
                in_service=bool(in_service[row]),
                is_dispatched=bool(is_free[row]) or table == "ext_grid",
                may_stop=table == "gen" and bool(is_free[row] and not is_slack[row]),
                p_range=tuple(p[:, row]),
                q_range=tuple(q[:, row]),
                vm_range=tuple(vm[:, row]),
            )


def _ranges(elements: Elements, is_dispatched: Array) -> tuple[Array, Array, Array]:
    """Each as (least, most) x element. Scaling counts for a fixed output, and not for limits."""
    table, sign = elements.kind, SIGNS[elements.kind]

    def limits(column: str) -> Array:
        return np.array([elements.numbers(f"min_{column}"), elements.numbers(f"max_{column}")])

    def injected(column: str, is_free: Any) -> Array:
        fixed = elements.numbers(column, 0) * elements.numbers("scaling", 1)
        return (sign * np.where(is_free, limits(column), fixed))[::sign]

    holds_voltage = table in ("ext_grid", "gen", "xward")
    vm = np.where(is_dispatched | (not holds_voltage), limits("vm_pu"), elements.numbers("vm_pu"))
    return (
        injected("p_mw", is_dispatched | (table == "ext_grid")),
        injected("q_mvar", is_dispatched | holds_voltage),
        vm,
    )
