import numpy as np
import pytest
from scipy.optimize import linprog

from casuc.algebra import Model


def test_a_basis_outlives_an_added_row(tmp_path):
    random = np.random.default_rng(0)
    matrix, cost = random.random((61, 80)), random.random(80)
    model = Model()
    x = model.variable("x", 80, lower=0)
    model.constraint("first", matrix[:60] @ x >= 1)
    model.minimize(cost @ x)
    model.solve("highs", basis_file=tmp_path / "basis")
    model.constraint("added", matrix[60] @ x >= 1.1)
    warm, cold = model.solve("highs", basis_file=tmp_path / "basis"), model.solve("highs")
    assert warm.objective == pytest.approx(linprog(cost, -matrix, -np.r_[np.ones(60), 1.1]).fun)
    assert warm.iterations < cold.iterations


def test_an_unbounded_model_has_no_point():
    model = Model()
    model.minimize(model.variable("x"))
    solution = model.solve("highs")
    assert (solution.status, solution.has_point) == ("unbounded", False)


@pytest.mark.parametrize("seed", range(4))
def test_a_gap_is_of_the_objective_with_its_constant(seed):
    weights = np.random.default_rng(seed).integers(100, 1000, 30)
    model = Model()
    x = model.variable("x", 30, binary=True)
    model.constraint("room", weights @ x <= weights.sum() // 2)
    model.maximize((weights + 100) @ x)
    most = model.solve("highs", gap=0).objective
    model.maximize((weights + 100) @ x - (most - 7))
    solution = model.solve("highs", gap=0.1)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(7))
    assert 7 - 1e-6 <= solution.bound <= 7.7


@pytest.mark.parametrize(("total", "status"), [(8, "unbounded"), (4, "infeasible")])
def test_an_unbounded_milp_is_told_from_an_infeasible_one(total, status):
    model = Model()
    x, y = model.variable("x", lower=0), model.variable("y", 4, binary=True)
    model.constraint("link", x >= 2 * y.sum())
    model.constraint("sum", [3, 5, 7, 9] @ y == total)
    model.minimize(y.sum() - x)
    solution = model.solve("highs")
    assert (solution.status, solution.has_point, solution.bound) == (status, False, None)
