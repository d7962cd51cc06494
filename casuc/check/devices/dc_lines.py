"""The check of the DC lines. It works out what arrives from what is sent."""

from collections.abc import Iterator

import numpy as np

from casuc.check.devices.check import Check
from casuc.check.excess import Excess
from casuc.system import Array


class DcLineCheck(Check):
    def injection(self) -> Array:
        x = self.operation
        return np.vstack([-x["p_from"] + 1j * x["q_from"], self._arriving() + 1j * x["q_to"]])

    def costs(self) -> dict[str, float]:
        lines, total = self.device, 0.0
        for sent, quadratic, pieces in zip(
            self.operation["p_from"], lines.cost_quadratic, lines.cost_lines, strict=True
        ):
            highest_piece = (pieces[:, :1] * sent + pieces[:, 1:]).max(axis=0)
            total += float((quadratic * sent**2 + highest_piece).sum())
        return {"dc_lines": total}

    def excesses(self) -> Iterator[Excess]:
        lines, x = self.device, self.operation
        misreported = np.where(np.isnan(x["p_to"]), 0, abs(x["p_to"] - self._arriving()))
        total = x["p_from"] + x["q_from"] + x["q_to"]
        yield Excess("finite", lines.noun, ~np.isfinite(total), "a value is not a finite number")
        for amount, wording in (
            (_outside(x["p_from"], lines.p_min, lines.p_max), "flow {} MW beyond its limits"),
            (_outside(x["q_from"], lines.q_from_min, lines.q_from_max), "{} Mvar beyond the limits of its from end"),
            (_outside(x["q_to"], lines.q_to_min, lines.q_to_max), "{} Mvar beyond the limits of its to end"),
            (misreported, "the reported arrival is {} MW off its flow less its loss"),
        ):
            yield Excess("dc_line", lines.noun, amount, wording, self.case.base_mva)

    def _arriving(self) -> Array:
        sent = self.operation["p_from"]
        return sent - (self.device.loss_fixed[:, None] + self.device.loss_share[:, None] * sent)


def _outside(values: Array, least: Array, most: Array) -> Array:
    return np.maximum(least[:, None] - values, values - most[:, None])
