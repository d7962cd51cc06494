import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from casuc.io import load_case, read_matpower


@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("mpc.gencost = [mpc.gencost; mpc.gencost];", "Reactive power costs"),
        ("mpc.gen = [mpc.gen, [1; 1; 1] .* [0 90 -20 20 -10 10]];", "Capability curves"),
        ("mpc.if.map = [1 2];", "Interface limits"),
        ("mpc.facts = [3 0.2]; mpc.zip.share = 0.4;", "(mpc.facts, mpc.zip)"),
        ("mpc.A = sparse(1, 2, 1);", "User constraints"),
        ("mpc.bus = [mpc.bus, mpc.bus(:, 1) .* [0 0 0 0 1]];", "columns of mpc.bus after the 17"),
    ],
)
def test_what_is_not_modelled_is_said(statement, warning, folder, six_bus, assert_same, caplog):
    folder.run("mpc.areas = [1 1]; mpc.dcline = []; mpc.bus_name = {'a'}; mpc.genfuel = {'coal'};").load()
    assert not caplog.text
    assert_same(folder.run(statement).load(), six_bus)
    assert [warning in message for message in caplog.messages] == [True]


def test_a_solved_dict_is_told_only_of_what_is_no_solution(folder, caplog):
    ppc = read_matpower(folder.path / "network.m")
    load_case(ppc | {"success": True, "et": 0.1, "order": {"state": "e"}, "svc": [[4, 30]]})
    assert caplog.messages == ["the PYPOWER dict: Unknown fields (mpc.svc) are ignored."]


def test_the_other_variables_of_a_mat_file_are_named(folder, caplog):
    ppc = read_matpower(folder.path / "network.m")
    savemat(folder.path / "all.mat", {"mpc": ppc, "wind": [1.0], "links": csc_array([[1.0]])})
    load_case(folder.path / "all.mat")
    assert "only the variable mpc is read, and not wind, links" in caplog.text


def test_ramps_in_the_network_are_named_unless_the_units_have_their_own(folder, caplog):
    folder.run("mpc.gen = [mpc.gen, [1; 1; 0] .* [0 0 0 0 0 0 0 0 25 0 0]];")
    folder.write("units.csv", "gen,ramp_up_mw_per_h\n1,50").load()
    assert ["give unit G2 its ramps" in message for message in caplog.messages] == [True]
