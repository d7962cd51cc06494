"""Secure schedules whose cost is known by hand. The lines have so little reactance that MVA are nearly MW."""

import itertools

import numpy as np
import pytest
from pypower.api import case30

import casuc
from casuc.check.outages.power_flow import PowerFlow, responses
from casuc.methods.security.tangents import limits_after
from tests.grids import CHEAP, DEAR, network, twins

SECURE = 100 * 10 + 50 * 50 + 100  # an hour of 150 MW


def close(value):
    return pytest.approx(value, rel=2e-4, abs=0.05)


@pytest.mark.parametrize("solver", ["ipm", "ipopt", "pslp"])
def test_a_unit_starts_so_that_the_import_fits_one_line(solver):
    case = twins([80, 150])
    result = casuc.solve(case, contingencies="all", solver=solver)
    assert casuc.solve(case).schedule.on.tolist() == [[1, 1], [0, 0]]
    assert result.schedule.on.tolist() == [[1, 1], [0, 1]]
    assert 99.9 < result.schedule.p_mw[0, 1] < 100
    assert result.cost == close(800 + SECURE)
    assert result.options["contingencies"] == "all"


def test_prices_include_security_and_the_table_says_what_binds():
    case = twins([80, 150], contingencies="all")
    x = casuc.solve(case).schedule
    outages = casuc.planner_tables(case, x)["outages"]
    assert x.price_per_mwh == close(np.array([[10, 10], [10, 50]]))
    assert [outages[name] for name in ("period", "outage", "branch")] == [[2, 2], [1, 2], [2, 1]]
    assert (outages["state"], outages["flow_mva"]) == (["binding"] * 2, close([100, 100]))


def test_a_rating_of_current_lets_more_through_at_a_high_voltage():
    result = casuc.solve(twins(line_limit="current", contingencies="all"))
    assert result.cost == close(105 * 10 + 45 * 50 + 100)


def test_only_the_listed_outages_count():
    case = casuc.edit_case(twins(), branches={1: {"emergency_rating_mva": 200}})
    assert casuc.solve(case, contingencies=[2]).cost == close(1500)
    assert casuc.solve(case, contingencies=[1]).cost == close(SECURE)


def test_dispatch_secures_a_commitment_or_says_why_not():
    case = twins(contingencies="all")
    assert casuc.dispatch(case).cost == close(SECURE)
    alone = casuc.dispatch(case, [[1], [0]])
    assert (alone.status, alone.verdict.ac_feasible) == ("not_found", True)
    assert "carries 50.0 MVA above its emergency rating of 100.0 in period 1" in alone.messages[0]


def test_what_cannot_be_secured_is_named_and_the_rest_is_secured():
    """Bus 3 needs 130 MW over one line even with its own unit. Bus 2 can be secured by starting its unit."""
    lines = [(1, 2, 100, 0, 0)] * 2 + [(1, 3, 100, 0, 0)] * 2
    grid = network(lines, [CHEAP, DEAR, (3, 10, 40, 60, 100)], [0, 150, 170])
    case = casuc.load_case(grid, periods={"load_mw:3": [90, 170, 160]}, contingencies="all")
    result = casuc.solve(case)
    assert (result.status, result.verdict.broken_families) == ("not_found", ["contingency"])
    assert sorted(result.messages[:2]) == [
        f"After the outage of branch {lost} (1-3), branch {7 - lost} (1-3) carries 30.0 MVA "
        "above its emergency rating of 100.0 in period 2, the worst of periods 2-3."
        for lost in (3, 4)
    ]
    assert result.messages[2].startswith("Not secured: the outage of branch 3, 4. Raise")
    assert casuc.check_schedule(case, result.schedule, contingencies=[1, 2]).feasible


def test_a_unit_starts_only_to_hold_a_voltage():
    """Without it, the weak line brings 110 MW at most. The unit itself gives 1 MW."""
    grid = network([(1, 2, 0, 0, 0)] * 2, [CHEAP, (2, 0, 1, 50, 100)], [0, 150])
    grid["branch"][:, 3] = 0.01, 0.5
    result = casuc.solve(casuc.load_case(grid, periods={"load_mw": [150] * 80}, contingencies="all"))
    assert result.schedule.on.all()
    assert result.cost == close(80 * 1600)


def test_the_import_falls_until_there_is_a_power_flow():
    """With both voltages held at 1.05 at most, a reactance of 1 carries 110.25 MW."""
    grid = network([(1, 2, 0, 0, 0)] * 2, [CHEAP, DEAR], [0, 150])
    grid["branch"][:, 3] = 0.01, 1
    result = casuc.solve(casuc.load_case(grid, contingencies="all"))
    assert result.feasible
    assert 80 < result.schedule.p_mw[0, 0] < 110.25


def test_a_store_takes_the_place_of_the_unit():
    store = {"name": ["B"], "bus": [2], "charge_mw": [60], "discharge_mw": [60], "energy_mwh": [60], "initial_mwh": [0]}
    store |= {"charge_efficiency": [1], "discharge_efficiency": [1]}
    result = casuc.solve(twins([40, 150], storage=store, contingencies="all"))
    assert result.cost == close(1900)
    assert result.schedule.p_mw[0].max() < 100.01


def test_a_dc_line_takes_what_the_twin_cannot():
    grid = network([(1, 2, 100, 0, 0)] * 2, [CHEAP, DEAR], [0, 150])
    grid["dcline"] = np.array([[1, 2, 1, 0, 0, 0, 0, 1, 1, 0, 80, 0, 0, 0, 0, 0, 0.1]], float)
    assert casuc.solve(casuc.load_case(grid, contingencies="all")).cost == close(10 * (100 + 50 / 0.9))


def test_load_is_shed_beforehand():
    assert casuc.solve(twins(units=[CHEAP], shed_cost_per_mwh=30, contingencies="all")).cost == close(1000 + 50 * 30)


@pytest.mark.parametrize("solve", [casuc.solve, casuc.dispatch])
def test_own_constraints_hold_too(solve):
    def cap(model, case):
        model.constraint("cap", model["p"][0].sum() <= 1.7)

    result = solve(twins([150, 150]), constraints=cap, contingencies="all")
    assert result.method in ("auto", "dispatch")
    assert result.cost == close(170 * 10 + 130 * 50 + 200)
    assert result.schedule.p_mw[0].max() < 100.01


def test_rolling_windows():
    result = casuc.solve_rolling(twins([150, 80, 150]), 1, 1, contingencies="all")
    assert (result.verdict.secure, result.cost) == (True, close(2 * SECURE + 800))
    assert result.options["contingencies"] == "all"


def test_a_sweep_over_contingencies(tmp_path):
    casuc.save_case(twins(), tmp_path / "twins")
    (tmp_path / "one.csv").write_text("branch\n1\n")
    (tmp_path / "study.toml").write_text('case = "twins"\n[grid]\ncontingencies = ["none", "all", "one.csv"]\n')
    summary = casuc.sweep(tmp_path / "study.toml", tmp_path / "out", workers=0)
    assert summary["contingencies"] == ["none", "all", "one.csv"]
    assert summary["cost"] == close([1500, SECURE, SECURE])


def test_a_cluster_gives_the_same(cluster):
    case = twins([80, 150, 120], contingencies="all")
    here, there = casuc.solve(case), casuc.solve(case, scheduler=cluster.address)
    assert (there.messages, there.cost) == (here.messages, here.cost)


@pytest.mark.parametrize("method", ["relax-round", "pump", "copper-plate", "dc", "bonmin"])
def test_the_other_methods_secure_their_dispatch_or_say_that_they_cannot(method):
    must_run = casuc.edit_case(twins(contingencies="all"), units={"G2": {"must_run": True}})
    assert casuc.solve(must_run, method).cost == close(SECURE)
    free = casuc.solve(twins(contingencies="all"), method)
    assert not free.feasible
    assert any(f"Method {method!r} secures only its dispatch" in message for message in free.messages)


def test_the_bound_stays_valid():
    result = casuc.solve(twins(contingencies="all"), bound=True)
    assert 1499 < result.lower_bound <= SECURE


def test_auto_finds_the_best_of_all_secure_commitments():
    ratings = {branch: {"emergency_rating_mva": 160} for branch in range(2, 8)}
    case = casuc.edit_case("six_bus", branches=ratings, contingencies="all").window(11, 13)
    commitments = (np.reshape((1, 1, *bits), (3, 2)) for bits in itertools.product((0, 1), repeat=4))
    results = [casuc.dispatch(case, on) for on in commitments]
    assert casuc.solve(case).cost == close(min(result.cost for result in results if result.feasible))


@pytest.mark.parametrize("line_limit", ["power", "current"])
def test_a_limit_is_the_tangent_of_the_power_flow(line_limit, monkeypatch):
    monkeypatch.setattr("casuc.methods.security.tangents._NOTABLE", 0)
    case = casuc.load_case(case30(), line_limit=line_limit)
    x, outage = casuc.dispatch(case).schedule, 4
    state, response = np.r_[x.va[:, 0], x.vm[:, 0]], responses(case, x.on)[0]
    flow = PowerFlow(case.network, state, response)
    limits = limits_after(flow, outage, flow.newton(outage), {(5, 0): 1, (8, 1): 1})

    moved = PowerFlow(case.network, state + 1e-5 * np.random.default_rng(0).normal(size=60), response)
    carried = moved.circuit.carried(moved.newton(outage)[:, None], np.array([outage]))
    for limit in limits:
        true = carried[limit.end, limit.branch, 0]
        assert abs(abs(limit.flow(moved.state)) - true) < 0.01 * abs(abs(limit.flow(state)) - true)
