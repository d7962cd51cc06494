import pytest

import casuc
from casuc.methods.dispatching import spans
from tests.grids import CHEAP, DEAR, network, twins


@pytest.fixture(scope="module")
def short_of_reserve():
    """G1 alone has 120 MW, for 105 MW of load and 40 of reserve."""
    return casuc.edit_case(twins([105], units=[(1, 0, 120, 10, 0), DEAR]), periods={"reserve_mw": 40})


def test_a_dispatch_serves_the_load_and_blames_the_reserve(short_of_reserve):
    result = casuc.dispatch(short_of_reserve, [[1], [0]])
    assert result.messages == ("Period 1, the system: 25.0 MW of reserve missing.",)


def test_the_paper_s_method_keeps_the_reserve_and_says_so(short_of_reserve):
    result = casuc.solve(short_of_reserve, rounding=lambda *_: [[1], [0]])
    assert result.verdict.broken_families == ["p_balance"]
    assert "The reserve of the system holds back 40.0 MW" in result.messages[0]


def test_no_rating_is_blamed_for_a_collapse():
    """Alone, a reactance of 1 carries about 55 MW."""
    grid = network([(1, 2, 300, 0, 0)] * 2, [CHEAP], [0, 90])
    grid["branch"][:, 3] = 0.02, 1
    advice = casuc.solve(casuc.load_case(grid, contingencies="all")).messages[-1]
    assert advice.startswith("Not secured: the outage of branch 1. The voltage collapses")
    assert "RATE_C" not in advice


def test_a_bus_at_its_set_point_is_not_called_low():
    case = casuc.edit_case(twins([250], units=[CHEAP]), buses={1: {"vmin_pu": 1.02, "vmax_pu": 1.02}})
    (message,) = casuc.dispatch(case).messages
    assert "Branches at their limit" in message and "lowest voltage" not in message


def test_a_relaxation_says_that_it_was_solved():
    text = repr(casuc.solve(twins([80]), "relaxation"))
    assert "The relaxation was solved, at a cost of 800.00." in text and "not found" not in text


def test_a_solver_that_gives_up_is_not_taken_for_a_limit_of_the_network(monkeypatch):
    monkeypatch.setattr(spans, "_MAX_ITERATIONS", 1)
    assert casuc.dispatch(twins([80])).messages[0].startswith("The solver did not converge in period 1")


def test_auto_s_closest_attempt_serves_the_load_too():
    """The line keeps G1 from backing G2 down, which alone may hold the region's reserve."""
    units = {"gen": [1, 2], "region": ["", "Town"]}
    grid = network([(1, 2, 50, 0, 0)], [CHEAP, DEAR], [0, 140])
    result = casuc.solve(casuc.load_case(grid, units=units, periods={"load_mw": [140], "reserve_mw:Town": [30]}))
    assert result.messages == ("Period 1, region Town: 20.0 MW of reserve missing.",)
