import numpy as np
import pytest

from casuc.algebra import Model, in_cone
from casuc.algebra.cones import proven_minimum


@pytest.fixture
def slice_of_a_disc():
    """The least of x + 2 y over this set is at (-3, -4): -11."""
    model = Model()
    x = model.variable("x", 2, lower=-9, upper=9)
    rows = [model.constraint("disc", in_cone(5, x[0], x[1])), model.constraint("floor", x[1] >= -4)]
    rows.append(model.constraint("cap", x.sum() <= 1))
    model.minimize(x[0] + 2 * x[1])
    return model, x, rows


def test_the_duals_of_an_optimum_prove_it(slice_of_a_disc):
    model, x, rows = slice_of_a_disc
    solution = model.solve("clarabel")
    proven = proven_minimum(model.objective, [x], {row: solution.dual(row) for row in rows})
    assert -11 - 1e-6 < proven <= -11


@pytest.mark.parametrize("noise", [1e-9, 1e-4, 0.1, 100])
def test_no_noise_proves_too_much(slice_of_a_disc, noise):
    model, x, rows = slice_of_a_disc
    solution, random = model.solve("clarabel"), np.random.default_rng(0)
    for _ in range(100):
        noisy = {row: solution.dual(row) + noise * random.normal(size=row.mask.shape) for row in rows}
        assert proven_minimum(model.objective, [x], noisy) <= -11


def test_nothing_is_proven_along_an_open_direction():
    x = Model().variable("x", 1, upper=3)
    assert proven_minimum(x.sum(), [x], {}) == -np.inf
    assert proven_minimum(-x.sum(), [x], {}) == pytest.approx(-3)
