import numpy as np
import pytest
import scipy.sparse as sp

from casuc.algebra import Model, ModelError, concatenate, cos, exp, log, sin, sqrt

X = np.arange(1.0, 7).reshape(2, 3) / 4
Y = np.array([0.5, 2.0, 1.5])
LEFT, RIGHT = np.array([[1.0, -2], [0, 3], [4, 0]]), np.array([[1.0, 0], [2, -1], [0, 5]])


class Ours:
    sin, cos, exp, log, sqrt, concatenate = map(staticmethod, (sin, cos, exp, log, sqrt, concatenate))


FORMULAS = {
    "broadcast": lambda x, y, f: 2 - x * y + np.array([[1], [2]]) * y - x / 4,
    "index": lambda x, y, f: x[::-1, [2, 0]] + y[None, :2] + x[1, 2],
    "mask": lambda x, y, f: x[X > 0.6] * y[0],
    "sums": lambda x, y, f: x.sum(axis=0) * x.sum() + x.sum(axis=-1)[0],
    "matrix on the left": lambda x, y, f: sp.csr_array(LEFT) @ x + LEFT @ x,
    "matrix on the right": lambda x, y, f: x @ RIGHT + y @ RIGHT + x @ y + Y @ y,
    "powers": lambda x, y, f: x**3 / y + 1 / x + y**0.5,
    "nested": lambda x, y, f: f.sin(x * f.cos(y) + 1) ** 2 + f.log(f.exp(x).sum()) * f.sqrt(y),
    "joined": lambda x, y, f: f.concatenate([np.ones((2, 1)), x[:, :-1] * y[1:]], axis=1),
}


@pytest.fixture
def fixed():
    model = Model()
    return model, model.variable("x", (2, 3), lower=X, upper=X), model.variable("y", 3, lower=Y, upper=Y)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_has_numpy_s_value(fixed, name):
    model, x, y = fixed
    value = model.solve("highs").value(FORMULAS[name](x, y, Ours))
    np.testing.assert_allclose(value, FORMULAS[name](X, Y, np), strict=True)


@pytest.mark.parametrize("name", FORMULAS)
def test_derivatives_match_finite_differences(fixed, name):
    model, x, y = fixed
    model.constraint("rows", FORMULAS[name](x, y, Ours) <= 0)
    rows, point, nothing = model._program().rows, np.r_[X.ravel(), Y], np.zeros(0)

    def differences(function):
        return np.column_stack([(function(point + h) - function(point - h)) / 2e-6 for h in 1e-6 * np.eye(9)])

    expected = differences(lambda z: np.ravel(FORMULAS[name](z[:6].reshape(2, 3), z[6:], np)))
    np.testing.assert_allclose(rows.jacobian(point, nothing).toarray(), expected, atol=1e-6)
    weights = np.linspace(1, 2, rows.size)
    expected = np.triu(differences(lambda z: weights @ rows.jacobian(z, nothing)))
    np.testing.assert_allclose(rows.hessian_function(point, nothing, weights).full(), expected, atol=1e-5)


def test_labels_follow_indexing_and_sums():
    model = Model()
    p = model.variable("p", {"unit": ["a", "b"], "period": [1, 2, 3]}, start=X)
    model.constraint("total", p[:, 1:].sum("unit") <= 2)
    model.constraint("one", p.at(unit="b", period=1) <= 0.5)
    assert [str(found) for found in model.violations()] == ["one is violated by 0.5", "total[3] is violated by 0.25"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x, y: 0 <= y <= 1, "chained comparison"),
        (lambda x, y: y < 1, "not <, > or !="),
        (lambda x, y: x + np.ones(2), r"\(2, 3\) and \(2,\)"),
        (lambda x, y: RIGHT.T @ x, "matrix product"),
        (lambda x, y: x.sum("unit"), "no axis 'unit'"),
        (lambda x, y: y**y, "exponent"),
        (lambda x, y: y + "a", "not str"),
        (lambda x, y: bool(y), "no truth value"),
    ],
)
def test_a_mistake_is_named(fixed, mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake(*fixed[1:])
