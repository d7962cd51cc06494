"""Devices as the network sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from casuc.system.arrays import Array, Indices

_VAST = 100  # times all active power


@dataclass(frozen=True, eq=False)
class Terminals:
    """A row for each place where a device injects power. The limits hold while it runs; otherwise it injects nothing.

    While it runs, a terminal costs `cost_quadratic * p**2 + max(slope * p + intercept)` over its `cost_lines`,
    and `extra_cost * p`.
    """

    bus: Indices  # positions in Network.bus_numbers
    p_min: Array  # terminal x period
    p_max: Array
    q_min: Array
    q_max: Array
    cost_quadratic: Array
    cost_lines: tuple[Array, ...]  # per terminal, one or more rows (slope, intercept)
    extra_cost: Array  # terminal x period

    def __len__(self) -> int:
        return len(self.bus)

    @staticmethod
    def of(bus: Indices, p_min: Array, p_max: Array, q_min: Array, q_max: Array, **costs: Any) -> "Terminals":
        """Costs that are left out are 0."""
        free: dict[str, Any] = {"cost_quadratic": np.zeros(len(bus)), "cost_lines": (np.zeros((1, 2)),) * len(bus)}
        free["extra_cost"] = np.zeros(p_max.shape)
        return Terminals(bus, p_min, p_max, q_min, q_max, **free | costs)

    @staticmethod
    def joined(parts: "Sequence[Terminals]") -> "Terminals":
        names = [field.name for field in fields(Terminals) if field.name != "cost_lines"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return Terminals(**arrays, cost_lines=tuple(lines for part in parts for lines in part.cost_lines))

    def reactive_limits(self) -> tuple[Array, Array]:
        """The limits, with a figure far above the system's size in place of an absent one."""
        vast = _VAST * (1 + abs(self.p_max).max(axis=1).sum())
        return np.where(np.isinf(self.q_min), -vast, self.q_min), np.where(np.isinf(self.q_max), vast, self.q_max)

    def reactive_worth(self, price: Array) -> Array:
        """The most that each running terminal earns with reactive power. The last axis of `price` is the terminal."""
        q_min, q_max = self.reactive_limits()
        return np.maximum(price * q_min, price * q_max)

    def running_cost(self, p: Array) -> Array:
        """What each terminal costs at one output, without its extra cost."""
        highest_line = [(lines @ (output, 1)).max() for lines, output in zip(self.cost_lines, p, strict=True)]
        return self.cost_quadratic * p**2 + highest_line
