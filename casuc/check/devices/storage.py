"""The check of the stores. It works out their energy from their output alone."""

from collections.abc import Iterator

import numpy as np

from casuc.check.devices.check import Check
from casuc.check.excess import Excess
from casuc.system import Array


class StorageCheck(Check):
    def injection(self) -> Array:
        return self.operation["p"] + 1j * self.operation["q"]

    def costs(self) -> dict[str, float]:
        return {"storage": float(self.device.discharge_cost @ self.operation["p"].clip(min=0).sum(axis=1))}

    def excesses(self) -> Iterator[Excess]:
        stores, p, q = self.device, self.operation["p"], self.operation["q"]
        energy, reported = stores.energy(p), self.operation["energy"]
        is_last = np.arange(self.case.n_periods) == self.case.n_periods - 1
        yield Excess("finite", stores.noun, ~np.isfinite(p + q), "a value is not a finite number")
        for amount, wording in (
            (p - stores.discharge_max[:, None], "discharges {} MW above its limit"),
            (-p - stores.charge_max[:, None], "charges {} MW above its limit"),
            (stores.q_min[:, None] - q, "reactive output {} Mvar below the minimum"),
            (q - stores.q_max[:, None], "reactive output {} Mvar above the maximum"),
            (energy - stores.energy_max[:, None], "holds {} MWh more than it can"),
            (stores.energy_min[:, None] - energy, "holds {} MWh less than its minimum"),
            (np.where(is_last, stores.energy_final[:, None] - energy, 0), "ends {} MWh below its final level"),
            (np.where(np.isnan(reported), 0, abs(reported - energy)), "the reported energy is {} MWh off its output's"),
        ):
            yield Excess("storage", stores.noun, amount, wording, self.case.base_mva)
