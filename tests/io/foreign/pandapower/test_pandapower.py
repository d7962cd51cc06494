import json
import pickle
import re
import sys
from copy import deepcopy

import numpy as np
import pandapower as pp
import pandapower.networks as bundled
import pytest
from pandapower.control import ConstControl
from pandapower.toolbox import nets_equal

import casuc
from casuc.cli import main
from casuc.io import import_pandapower

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(scope="module")
def template():
    net = pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 2, vn_kv=110, index=[4, 7], min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 4, vm_pu=1.02, va_degree=10, name="Grid")
    pp.create_line_from_parameters(net, 4, 7, 20, 0.1, 0.3, 10, max_i_ka=0.5, df=0.8, parallel=2)
    pp.create_load(net, 7, p_mw=50, q_mvar=10)
    pp.create_poly_cost(net, 0, "ext_grid", cp1_eur_per_mw=40)
    return net


@pytest.fixture
def net(template):
    return deepcopy(template)


def reproduced(net, case=None, solve=casuc.dispatch, period=None):
    """The schedule of one period, once pandapower's power flow has given its voltages and its units' outputs."""
    case = case or casuc.load_case(net)
    result = solve(case)
    assert result.feasible, result
    casuc.write_back(case, result, net, period)
    pp.runpp(net, numba=False, max_iteration=30)
    x = result.schedule.window((period or 1) - 1, period or 1)
    own = np.isin(x.bus_numbers, net.bus.index)
    assert net.res_bus.vm_pu[x.bus_numbers[own]].to_numpy() == pytest.approx(x.vm[own, 0], abs=1e-5)
    grids = net.ext_grid.index[net.ext_grid.in_service]
    assert net.res_ext_grid.p_mw[grids].to_numpy() == pytest.approx(x.p_mw[: len(grids), 0], abs=0.01)
    return result, dict(zip(x.unit_names, x.p_mw[:, 0], strict=True))


@pytest.mark.parametrize("name", ["case6ww", "case9", "case14", "case24_ieee_rts", "case30", "case39", "case118"])
def test_the_dispatch_is_that_of_runopp(name):
    net = getattr(bundled, name)()
    theirs = deepcopy(net)
    pp.runopp(theirs, numba=False)
    assert reproduced(net)[0].cost == pytest.approx(theirs.res_cost, rel=2e-3)


def test_every_kind_of_element_of_the_multi_voltage_example():
    net = bundled.example_multivoltage()
    for table in ("line", "trafo", "trafo3w"):
        net[table]["max_loading_percent"] = 1000.0
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 0.8, 1.2
    assert len(net.trafo3w) and len(net.xward) and len(net.impedance) and not net.switch.closed.all()
    reproduced(net)


@pytest.mark.parametrize("scaling", [0.6, 0])
def test_scaling_counts_for_what_is_fixed_and_not_for_limits(net, scaling):
    net.load["scaling"] = 0.6
    pp.create_sgen(net, 7, p_mw=10, scaling=0.5, name="Roof")
    pp.create_gen(net, 7, p_mw=1, scaling=scaling, min_p_mw=0, max_p_mw=20, name="Gas")
    assert casuc.load_case(net).load_p.sum() == pytest.approx(0.3)
    outputs = reproduced(net)[1]
    assert (outputs["Roof"], outputs["Gas"], net.res_gen.p_mw[0]) == pytest.approx((5, 20, 20))


def test_signs_and_what_is_dispatched_without_being_told(net):
    pp.create_storage(net, 7, p_mw=8, max_e_mwh=10, min_p_mw=-20, max_p_mw=20, name="Battery")
    pp.create_sgen(net, 7, p_mw=3, min_p_mw=0, max_p_mw=30, name="Wind")
    pp.create_shunt(net, 7, q_mvar=2, step=3, max_step=3)
    case = casuc.load_case(net)
    assert (case.network.shunt[1], case.network.bus_numbers.tolist()) == (pytest.approx(-0.06j), [4, 7])
    outputs = reproduced(net)[1]
    assert (outputs["Battery"], outputs["Wind"]) == pytest.approx((-8, 3))


def test_a_controllable_load_and_a_piecewise_cost(net):
    limits = {"min_p_mw": 0, "min_q_mvar": 0, "max_q_mvar": 0, "controllable": True}
    pump = pp.create_load(net, 7, p_mw=1, max_p_mw=12, name="Pump", **limits)
    pp.create_poly_cost(net, pump, "load", cp1_eur_per_mw=-60)
    pp.create_pwl_cost(
        net, pp.create_sgen(net, 7, 0, max_p_mw=30, name="Bio", **limits), "sgen", [[0, 9, 5], [9, 30, 50]]
    )
    result, outputs = reproduced(net)
    assert (outputs["Pump"], outputs["Bio"], net.res_load.p_mw[pump]) == pytest.approx((-12, 9, 12), abs=1e-4)
    assert result.cost == pytest.approx(40 * outputs["Grid"] - 720 + 45)


@pytest.mark.parametrize(("ends", "p_mw"), [((4, 7), 20), ((7, 4), -20)])
def test_a_dc_line_has_its_loss_in_the_direction_of_its_set_point(net, ends, p_mw):
    pp.create_dcline(net, *ends, p_mw, loss_percent=5, loss_mw=1, vm_from_pu=1.02, vm_to_pu=1.02)
    line = reproduced(net)[0].schedule.others["dc_lines"]
    assert (line["p_from"][0, 0], line["p_to"][0, 0]) == pytest.approx((0.2, 0.18))
    assert net.res_dcline.pl_mw[0] == pytest.approx(2)


def test_switches_and_iron_losses(net):
    beside, far, low = pp.create_buses(net, 3, vn_kv=[110, 110, 20], min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_switch(net, 7, beside, "b")
    pp.create_line_from_parameters(net, 7, beside, 3, 0.1, 0.3, 200, 1)
    pp.create_switch(net, far, pp.create_line_from_parameters(net, 4, far, 30, 0.1, 0.3, 200, 1), "l", closed=False)
    pp.create_transformer(net, beside, low, "25 MVA 110/20 kV", tap_pos=2)
    net.trafo["pfe_kw"], net.trafo["i0_percent"] = 500.0, 4.0
    pp.create_load(net, low, 10)
    numbers = casuc.load_case(net).network.bus_numbers
    assert beside not in numbers and far not in numbers
    assert reproduced(net)[1]["Grid"] > 60.5
    assert net.res_ext_grid.q_mvar[0] < -5


def test_a_rating_is_a_current(net):
    network = casuc.load_case(net).network
    assert (100 * network.rating[0], network.line_limit) == (pytest.approx(152.4, abs=0.05), "current")


def expensive_unit_at(net, bus):
    limits = {"min_p_mw": 0, "max_p_mw": 90, "min_q_mvar": -40, "max_q_mvar": 40}
    pp.create_load(net, bus, 70, 8)
    pp.create_poly_cost(net, pp.create_gen(net, bus, 0, **limits), "gen", cp1_eur_per_mw=95)


@pytest.mark.parametrize(
    ("high_kv", "low_kv", "side", "position"),
    [(120, 30, "hv", -4), (104, 30, "hv", 6), (110, 33, "lv", 5), (106, 28, "lv", -3)],
)
def test_a_transformer_is_loaded_to_its_maximum_at_any_rated_voltage(net, high_kv, low_kv, side, position):
    expensive_unit_at(net, bus := pp.create_bus(net, 30, min_vm_pu=0.8, max_vm_pu=1.25))
    taps = {"tap_side": side, "tap_pos": position, "tap_neutral": 0, "tap_step_percent": 1, "tap_changer_type": "Ratio"}
    rating = {"df": 0.9, "parallel": 2, "max_loading_percent": 80}
    pp.create_transformer_from_parameters(net, 4, bus, 25, high_kv, low_kv, 0.3, 11, 0, 0.05, **taps, **rating)
    reproduced(net)
    assert 79.8 < net.res_trafo.loading_percent[0] < 80.001


@pytest.mark.parametrize("mva", [(20, 60, 60), (60, 20, 60)])
def test_so_is_each_of_three_windings(net, mva):
    middle, low = pp.create_buses(net, 2, [30, 10], min_vm_pu=0.8, max_vm_pu=1.2)
    expensive_unit_at(net, middle)
    pp.create_transformer3w_from_parameters(net, 4, middle, low, 116, 33, 10, *mva, 10, 10, 10, 0.3, 0.3, 0.3, 0, 0)
    reproduced(net)
    assert net.res_trafo3w.loading_percent[0] == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("kv", [100, 123])
def test_so_is_a_line_between_two_nominal_voltages(net, kv):
    expensive_unit_at(net, bus := pp.create_bus(net, kv, min_vm_pu=0.9, max_vm_pu=1.1))
    pp.create_line_from_parameters(net, 4, bus, 10, 0.1, 0.3, 0, max_i_ka=0.2)
    reproduced(net)
    assert net.res_line.loading_percent[1] == pytest.approx(100, abs=0.01)


FREE = {"controllable": True, "min_p_mw": 0, "max_p_mw": 2}


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda net: pp.create_sgen(net, 7, 2, sn_mva=2, **FREE), "reactive power from sgen 0.*max_q_mvar"),
        (lambda net: pp.create_storage(net, 7, 2, 9, min_q_mvar=0, **FREE), "reactive power from storage 0"),
        (lambda net: pp.create_load(net, 7, 2, **FREE), "reactive power from load 1"),
        (lambda net: pp.create_gen(net, 7, 2), "reactive power from gen 0"),
        (lambda net: pp.create_dcline(net, 4, 7, 3, 0, 0, 1, 1), "dcline 0 lacks min_q_from_mvar"),
        (lambda net: pp.create_sgen(net, 7, 5, max_p_mw=4), "sgen 0 is not controllable.*max_p_mw"),
        (lambda net: pp.create_gen(net, 7, 2, startup_cost=700), "the columns startup_cost of gen"),
        (lambda net: pp.create_gen(net, 4, 2, 1.05, controllable=False), "the vm_pu of ext_grid 0, since another"),
        (lambda net: net.ext_grid.__setitem__("vm_pu", 1.15), "vm_pu of ext_grid 0 is held, although"),
        (lambda net: net.line.__setitem__("max_i_ka", np.nan), "no limit on the current of line 0.*max_i_ka"),
        (lambda net: pp.create_switch(net, 4, 0, "l", in_ka=0.1), "the in_ka of switch 0"),
    ],
)
def test_a_limit_that_is_assumed_or_lifted_is_named(net, change, warning, caplog):
    change(net)
    casuc.load_case(net)
    assert re.search(warning, caplog.text)


@pytest.mark.parametrize("in_service", [False, True])
def test_a_dc_line_to_a_dead_bus_gets_a_warning(net, in_service, caplog):
    pp.create_dcline(net, 7, pp.create_bus(net, 110, in_service=in_service), 6, 0, 0, 1.0, 1.0)
    assert casuc.load_case(net).device("dc_lines") is None
    assert re.search("dcline 0, since the bus at one end.*runpp still counts", caplog.text)
    pp.runpp(net, numba=False)
    assert net.res_ext_grid.p_mw[0] > 56


def test_no_path_leads_through_a_bus_out_of_service(net, caplog):
    middle, far = pp.create_buses(net, 2, [20, 0.4], in_service=[False, True])
    pp.create_transformer(net, 7, middle, "25 MVA 110/20 kV")
    pp.create_transformer(net, middle, far, "0.4 MVA 20/0.4 kV")
    pp.create_load(net, far, 0.2)
    pp.create_load(net, 7, np.nan, in_service=False)
    assert casuc.load_case(net).load_p.sum() == pytest.approx(0.5)
    assert f"no path to a slack: bus {far}" in caplog.text


def test_a_day_is_written_back_one_period_at_a_time(net):
    pp.create_gen(net, 7, p_mw=0, min_p_mw=20, max_p_mw=60, name="Gas")
    pp.create_poly_cost(net, 0, "gen", cp1_eur_per_mw=20)
    net.ext_grid["min_p_mw"] = 0.0
    case = casuc.load_case(net, periods={"load_mw": [10, 80]})
    for period, is_on, load in ((1, False, 10), (2, True, 80), (1, False, 10)):
        reproduced(net, case, casuc.solve, period)
        assert (net.gen.in_service[0], net.res_load.p_mw[0]) == (is_on, pytest.approx(load))


def test_a_case_that_no_longer_fits_leaves_the_net_alone(net):
    case, before = casuc.load_case(net), deepcopy(net)
    edits = {
        "branch 1 has other data": {"branches": {1: {"x_pu": 0.1}}},
        "lacks the unit New": {"units": {"New": {"bus": 7, "max_mw": 5, "cost_per_mwh": 1}}},
    }
    for fault, edit in edits.items():
        edited = casuc.edit_case(case, **edit)
        with pytest.raises(casuc.InputError, match=fault):
            casuc.write_back(edited, casuc.dispatch(edited), net)
    with pytest.raises(casuc.InputError, match="period must be"):
        casuc.write_back(case, casuc.dispatch(case), net, period=0)
    assert nets_equal(net, before)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda net: pp.create_load(net, 7, 1, const_z_p_percent=50), "load 1: casuc's loads are constant power"),
        (lambda net: pp.create_svc(net, 7, 1, -10, 1.0, 145), "svc 0: casuc has no such device"),
        (lambda net: net.poly_cost.__setitem__("cq1_eur_per_mvar", 1.0), "poly_cost 0: casuc has no costs of reactive"),
        (lambda net: pp.create_impedance(net, 4, 7, 0.1, 0.1, 100, xtf_pu=0.2), "impedance 0: the impedance differs"),
        (lambda net: net.line.__setitem__("to_bus", 9), "line 0, column to_bus: found '9'; the net has no such bus"),
        (lambda net: net.line.__setitem__("length_km", np.nan), "line 0, column length_km: found 'NaN'"),
        (lambda net: net.line.__setitem__("length_km", 0.0), "line 0: has no impedance; correct its length_km"),
        (lambda net: pp.create_load(net, 7, 1, **FREE | {"min_p_mw": 3}), "load 1, column max_p_mw: found '2.0'"),
        (lambda net: net.poly_cost.__setitem__("cp2_eur_per_mw2", -1.0), "poly_cost 0 .*column cp2_eur_per_mw2"),
        (lambda net: net.ext_grid.__setitem__("in_service", False), "No reference bus"),
    ],
)
def test_what_would_change_the_answer_is_refused(net, change, fault):
    change(net)
    with pytest.raises(casuc.InputError, match=fault):
        casuc.load_case(net)


def test_a_file_gives_the_same_case_and_names_what_is_left_out(tmp_path, caplog):
    net = bundled.example_multivoltage()
    ConstControl(net, "load", "p_mw", [0])
    pp.to_json(net, tmp_path / "net.json")
    import_pandapower(tmp_path / "net.json", tmp_path / "case")
    assert all("the tables controller" in text for text in (caplog.text, (tmp_path / "case/NOTES.md").read_text()))
    ours, theirs = casuc.load_case(tmp_path / "case"), casuc.load_case(net)
    assert ours.units.names == theirs.units.names
    for name in ("reactance", "shunt", "rating", "tap", "to_bus"):
        assert getattr(ours.network, name) == pytest.approx(getattr(theirs.network, name))


@pytest.mark.parametrize("place", ["top", "name", "cell", "path"])
def test_a_file_cannot_import_a_module_or_point_to_another(net, place, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("class Thing: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    content, planted = json.loads(pp.to_json(net)), {"_module": "planted", "_class": "Thing", "_object": "{}"}
    members = content["_object"]
    if place == "cell":
        table = json.loads(members["load"]["_object"])
        table["data"][0][table["columns"].index("type")] = planted
        members["load"]["_object"] = json.dumps(table)
    elif place == "path":
        (tmp_path / "other.json").write_text(members["load"]["_object"])
        members["load"]["_object"] = str(tmp_path / "other.json")
    else:
        members[place] = planted
    (tmp_path / "net.json").write_text(json.dumps(content))
    code = main(["import", "pandapower", str(tmp_path / "net.json"), str(tmp_path / "case")])
    assert (code, "planted" in sys.modules) == (0 if place == "cell" else 2, False)


@pytest.mark.parametrize("tool", ["pandapower", "pypsa"])
def test_pickles_and_a_missing_extra(tool, tmp_path, capsys, monkeypatch):
    (tmp_path / "net.json").write_bytes(pickle.dumps({"bus": 1}))
    command = ["import", tool, str(tmp_path / "net.json"), str(tmp_path / "case")]
    assert (main(command), "a pickle" in capsys.readouterr().err) == (2, True)
    monkeypatch.setitem(sys.modules, tool, None)
    assert (main(command), f'pip install "casuc[{tool}]"' in capsys.readouterr().err) == (2, True)


def test_parallel_circuits_fail_one_at_a_time(net):
    """Each carries 0.8 x 0.5 kA, so one alone brings about 78 MVA."""
    assert casuc.solve(net, contingencies="all").verdict.secure
    net.load["p_mw"] = 90
    assert casuc.solve(net).feasible
    assert "outage of one circuit of branch 1 (4-7)" in casuc.solve(net, contingencies="all").messages[0]
