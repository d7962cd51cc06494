"""The commitment responds to a user's rows. Optima are by hand: G1 is cheap, and G2 costs 100 an hour to run."""

import numpy as np
import pytest

import casuc
from casuc.algebra import Model, ModelError, sqrt
from casuc.methods.dispatching import workers
from casuc.methods.search import settings


@pytest.fixture(scope="module")
def pair(make_case):
    return make_case([(0, 100, 0, 10, 0, 0), (10, 60, 0, 30, 100, 0)], {"load_mw": [80, 60, 40]}, at=[1, 2])


def energy_cap(model, case):
    model.constraint("rule", model["p"].at(unit="G1").sum() <= 150 / case.base_mva)


def in_tonnes(model, case):
    model.constraint("rule", 800 * case.base_mva * model["p"][0].sum() <= 800 * 150)


def flow_limit(model, case):
    model.constraint("rule", model["p_from"].at(branch=1) <= 0.65)


def energy_over_the_line(model, case):
    model.constraint("rule", -model["p_to"].sum() <= 1.5)


def same_state(model, case):
    model.constraint("rule", model["on"][0] == model["on"][1])


def squares(model, case):
    model.constraint("rule", (model["p"][0] ** 2).sum() <= 0.88)


def root(model, case):
    model.constraint("rule", sqrt(model["p"][0] + 0.01) <= np.sqrt(0.66))


def peak_charge(model, case):
    peak = model.variable("energy", lower=0)  # a name that a store's block has too
    model.constraint("rule", model["p"][0] <= peak)
    model.minimize(model.objective + 3000 * peak)


def contract(model, case):
    """Output above 50 MW needs a contract for 700."""
    signed = model.variable("signed", binary=True)
    model.constraint("rule", model["p"][0] <= 0.5 + signed)
    model.minimize(model.objective + 700 * signed)


def carbon_price(model, case):
    model.minimize(model.objective + model.parameter("tax", 2200.0) * model["p"][0].sum())


def bounds(model, case):
    model["p"].upper = np.minimum(model["p"].upper, 0.65)
    model.fix(model["on"], 1, where=[[0, 0, 0], [0, 0, 1]])


# The rule, the cost, the user's cost, and the hours that G2 runs.
RULES = [
    (energy_cap, 1800 + 30 * 20 + 100, 0, 1),
    (in_tonnes, 1800 + 30 * 20 + 100, 0, 1),
    (flow_limit, 1800 + 15 * 20 + 100, 0, 1),
    (energy_over_the_line, 1800 + 30 * 20 + 100, 0, 1),
    (same_state, 1800 + 3 * 300, 0, 3),
    (squares, 1800 + 20 * 20 + 100, 0, 1),
    (root, 1800 + 15 * 20 + 100, 0, 1),
    (peak_charge, 1800 + 20 * 20 + 100, 3000 * 0.6, 1),
    (contract, 1800, 700, 0),
    (carbon_price, 1800 + 60 * 20 + 60 * 20 + 200, 22 * 60, 2),
    (bounds, 1800 + 15 * 20 + 100 + 300, 0, 2),
]


@pytest.mark.parametrize(("rule", "cost", "own_cost", "hours"), RULES, ids=lambda value: getattr(value, "__name__", ""))
@pytest.mark.parametrize(("method", "solver"), [("auto", "ipopt"), ("auto", "pslp"), ("bonmin", "ipopt")])
def test_the_optimum_under_a_rule(pair, method, solver, rule, cost, own_cost, hours):
    result = casuc.solve(pair, method, solver=solver, constraints=rule, bound=True)
    assert result.feasible
    assert (result.cost, result.own_cost) == pytest.approx((cost, own_cost), abs=0.05)
    assert result.schedule.on[1].sum() == hours
    assert 1800 - 0.1 <= result.lower_bound <= cost + own_cost


@pytest.mark.parametrize(("rule", "cost", "own_cost", "_"), RULES, ids=lambda value: getattr(value, "__name__", ""))
def test_the_ways_of_a_large_case_keep_the_rule(pair, monkeypatch, rule, cost, own_cost, _):
    master = settings.MasterSettings(branch_up_to=0, refine_up_to=0)
    monkeypatch.setattr(settings, "DEFAULTS", settings.Settings(master=master, exhaust_up_to=0))
    result = casuc.solve(pair, "auto", constraints=rule)
    assert result.feasible
    assert 0 <= round(result.cost + result.own_cost - cost - own_cost, 1) <= 200  # two hours of G2


def test_workers_give_the_same_result(pair, monkeypatch):
    monkeypatch.setattr(workers, "_WORTH_A_PROCESS", 0)
    one, two = (casuc.solve(pair, "auto", constraints=squares, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one.schedule.p, two.schedule.p)


@pytest.mark.parametrize("rule", [energy_cap, same_state, squares, contract, carbon_price])
def test_the_bound_counts_linear_rows_and_squares(pair, rule):
    assert casuc.solve(pair, "auto", constraints=rule, bound=True).gap < 1e-3


def test_a_rule_may_ask_for_more_reserve_than_the_load(make_case):
    def rule(model, case):
        model.constraint("rule", model["reserve"].sum() >= 5)

    case = make_case([(0, 900, 0, 10, 0, 0), (0, 900, 0, 30, 100, 0)], {"load_mw": [50]})
    result = casuc.solve(case, "auto", constraints=rule, bound=True)
    assert (result.cost, result.lower_bound) == pytest.approx((500, 500), rel=1e-4)


def test_wider_bounds_get_a_warning(pair, caplog):
    def wider(model, case):
        model["vm"].upper = 1.2

    assert casuc.solve(pair, "auto", constraints=wider).feasible
    assert "widen bounds of vm" in caplog.text


def test_a_concave_cost_has_no_bound_and_says_why(pair):
    def discount(model, case):
        model.minimize(model.objective - 100 * (model["p"][0] ** 2).sum())

    result = casuc.solve(pair, "auto", constraints=discount, bound=True)
    assert (result.own_cost, result.lower_bound) == (pytest.approx(-116), None)
    assert "No bound: of your cost terms" in result.messages[0]


@pytest.mark.parametrize("method", ["auto", "bonmin", "dc"])
@pytest.mark.parametrize(("rule", "price"), [(energy_cap, -2000), (in_tonnes, -20 / 800), (flow_limit, [-2000, 0, 0])])
def test_a_row_s_price_is_what_the_dear_unit_costs_more(pair, method, rule, price, tmp_path):
    casuc.solve(pair, method, constraints=rule).save(tmp_path / "result.json")
    assert casuc.load_result(tmp_path / "result.json").dual("rule") == pytest.approx(price, rel=1e-4, abs=1e-3)


def test_own_variables_and_cost_are_in_the_file(pair, tmp_path):
    casuc.solve(pair, "auto", constraints=peak_charge).save(tmp_path / "result.json")
    result = casuc.load_result(tmp_path / "result.json")
    assert (result.value("energy"), result.own_cost) == pytest.approx((0.6, 1800))
    with pytest.raises(casuc.InputError, match="Did you mean 'rule'"):
        result.dual("rules")


@pytest.mark.parametrize("block", ["vm", "q"])
def test_a_unit_starts_for_a_rule_on_voltage_or_reactive_power(make_case, block):
    def rule(model, case):
        needed = model["vm"][1] - model["vm"][0] >= 0.002 if block == "vm" else model["q"][0] <= 0.01
        model.constraint("rule", needed, where=[True, False])

    case = make_case([(0, 100, 0, 10, 0, 0), (10, 60, 0, 30, 100, 0)], {"load_mw": [80, 60]}, at=[1, 2])
    assert casuc.solve(case, "auto", constraints=rule).schedule.on[1].tolist() == [1, 0]


@pytest.mark.parametrize("method", ["auto", "relax-round", "dc"])
def test_a_rule_on_a_store(make_case, method):
    def throughput(model, case):
        model.constraint("wear", model["discharge"].at(storage="B").sum() <= 0.25)

    storage = {"name": ["B"], "bus": [2], "energy_mwh": [100], "charge_mw": [40], "discharge_mw": [40]}
    case = make_case([(0, 100, 0, 10, 0, 0)], {"load_mw": [50, 50], "extra_cost_per_mwh:G1": [0, 8]}, storage=storage)
    result = casuc.solve(case, method, constraints=throughput)
    assert (result.cost, result.dual("wear")) == pytest.approx((1400 - 25 * 8, -800), rel=1e-4)


def test_the_paper_s_rounding_leaves_no_binary_of_the_user_s_fractional(pair):
    result = casuc.dispatch(pair, constraints=contract)
    assert result.value("signed") in (0, 1)


def test_each_window_has_the_whole_cap_and_the_result_says_so(make_case):
    case = make_case([(0, 200, 0, 10, 0, 0), (0, 200, 0, 30, 0, 0)], {"load_mw": [150] * 4})

    def cap(model, case):
        model.constraint("cap", model["p"][0].sum() <= 2)

    result = casuc.solve_rolling(case, 2, method="auto", constraints=cap)
    assert result.schedule.p_mw[0].sum() == pytest.approx(400)
    assert "in each of the 2 windows by itself" in result.messages[0]


@pytest.mark.parametrize(
    "relation",
    [
        lambda m: m["p"].sum() <= 1,
        lambda m: m["p_from"] <= 0.1,
        lambda m: m["on"][:, 0].sum() >= 3,
        lambda m: m["on"][0] <= 0,
    ],
    ids=["energy", "flow", "states", "capacity"],
)
def test_a_rule_that_cannot_be_kept_is_named(pair, relation):
    result = casuc.solve(pair, "auto", constraints=lambda model, case: model.constraint("harsh", relation(model)))
    assert result.status == "not_found"
    assert "your constraint harsh" in result.messages[0]


@pytest.mark.parametrize("method", ["auto", "relax-round", "pump", "dc", "bonmin"])
@pytest.mark.parametrize(
    ("rule", "message", "kind"),
    [
        (lambda model, case: model["p_form"], "no block named 'p_form'; did you mean 'p_from'", ModelError),
        (lambda model, case: 1 / 0, "raised ZeroDivisionError", ValueError),
    ],
)
def test_a_faulty_function_is_named_before_any_solve(pair, method, rule, message, kind, monkeypatch):
    monkeypatch.delattr(Model, "solve")
    with pytest.raises(casuc.InputError, match=message) as raised:
        casuc.solve(pair, method, constraints=rule)
    assert isinstance(raised.value, kind)


@pytest.mark.parametrize(
    ("method", "rule", "message"),
    [
        ("auto", lambda model, case: model.minimize(model["p"][1].sum()), "replace the case's cost"),
        ("auto", lambda model, case: model.make_elastic("spinning_reserve", 5), "change a built-in constraint"),
        ("copper-plate", flow_limit, "'copper-plate' has no p_from"),
    ],
)
def test_what_a_method_cannot_honour_is_refused_by_name(pair, method, rule, message):
    with pytest.raises(casuc.InputError, match=message):
        casuc.solve(pair, method, constraints=rule)


@pytest.mark.parametrize("method", ["auto", "relax-round"])
def test_the_reported_reserve_is_the_one_that_the_rules_saw(make_case, method):
    """G1 may hold 4 MW, so G2 runs for the other 6. At 60 MW, G1 can ramp to only 62 in the next hour."""

    def rules(model, case):
        reserve = model["reserve"] * case.base_mva
        model.constraint("cap", reserve.at(unit="G1") <= 4)
        model.minimize(model.objective + 2 * reserve.at(unit="G2").sum())

    generators = [(0, 100, 0, 10, 0, 0), (0, 60, 0, 30, 0, 0)]
    case = make_case(generators, {"load_mw": [60, 60], "reserve_mw": [10, 10]}, {"ramp_up_mw_per_h": [2, None]})
    result = casuc.solve(case, method, constraints=rules)
    assert result.feasible
    assert result.schedule.reserve_mw == pytest.approx(np.array([[4, 2], [6, 8]]), abs=1e-3)
    assert result.own_cost == pytest.approx(28, abs=1e-2)
