from dataclasses import astuple

import numpy as np
import pytest

from casuc.check import check_schedule


@pytest.fixture
def costs(make_case, make_schedule):
    def of(unit, p, on=None):
        case = make_case([unit], p)
        return check_schedule(case, make_schedule(case, p, on)).costs

    return of


QUADRATIC = {"cost_quadratic": 10, "cost_lines": [[100, 7]], "startup_tiers": [[0, 50]], "shutdown_cost": 3}


def test_polynomial_cost_by_cause(costs):
    found = costs(QUADRATIC | {"initial_periods": -1}, [1, 2, 0, 1])
    assert astuple(found)[:4] == pytest.approx((110 + 240 + 110, 3 * 7, 2 * 50, 3))
    assert found.total == pytest.approx(584)


def test_an_unknown_initial_state_pays_for_no_switch_in_period_one(costs):
    assert astuple(costs(QUADRATIC, [1]))[:4] == (110, 7, 0, 0)
    assert costs(QUADRATIC, [0]).total == 0
    assert costs(QUADRATIC | {"initial_periods": 1}, [0]).total == 3


def test_only_thermal_units_pay_to_start(costs):
    assert costs(QUADRATIC | {"kind": "renewable", "initial_periods": -1}, [1]).startup == 0


def test_piecewise_linear_cost(costs):
    # Through (0, 20), (1, 120) and (2, 420).
    found = costs({"cost_lines": [[100, 20], [300, -180]]}, [0.5, 0, 1.5])
    assert (found.total, found.no_load) == pytest.approx((70 + 270, 40))


def test_a_fractional_commitment_pays_that_share_of_the_fixed_costs(costs):
    found = costs(QUADRATIC | {"initial_periods": -1}, [0, 0, 0], on=[0.2, 0.5, 0.4])
    assert astuple(found)[:4] == pytest.approx((0, 1.1 * 7, 0.5 * 50, 0.1 * 3))


@pytest.mark.parametrize(
    ("initial", "p", "expected"),
    [
        (1, [0, 1], 500),  # below the first lag
        (1, [0, 0, 0, 1], 500),
        (1, [0, 0, 0, 0, 1], 900),
        (1, [0] * 6 + [1], 900),
        (1, [0] * 7 + [1, 0, 1], 2000 + 500),
        (-3, [1], 500),
        (-3, [0, 1], 900),
        (-5.5, [0, 1], 2000),
        (-np.inf, [1], 2000),
        (np.nan, [0, 1], 2000),  # after an unknown time
    ],
)
def test_a_start_costs_by_the_time_spent_off(costs, initial, p, expected):
    unit = {"startup_tiers": [[2, 500], [4, 900], [6.5, 2000]], "initial_periods": initial}
    assert costs(unit, p).startup == expected
