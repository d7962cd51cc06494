import numpy as np
import pytest

from casuc.algebra import Model, ModelError

SOLVERS = ["highs", "ipopt", "pslp"]


def knapsack():
    model = Model("knapsack")
    take = model.variable("take", {"item": ["a", "b", "c"]}, binary=True)
    model.constraint("weight", [4, 3, 3] @ take <= model.parameter("capacity", 6))
    model.maximize([10, 6, 6] @ take)
    return model, take


def test_relaxing_and_fixing_can_be_undone():
    model, take = knapsack()
    assert model.solve("highs").objective == pytest.approx(12)
    model.relax()
    assert model.solve("highs").objective == pytest.approx(10 + 6 * 2 / 3)
    model.relax(False)
    model.fix(take, 1, where=[True, False, False])
    assert model.solve("highs").objective == pytest.approx(10)
    model.unfix(take)
    assert model.solve("highs").value("take") == pytest.approx([0, 1, 1])


def test_a_parameter_changes_without_a_rebuild_and_leaves_old_solutions_alone():
    model, _ = knapsack()
    before, rows = model.solve("highs"), model._program().rows
    model["capacity"].value = 7
    assert model.solve("highs").objective == pytest.approx(16)
    assert model._program().rows is rows
    assert before.value("capacity") == 6


def test_the_objective_can_be_replaced():
    model, take = knapsack()
    model.solve("highs")
    model.minimize(5 - take[0])
    solution = model.solve("highs")
    assert (solution.objective, solution.bound) == pytest.approx((4, 4))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_dual_is_the_change_of_the_objective_per_unit_of_the_right_hand_side(solver, sign):
    model = Model()
    x = model.variable("x", 3, lower=0, upper=20)
    model.constraint("demand", x.sum() == 10)
    model.constraint("most", x <= [4, 99, 0], where=[True, True, False])
    model.constraint("least", 2 * x[2] >= 2)
    (model.minimize if sign > 0 else model.maximize)(sign * ([1, 3, 7] @ x))
    solution = model.solve(solver)
    assert solution.value(x) == pytest.approx([4, 5, 1], abs=1e-6)
    assert sign * solution.dual("demand") == pytest.approx(3)
    assert sign * solution.dual("most") == pytest.approx([1 - 3, 0, 0], abs=1e-6)
    assert sign * solution.dual("least") == pytest.approx((7 - 3) / 2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_model_returns_a_status(solver):
    model = Model()
    x = model.variable("x", 2, lower=0, upper=1)
    model.constraint("far", x.sum() >= 3)
    solution = model.solve(solver)
    assert (solution.status, solution.feasible, solution.has_point) == ("infeasible", False, False)
    with pytest.raises(ModelError, match="no point"):
        solution.value(x)


def test_a_model_prints_its_mathematics():
    model, _ = knapsack()
    assert "weight: 4 take[a] + 3 take[b] + 3 take[c] - capacity <= 0" in repr(model)
    assert "0 <= take[item: 3] <= 1, binary" in repr(model)
    assert "&lt;= take" in model._repr_html_()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, x: m.variable("weight"), "already has a block named 'weight'"),
        (lambda m, x: m.variable("y", 2, lower=[1, 2, 3]), r"fit shape \(2,\)"),
        (lambda m, x: m.constraint("c", x <= 1, where=[True, False]), "mask of 'c'"),
        (lambda m, x: m.constraint("c", True), "needs a comparison"),
        (lambda m, x: m.constraint("c", x <= np.nan), "NaN"),
        (lambda m, x: m.constraint("c", Model().variable("take", 3) <= x), "another model"),
        (lambda m, x: m.minimize(x), r"use \.sum\(\)"),
        (lambda m, x: m.fix(x[0], 1), "whole variable"),
        (lambda m, x: m.solve("higs"), "Did you mean 'highs'"),
        (lambda m, x: m.solve("highs", timelimit=1), "Did you mean 'time_limit'"),
        (lambda m, x: m.solve("ipopt"), "relax"),
        (lambda m, x: (m.minimize((x**2).sum()), m.solve("highs")), "linear models only"),
        (lambda m, x: m.solve("highs").dual("weight"), "no duals"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake(*knapsack())


def test_a_parameter_on_the_right_is_the_right_hand_side():
    model = Model()
    x = model.variable("x", 2, lower=0)
    model.constraint("demand", x.sum() == model.parameter("load", 5))
    model.minimize([2, 3] @ x)
    assert model.solve("highs").dual("demand") == pytest.approx(2)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_an_elastic_constraint_is_missed_where_that_pays(sense):
    model = Model()
    x = model.variable("x", 3, lower=0, upper=4)
    model.constraint("target", x == [6, 9, 1], where=[True, False, True])
    model.constraint("cap", x[2] <= 0.5)
    getattr(model, sense)(x.sum() if sense == "minimize" else -x.sum())
    missed = model.make_elastic("target", price=10)
    solution = model.solve("highs")
    np.testing.assert_allclose(solution.value(missed), [2, 0, 0.5])
    assert abs(solution.objective) == pytest.approx(4.5 + 25)
