"""Integers, and constraints that are removed, replaced or made elastic."""

import numpy as np
import pandas as pd
import pytest

from casuc.algebra import Model, ModelError


@pytest.fixture
def m():
    """The relaxation has 41.25 at (2.25, 3.75), far from the whole optimum."""
    model = Model()
    x = model.variable("x", 2, lower=0, integer=True)
    model.constraint("count", x.sum() <= 6)
    model.constraint("weight", [5, 9] @ x <= 45)
    model.maximize([5, 8] @ x)
    return model


@pytest.mark.parametrize("solver", ["highs", "bonmin"])
def test_integers(m, solver):
    assert m.solve(solver).value("x") == pytest.approx([0, 5], abs=1e-5)


def test_integers_are_relaxed_fixed_printed_and_checked(m):
    m["x"].start = [0.25, 2]
    assert [str(violation) for violation in m.violations()] == ["integrality of x[0] is violated by 0.25"]
    assert "<= inf, integer" in repr(m)
    with pytest.raises(ModelError, match="integer"):
        m.solve("ipopt")
    m.relax()
    assert "relaxed integer" in repr(m)
    assert m.solve("highs").objective == pytest.approx(41.25)
    m.relax(False)
    m.fix(m["x"], [3, 3])
    assert m.solve("ipopt").objective == pytest.approx(39)


def test_remove_and_replace_leave_earlier_solutions_readable(m):
    m.relax()
    before, count = m.solve("highs"), m["count"]
    m.replace(count, m["x"].sum() <= 4)
    assert [block.name for block in m.constraints] == ["count", "weight"]
    assert m.solve("highs").objective == pytest.approx(32)
    m.remove("count")
    assert m.solve("highs").objective == pytest.approx(45)
    assert (before.dual(count), before.dual("weight")) == pytest.approx((1.25, 0.75))
    assert before.violations() == []


def test_a_faulty_change_changes_nothing(m):
    for change in (
        lambda: m.remove("x"),
        lambda: m.remove(m["x"]),
        lambda: m.replace("counts", m["x"] <= 1),
        lambda: m.replace("count", m["x"] <= np.nan),
        lambda: m.make_elastic("count", np.nan),
        lambda: m.make_elastic("count", [1, 2]),
    ):
        with pytest.raises(ModelError):
            change()
    assert (len(m.variables), m.solve("highs").objective) == (1, pytest.approx(40))


def test_a_price_for_each_row():
    m = Model()
    x = m.variable("x", {"unit": ["A", "B", "C", "D"]}, lower=0)
    m.constraint("floor", x >= 5, where=[0, 1, 1, 1])
    m.minimize(2 * x.sum())
    missed = m.make_elastic("floor", pd.Series({"D": np.inf, "C": 3, "B": 1, "A": np.nan}))
    solution = m.solve("highs")
    assert (solution.value(missed).tolist(), solution.objective) == ([0, 5, 0, 0], 25)
    with pytest.raises(ModelError, match="elastic already"):
        m.make_elastic("floor", 1)
    m.replace("floor", x >= 1)
    m.make_elastic("floor", m.parameter("price", 0.5))
    assert m.solve("highs").objective == 2
