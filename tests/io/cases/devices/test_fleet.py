import numpy as np
import pytest

import casuc

CURVES = "mpc.gencost = [1 9 0 3 0 0 50 500 250 4500; 1 9 0 3 0 0 50 500 250 4500; 1 9 0 3 0 0 50 500 250 4500];"


def test_a_fleet_is_typed_for_a_network_without_one(folder):
    folder.run("mpc.gen = []; mpc.gencost = [];").write("periods.csv", "period,load_mw,max_mw:Sun\n1,90,0\n2,90,30\n")
    rows = "name,bus,kind,max_mw,cost_per_mwh,startup_cost\nCoal,1,,200,20,300\nSun,4,renewable,,,\nSVC,5,condenser\n"
    units = folder.write("units.csv", rows).load().units
    assert (units.names, units.bus.tolist()) == (("Coal", "Sun", "SVC"), [0, 3, 4])
    assert units.p_max.tolist() == [[2, 2], [0, 0.3], [0, 0]]
    assert (units.cost_lines[0].tolist(), units.startup_tiers[0].tolist()) == ([[2000, 0]], [[0, 300]])


def test_max_mw_replaces_pmax_in_a_solve():
    network = {
        "baseMVA": 100,
        "bus": [[1, 3, 100, 0, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9]],
        "gen": [[1, 0, 0, 50, -50, 1, 100, 1, 200, 0]] * 2,
        "branch": [],
        "gencost": [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 40, 0]],
    }
    case = casuc.load_case(network, units={"gen": [1], "max_mw": [70]})
    assert casuc.solve(case).cost == pytest.approx(70 * 10 + 30 * 40, rel=1e-5)


def test_one_coefficient_leaves_the_others(folder, six_bus):
    units = folder.write("units.csv", "gen,cost_per_mwh\n2,10\n").load().units
    assert units.cost_lines[1].tolist() == [[1000, 161.957]]
    assert np.array_equal(units.cost_quadratic, six_bus.units.cost_quadratic)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("gen,cost_per_mwh\n2,10", "replaces the whole cost curve of gen 2"),
        ("gen,startup_cost,startup_tiers\n2,10,1:5", "startup_tiers replace startup_cost, which is ignored for G2"),
        ("gen,kind,shutdown_cost\n2,renewable,5", "shutdown_cost are ignored for G2"),
        ("bus,max_mw\n2,10", "the new thermal unit G4 runs for free"),
    ],
)
def test_nothing_is_dropped_in_silence(folder, caplog, rows, warning):
    folder.run(CURVES).write("units.csv", rows).load()
    assert [warning in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("statements", "rows", "fault"),
    [
        (CURVES, "gen,no_load_cost_per_h\n2,10", "line 2: its cost in the network is no quadratic"),
        ("mpc.gencost = [];", "gen,cost_per_mwh\n1,10\n2,10", "gen 3 has no cost_per_mwh"),
        ("mpc.gencost = [];", "gen,startup_cost\n1,10\n2,10\n3,10", "gen 1 has no cost_per_mwh"),
        ("mpc.bus(6, BUS_TYPE) = 4;", "gen,bus\n1,6", "bus 6 is isolated"),
        ("", "gen,bus,max_mw\n,,10", "line 2: write its row of mpc.gen under gen, or a bus for a new unit"),
        ("", "gen,bus\n4,1", "a new unit has a bus and no gen"),
        ("", "gen,min_mw\n2,300", "units.csv, line 2, column 2 (min_mw): found 300, above PMAX = 100"),
        ("", "gen,cost_per_mw2h\n2,-1", "the cost must be convex"),
    ],
)
def test_faults(folder, statements, rows, fault):
    assert fault in folder.run(statements).write("units.csv", rows).refusal()
