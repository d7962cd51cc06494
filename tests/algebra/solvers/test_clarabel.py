import numpy as np
import pytest

from casuc.algebra import Model, ModelError, in_cone


def disc():
    model = Model()
    x = model.variable("x", 2, lower=-9, upper=9)
    model.constraint("disc", in_cone(5, x[0], x[1]))
    return model, x


def test_the_farthest_point_of_a_disc():
    model, x = disc()
    model.maximize(3 * x[0] + 4 * x[1])
    solution = model.solve("clarabel")
    assert (solution.status, solution.feasible) == ("optimal", True)
    np.testing.assert_allclose(solution.value(x), [3, 4], atol=1e-4)


def test_duals_are_per_unit_of_the_right_hand_side():
    model = Model()
    x = model.variable("x", 3)
    model.constraint("total", x.sum() == 6)
    model.constraint("cap", x[0] + x[1] <= 2)
    model.constraint("floor", x[0] - x[1] >= 1)
    model.minimize((x**2).sum())
    solution = model.solve("clarabel")
    np.testing.assert_allclose(solution.value(x), [1.5, 0.5, 4], atol=1e-6)
    assert [solution.dual(name) for name in ("total", "cap", "floor")] == pytest.approx([8, -6, 1], abs=1e-5)


def test_a_mask_goes_by_cone():
    model = Model()
    x = model.variable("x", {"unit": ["A", "B"]}, upper=7)
    cones = model.constraint("limit", in_cone(5, x, 3), where=[False, True], labels={"unit": ["A", "B"]})
    model.maximize(x.sum())
    np.testing.assert_allclose(model.solve("clarabel").value(x), [7, 4], atol=1e-6)
    assert "limit[B]: norm(x[B], 3) <= 5" in repr(cones)


def test_a_point_outside_a_cone_is_a_violation():
    model, x = disc()
    x.start = [6, 8]
    assert [(found.name, found.amount) for found in model.violations()] == [("disc", 5)]


def test_no_point_in_the_cone():
    model, x = disc()
    model.constraint("far", x.sum() >= 8)
    solution = model.solve("clarabel")
    assert (solution.status, solution.has_point) == ("infeasible", False)


@pytest.mark.parametrize(
    ("solver", "objective", "cause"),
    [
        ("ipopt", lambda x: x[0], "cannot solve for cones"),
        ("clarabel", lambda x: x[0] * x[1], "convex"),
        ("clarabel", lambda x: -(x[0] ** 2), "convex"),
        ("clarabel", lambda x: x[0] ** 4, "quadratic"),
    ],
)
def test_what_a_solver_cannot_do_is_refused(solver, objective, cause):
    model, x = disc()
    model.minimize(objective(x))
    with pytest.raises(ModelError, match=cause):
        model.solve(solver)
