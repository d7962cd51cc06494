"""Integers, changed constraints and labels in a user's function. G2 costs 20 more per MWh, and 100 an hour to run."""

import numpy as np
import pandas as pd
import pytest

import casuc
from casuc.methods.search import settings


@pytest.fixture(scope="module")
def pair(make_case):
    return make_case([(0, 100, 0, 10, 0, 0), (10, 60, 0, 30, 100, 0)], {"load_mw": [80, 60, 40]}, at=[1, 2])


def lots(model, case):
    """G1 needs a lot for each 21 MW, at 50. The relaxation buys 3.81; three and G2 would cost 440 more, not 50."""
    bought = model.variable("lots", lower=0, integer=True)
    model.constraint("rule", model["p"][0] <= 0.21 * bought)
    model.minimize(model.objective + 50 * bought)


def few_lots(model, case):
    lots(model, case)
    model["lots"].upper = 3.9


def run(case, method, rule):
    if method == "dispatch":
        return casuc.dispatch(case, [[1, 1, 1], [rule is few_lots, 0, 0]], constraints=rule)
    return casuc.solve(case, method, constraints=rule)


@pytest.mark.parametrize("method", ["auto", "dive", "dc", "bonmin", "dispatch"])
@pytest.mark.parametrize(("rule", "cost", "bought"), [(lots, 1800, 4), (few_lots, 1800 + 17 * 20 + 100, 3)])
def test_an_integer_of_the_user_s(pair, monkeypatch, method, rule, cost, bought):
    if method == "dive":
        master = settings.MasterSettings(branch_up_to=0, refine_up_to=0)
        monkeypatch.setattr(settings, "DEFAULTS", settings.Settings(master=master, exhaust_up_to=0))
    result = run(pair, method.replace("dive", "auto"), rule)
    assert result.feasible
    assert (result.cost, result.own_cost, result.value("lots")) == pytest.approx((cost, 50 * bought, bought), abs=0.01)


def removes(model, case):
    model.remove("spinning_reserve")
    model.constraint("rule", model["p"][0] <= 0.9)


def replaces(model, case):
    model.constraint("rule", model["p"][0] <= 0.9)
    model.replace("spinning_reserve", model["reserve"].sum() >= 0)


@pytest.mark.parametrize("rule", [removes, replaces])
def test_a_changed_built_in_row(pair, rule):
    with pytest.raises(casuc.InputError, match=r"a built-in constraint \(spinning_reserve\)"):
        casuc.solve(pair, "auto", constraints=rule)
    result = casuc.solve(pair, "relax-round", constraints=rule)
    assert result.feasible
    assert result.dual("rule") == pytest.approx([0, 0, 0], abs=1e-2)


def test_without_the_balances_there_is_no_schedule(pair):
    assert not casuc.dispatch(pair, constraints=lambda model, case: model.remove("p_balance")).feasible


def test_the_user_s_own_rows_may_change_and_go_by_label(pair):
    def rule(model, case):
        model.constraint("draft", model["p"] <= 0)
        model.constraint("rule", model["p"] <= 0)
        model.remove("draft")
        model.replace("rule", model["p"] <= pd.Series({"G2": 1, "G1": 0.65}))

    assert casuc.solve(pair, "auto", constraints=rule).cost == pytest.approx(1800 + 15 * 20 + 100, abs=0.05)


def test_a_function_that_is_called_twice_warns_once(pair, caplog):
    def rule(model, case):
        model.constraint("rule", model["p"] <= model["vm"])

    casuc.solve(pair, "relax-round", constraints=rule)
    assert caplog.text.count("'unit' and 'bus'") == 1


@pytest.mark.parametrize("line_limit", ["power", "current"])
@pytest.mark.parametrize("method", ["auto", "relax-round", "pump", "dc", "copper-plate", "bonmin"])
def test_the_built_in_models_raise_no_warning(make_case, caplog, method, line_limit):
    """With two of everything, since an axis of one is never in doubt."""
    two = {"energy_mwh": [10, 10], "charge_mw": [4, 4], "discharge_mw": [4, 4]}
    line = [1, 2, 0.01, 0.02, 0, 200, 0, 0, 0, 0, 1, -30, 30]
    dc_line = [1, 2, 1, 0, 0, 0, 0, 1, 1, -5, 5, -5, 5, -5, 5, 0, 0.01]
    case = make_case(
        [(0, 100, 0.01, 10, 0, 5), (10, 60, 0.01, 30, 100, 5)],
        {"load_mw": [80, 60], "reserve_mw": [5, 5]},
        {"min_up_h": [2, 2], "ramp_up_mw_per_h": [50, 50], "ramp_down_mw_per_h": [50, 50]},
        more={"branch": np.array([line, line]), "dcline": np.array([dc_line, dc_line])},
        storage={"name": ["S1", "S2"], "bus": [1, 2]} | two,
        line_limit=line_limit,
        shed_cost_per_mwh=1000,
    )
    assert casuc.solve(case, method, bound=True, constraints=lots).schedule
    assert [record.getMessage() for record in caplog.records if record.name == "casuc.algebra.axes"] == []
