import pytest

import casuc
from casuc.methods.search import settings


@pytest.fixture
def first_cost(monkeypatch):
    """Every master counts as large."""
    master = settings.MasterSettings(large=0, branch_up_to=0)
    monkeypatch.setattr(settings, "DEFAULTS", settings.Settings(master=master))

    def solve(case):
        seen = []
        result = casuc.solve(case, progress=seen.append)
        first = next(progress for progress in seen if progress.best_cost)
        assert first.stage == "round up" and "master" not in [progress.stage for progress in seen[: seen.index(first)]]
        return first.best_cost, result.cost

    return solve


GENERATORS = [(0, 50, 0, 10, 0, 0), (10, 50, 0, 20, 100, 0)]


def test_a_break_below_the_minimum_time_is_bridged(make_case, first_cost):
    case = make_case(GENERATORS, {"load_mw": [70, 30, 70, 30, 30]}, {"min_down_h": [1, 2]})
    assert first_cost(case)[0] == pytest.approx(10 * 180 + 20 * 50 + 3 * 100)


def test_a_slow_unit_gets_time_to_ramp_and_the_search_takes_back_what_it_does_not_need(make_case, first_cost):
    units = {"startup_limit_mw": [None, 30], "shutdown_limit_mw": [None, 30]}
    case = make_case(GENERATORS, {"load_mw": [30, 30, 70, 30, 30]}, units)
    assert first_cost(case) == pytest.approx((10 * 150 + 20 * 40 + 3 * 100, 10 * 170 + 20 * 20 + 100))
