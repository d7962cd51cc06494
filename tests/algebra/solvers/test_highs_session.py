"""Each optimum is held against SciPy's `linprog`, which gets all rows at once."""

import numpy as np
import pytest
from scipy.optimize import linprog

from casuc.algebra import Model, ModelError
from casuc.algebra.solvers.highs_session import Session

RANDOM = np.random.default_rng(0)
ROWS, COST = RANDOM.uniform(0.1, 1, (40, 30)), RANDOM.uniform(1e3, 9e3, 30)


@pytest.fixture
def model():
    model = Model()
    x = model.variable("x", 30, lower=0, upper=1)
    model.constraint("eager", ROWS[:10] @ x >= 4)
    model.constraint("lazy", ROWS[10:30] @ x >= 4, lazy=True)
    model.minimize(COST @ x)
    return model


def optimum(n_rows=30, cost=COST, least=4, upper=1):
    return linprog(cost, -ROWS[:n_rows], np.full(n_rows, -least), bounds=(0, upper))


@pytest.mark.parametrize("first_duals", [{}, {"eager": 500}])
def test_lazy_rows_hold_and_have_their_duals(model, first_duals):
    model.start_duals(first_duals)
    solution, expected = model.solve("highs", session=Session()), optimum()
    assert solution.objective == pytest.approx(expected.fun) and expected.fun > optimum(n_rows=10).fun
    assert np.r_[solution.dual("eager"), solution.dual("lazy")] == pytest.approx(-expected.ineqlin.marginals)


def test_changes_between_solves(model):
    session, x = Session(), model["x"]
    assert model.solve("highs", session=session).iterations > 0
    assert model.solve("highs", session=session).iterations == 0
    model.constraint("more", ROWS[30:] @ x >= 4)
    assert model.solve("highs", session=session).objective == pytest.approx(optimum(40).fun)
    x.upper = 0.5
    model.minimize(COST[::-1] @ x)
    assert model.solve("highs", session=session).objective == pytest.approx(optimum(40, COST[::-1], upper=0.5).fun)
    for name, rows in (("eager", ROWS[:10]), ("lazy", ROWS[10:30]), ("more", ROWS[30:])):
        model.replace(name, rows @ x >= 3)
    assert model.solve("highs", session=session).objective == pytest.approx(optimum(40, COST[::-1], 3, 0.5).fun)
    model.remove("more")
    assert model.solve("highs", session=session).objective == pytest.approx(optimum(30, COST[::-1], 3, 0.5).fun)


def test_a_marked_basis_outlives_later_solves(model):
    session = Session()
    model.solve("highs", session=session)
    session.mark()
    model.minimize(COST[::-1] @ model["x"])
    assert model.solve("highs", session=session).iterations > 0
    model.minimize(COST @ model["x"])
    session.rewind()
    again = model.solve("highs", session=session)
    assert (again.iterations, again.objective) == (0, pytest.approx(optimum().fun))


@pytest.mark.parametrize(("lower", "status"), [(0, "optimal"), (4, "infeasible")])
def test_a_lazy_row_is_the_only_limit(lower, status):
    model = Model()
    x = model.variable("x", lower=lower)
    model.constraint("cap", 2 * x <= 6, lazy=True)
    model.maximize(x)
    solution = model.solve("highs", session=Session())
    assert solution.status == status
    assert status == "infeasible" or solution.objective == 3


def test_a_knapsack():
    model = Model()
    x = model.variable("x", 3, binary=True)
    model.constraint("weight", [10, 20, 30] @ x <= 50, lazy=True)
    model.maximize([60, 100, 120] @ x + 7)
    solution = model.solve("highs", session=Session())
    assert (solution.objective, solution.bound) == pytest.approx((227, 227))


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("lazy", [False, True])
def test_a_row_that_highs_refuses_is_not_left_out(integer, lazy, caplog):
    model = Model()
    x = model.variable("x", 2, lower=0, upper=9, integer=integer)
    model.constraint("steep", [3e15, 1] @ x <= 2, lazy=lazy)
    model.maximize(x.sum())
    solution = model.solve("highs", session=Session())
    assert (solution.status, solution.has_point) == ("error", False)
    assert "the largest coefficient here is 3e+15" in caplog.text


def test_an_option_that_highs_refuses_is_named(model):
    with pytest.raises(ModelError, match="no option 'presolver'"):
        model.solve("highs", session=Session(), native={"presolver": "off"})
