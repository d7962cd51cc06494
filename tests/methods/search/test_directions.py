"""Stores under negative prices. Optima are by enumeration of their directions."""

import random

import pytest

import casuc
from casuc.methods import entry
from tests.benchmarks.support import enumeration


def windy_case(seed):
    """One unit that stays on, wind that is paid to run, and a lossy store."""
    source = random.Random(seed)
    unit = enumeration.Unit(0, 0, 150, 0, 30, 0, 0, 0, 9, 1, 1, None, None, None)
    store = enumeration.Store(0, source.randint(20, 60), source.randint(20, 60), 0.7, 0)
    load, wind = [source.randint(30, 90) for _ in range(5)], [source.choice([0, 200, 200]) for _ in range(5)]
    return enumeration.SmallCase([unit], load, [0] * 5, wind, -25, [], 0, False, [0] * 5, store, None, None)


@pytest.mark.parametrize("seed", range(4))
def test_auto_and_the_dispatch_of_its_commitment_reach_the_optimum(seed):
    small = windy_case(seed)
    network, tables = enumeration.as_input(small)
    case = casuc.load_case(network, **tables)
    result = casuc.solve(case)
    costs = [result.cost, casuc.dispatch(case, result).cost, casuc.dispatch(case, result.schedule.on).cost]
    assert costs == pytest.approx([enumeration.optimum(small)] * 3, rel=1e-5)


def test_a_dispatch_keeps_a_given_schedule_that_it_cannot_match(monkeypatch, tmp_path):
    network, tables = enumeration.as_input(windy_case(1))
    case = casuc.load_case(network, **tables)
    (result := casuc.solve(case)).save(tmp_path / "result.json")
    monkeypatch.setattr(entry, "choose_directions", lambda *_: None)
    assert casuc.dispatch(case, result.schedule.on).cost > result.cost + 1
    again = casuc.dispatch(case, tmp_path / "result.json")
    assert again.cost == pytest.approx(result.cost) and "The given schedule is kept" in again.messages[0]
