import json

import pytest
from numpy.testing import assert_allclose

import casuc
from casuc.io import load_result

# Buses 8 and 9 come first, and hang on each other by a cable.
DEAD = """
mpc.bus = [8 1 0 0 0 5 1 1 0 230 1 1.1 0.9; 9 3 0 0 0 0 1 1 0 230 1 1.1 0.9; mpc.bus];
mpc.branch = [mpc.branch; 8 9 0.01 0.2 0.3 0 0 0 0 0 1 -360 360];
"""


def test_a_dead_island_is_left_out_aloud(folder, six_bus, assert_same, caplog):
    assert_same(folder.run(DEAD).load(), six_bus)
    assert ["bus 8, 9: left out" in message for message in caplog.messages] == [True]


def test_an_island_with_load_needs_a_generator(folder):
    folder.run(DEAD).write("periods.csv", "period,load_mvar:9\n1,0\n2,5")
    assert "island of bus 8, 9 has load and no generator" in folder.refusal()


def test_an_island_with_a_generator_stays(folder):
    case = folder.run(f"{DEAD} mpc.gen(3, GEN_BUS) = 8;").load()
    assert case.network.bus_numbers[case.units.bus].tolist() == [1, 2, 8]


def test_one_bus_with_its_idle_loop_beside_a_dead_one():
    bus = [[5, 1, 0, 0, 0, 20, 1, 1, 0, 0, 1, 1.1, 0.9], [7, 3, 35, 0, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9]]
    gen, loop = [[7, 0, 0, 9, -9, 1, 100, 1, 80, 0]], [[7, 7, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0]]
    case = casuc.load_case({"baseMVA": 100, "bus": bus, "gen": gen, "branch": loop, "gencost": [[2, 0, 0, 2, 12, 0]]})
    assert casuc.solve(case).cost == pytest.approx(35 * 12)


def test_a_result_that_lists_the_dead_buses_still_opens(folder, tmp_path):
    case = folder.run(DEAD).write("periods.csv", "period\n1").load()
    buses = {bus: {"vm_pu": [bus / 10], "va_deg": [0]} for bus in (8, 9, 1, 2, 3, 4, 5, 6)}
    content = {"status": "not_found", "units": {name: {} for name in case.units.names}, "buses": buses}
    (tmp_path / "r.json").write_text(json.dumps(content))
    assert_allclose(load_result(tmp_path / "r.json", case).schedule.vm[:, 0], [0.1, 0.2, 0.3, 0.4, 0.5, 0.6])


def test_other_devices_keep_their_islands_and_follow_their_buses(folder, tmp_path, assert_same):
    """The load of bus 11 hangs on a DC line, and that of bus 12 on a store."""
    folder.run(f"{DEAD} mpc.bus = [mpc.bus; 11 1 5 0 0 0 1 1 0 230 1 1.1 0.9; 12 1 1 0 0 0 1 1 0 230 1 1.1 0.9];")
    folder.run("mpc.dcline = [2 11 1 0 0 0 0 1 1 0 60 -9 9 -9 9 0 0];")
    folder.write("storage.csv", "name,bus,energy_mwh,charge_mw,discharge_mw\nA,12,80,4,4")
    case = casuc.load_case(folder.path, shed_cost_per_mwh=500)
    stores, lines, shedding = case.others
    numbers = case.network.bus_numbers
    assert numbers[[*stores.bus, *lines.from_bus, *lines.to_bus]].tolist() == [12, 2, 11]
    assert numbers[case.network.is_reference].tolist() == [1, 11, 12]
    assert shedding.names == ("1", "2", "3", "4", "5", "6", "11", "12")
    casuc.save_case(case, tmp_path / "new")
    assert_same(case, casuc.load_case(tmp_path / "new"), rtol=1e-12)
