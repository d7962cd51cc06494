import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from casuc.io import load_case, new_case, read_matpower, save_case

# Row 1 is out of service, and may hold anything.
LINES = """
mpc.dcline = [
    1 9 0 0 0 0 0 1 1 50 NaN 0 0 0 0 0 7;
    2 5 1 0 0 0 0 1 1 0 60 -11 12 -13 14 1 0.02;
    6 3 1 0 0 0 0 1 1 -20 30 -Inf Inf 0 0 0 0;
];
c = idx_dcline;
"""
COSTS = "mpc.dclinecost = [7 0 0 0 0 0 0 0 0 0; 2 0 0 3 0.1 2 5 0 0 0; 1 0 0 3 -20 60 0 0 30 120];"


def test_columns_and_signs(folder, caplog):
    lines = folder.run(LINES).load().device("dc_lines")
    assert (lines.names, lines.from_bus.tolist(), lines.to_bus.tolist()) == (("2", "3"), [1, 5], [4, 2])
    assert_allclose([lines.p_min, lines.p_max], [[0, -0.2], [0.6, 0.3]])
    reactive = np.array([lines.q_from_min, lines.q_from_max, lines.q_to_min, lines.q_to_max])
    assert_allclose(reactive.T, [[-0.11, 0.12, -0.13, 0.14], [-np.inf, np.inf, 0, 0]])
    assert_allclose(lines.p_to(np.array([[0.5, 0]]))[0], [0.48, -0.01])
    assert not np.any(lines.cost_lines)
    assert not caplog.text


def test_a_negative_loss_keeps_the_formula_and_is_said(folder, caplog):
    lines = folder.run(f"{LINES} mpc.dcline(3, [c.PMIN c.LOSS1]) = [-100 0.05];").load().others[0]
    assert_allclose(lines.p_to(np.array([[-1.0]]))[1], [-0.95])
    assert ["mpc.dcline row 3: the loss" in message for message in caplog.messages] == [True]


def test_costs_are_per_hour_of_the_flow(folder):
    lines = load_case(folder.run(LINES + COSTS).path, step_minutes=30).others[0]
    assert_allclose(lines.cost_quadratic, [500, 0])
    assert_allclose(lines.cost_lines[0], [[100, 2.5]])
    assert_allclose(lines.cost_lines[1], [[-150, 0], [200, 0]])


def test_costs_that_do_not_count_are_named(folder, caplog):
    folder.run(COSTS).load()
    assert "(mpc.dclinecost) without mpc.dcline are ignored" in caplog.text
    folder.run(f"{LINES} mpc.dclinecost(2, STARTUP) = 9;").load()
    assert "mpc.dclinecost row 2: STARTUP and SHUTDOWN are ignored" in caplog.text


def test_an_unlimited_flow_gets_a_finite_limit(folder):
    lines = folder.run(f"{LINES} mpc.dcline(3, [c.PMIN c.PMAX]) = [-Inf Inf];").load().others[0]
    assert (lines.p_min[1], lines.p_max[1]) == (-1e4, 1e4)


def test_an_isolated_bus_takes_its_line_out(folder):
    assert folder.run(f"{LINES} mpc.bus(5, BUS_TYPE) = 4;").load().others[0].names == ("3",)
    assert folder.run("mpc.dcline(3, c.BR_STATUS) = 0;").load().others == ()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("mpc.dcline(2, c.PMIN) = 61;", "mpc.dcline row 2, column 11 (PMAX): found 60, below PMIN = 61"),
        ("mpc.dcline(2, c.T_BUS) = 9;", "mpc.dcline row 2, column 2 (T_BUS): found 9; mpc.bus has no such bus"),
        ("mpc.dcline(2, c.T_BUS) = 2;", "both ends are at this bus"),
        ("mpc.dcline(3, c.LOSS0) = NaN;", "row 3, column 16 (LOSS0): found NaN"),
        ("mpc.dcline(3, c.BR_STATUS) = NaN;", "row 3, column 3 (BR_STATUS): found NaN"),
        ("mpc.dcline(2, c.LOSS1) = 1;", "row 2, column 17 (LOSS1): found 1; expected the share"),
        ("mpc.dcline(2, c.QMINF) = 13;", "below QMINF = 13"),
        ("mpc.dcline(2, c.QMAXT) = -14;", "below QMINT = -13"),
        ("mpc.dcline = [1 2 1];", "has 3 columns; expected at least 17"),
        ("mpc.dclinecost = [2 0 0 2 1 0];", "has 1 rows; expected 3, one per row of mpc.dcline"),
        (f"{COSTS} mpc.dclinecost(2, COST) = -1;", "mpc.dclinecost row 2: the cost is not convex"),
    ],
)
def test_faults_name_the_row(statement, message, folder):
    assert message in folder.run(LINES + statement).refusal()


def test_every_source_of_a_network_gives_the_same_lines(folder, tmp_path, assert_same):
    network = folder.run(LINES + COSTS).path / "network.m"
    savemat(tmp_path / "grid.mat", {"mpc": read_matpower(network)})
    new_case(network, tmp_path / "new")
    for source in (tmp_path / "grid.mat", read_matpower(network), tmp_path / "new"):
        assert_same(load_case(source, periods={"period": [1]}).others, load_case(network).others)


@pytest.mark.parametrize("costs", ["", COSTS])
def test_saving_keeps_the_rows(costs, folder, tmp_path, assert_same):
    case = load_case(folder.run(LINES + costs).path, step_minutes=20).window(3, 9).scaled(1.1)
    save_case(case, tmp_path / "new")
    assert_same(load_case(tmp_path / "new"), case, rtol=1e-12)
