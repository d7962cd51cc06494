"""Rescalings: from a relaxed schedule to a score per unit and period, where 1 or more means "commit"."""

from collections.abc import Callable

import numpy as np

from casuc.system import Array, Case, Schedule

__all__ = ["none", "re_power", "re_ruc"]

Rescaling = Callable[[Schedule, Case], Array]

_IN_USE = 1e-5  # an interior-point method leaves smaller values on idle units


def none(relaxed: Schedule, case: Case) -> Array:
    """The relaxed commitment itself."""
    return relaxed.on.clip(0, 1)


def re_ruc(relaxed: Schedule, case: Case) -> Array:
    """The relaxed commitment over Pmin / Pmax, which is the least that lets a unit reach its minimum output."""
    return _over_minimum(relaxed.on * case.units.p_max, relaxed.on > _IN_USE, case)


def re_power(relaxed: Schedule, case: Case) -> Array:
    """The relaxed output over Pmin. It cannot see a unit that runs for reactive power alone."""
    return _over_minimum(relaxed.p, abs(relaxed.p) > _IN_USE, case)


def _over_minimum(power: Array, in_use: Array, case: Case) -> Array:
    """With no positive minimum to divide by, a unit scores 1 wherever the relaxation uses it."""
    p_min = case.units.p_min
    scores = np.divide(power.clip(min=0), p_min, out=in_use.astype(float), where=p_min > 0)
    return np.where(case.units.thermal[:, None], scores, 1.0)


RESCALINGS: dict[str, Rescaling] = {"none": none, "re-ruc": re_ruc, "re-power": re_power}
