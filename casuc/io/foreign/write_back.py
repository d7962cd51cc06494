"""A schedule, back into the network that its case came from."""

import logging
from numbers import Integral
from typing import Any

from casuc.io.faults import quoted
from casuc.io.foreign.sources import tool_of
from casuc.system import Case, InputError, Result

log = logging.getLogger(__name__)


def write_back(case: Case, result: Result, network: Any, period: int | None = None) -> None:
    """Set outputs, states and voltages in a PyPSA or pandapower network, so that its power flow gives the schedule.

    PyPSA takes all periods. pandapower takes one, counted from 1, by default the first. After an InputError, the
    network is as it was.
    """
    tool, x = tool_of(network), result.schedule
    if tool is None:
        raise InputError(f"found {quoted(network)} as the network; expected a PyPSA Network or a pandapower net")
    if x is None:
        raise InputError(f"the result has no schedule to write back; its status is {result.status}")
    buses = case.network.bus_numbers.tolist()
    if (x.unit_names, x.bus_numbers.tolist(), x.n_periods) != (case.units.names, buses, case.n_periods):
        raise InputError("the result has other units, buses or periods than the case; pass the case that was solved")
    is_whole = isinstance(period, Integral) and not isinstance(period, bool)
    if period is not None and not (is_whole and 1 <= period <= case.n_periods):
        raise InputError(f"period must be a whole number from 1 to {case.n_periods}, not {period!r}")
    if not result.feasible:
        log.warning("The schedule that is written back is not feasible, so the power flow may not reproduce it")
    if tool == "pypsa":
        from casuc.io.foreign.pypsa.writing import write_snapshots

        if period not in (None, 1):
            log.warning("PyPSA takes all periods, so period=%d is ignored", period)
        write_snapshots(case, x, network)
    else:
        from casuc.io.foreign.pandapower.writing import write_period

        if period is None and case.n_periods > 1:
            log.warning("pandapower takes one period, and gets the first; choose another with period=")
        t = (period or 1) - 1
        write_period(case.window(t, t + 1), x.window(t, t + 1), network)
