"""The equations of the stores. Their part of a plan is their output, store x period."""

from typing import Any

import numpy as np

from casuc.algebra import Expression, Model, Solution, Variable, concatenate
from casuc.formulation.devices.equations import NEGLIGIBLE, Equations, Limits
from casuc.formulation.labels import period_labels
from casuc.formulation.leeway import Leeway
from casuc.system import Array, Case, Operation
from casuc.system.devices.storage import Storage


class StorageEquations(Equations):
    links_periods = True

    def __init__(self, model: Model, case: Case, stores: Storage) -> None:
        super().__init__(model, case, stores)
        self._axes = axes = {"storage": stores.names} | period_labels(case)
        self._most_charge, self._most_discharge = stores.charge_max[:, None], stores.discharge_max[:, None]
        self._charge = model.variable("storage.charge", axes, lower=0, upper=self._most_charge)
        self._discharge = model.variable("storage.discharge", axes, lower=0, upper=self._most_discharge)
        least, most = stores.energy_floor(), stores.energy_max[:, None]
        self._energy = model.variable("storage.energy", axes, lower=least, upper=most)
        stored = stores.charge_efficiency[:, None] * self._charge
        drawn = self._discharge / stores.discharge_efficiency[:, None]
        self._gain = stores.step_hours * (stored - drawn)
        self.p = self._discharge - self._charge
        self._planned = np.full(self.p.shape, np.nan)

    def add_reactive_output(self) -> Expression:
        limits = {"lower": self.device.q_min[:, None], "upper": self.device.q_max[:, None]}
        return self.model.variable("storage.q", self._axes, **limits)

    def readable(self) -> dict[str, Variable]:
        return {"charge": self._charge, "discharge": self._discharge, "energy": self._energy}

    def add_horizon_rules(self) -> None:
        is_charging = self.model.variable("storage.is_charging", self._axes, binary=True, start=0.5)
        self.model.constraint("storage.charge_limit", self._charge <= self._most_charge * is_charging)
        self.model.constraint("storage.discharge_limit", self._discharge <= self._most_discharge * (1 - is_charging))
        self._add_balance(self.device.energy_initial[:, None])

    def add_span_rules(self) -> None:
        """Nothing here keeps a store from charging and discharging at once; `narrow` does."""
        self._add_balance(self.model.variable("storage.energy_before", (len(self.device.names), 1)))

    def pose(self, limits: Limits) -> None:
        before = self.model["storage.energy_before"]
        before.lower, before.upper = limits["before_min"][:, :1], limits["before_max"][:, :1]
        for name, variable in self.readable().items():
            variable.lower, variable.upper = limits[f"{name}_min"], limits[f"{name}_max"]
        self._planned = limits["planned"]

    @staticmethod
    def limits(case: Case, stores: Any, leeway: Leeway) -> Limits:
        """A store that does not hold its plan may begin a later span with any energy that it could have."""
        floor = stores.energy_floor()
        planned = leeway.plan.devices.get(stores.key, np.full(floor.shape, np.nan))
        ranges: dict[str, tuple[Any, ...]]
        if leeway.holds_plan:
            least = most = stores.energy(planned)
            charge, discharge = (-planned).clip(min=0), planned.clip(min=0)
            ranges = {"charge": (charge, charge), "discharge": (discharge, discharge), "energy": (-np.inf, np.inf)}
        else:
            least, most = floor, np.broadcast_to(stores.energy_max[:, None], floor.shape)
            powers = {"charge": (0, stores.charge_max[:, None]), "discharge": (0, stores.discharge_max[:, None])}
            ranges = powers | {"energy": (least, most)}
        ranges["before"] = tuple(np.column_stack([stores.energy_initial, after[:, :-1]]) for after in (least, most))
        limits = {"planned": planned}
        for name, (low, high) in ranges.items():
            limits |= {f"{name}_min": low, f"{name}_max": high}
        return {name: np.broadcast_to(values, floor.shape) for name, values in limits.items()}

    def narrow(self, solution: Solution, is_read: bool) -> bool:
        """Where a store charges and discharges at once, leave it the direction of its plan, or else of its energy."""
        stores = self.device
        both = np.minimum(solution.value(self._charge), solution.value(self._discharge))
        is_lossy = (stores.charge_efficiency * stores.discharge_efficiency < 1)[:, None]
        is_at_fault = (both > NEGLIGIBLE / both.shape[1]) & (is_lossy | is_read)  # without loss, only the net counts
        is_at_fault &= (self._charge.upper > 0) & (self._discharge.upper > 0)
        if (both * is_at_fault).sum(axis=1).max() * max(stores.step_hours, 1) <= NEGLIGIBLE:
            return False
        follows_plan = is_lossy & (abs(self._planned) > NEGLIGIBLE)
        charges = np.where(follows_plan, self._planned, self.planned(solution)) < 0
        self._charge.upper = np.where(is_at_fault & ~charges, 0, self._charge.upper)
        self._discharge.upper = np.where(is_at_fault & charges, 0, self._discharge.upper)
        return True

    def planned(self, solution: Solution) -> Array:
        """The output in one direction that changes the energy as the solution does."""
        stores = self.device
        rate = solution.value(self._gain) / stores.step_hours
        return -rate * np.where(rate > 0, 1 / stores.charge_efficiency[:, None], stores.discharge_efficiency[:, None])

    def follow(self, planned: Array) -> None:
        self._planned = planned

    @staticmethod
    def completed(case: Case, stores: Any, operation: Operation) -> Operation:
        return Operation(operation.names, operation.series | {"energy": stores.energy(operation["p"])})

    def start_at(self, operation: Operation | None) -> None:
        p = operation["p"] if operation else np.zeros(self.p.shape)
        self._charge.start, self._discharge.start = (-p).clip(min=0), p.clip(min=0)
        self._energy.start = operation["energy"] if operation else self.device.energy_initial[:, None]
        self.model["storage.q"].start = operation["q"] if operation else 0

    def operation(self, solution: Solution) -> Operation:
        blocks = {"p": self.p, "q": self.model["storage.q"], "energy": self._energy}
        return Operation(self.device.names, {name: solution.value(block) for name, block in blocks.items()})

    def _add_balance(self, first: Any) -> None:
        before = concatenate([first, self._energy[:, :-1]], axis=1)
        self.model.constraint("storage.balance", self._energy == before + self._gain)
