"""The price of shedding load, between case.toml and a Case."""

from dataclasses import replace

from casuc.system import Case
from casuc.system.devices import Shedding


def with_shedding(case: Case, cost_per_mwh: float | None) -> Case:
    """It has a row for each bus, so the case's buses must be final."""
    if cost_per_mwh is None:
        return case
    names = tuple(map(str, case.network.bus_numbers.tolist()))
    shedding = Shedding(names, cost_per_mwh * case.base_mva * case.step_hours)
    return replace(case, others=(*case.others, shedding))


def shed_cost_per_mwh(case: Case) -> float | None:
    shedding = case.device(Shedding.key)
    return None if shedding is None else shedding.cost / case.base_mva / case.step_hours
