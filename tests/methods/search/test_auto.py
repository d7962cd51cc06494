import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import casuc
from casuc.methods.dispatching import workers
from casuc.methods.search import settings

PLANTER = Path(__file__).parents[4] / "shared/tools/make_planted_case.py"


@pytest.mark.parametrize("solver", ["ipm", "ipopt", "pslp"])
def test_six_bus(six_bus, published, solver):
    result = casuc.solve(six_bus, solver=solver)
    assert result.cost == pytest.approx(99_688.43, rel=1e-5)
    np.testing.assert_array_equal(result.schedule.on, published)
    assert {work.solver for work in result.solver_work} == {solver, "highs"}


@pytest.mark.parametrize("by_diving", [False, True])
def test_the_optimum_of_all_commitments(tiny, monkeypatch, by_diving):
    if by_diving:
        master = settings.MasterSettings(branch_up_to=0, refine_up_to=0)
        monkeypatch.setattr(settings, "DEFAULTS", settings.Settings(master=master))
    case, optimum = tiny
    assert casuc.solve(case).cost == pytest.approx(optimum, rel=1e-6)


def test_ieee118_is_within_its_target_of_the_best_known_cost():
    result = casuc.solve("ieee118")
    assert result.feasible
    assert result.cost <= 1_714_587 * 1.0001


def test_a_unit_behind_a_full_line_is_committed(make_case):
    case = make_case([(10, 200, 0, 10, 0, 0), (30, 60, 0, 50, 100, 0)], {"load_mw": [40, 90]}, rating=70, at=[1, 2])
    result = casuc.solve(case)
    assert result.schedule.on.tolist() == [[1, 1], [0, 1]]
    assert result.cost == pytest.approx(40 * 10 + 60 * 10 + 30 * 50 + 100)


@pytest.mark.parametrize(("hours_idle", "stays_on"), [(1, False), (3, True)])
def test_start_up_tiers_decide_whether_to_bridge_a_gap(make_case, hours_idle, stays_on):
    generators = [(0, 50, 0, 10, 0, 0), (10, 50, 0, 10, 100, 0)]
    units = {"startup_tiers": ["1:0", "1:50 2:50 3:1000"], "initial_h": [5, 5]}
    case = make_case(generators, {"load_mw": [80] + [30] * hours_idle + [80]}, units)
    # Three idle hours would cost a cold start; staying on for one of them is cheaper.
    assert casuc.solve(case).cost == pytest.approx(10 * (160 + 30 * hours_idle) + 200 + 50 + 100 * stays_on)


def test_renewables_are_curtailed_for_a_must_run_unit(make_case):
    generators = [(30, 100, 0, 20, 0, 0), (0, 100, 0, 0, 0, 0)]
    units = {"kind": ["thermal", "renewable"], "must_run": [True, False]}
    case = make_case(generators, {"load_mw": [60, 60], "max_mw:G2": [10, 80]}, units, step_minutes=15)
    result = casuc.solve(case)
    np.testing.assert_allclose(result.schedule.p_mw, [[50, 30], [10, 30]], atol=1e-4)
    assert result.cost == pytest.approx(20 * 80 / 4)


def test_the_result_does_not_depend_on_the_number_of_processes(six_bus, monkeypatch):
    monkeypatch.setattr(workers, "_WORTH_A_PROCESS", 0)
    one, two = (casuc.solve(six_bus.scaled(0.92), threads=threads) for threads in (1, 2))
    assert one.feasible
    np.testing.assert_array_equal(one.schedule.p, two.schedule.p)


def test_ctrl_c_keeps_the_best_schedule(six_bus):
    def interrupt_once_feasible(progress):
        if progress.best_cost:
            os.kill(os.getpid(), signal.SIGINT)

    result = casuc.solve(six_bus, progress=interrupt_once_feasible)
    assert result.feasible
    assert result.interrupted


def test_a_time_limit_ends_the_search(six_bus):
    result = casuc.solve(six_bus, time_limit=1e-3)
    assert result.status == "not_found"
    assert "time limit" in result.messages[0]


def test_a_network_that_cannot_carry_the_load_is_named(six_bus):
    weak = replace(six_bus, network=replace(six_bus.network, rating=six_bus.network.rating / 2))
    result = casuc.solve(weak.window(14, 17))
    assert result.status == "not_found"
    assert "MW missing" in result.messages[0]
    assert "Branches at their limit" in result.messages[0]


def test_no_load_costs_that_mislead_the_relaxation(make_case):
    generators = [(80, 140, 0, 21, 500, 0), (35, 140, 0, 42, 1100, 0), (10, 25, 0, 30, 600, 0), (12, 18, 0, 9, 950, 0)]
    result = casuc.solve(make_case(generators, {"load_mw": [165.5], "reserve_mw": [18]}))
    # 183.5 MW of capacity need G2, whose minimum then leaves G3 and G4 nothing to earn their no-load cost with.
    assert result.schedule.on.ravel().tolist() == [1, 1, 0, 0]
    assert result.cost == pytest.approx(130.5 * 21 + 500 + 35 * 42 + 1100)


def test_only_the_period_at_fault_is_blamed(make_case):
    generators = [(10, 300, 0, 15, 80, 0), (10, 40, 0, 60, 900, 0)]
    units = {"ramp_up_mw_per_h": [35, None]}
    case = make_case(generators, {"load_mw": [95, 30, 90, 190]}, units, r=0.01, rating=80, at=[1, 2])
    result = casuc.solve(case)
    assert result.status == "not_found"
    assert {violation.period for violation in result.verdict.violations} == {4}
    assert [message[:8] for message in result.messages] == ["Period 4"]


def test_a_period_that_one_more_unit_serves_is_not_blamed(make_case):
    generators = [(0, 300, 0, 15, 0, 0), (5, 25, 0, 60, 400, 0)]
    case = make_case(generators, {"load_mw": [160, 50, 98]}, rating=85, at=[1, 2])
    assert {violation.period for violation in casuc.solve(case).verdict.violations} == {1}


@pytest.mark.parametrize("join_up_to", [6000, 0])
def test_a_ramp_up_is_kept_by_joining_periods_or_by_following(make_case, monkeypatch, join_up_to):
    monkeypatch.setattr(settings, "DEFAULTS", settings.Settings(always_join_up_to=0, join_up_to=join_up_to))
    generators = [(0, 200, 0, 10, 0, 0), (0, 200, 0, 50, 0, 0)]
    case = make_case(
        generators, {"load_mw": [20, 100, 100, 100]}, {"ramp_up_mw_per_h": [30, 200], "must_run": [True, True]}
    )
    np.testing.assert_allclose(casuc.solve(case).schedule.p_mw[0], [20, 50, 80, 100], atol=1e-3)


@pytest.mark.parametrize("join_up_to", [6000, 0])
def test_periods_are_joined_after_all_where_the_earlier_one_must_make_way(make_case, monkeypatch, join_up_to):
    monkeypatch.setattr(settings, "DEFAULTS", settings.Settings(always_join_up_to=0, join_up_to=join_up_to))
    generators = [(0, 200, 0, 10, 0, 0), (0, 200, 0, 50, 0, 0)]
    case = make_case(generators, {"load_mw": [100, 20]}, {"ramp_down_mw_per_h": [30, 200], "must_run": [True, True]})
    np.testing.assert_allclose(casuc.solve(case).schedule.p_mw, [[50, 20], [50, 0]], atol=1e-3)


@pytest.mark.skipif(not PLANTER.exists(), reason="needs the outside generator of cases")
def test_large_units_that_hold_up_the_voltage_and_overload_the_lines(tmp_path):
    planted = subprocess.check_output([sys.executable, "-B", PLANTER, "case179_goc", tmp_path, ".95", ".7"])

    def interrupt_once_feasible(progress):
        if progress.best_cost:
            raise KeyboardInterrupt

    result = casuc.solve(tmp_path, progress=interrupt_once_feasible)
    assert result.feasible
    assert result.cost < float(planted)
