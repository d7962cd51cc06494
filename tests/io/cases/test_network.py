import numpy as np
import pytest
from numpy import inf
from numpy.testing import assert_allclose

import casuc
from casuc.io import load_case, read_matpower

ISLAND = "mpc.branch([4 5], BR_STATUS) = 0;"  # cuts off bus 6, which has G3 and no load


def test_bus_numbers_are_kept_as_typed(folder):
    folder.run("mpc.bus(1, 1) = 7000001; mpc.gen(1, 1) = 7000001; mpc.branch([1 2], 1) = 7000001;")
    case = folder.run("mpc.bus = mpc.bus([3 1 2 6 5 4], :);").load()
    assert case.network.bus_numbers.tolist() == [3, 7000001, 2, 6, 5, 4]
    assert case.network.branch_names[0] == "1 (7000001-2)"
    assert case.unit_table()["bus"] == [7000001, 2, 6]


def test_what_is_out_of_service_is_left_out_and_may_hold_anything(folder):
    case = folder.run("mpc.gen(1, [GEN_STATUS PMAX]) = [0 NaN]; mpc.branch(1, [BR_STATUS BR_R BR_X]) = 0;").load()
    assert (case.units.names, case.units.rows.tolist()) == (("G2", "G3"), [2, 3])
    assert case.network.branch_rows.tolist() == [2, 3, 4, 5, 6, 7]
    assert case.network.is_reference.tolist() == [True] + [False] * 5  # though it has no unit left


def test_a_bus_of_type_4_takes_its_units_and_branches_along(folder):
    case = folder.run("mpc.bus(6, BUS_TYPE) = 4;").load()
    assert (case.network.n_buses, case.units.names) == (5, ("G1", "G2"))
    assert case.network.branch_rows.tolist() == [1, 2, 3, 6, 7]


def test_several_units_on_a_bus_and_parallel_branches(folder):
    case = folder.run("mpc.gen(:, GEN_BUS) = 2; mpc.branch = [mpc.branch; mpc.branch(1, :)];").load()
    assert case.units.bus.tolist() == [1, 1, 1]
    assert case.network.branch_names[::7] == ("1 (1-2)", "8 (1-2)")


@pytest.mark.parametrize(
    ("statement", "references"),
    [(ISLAND, [1, 6]), ("mpc.bus(1, 2) = 2; mpc.gen(2, PMAX) = 500;", [2]), ("mpc.bus(4, 2) = 3;", [1])],
)
def test_each_island_has_one_reference(statement, references, folder):
    network = folder.run(statement).load().network
    assert network.bus_numbers[network.is_reference].tolist() == references


def test_absent_limits_are_infinite(folder):
    folder.run("mpc.branch(1, RATE_A) = 0; mpc.branch(1:3, [ANGMIN ANGMAX]) = [0 0; 0 90; -Inf 0];")
    case = folder.run("mpc.gen(1, [QMIN QMAX]) = [-Inf Inf];").load()
    assert_allclose(case.network.rating[:2], [inf, 1.099])
    assert_allclose(case.network.angle_min[:4], [-inf, 0, -inf, -inf])
    assert_allclose(case.network.angle_max[:4], [inf, np.pi / 2, 0, inf])
    assert (case.units.q_min[0], case.units.q_max[0]) == (-inf, inf)


def test_unusual_signs_and_ranges(folder):
    folder.run("mpc.gen(:, PMIN) = [0 -30 20]; mpc.bus(2, PD) = -56; mpc.branch(1, [BR_R BR_X]) = [-0.01 -0.2];")
    case = folder.load()
    assert_allclose(case.units.p_min[:, 0], [0, -0.3, 0.2])
    assert case.load_p[1, 0] == pytest.approx(1.7519 * -56 / 200)
    assert (case.network.resistance[0], case.network.reactance[0]) == (-0.01, -0.2)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("mpc.gen(2, PMAX) = 5", "line 17, mpc.gen row 2, column 9 (PMAX): found 5, below PMIN = 10"),
        ("mpc.gen(2, QMAX) = -50", "mpc.gen row 2, column 4 (QMAX): found -50, below QMIN"),
        ("mpc.gen(2, PMAX) = Inf", "(PMAX): found inf; expected a finite number"),
        ("mpc.gen(3, GEN_BUS) = 9", "mpc.gen row 3, column 1 (GEN_BUS): found 9; mpc.bus has no such bus"),
        ("mpc.gen(:, GEN_STATUS) = 0", "no generator is in service"),
        ("mpc.gen(1, GEN_STATUS) = NaN", "(GEN_STATUS): found NaN"),
        ("mpc.bus(3, VMAX) = 0.8", "line 9, mpc.bus row 3, column 12 (VMAX): found 0.8, below VMIN"),
        ("mpc.bus(4, PD) = NaN", "line 10, mpc.bus row 4, column 3 (PD): found NaN"),
        ("mpc.bus(5, BUS_I) = 4", "line 11, mpc.bus row 5, column 1 (BUS_I): found 4; a duplicate"),
        ("mpc.bus(5, BUS_I) = 4.5", "must be a whole number"),
        ("mpc.bus(5, BUS_TYPE) = 7", "(BUS_TYPE): found 7"),
        ("mpc.branch(6, BR_X) = 0", "line 27, mpc.branch row 6, column 4 (BR_X): found 0; r and x are both 0"),
        ("mpc.branch(2, T_BUS) = 44", "line 23, mpc.branch row 2, column 2 (T_BUS): found 44; mpc.bus has no such"),
        ("mpc.branch(2, T_BUS) = 1", "both ends are at this bus"),
        ("mpc.branch(2, RATE_A) = -1", "cannot be negative"),
        ("mpc.branch(2, TAP) = -1", "expected a positive ratio"),
        ("mpc.branch(2, [ANGMIN ANGMAX]) = [30 -30]", "below ANGMIN"),
        ("mpc.branch(2, ANGMIN) = NaN", "-360 means no limit"),
    ],
)
def test_wrong_values_are_named_by_row(statement, message, folder):
    assert message in folder.run(statement).refusal()


def test_a_single_angle_limit_of_zero_binds_aloud(folder, caplog):
    ppc = read_matpower(folder.path / "network.m")
    ppc["branch"][:3, 11:13] = [[0, 0], [0, 45], [-20, 0]]
    network = load_case(ppc).network
    assert (network.angle_min[1], network.angle_max[2]) == (0, 0)
    assert ["branch 2 (1-4), 3 (2-4): the 0" in message for message in caplog.messages] == [True]


def test_a_bus_of_type_0_is_a_load_bus(folder, six_bus, assert_same, caplog):
    case = folder.run("mpc.bus([3 5], BUS_TYPE) = 0;").load()
    assert_same(case.network, six_bus.network)
    assert_same(case.load_p, six_bus.load_p)
    casuc.edit_case(case, buses={4: {"vmin_pu": 0.9}})
    assert caplog.text.count("bus 3, 5 has type 0, and is read as a load bus") == 1
