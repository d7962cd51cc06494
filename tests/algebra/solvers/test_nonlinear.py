"""Optima are those published by Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes" (1981)."""

import casadi
import numpy as np
import pytest

from casuc.algebra import Model, log, sin


def hs6(m):
    x = m.variable("x", 2, start=[-1.2, 1])
    m.constraint("c", 10 * (x[1] - x[0] ** 2) == 0)
    m.minimize((1 - x[0]) ** 2)
    return 0


def hs5(m):
    x = m.variable("x", 2, lower=[-1.5, -3], upper=[4, 3])
    m.minimize(sin(x.sum()) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1)
    return -np.sqrt(3) / 2 - np.pi / 3


def hs7(m):
    x = m.variable("x", 2, start=2)
    m.constraint("c", (1 + x[0] ** 2) ** 2 + x[1] ** 2 == 4)
    m.minimize(log(1 + x[0] ** 2) - x[1])
    return -np.sqrt(3)


def hs14(m):
    x = m.variable("x", 2, start=2)
    m.constraint("line", x[0] - 2 * x[1] + 1 == 0)
    m.constraint("ellipse", x[0] ** 2 / 4 + x[1] ** 2 <= 1, lazy=True)
    m.minimize(((x - [2, 1]) ** 2).sum())
    return 9 - 2.875 * np.sqrt(7)


def hs35(m):
    x = m.variable("x", 3, lower=0, start=0.5)
    m.constraint("c", [1, 1, 2] @ x <= 3)
    m.minimize(9 - [8, 6, 4] @ x + [2, 2, 1] @ x**2 + 2 * x[0] * (x[1] + x[2]))
    return 1 / 9


def hs43(m):
    x = m.variable("x", 4)
    squares = np.array([[1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]]) @ x**2
    m.constraint("c", squares + np.array([[1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]]) @ x <= [8, 10, 5])
    m.minimize([1, 1, 2, 1] @ x**2 + [-5, -5, -21, 7] @ x)
    return -44


def hs71(m):
    x = m.variable("x", 4, lower=1, upper=5, start=[1, 5, 5, 1])
    m.constraint("product", x[0] * x[1] * x[2] * x[3] >= 25)
    m.constraint("sphere", (x**2).sum() == 40)
    m.minimize(x[0] * x[3] * x[:3].sum() + x[2])
    return 17.0140173


@pytest.mark.parametrize(("solver", "options"), [("pslp", {}), ("ipopt", {}), ("ipopt", {"lazy": True}), ("ipm", {})])
@pytest.mark.parametrize("problem", [hs5, hs6, hs7, hs14, hs35, hs43, hs71])
def test_textbook_problems(problem, solver, options):
    optimum = problem(model := Model())
    solution = model.solve(solver, **options)
    assert (solution.status, solution.feasible) == ("optimal", True)
    assert solution.objective == pytest.approx(optimum, rel=1e-5, abs=1e-5)
    assert solution.history[-1]["objective"] == pytest.approx(solution.objective, abs=1e-6)


def test_pslp_never_calls_an_nlp_solver(monkeypatch):
    monkeypatch.delattr(casadi, "nlpsol")
    optimum = hs71(model := Model())
    assert model.solve("pslp").objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("solver", ["pslp", "ipopt", "ipm"])
def test_the_dual_of_a_circle(solver):
    model = Model()
    x = model.variable("x", 2, start=[0.3, 0.1])
    model.constraint("circle", (x**2).sum() <= 2)
    model.minimize(-x.sum())  # -sqrt(2 r), whose slope at r = 2 is -1/2
    assert model.solve(solver).dual("circle") == pytest.approx(-0.5, rel=1e-2)


def test_pslp_keeps_linear_rows_where_nonlinear_ones_cannot_hold():
    model = Model()
    x = model.variable("x", 2, lower=-100, upper=100, start=-90)
    model.constraint("line", x.sum() >= 4)
    model.constraint("circle", (x**2).sum() <= 1)
    solution = model.solve("pslp")
    (violation,) = solution.violations()
    assert (solution.status, solution.feasible, violation.name) == ("stalled", False, "circle")
    assert violation.amount == pytest.approx(2**2 + 2**2 - 1, rel=1e-2)


@pytest.mark.parametrize("solver", ["pslp", "ipopt", "ipm"])
def test_an_iteration_limit_leaves_a_point(solver):
    hs71(model := Model())
    solution = model.solve(solver, max_iterations=2)
    assert (solution.status, solution.has_point, solution.iterations) == ("iteration_limit", True, 2)


def test_ipopt_ignores_a_file_of_options(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_cpu_time 1e-9\nmax_iter 2\n")
    optimum = hs43(model := Model())
    assert model.solve("ipopt").objective == pytest.approx(optimum)
    assert capfd.readouterr() == ("", "")


def test_ipopts_limit_on_cpu_time_is_a_time_limit():
    hs43(model := Model())
    assert model.solve("ipopt", native={"max_cpu_time": 1e-10}).status == "time_limit"


@pytest.mark.parametrize(("product", "status"), [(12, "optimal"), (13, "infeasible")])
def test_ipopt_takes_more_equations_than_variables(product, status):
    model = Model()
    x = model.variable("x", 2)
    model.constraint("lines", np.array([[1, 1], [2, -1]]) @ x == [7, 5])
    model.constraint("product", x[0] * x[1] == product)
    solution = model.solve("ipopt")
    assert (solution.status, solution.feasible) == (status, status == "optimal")
    assert solution.value(x) == pytest.approx([4, 3], abs=1e-6 if solution.feasible else 1)
