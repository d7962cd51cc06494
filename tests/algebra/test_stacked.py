import numpy as np
import pytest

from casuc.algebra import Model


@pytest.mark.parametrize("solver", ["ipm", "ipopt", "pslp"])
def test_the_last_constraint_is_replaced_again_and_again(solver):
    model = Model()
    x = model.variable("x", 2, lower=0, start=0.5)
    model.maximize(x[0] + x[1])
    model.constraint("disc", x[0] ** 2 + x[1] ** 2 <= 1)
    model.constraint("last", x[0] <= 5)
    for relation, best in ((x[0] <= 0.6, 1.4), (x[1] ** 2 <= 0.28**2, 1.24), (x <= 0.1, 0.2), (x <= np.inf, 2**0.5)):
        model.replace("last", relation)
        assert model.solve(solver).objective == pytest.approx(best, abs=1e-4)
    model.replace("disc", x.sum() <= 1)
    assert model.solve(solver).objective == pytest.approx(1, abs=1e-4)
