"""Limits on flows after outages, in an AC problem.

If all voltages rise by a factor, every current does so too, and every power by its square. So a flow after an outage is
written as `level * linear`: the first is its bus's voltage magnitude, or the square of that, and the second is linear
in a few of the voltages. All are those before the outage.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Model, Solution, concatenate
from casuc.formulation.devices.equations import NEGLIGIBLE
from casuc.system import Array, Case, Indices, Network


@dataclass(frozen=True, eq=False)
class OutageLimit:
    """`|flow(state)| <= rating`. A period's state is each bus's angle, and then each bus's voltage magnitude."""

    outage: int
    branch: int
    end: int
    rating: float
    magnitude: int  # the place in the state that gives its level
    degree: int
    offset: complex
    places: Indices  # in the state
    slopes: Array  # complex
    dual: float = 0.0

    @property
    def key(self) -> tuple[int, int, int]:
        return self.outage, self.branch, self.end

    def flow(self, state: Array) -> complex:
        return state[self.magnitude] ** self.degree * (self.offset + self.slopes @ state[self.places])


OutageLimits = tuple[OutageLimit, ...]  # of one period


def degree_of_flows(network: Network) -> int:
    return 1 if network.line_limit == "current" else 2


def room_for_limits(case: Case) -> int:
    """In each period. Far fewer bind."""
    return 40 + case.network.n_branches // 5


class OutageRows:
    """They must be the model's last rows, which can be replaced without deriving the others again."""

    def __init__(self, model: Model, case: Case) -> None:
        self._model, self._n_periods = model, case.n_periods
        self._limits: tuple[OutageLimits, ...] = ((),) * case.n_periods
        size = room_for_limits(case) * case.n_periods
        self._degree = degree_of_flows(case.network)
        self._parts = parts = model.variable("outage.parts", (3, size))  # the real and imaginary `linear`, and |V|
        self._overload = overload = model.variable("outage.overload", size, lower=0)
        self.price = model.parameter("outage.price", 0.0)  # per p.u. of overload
        self._rating = rating = model.parameter("outage.rating", np.ones(size))
        state = concatenate([model["va"], model["vm"]])
        self._states = concatenate([state[:, t] for t in range(case.n_periods)])
        minimised = -model.objective if model.is_maximised else model.objective
        self.stiffness = model.parameter("outage.stiffness", np.zeros(case.n_periods))  # against leaving the start
        self._start = model.parameter("outage.start", model["vm"].start)
        self._damping = (self.stiffness * ((model["vm"] - self._start) ** 2).sum(axis=0)).sum()
        model.minimize(minimised + self.price * overload.sum() + self._damping)
        squared = parts[2] ** (2 * self._degree) * (parts[0] ** 2 + parts[1] ** 2)
        model.constraint("outage.limit", squared / (2 * rating) <= rating / 2 + overload)
        model.constraint("outage.links", parts == 0, where=False)
        self.pose(self._limits)

    def pose(self, by_period: tuple[OutageLimits, ...]) -> dict[str, Array]:
        """Start from the model's starting voltages. Returns the duals to start from."""
        model, self._limits = self._model, by_period
        limits = [limit for period in by_period for limit in period]
        slopes, offsets = self._links()
        used = concatenate([self._parts[part, : len(limits)] for part in range(3)])
        model.replace("outage.links", slopes @ self._states + offsets == used)
        for variable in (self._parts, self._overload):
            model.fix(variable, self._padded(np.full(len(limits), np.nan)))
        rating, dual = (np.array([getattr(limit, name) for limit in limits]) for name in ("rating", "dual"))
        self._rating.value, self._start.value = self._padded(rating, 1), model["vm"].start

        parts = (slopes @ np.vstack([model["va"].start, model["vm"].start]).T.ravel() + offsets).reshape(3, -1)
        self._parts.start = list(map(self._padded, parts))
        weight, squared = parts[2] ** (2 * self._degree) / rating, parts[0] ** 2 + parts[1] ** 2
        self._overload.start = self._padded((weight * squared - rating).clip(min=0) / 2)
        by_part = weight * np.array([parts[0], parts[1], self._degree * squared / parts[2]])
        return {"outage.limit": self._padded(dual), "outage.links": (dual * by_part).ravel()}

    def limits(self, solution: Solution) -> tuple[OutageLimits, ...]:
        """Those that are posed, with their duals."""
        duals = iter(solution.dual("outage.limit") if solution.has_duals else np.zeros(self._overload.size))
        return tuple(tuple(replace(limit, dual=next(duals)) for limit in period) for period in self._limits)

    def costs(self, solution: Solution) -> tuple[Array, float]:
        """What the overloads cost in each period, and what in the objective is no cost: damping, and dust."""
        period = np.repeat(np.arange(self._n_periods), list(map(len, self._limits)))
        overload, price = solution.value(self._overload)[: len(period)], float(self.price.value)
        is_dust = overload < NEGLIGIBLE
        no_cost = price * overload[is_dust].sum() + float(solution.value(self._damping))
        return price * np.bincount(period, overload * ~is_dust, self._n_periods), no_cost

    def _links(self) -> tuple[sp.csr_array, Array]:
        """The parts of all limits, part after part, as a matrix times the states of all periods plus offsets."""
        width = self._states.size // self._n_periods
        placed = [(t * width, limit) for t, period in enumerate(self._limits) for limit in period]
        rows: list[tuple[Any, Any, float]] = [
            *((first + limit.places, limit.slopes.real, limit.offset.real) for first, limit in placed),
            *((first + limit.places, limit.slopes.imag, limit.offset.imag) for first, limit in placed),
            *(([first + limit.magnitude], [1.0], 0.0) for first, limit in placed),
        ]
        places, slopes = (np.concatenate([[], *(row[part] for row in rows)]) for part in (0, 1))
        starts = np.cumsum([0, *(len(row[0]) for row in rows)])
        matrix = sp.csr_array((slopes, places.astype(int), starts), shape=(len(rows), self._states.size))
        return matrix, np.array([row[2] for row in rows])

    def _padded(self, values: Array, filler: float = 0) -> Array:
        return np.r_[values, np.full(self._overload.size - len(values), filler)]
