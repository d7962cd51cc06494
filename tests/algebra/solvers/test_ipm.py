"""The textbook problems are in test_nonlinear.py."""

import casadi
import numpy as np
import pytest

from casuc.algebra import Model, ModelError, log


def market(load):
    """Three plants with parabolic costs, and a slack at a steep penalty."""
    model = Model()
    p = model.variable("p", 3, lower=0, upper=[2, 3, 4])
    missing = model.variable("missing", lower=0)
    model.constraint("balance", p.sum() + missing == model.parameter("load", load))
    model.minimize([1, 2, 4] @ p**2 + 1e6 * missing)
    return model


def test_equal_marginal_costs_without_any_other_solver(monkeypatch):
    monkeypatch.delattr(casadi, "nlpsol")
    solution = market(1.75).solve("ipm")
    assert solution.value("p") == pytest.approx([1, 0.5, 0.25], abs=1e-4)
    assert solution.dual("balance") == pytest.approx(2, rel=1e-3)


def test_an_active_slack_sets_the_price():
    solution = market(50).solve("ipm")
    assert (solution.status, solution.value("missing")) == ("optimal", pytest.approx(41))
    assert solution.dual("balance") == pytest.approx(1e6)


def test_the_duals_of_a_similar_problem_save_iterations():
    model = market(6.0)
    first = model.solve("ipm")
    model["load"].value = 6.01
    cold = model.solve("ipm")
    model.start_from(first)
    warm = model.solve("ipm")
    assert warm.iterations < cold.iterations
    assert warm.value("p") == pytest.approx([2, 4.01 * 2 / 3, 4.01 / 3], abs=1e-4)


def test_duals_to_start_from_must_fit():
    with pytest.raises(ModelError, match="no constraint named 'balanse'"):
        market(1.0).start_duals({"balanse": 1})
    with pytest.raises(ModelError, match="the duals of 'balance'"):
        market(1.0).start_duals({"balance": [1, 2]})


def test_a_saddle_is_left_for_a_minimum():
    model = Model()
    x = model.variable("x", 2, lower=-1, upper=1, start=[0.5, 0.01])
    model.minimize(x[0] ** 2 - x[1] ** 2)
    assert abs(model.solve("ipm").value(x)) == pytest.approx([0, 1], abs=1e-6)


def test_a_step_out_of_a_functions_domain_is_shortened():
    model = Model()
    x = model.variable("x", start=10)  # Newton's first step would end at -80
    model.minimize(x - log(x))
    assert model.solve("ipm").value(x) == pytest.approx(1, abs=1e-5)


def test_an_infeasible_model_is_never_called_optimal():
    model = Model()
    x = model.variable("x", 2)
    model.constraint("line", x.sum() >= 4)
    model.constraint("circle", (x**2).sum() <= 1)
    solution = model.solve("ipm")
    assert solution.status != "optimal" and not solution.feasible


def test_a_model_with_nothing_left_to_decide():
    model = Model()
    x = model.variable("x", 2)
    model.constraint("given", x == np.array([1, 2]))
    model.minimize((x**2).sum())
    solution = model.solve("ipm")
    assert (solution.status, solution.objective) == ("optimal", 5)
    assert solution.dual("given") == pytest.approx([2, 4])


def test_a_time_limit():
    assert market(3.0).solve("ipm", time_limit=0).status == "time_limit"
