"""Limits on flows after outages, in an AC problem. Each flow is linear in a few of the voltages before the outage."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from casuc.algebra import Model, Solution, concatenate
from casuc.formulation.devices.equations import NEGLIGIBLE
from casuc.system import Array, Case, Indices


@dataclass(frozen=True, eq=False)
class OutageLimit:
    """`|flow(state)| <= rating`. A period's state is each bus's angle, and then each bus's voltage magnitude."""

    outage: int
    branch: int
    end: int
    rating: float
    offset: complex
    places: Indices  # in the state
    slopes: Array  # complex
    dual: float = 0.0

    def flow(self, state: Array) -> complex:
        return self.offset + self.slopes @ state[self.places]


OutageLimits = tuple[OutageLimit, ...]  # of one period


def room_for_limits(case: Case) -> int:
    """In each period. Far fewer bind."""
    return 30 + case.network.n_branches // 8


class OutageRows:
    """They must be the model's last rows, which can be replaced without deriving the others again."""

    def __init__(self, model: Model, case: Case) -> None:
        self._model, self._n_periods = model, case.n_periods
        self._limits: tuple[OutageLimits, ...] = ((),) * case.n_periods
        size = room_for_limits(case) * case.n_periods
        self._flow = flow = model.variable("outage.flow", (2, size))
        self._overload = overload = model.variable("outage.overload", size, lower=0)
        self.price = model.parameter("outage.price", 0.0)  # per p.u. of overload
        self._rating = rating = model.parameter("outage.rating", np.ones(size))
        state = concatenate([model["va"], model["vm"]])
        self._states = concatenate([state[:, t] for t in range(case.n_periods)])
        model.minimize(model.objective + self.price * overload.sum())
        model.constraint("outage.limit", (flow[0] ** 2 + flow[1] ** 2) / (2 * rating) <= rating / 2 + overload)
        model.constraint("outage.flows", flow[0] == 0, where=False)
        self.pose(self._limits)

    def pose(self, by_period: tuple[OutageLimits, ...]) -> dict[str, Array]:
        """Start from the model's starting voltages. Returns the duals to start from."""
        model, self._limits = self._model, by_period
        limits = [limit for period in by_period for limit in period]
        slopes, offset = self._slopes(), np.array([limit.offset for limit in limits], complex)
        flow = slopes @ np.vstack([model["va"].start, model["vm"].start]).T.ravel() + offset
        rating, dual = (np.array([getattr(limit, name) for limit in limits]) for name in ("rating", "dual"))

        used = self._flow[:, : len(limits)]
        linear = sp.vstack([slopes.real, slopes.imag], format="csr") @ self._states + np.r_[offset.real, offset.imag]
        model.replace("outage.flows", linear == concatenate([used[0], used[1]]))
        for variable in (self._flow, self._overload):
            model.fix(variable, self._padded(np.full(len(limits), np.nan)))
        self._rating.value = self._padded(rating, 1)
        self._flow.start = [self._padded(flow.real), self._padded(flow.imag)]
        self._overload.start = self._padded((abs(flow) ** 2 / (2 * rating) - rating / 2).clip(min=0))
        of_flows = dual * flow / rating
        return {"outage.limit": self._padded(dual), "outage.flows": np.r_[of_flows.real, of_flows.imag]}

    def limits(self, solution: Solution) -> tuple[OutageLimits, ...]:
        """Those that are posed, with their duals."""
        duals = iter(solution.dual("outage.limit") if solution.has_duals else np.zeros(self._overload.size))
        return tuple(tuple(replace(limit, dual=next(duals)) for limit in period) for period in self._limits)

    def costs(self, solution: Solution) -> tuple[Array, float]:
        """What the overloads cost in each period, and the cost of the dust that an interior point leaves."""
        period = np.repeat(np.arange(self._n_periods), list(map(len, self._limits)))
        overload, price = solution.value(self._overload)[: len(period)], float(self.price.value)
        is_dust = overload < NEGLIGIBLE
        return price * np.bincount(period, overload * ~is_dust, self._n_periods), price * overload[is_dust].sum()

    def _slopes(self) -> sp.csr_array:
        """Limit x the states of all periods."""
        width = self._states.size // self._n_periods
        rows = [(t * width + limit.places, limit.slopes) for t, period in enumerate(self._limits) for limit in period]
        places, slopes = (np.concatenate([[], *(row[part] for row in rows)]) for part in (0, 1))
        starts = np.cumsum([0, *(len(row[0]) for row in rows)])
        return sp.csr_array((slopes + 0j, places.astype(int), starts), shape=(len(rows), self._states.size))

    def _padded(self, values: Array, filler: float = 0) -> Array:
        return np.r_[values, np.full(self._overload.size - len(values), filler)]
