"""The check of shed load."""

from collections.abc import Iterator

import numpy as np

from casuc.check.devices.check import Check
from casuc.check.excess import Excess
from casuc.system import Array


class SheddingCheck(Check):
    def injection(self) -> Array:
        case, shed = self.case, self.operation["p"]
        share = np.divide(shed, case.load_p, out=np.zeros(shed.shape), where=case.load_p > 0)
        return shed + 1j * share * case.load_q

    def costs(self) -> dict[str, float]:
        return {"shedding": self.device.cost * float(self.operation["p"].sum())}

    def excesses(self) -> Iterator[Excess]:
        shed, mw = self.operation["p"], self.case.base_mva
        yield Excess("finite", "bus", ~np.isfinite(shed), "the shed load is not a finite number")
        yield Excess("shedding", "bus", -shed, "sheds {} MW less than nothing", mw)
        yield Excess("shedding", "bus", shed - self.case.load_p.clip(min=0), "sheds {} MW more than its load", mw)
