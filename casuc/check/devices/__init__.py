"""The check of each kind of device."""

from collections import defaultdict

import numpy as np

from casuc.check.devices.check import Check
from casuc.check.devices.dc_lines import DcLineCheck
from casuc.check.devices.shedding import SheddingCheck
from casuc.check.devices.storage import StorageCheck
from casuc.check.devices.units import UnitCheck
from casuc.system import Array, Case, Costs, Schedule

CHECKS: dict[str, type[Check]] = {
    "units": UnitCheck,
    "storage": StorageCheck,
    "dc_lines": DcLineCheck,
    "shedding": SheddingCheck,
}


def device_checks(case: Case, schedule: Schedule) -> list[Check]:
    """One for each kind of device, from an aligned schedule."""
    operations = schedule.operations
    return [CHECKS[device.key](case, device, operations[device.key]) for device in case.devices]


def total_costs(checks: list[Check]) -> Costs:
    by_cause: dict[str, float] = defaultdict(float)
    for check in checks:
        for cause, cost in check.costs().items():
            by_cause[cause] += cost
    return Costs(**by_cause)


def supply(case: Case, checks: list[Check]) -> Array:
    """Bus x period: the complex power from all devices."""
    return case.network.at_buses(case.terminals.bus) @ np.vstack([check.injection() for check in checks])
