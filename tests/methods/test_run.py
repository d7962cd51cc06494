import pytest

import casuc
from casuc.methods import Options
from casuc.methods.run import Run


@pytest.fixture
def run(make_case):
    """It holds a schedule that costs 800."""
    run = Run(make_case([(10, 100, 0, 20, 0, 0)], {"load_mw": [40]}), Options.checked())
    run.offer(casuc.dispatch(run.case).schedule)
    return run


def test_a_bound_above_the_cost_is_reported_as_a_fault(run):
    run.lower_bound = 812.5
    result = run.result([])
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert "812.50" in result.messages[-1] and "800.00" in result.messages[-1]


def test_a_bound_up_to_the_cost_stands(run):
    run.lower_bound = run.best_cost
    assert (run.result([]).lower_bound, run.result([]).messages) == (run.best_cost, ())
