"""Windows prepare for what lies beyond their look-ahead. Base costs 10 up to 100 MW, and Peak 30 plus 100 an hour."""

from dataclasses import replace

import numpy as np
import pytest

import casuc
from casuc.studies import outlook, rolling, solve_rolling


def with_store(case, **cells):
    return casuc.edit_case(case, storage={"Pond": {"bus": 2, "charge_mw": 60, "discharge_mw": 60} | cells})


def test_a_window_leaves_energy_that_later_ones_cannot_put_back(two_units):
    result = solve_rolling(with_store(two_units([95] * 6), energy_mwh=160), 1, 1)
    assert result.cost == pytest.approx(6 * 950, rel=1e-5)


def test_a_window_charges_for_a_peak_that_it_cannot_see(two_units):
    result = solve_rolling(with_store(two_units([70, 80, 100, 100, 150]), energy_mwh=50, initial_mwh=0), 1)
    assert result.cost == pytest.approx(500 * 10, rel=1e-5)


def test_a_window_discharges_what_a_later_one_puts_back_cheaply(two_units):
    result = solve_rolling(with_store(two_units([140, 100, 100, 60]), energy_mwh=40, initial_mwh=40), 2)
    assert result.cost == pytest.approx(400 * 10, rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "relax-round"])
def test_a_unit_ramps_down_in_time_for_a_derating(two_units, method):
    case = casuc.edit_case(two_units([110] * 5), periods={"max_mw:Base": [100, 100, 100, 100, 25]})
    result = solve_rolling(casuc.edit_case(case, units={"Base": {"ramp_down_mw_per_h": 25}}), 2, method=method)
    assert result.schedule.p_mw[0] == pytest.approx([100, 100, 75, 50, 25], abs=1e-2)


def test_a_unit_stays_on_for_the_outage_of_another(two_units):
    case = two_units([50] * 5, {"min_down_h": 6, "initial_h": 3})
    result = solve_rolling(casuc.edit_case(case, periods={"on:Base": [None] * 4 + [0]}), 1)
    assert result.cost == pytest.approx(4 * 800 + 1600, rel=1e-5)


def test_a_large_case_is_planned_without_a_joint_dispatch(two_units, monkeypatch):
    from casuc.methods.search import settings

    monkeypatch.setattr(settings, "DEFAULTS", replace(settings.DEFAULTS, always_join_up_to=0))
    result = solve_rolling(with_store(two_units([70, 80, 100, 100, 150]), energy_mwh=50, initial_mwh=0), 2)
    assert result.cost == pytest.approx(500 * 10, rel=1e-4)


def test_windows_are_solved_together_where_the_coarse_pass_fails(two_units, monkeypatch):
    monkeypatch.setattr(rolling, "solve_coarsely", lambda *_, **__: casuc.Result("not_found"))
    case = with_store(two_units([190, 190, 200, 200]), energy_mwh=40, initial_mwh=40)
    result = solve_rolling(case, 1)
    assert result.cost == pytest.approx(4 * 1100 + 380 * 30, rel=1e-5)
    assert any("were solved as one" in message for message in result.messages)


def test_coarse_passes_cover_each_period_at_most_twice(two_units, monkeypatch):
    lengths = []

    def counted(case, **_):
        lengths.append(case.n_periods)
        return casuc.dispatch(case)

    monkeypatch.setattr(outlook, "_WEEK_HOURS", 14)
    monkeypatch.setattr(rolling, "solve_coarsely", counted)
    assert solve_rolling(with_store(two_units([80] * 36), energy_mwh=40), 4).feasible
    assert max(lengths) == 14 and sum(lengths) <= 2 * 36


def test_a_resumed_run_makes_no_coarse_pass_again(two_units, tmp_path, solves, monkeypatch):
    case = with_store(two_units([70, 80, 100, 150]), energy_mwh=50, initial_mwh=0)
    first = solve_rolling(case, 2, checkpoint=tmp_path)
    solves.clear()
    monkeypatch.delattr(rolling, "solve_coarsely")
    assert (solve_rolling(case, 2, checkpoint=tmp_path).cost, solves) == (first.cost, [])


def test_reserve_that_a_rule_asks_for_is_not_given_up_between_windows(two_units):
    def at_least(model, case):
        model.constraint("held", model["reserve"].at(unit="Peak") >= 0.3 * model["on"].at(unit="Peak"))

    case = two_units([115, 50], {"shutdown_limit_mw": 25})
    case = replace(case, units=replace(case.units, shutdown_limit_includes_reserve=True))
    x = solve_rolling(case, 1, method="auto", constraints=at_least).schedule
    assert np.all(x.on[1] == 1) and x.reserve_mw[1].min() > 30 - 1e-3
