"""Conflicts, by hand and against their definition."""

import numpy as np
import pytest

from casuc.algebra import Model, ModelError, in_cone


def found(model):
    return [(member.name, member.labels, member.kind) for member in model.conflict()]


def test_rows_and_bounds_by_name_and_label():
    m = Model()
    p = m.variable("p", {"unit": ["A", "B"], "period": [1, 2]}, lower=0, upper=[[50], [np.inf]])
    m.constraint("cap", p[1] <= 30)
    m.constraint("balance", p.sum("unit") == m.parameter("load", [70, 90]))
    m.minimize((p**2).sum())
    assert found(m) == [("cap", (2,), "row"), ("balance", (2,), "row"), ("p", ("A", 2), "upper")]
    assert str(m.conflict()).splitlines()[::3] == ["These cannot all hold:", "  bound: p[A, 2] <= 50"]


def test_integrality_takes_part():
    m = Model()
    n = m.variable("n", 3, lower=0, upper=9, integer=True)
    m.constraint("total", n.sum() <= 20)
    m.constraint("odd", 2 * n[1] == 3)
    assert found(m) == [("odd", (), "row"), ("n", (1,), "integrality")]


def test_bounds_alone_and_an_empty_row():
    m = Model()
    x = m.variable("x", lower=2, upper=1)
    assert found(m) == [("x", (), "lower"), ("x", (), "upper")]
    m.fix(x, 5)
    m.constraint("low", x <= 4)
    assert "fixed: x >= 5" in str(m.conflict())
    m.replace("low", 0 * x >= 1)
    assert found(m) == [("low", (), "row")]


def test_a_long_chain_among_thousands_of_rows():
    m = Model()
    x = m.variable("x", (3, 2000))
    m.constraint("ramp", x[:, 1:] - x[:, :-1] <= 1)
    m.constraint("first", x[:, 0] == 0)
    m.constraint("last", x[:, -1] >= [0, 2000, 1999])
    conflict = m.conflict()
    assert (len(conflict), {member.labels[0] for member in conflict}, conflict.is_irreducible) == (2001, {1}, True)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_every_row_is_needed(seed, integer):
    random = np.random.default_rng(seed)
    matrix, sides = random.integers(-5, 6, (30, 4)), random.integers(-6, 4, 30) + 0.5

    def model_of(rows):
        m = Model()
        m.constraint("rows", matrix @ m.variable("x", 4, integer=integer) <= sides, where=np.isin(range(30), rows))
        return m

    rows = [member.labels[0] for member in model_of(range(30)).conflict() if member.kind == "row"]
    assert model_of(rows).solve("highs").status == "infeasible"
    assert all(model_of(np.setdiff1d(rows, row)).solve("highs").feasible for row in rows)


def test_a_feasible_or_nonlinear_model_has_none():
    m = Model()
    x = m.variable("x", 2, lower=0)
    with pytest.raises(ModelError, match="is feasible"):
        m.conflict()
    m.constraint("circle", (x**2).sum() <= -1)
    m.constraint("cone", in_cone(1, x))
    with pytest.raises(ModelError, match="nonlinear: 'circle', 'cone'"):
        m.conflict()
