from dataclasses import replace

import numpy as np
import pytest

from casuc import Schedule
from casuc.studies.handover import continued, settle_reserve


def peak_after(case, peak_mw):
    """The periods on or off, and the MW, with which Peak enters the window after it has produced `peak_mw`."""
    p = np.array([[50] * len(peak_mw), peak_mw]) / 100
    kept = Schedule(case.units.names, case.network.bus_numbers, 100, (p > 0) * 1.0, *[p] * 6)
    units = continued(case.window(3, 4), case, kept).units
    return units.initial_periods[1], units.initial_p[1] * 100


@pytest.mark.parametrize(
    ("initial_h", "peak_mw", "state"),
    [
        (2.5, [20, 20, 30], (5.5, 30)),
        (-2, [0, 0, 0], (-5, 0)),
        (-2, [20, 20, 20], (3, 20)),
        (4, [20, 0, 0], (-2, 0)),
        (4, [20, 0, 40], (1, 40)),
        (None, [20, 20, 20], (np.inf, 20)),
        (None, [0, 0, 0], (-np.inf, 0)),
        (None, [0, 20, 20], (2, 20)),
    ],
)
def test_times_and_output_carry_over(two_units, initial_h, peak_mw, state):
    assert peak_after(two_units([50] * 4, {"initial_h": initial_h}), peak_mw) == pytest.approx(state)


@pytest.mark.parametrize(("last_mw", "carried_mw"), [(25.00002, 25), (65.00002, 65), (25.01, 25.01), (12, 12)])
def test_a_unit_on_its_way_down_may_still_stop_in_time(two_units, last_mw, carried_mw):
    case = two_units([50] * 4, {"shutdown_limit_mw": 25, "ramp_down_mw_per_h": 20})
    assert peak_after(case, [40, 30, last_mw])[1] == pytest.approx(carried_mw, abs=1e-10)


@pytest.mark.parametrize(
    ("required_mw", "reserve_mw", "is_held"), [(50, 5, False), (55, 5, False), (56, 80, True), (130, 80, True)]
)
def test_reserve_before_a_stop_is_given_up_or_holds_the_unit_on(two_units, required_mw, reserve_mw, is_held):
    case = two_units([70] * 2, {"shutdown_limit_mw": 25})
    units = replace(case.units, shutdown_limit_includes_reserve=True)
    case = replace(case, units=units, reserve=dict.fromkeys(case.reserve, np.array([required_mw / 100, 0])))
    p = np.array([[0.5], [0.2]])
    kept = Schedule(units.names, case.network.bus_numbers, 100, np.ones((2, 1)), p, p, 1 - p, p, p, p)
    window, settled = settle_reserve(continued(case.window(1, 2), case, kept), kept, case.window(0, 1))
    assert settled.reserve_mw[:, 0] == pytest.approx([50, reserve_mw])
    assert window.units.fixed_at(1)[:, 0].tolist() == [False, is_held]
