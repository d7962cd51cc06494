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
