"""pandas objects go by label, and axes that go by position say so where that looks like a mistake."""

import operator
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from casuc.algebra import Model, ModelError, concatenate, in_cone

AXES = {"unit": ["A", "B"], "period": [1, 2, 3]}
P = np.array([[1.0, 2, 3], [4, 5, 6]])
BY_UNIT = pd.Series({"B": 20, "A": 10})
FRAME = pd.DataFrame({3: [60, 30], 1: [40, 10], 2: [50, 20]}, index=["B", "A"])  # 10 P


@pytest.fixture
def m():
    model = Model()
    model.variable("p", AXES, lower=P, upper=P)
    return model


def value(m, expression, **options):
    return m.solve("highs").value(expression, **options)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (BY_UNIT, [[10], [20]]),
        (pd.Series({3: 9, 1: 7, 2: 8}), [7, 8, 9]),
        (FRAME, 10 * P),
        (FRAME.T, 10 * P),
        (FRAME.T.stack(), 10 * P),
        (BY_UNIT.to_frame("cap"), [[10], [20]]),
        (pd.DataFrame({"B": [40, 50, 60], "A": [10, 20, 30]}), 10 * P),
        (pd.Series([7, 8, 9]), [7, 8, 9]),
        (pd.Series([7, 8, 9], index=np.arange(3)), [7, 8, 9]),
        (pd.Series([7, 8, 9], index=list("zyx")), [7, 8, 9]),
    ],
)
def test_an_operand_on_either_side(m, operation, given, meant):
    assert value(m, operation(m["p"], given)) == pytest.approx(operation(P, np.array(meant)))
    assert value(m, operation(given, m["p"])) == pytest.approx(operation(np.array(meant), P))
    parameter = m.parameter("given", given)
    assert value(m, operation(parameter, m["p"])) == pytest.approx(operation(np.array(meant), P))


@pytest.mark.parametrize(
    "floor", [lambda x: x >= BY_UNIT, lambda x: BY_UNIT.copy() <= x, lambda x: BY_UNIT.copy() == x]
)
def test_a_comparison(floor):
    m = Model()
    x = m.variable("x", {"unit": ["A", "B"]})
    m.constraint("floor", floor(x))
    m.minimize(x.sum())
    assert value(m, x).tolist() == [10, 20]


def test_matrix_products(m):
    assert value(m, m["p"] @ BY_UNIT).tolist() == [90, 120, 150]
    assert value(m, m["p"] @ pd.Series({3: 1, 1: 0, 2: 0})).tolist() == [3, 6]
    weights = pd.DataFrame({"late": [1, 0, 0], "early": [0, 1, 1]}, index=[3, 1, 2])
    for frame in (weights, weights.T):
        product = value(m, m["p"] @ frame, as_pandas=True)
        assert product.to_dict() == {"late": {"A": 3, "B": 6}, "early": {"A": 3, "B": 9}}


def test_bounds_starts_masks_and_fixed_values():
    m = Model()
    x = m.variable("x", AXES, lower=BY_UNIT, upper=10 * FRAME.T, start=FRAME)
    assert (x.lower[:, 0].tolist(), x.upper.tolist()) == ([10, 20], (100 * P).tolist())
    assert x.start.tolist() == (10 * P).tolist()
    m.constraint("floor", x >= 25, where=BY_UNIT > 15)
    m.fix(x, FRAME, where=pd.Series({3: True, 2: False, 1: False}))
    m.minimize(x.sum())
    assert value(m, x).tolist() == [[10, 10, 30], [25, 25, 60]]


def test_a_parameter_has_the_labels_and_takes_new_values_by_them(m):
    cap = m.parameter("cap", BY_UNIT.rename_axis("unit"))
    cap.value = pd.Series({"A": 1, "B": 2})
    assert value(m, cap.at(unit="A")) == 1
    assert value(m, cap[:, None] * m["p"]).tolist() == [[1, 2, 3], [8, 10, 12]]
    assert value(m, cap[1:] - cap[:-1]).tolist() == [-1]


def test_cones_and_joins(m):
    assert value(m, in_cone(BY_UNIT, m["p"]).body)[:, 0].tolist() == [[10, 1], [20, 4]]
    assert value(m, concatenate([BY_UNIT.to_frame(), m["p"]], axis=1)).tolist() == [[10, 1, 2, 3], [20, 4, 5, 6]]


def test_where_two_axes_have_the_labels_the_name_decides_or_else_the_position():
    x = Model().variable("x", {"bus": [1, 2], "period": [1, 2]})
    x.lower = pd.Series({2: 20, 1: 10})
    x.upper = pd.Series({2: 20, 1: 10}).rename_axis("bus")
    assert (x.lower.tolist(), x.upper.tolist()) == ([[10, 20], [10, 20]], [[10, 10], [20, 20]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.Series({"A": 1, "b": 2}), "axis 'unit' only in part: it lacks 'B'; the axis has no 'b'"),
        (pd.Series({"A": 1, "B": 2, "C": 3}), "the axis has no 'C'"),
        (pd.Series([1, 2, 3], index=["A", "B", "A"]), "repeats the labels 'A'"),
        (pd.Series([1, 2], index=["A", "A"]), "it lacks 'B'; it repeats 'A'"),
        (FRAME.rename(columns={3: 4}), "axis 'period' only in part: it lacks 3"),
        (FRAME.stack().iloc[1:], r"lacks the labels \('B', 3\)"),
    ],
)
def test_a_partial_match_names_the_labels(m, given, message):
    with pytest.raises(ModelError, match=message):
        m["p"] + given
    with pytest.raises(ModelError, match=message):
        m["p"].start = given


def test_lists_of_labels(m):
    assert value(m, m["p"].at(unit=["B", "A"], period=range(2, 4))).tolist() == [[5, 6], [2, 3]]
    assert value(m, m["p"].at(period=np.array([3, 1]), unit="B")).tolist() == [6, 4]
    assert m["p"].at(unit=[]).shape == (0, 3)
    with pytest.raises(ModelError, match="no label 'b'; did you mean 'B'"):
        m["p"].at(unit=["A", "b"])


def test_a_tuple_may_be_one_label():
    m = Model()
    flow = m.variable("flow", {"line": [(1, 2), (2, 3)]}, lower=pd.Series({(2, 3): 7, (1, 2): 5}))
    m.minimize(flow.sum())
    assert value(m, flow.at(line=(2, 3))) == 7


@pytest.mark.parametrize(
    "groups",
    [
        {3: "off", 1: "off", 2: "peak", 4: "peak"},
        pd.Series({2: "peak", 3: "off", 1: "off"}),
        pd.Series(["off", "peak", "off"]),
        np.array(["off", "peak", "off"]),
    ],
)
def test_sums_by_group(m, groups):
    sums = m["p"].sum_by(period=groups)
    assert value(m, sums, as_pandas=True).to_dict() == {"off": {"A": 4, "B": 10}, "peak": {"A": 2, "B": 5}}
    assert value(m, sums - m.variable("y", {"time": ["peak", "off"]}, lower=[1, 2], upper=[1, 2]))[0].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"A": "x"}, "no group for 'B'"),
        (pd.Series({"A": "x", "B": None}, dtype="string"), "no group for 'B'"),
        (["x"], "1 entries for 2 labels"),
        ("xy", "a dict, a Series or a sequence"),
    ],
)
def test_faulty_groups(m, groups, message):
    with pytest.raises(ModelError, match=message):
        m["p"].sum_by(unit=groups)


def test_values_and_duals_as_pandas():
    m = Model()
    x = m.variable("x", {"case": ["low", "high"]} | AXES)
    m.constraint("floor", x >= FRAME)
    m.minimize((BY_UNIT * x).sum())
    solution = m.solve("highs")
    values = solution.value("x", as_pandas=True)
    assert (values.index.names, values["high", "B", 2]) == (["case", "unit", "period"], 50)
    assert solution.dual("floor", as_pandas=True)["low", "B", 1] == 20
    assert solution.value(x[0], as_pandas=True).loc["A", 3] == 30
    assert solution.value(x.sum(), as_pandas=True) == 420
    x.start = values.iloc[::-1]
    assert x.start.tolist() == solution.value(x).tolist()


def test_axes_of_other_names_get_one_warning(m, caplog):
    other = m.variable("other", {"hour": [1, 2, 3]})
    m["p"] + other.rename(hour="period")
    assert not caplog.records
    for k in range(2):
        assert (m["p"][k] + other <= other).body.shape == (3,)
    assert len(caplog.records) == 1
    assert "'period' and 'hour'" in caplog.text


def test_labels_declared_in_another_order_get_a_warning(m, caplog):
    other = m.variable("other", {"unit": ["B", "A"]})
    m["p"][:, 0] + other.at(unit=["A", "B"])
    assert not caplog.records
    m["p"][:, 0] + other
    assert "same labels in another order" in caplog.text


def test_shifts_stay_positional_and_silent(m, caplog):
    p = m["p"]
    assert value(m, p[:, 1:] - p[:, :-1]).tolist() == [[1, 1], [1, 1]]
    assert value(m, p - p[:, [2, 0, 1]])[0].tolist() == [-2, 1, 1]
    assert not caplog.records


def test_a_plain_script_shows_the_warning_and_imports_no_pandas():
    script = """
import sys
from casuc.algebra import Model
m = Model()
m.variable("a", {"unit": "AB"}, lower=[1, 2]) + m.variable("b", {"period": [1, 2]})
assert "pandas" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-W", "error", "-c", script], capture_output=True, text=True, check=True)
    assert "'unit' and 'period'" in done.stderr


def test_a_window_of_a_default_index_goes_by_position():
    model = Model()
    x = model.variable("x", {"period": [1, 2, 3]}, lower=pd.Series([0, 0, 7, 8, 9]).iloc[2:])
    assert x.lower.tolist() == [7, 8, 9]
