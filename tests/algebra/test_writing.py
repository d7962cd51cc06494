"""LP and MPS files, as the readers of HiGHS, CBC and GLPK understand them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import casadi
import numpy as np
import pytest

import casuc
from casuc.algebra import Model, ModelError
from casuc.formulation.networks.linear import add_dc_network
from casuc.formulation.problems import linear_problem

# In a process of its own, since its library may clash with CasADi's.
READER = """
import json, sys, highspy
h = highspy.Highs()
h.setOptionValue("output_flag", False)
h.setOptionValue("mip_rel_gap", 1e-9)
assert h.readModel(sys.argv[1]) == highspy.HighsStatus.kOk
lp = h.getLp()
h.run()
kinds = [int(kind) for kind in lp.integrality_] or [0] * lp.num_col_
columns = dict(zip(lp.col_names_, zip(map(float, lp.col_cost_), lp.col_lower_, lp.col_upper_, kinds)))
print(json.dumps({"objective": h.getObjectiveValue(), "columns": columns, "rows": lp.row_names_}))
"""


@pytest.fixture(params=["model.lp", "model.MPS"])
def read_back(request, tmp_path):
    def read(model):
        model.write(path := tmp_path / request.param)
        lowercase = path.rename(path.with_name(path.name.lower()))
        return json.loads(subprocess.check_output([sys.executable, "-c", READER, lowercase]))

    return read


def test_six_bus_has_our_objective(read_back):
    model = linear_problem(casuc.load_case("six_bus"), add_dc_network, 6).model
    assert read_back(model)["objective"] == pytest.approx(model.solve("highs", gap=1e-9).objective, rel=1e-8)


def test_bounds_kinds_and_the_constant(read_back):
    m, inf = Model("a model"), np.inf
    lower, upper = [-inf, -inf, -3, 0, 2, 0.1], [inf, -1, inf, inf, 2, 1 / 3]
    x = m.variable("x", 6, lower=lower, upper=upper)
    n = m.variable("n", 3, lower=[0, -inf, -2], upper=[inf, inf, 7], integer=True)
    b = m.variable("b", 2, binary=True)
    m.fix(b, 0, where=[0, 1])
    m.constraint("cap", m.parameter("weight", 2.0) * n[0] <= m.parameter("most", 9.0))
    m.constraint("empty", 0 * x[0] >= -1)
    m.constraint("tie", x[0] == -2.5)
    m.maximize(n[0] + b.sum() + x[0] + x[1] / 3 + 100)
    read = read_back(m)
    assert read["objective"] == pytest.approx(4 + 1 - 2.5 - 1 / 3 + 100)
    assert read["rows"] == ["cap", "_empty", "tie"]
    assert read["columns"] == {f"x({k})": [[1, 1 / 3, 0, 0, 0, 0][k], lower[k], upper[k], 0] for k in range(6)} | {
        "n(0)": [1, 0, inf, 1],
        "n(1)": [0, -inf, inf, 1],
        "n(2)": [0, -2, 7, 1],
        "b(0)": [1, 0, 1, 1],
        "b(1)": [1, 0, 0, 1],
        "objective_constant": [100, 1, 1, 0],
    }


def test_awkward_names(read_back):
    m = Model()
    labels = ["G 1", "G[1", "Süd", "北", "a" * 300, "a" * 301, "", "a:b<=c\n"]
    blocks = [m.variable("p", {"unit": labels}, lower=1)]
    names = ["e1", "2nd", "inflow", "nan", "free", "st", "End", "RHS", "BND", "name", ".", "", "objective"]
    blocks += [m.variable(name, lower=1) for name in names[:-1]]
    m.constraint("objective", blocks[1] >= 2)
    m.constraint("bounds", blocks[2] >= 2)
    m.constraint("floor [MW]", blocks[0] >= 2, where=np.arange(8) == 2)
    m.minimize(sum(block.sum() for block in blocks))
    read = read_back(m)
    assert (read["objective"], len(read["columns"])) == (23, 20)
    assert {"p(G_1)", "p(G_1)~2", "p(Sud)", "p(u5317)", "_e1", "_2nd", "_inflow"} <= read["columns"].keys()
    assert read["rows"] == ["objective~2", "_bounds", "floor_MW_(Sud)"]


def test_a_model_with_no_rows_and_no_objective(read_back):
    m = Model()
    m.variable("x")
    assert read_back(m)["columns"] == {"x": [0, -np.inf, np.inf, 0]}


def by_cbc(path):
    home = Path(casadi.__file__).parent
    if not (program := shutil.which("cbc", path=home)):
        pytest.skip("this wheel of CasADi has no CBC program")
    solution = path.with_suffix(".txt")
    environment = os.environ | {"LD_LIBRARY_PATH": str(home)}
    subprocess.run([program, path, "solve", "solution", solution], env=environment, check=True)
    return float(re.match(r"Optimal - objective value (\S+)", solution.read_text())[1])


def by_glpk(path):
    if not shutil.which("glpsol"):
        pytest.skip("needs GLPK's glpsol")
    solution = path.with_suffix(".txt")
    subprocess.run(["glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", solution], check=True)
    return float(re.search(r"OPTIMAL\nObjective: .* = (\S+)", solution.read_text())[1])


@pytest.mark.parametrize("solve", [by_cbc, by_glpk])
@pytest.mark.parametrize(("name", "sign"), [("model.lp", 1), ("model.mps", 1), ("model.lp", -1)])
@pytest.mark.parametrize("is_constrained", [True, False])
def test_other_solvers_find_our_objective(solve, name, sign, is_constrained, tmp_path, caplog):
    m = Model()
    x = m.variable("x", {"plant": ["p" * 90], "fuel": ["f" * 90]}, lower=0.25, upper=9)
    n = m.variable("objective_constant", lower=-2.5, upper=6.5, integer=True)
    if is_constrained:
        m.constraint("floor", x >= 1.5)
    (m.minimize if sign > 0 else m.maximize)(sign * (4 * x.sum() + 3 * n - 17))
    m.write(tmp_path / name)
    assert solve(tmp_path / name) == pytest.approx(sign * ((6 if is_constrained else 1) - 6 - 17))
    assert not caplog.messages


def test_a_maximum_in_mps_gets_a_warning(tmp_path, caplog):
    m = Model()
    m.maximize(m.variable("x", upper=4))
    m.write(tmp_path / "most.mps")
    assert "most.mps: MPS has no standard way to maximise" in caplog.text


def test_a_failure_leaves_no_file(tmp_path):
    m = Model()
    x = m.variable("x")
    with pytest.raises(ModelError, match=r"\.lp or \.mps"):
        m.write(tmp_path / "model.txt")
    with pytest.raises(FileNotFoundError, match=r"model\.lp"):
        m.write(tmp_path / "absent" / "model.lp")
    m.minimize(x**2)
    with pytest.raises(ModelError, match="objective is nonlinear"):
        m.write(tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
