"""No method lets power go missing where it can be bought, however high the price. Optima are by hand."""

import numpy as np
import pytest

import casuc
from casuc.algebra import Model
from casuc.formulation.own.prices import highest_own_price
from tests.grids import CHEAP, network, twins

METHODS = ["auto", "relax-round", "pump", "copper-plate"]


@pytest.mark.parametrize("method", METHODS)
def test_shedding_comes_before_an_overload_after_an_outage(method):
    case = twins([130], units=[CHEAP], contingencies="all", shed_cost_per_mwh=80_000)
    result = casuc.solve(case, method)
    assert result.feasible
    assert result.cost == pytest.approx(100 * 10 + 30 * 80_000, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_last_megawatts_of_a_curve_may_be_very_expensive(method):
    grid = network([(1, 2, 0, 0, 0)], [(1, 0, 400, 0, 0)], [0, 399.5])
    grid["gencost"] = np.array([[1, 0, 0, 3, 0, 0, 399, 3990, 400, 303_990]], float)
    result = casuc.solve(casuc.load_case(grid), method)
    assert result.feasible
    assert result.cost == pytest.approx(3990 + 0.5 * 300_000, rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "relax-round"])
@pytest.mark.parametrize("price", [7e3, 3e6])
def test_a_charge_on_the_peak(method, price):
    def peak_charge(model, case):
        peak_kw = model.variable("peak_kw")
        model.constraint("peak", 1000 * case.base_mva * model["p"].sum("unit") <= peak_kw)
        model.minimize(model.objective + price / 1000 * peak_kw)

    result = casuc.solve(twins([40, 70], units=[CHEAP]), method, constraints=peak_charge)
    assert result.feasible
    assert result.cost + result.own_cost == pytest.approx(110 * 10 + 70 * price, rel=1e-5)


def test_a_price_passes_through_a_chain_of_variables():
    model = Model()
    p, megawatts, tonnes = model.variable("p", lower=0, upper=2), model.variable("mw"), model.variable("t")
    links = [model.constraint("output", megawatts == 100 * p), model.constraint("co2", 2 * tonnes >= megawatts)]
    assert highest_own_price(model, 90 * tonnes, links, [megawatts, tonnes]) == pytest.approx(90 / 2 * 100)


def test_a_big_m_is_no_price():
    model = Model()
    p, fee = model.variable("p", lower=0, upper=2), model.variable("fee")
    waived = model.variable("waived", binary=True)
    link = model.constraint("fee due", fee >= 300 * p - 1e8 * waived)
    assert highest_own_price(model, fee, [link], [fee, waived]) == pytest.approx(300)


def test_a_penalty_that_the_user_sets_too_low_is_kept_and_named():
    result = casuc.dispatch(twins([60], units=[CHEAP]), penalty=200)
    assert not result.feasible
    assert "The penalty of 200 lies below a price of 1000" in result.messages[0]


@pytest.mark.parametrize("size_mw", [1e-9, 1e-5, 0.011])
def test_the_fixed_cost_of_a_tiny_unit_does_not_drown_the_other_costs(size_mw):
    case = twins([70], units=[CHEAP, (1, 0, 400, 35, 0), (2, 0, size_mw, 90, 500)])
    assert casuc.dispatch(case).cost == pytest.approx(70 * 10 + 500, rel=1e-4)
