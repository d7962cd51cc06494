import subprocess
import sys

import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray

import casuc
from casuc.cli import main
from casuc.io import import_pypsa

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
pypsa.options.general.allow_network_requests = False


def one_bus(load, step="h"):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=len(load), freq=step))
    n.add("Bus", "A", v_nom=110)
    n.add("Load", "Town", bus="A", p_set=pd.Series(load, n.snapshots, float))
    n.add("Generator", "Spare", bus="A", p_nom=1000, marginal_cost=100)
    return n


def optimum(n):
    assert n.optimize(mip_rel_gap=1e-8, output_flag=False, include_objective_constant=False) == ("ok", "optimal")
    return n.objective


def random_fleet(seed):
    """Its limits at a start and a stop are such that PyPSA's ramps set no floor there."""
    random = np.random.default_rng(seed)
    n = one_bus(random.uniform(80, 380, 8))
    for k in range(4):
        least, ramp, is_on = random.uniform(0.2, 0.5), random.uniform(0.3, 0.6), random.random() < 0.5
        n.add(
            "Generator", f"Unit {k}", bus="A", committable=True, p_nom=random.uniform(60, 130), p_min_pu=least,
            marginal_cost=random.uniform(10, 60), stand_by_cost=random.uniform(0, 200),
            start_up_cost=random.uniform(0, 900), shut_down_cost=random.uniform(0, 100),
            min_up_time=random.integers(0, 5), min_down_time=random.integers(0, 4),
            up_time_before=is_on * random.integers(2, 6), down_time_before=(not is_on) * random.integers(0, 3),
            ramp_limit_up=ramp, ramp_limit_down=ramp, ramp_limit_start_up=least + 0.2, ramp_limit_shut_down=least + 0.2,
        )  # fmt: skip
    n.generators_t.marginal_cost["Unit 0"] = random.uniform(10, 60, 8)
    n.add("Generator", "Wind", bus="A", p_nom=90, p_max_pu=pd.Series(random.random(8), n.snapshots))
    n.add(
        "StorageUnit", "Battery", bus="A", p_nom=50, max_hours=3, marginal_cost=1, efficiency_store=0.9,
        efficiency_dispatch=0.85, state_of_charge_initial=random.uniform(0, 60),
    )  # fmt: skip
    if seed % 3 == 0:
        n.add("Store", "Tank", bus="A", e_nom=30, e_initial=5)
    return n


@pytest.mark.parametrize("seed", range(7))
def test_a_fleet_costs_what_pypsa_finds(seed):
    n = random_fleet(seed)
    assert casuc.solve(casuc.load_case(n)).cost == pytest.approx(optimum(n), rel=1e-4)


@pytest.mark.parametrize(
    ("before", "price", "on", "cost"),
    [
        ({"min_up_time": 3}, 200, [1, 1, 0], 2 * (20 * 200 + 30 * 100) + 5000 + 7),
        ({}, 200, [0, 0, 0], 15000 + 7),
        ({"up_time_before": 0, "min_down_time": 3}, 10, [1, 1, 1], 1500 + 11),
        ({"up_time_before": 0, "down_time_before": 1, "min_down_time": 3}, 10, [0, 0, 1], 10500 + 11),
    ],
)
def test_the_state_before_the_first_snapshot(before, price, on, cost):
    n, events = one_bus([50] * 3), {"start_up_cost": 11, "shut_down_cost": 7}
    n.add(
        "Generator", "Coal", bus="A", committable=True, p_nom=100, p_min_pu=0.2, marginal_cost=price, **events, **before
    )
    result = casuc.solve(casuc.load_case(n))
    assert (result.schedule.on[1].tolist(), result.cost) == (on, pytest.approx(cost))


def test_ramps_and_times_are_per_snapshot(caplog):
    n = one_bus([50] * 4, "15min")
    n.add("Generator", "Coal", bus="A", committable=True, p_nom=200, ramp_limit_up=0.1, min_up_time=4)
    case = casuc.load_case(n)
    coal = case.to_pandas("units").loc["Coal"]
    assert (coal["ramp_up_mw_per_h"], coal["min_up_h"], case.times[1]) == (80, 1, "2030-01-01 00:15")
    assert "weightings, 1 for the objective and 1 for stores, contradict" in caplog.text
    assert "PyPSA lets Generator 'Coal' stop only from" in caplog.text
    n.snapshot_weightings.iloc[0] = 2
    with pytest.raises(casuc.InputError, match="weightings are uneven"):
        casuc.load_case(n)


def test_a_unit_that_is_not_committable_is_always_on_and_keeps_its_ramp():
    n = one_bus([10, 100])
    n.add("Generator", "Slow", bus="A", p_nom=100, p_max_pu=pd.Series([0.9, 1], n.snapshots), ramp_limit_up=0.3)
    case = casuc.load_case(n)
    assert (case.units.kind[1], case.units.must_run[1]) == ("thermal", True)
    assert casuc.solve(case).schedule.p_mw[1] == pytest.approx([10, 40], abs=1e-4)


def test_a_unit_may_idle_through_a_snapshot_without_capacity():
    n, available = one_bus([50] * 3), [1, 0, 1]
    n.add(
        "Generator",
        "Sun",
        bus="A",
        committable=True,
        p_nom=100,
        p_max_pu=pd.Series(available, n.snapshots, float),
        start_up_cost=99,
    )
    assert casuc.solve(casuc.load_case(n)).cost == pytest.approx(5000, abs=0.01)


def test_outages_and_set_points_fix_the_state():
    n, unit = one_bus([70, 90, 45]), {"bus": "A", "committable": True, "p_nom": 80, "p_min_pu": 0.25}
    n.add("Generator", "Broken", p_max_pu=0.1, marginal_cost=2, shut_down_cost=13, **unit)
    n.add("Generator", "Pinned", p_set=[30, np.nan, 25], marginal_cost=160, **unit)
    n.add("Generator", "Resting", p_set=[np.nan, 0, np.nan], marginal_cost=50, stand_by_cost=-4, **unit)
    result = casuc.solve(casuc.load_case(n))
    assert result.schedule.on[1:].tolist() == [[0, 0, 0], [1, 0, 1], [1, 0, 1]]
    assert result.cost == pytest.approx(13 + 55 * 160 + 60 * 50 - 2 * 4 + 90 * 100)


def test_a_missing_ramp_is_p_nom_where_its_limit_at_a_start_is_set():
    n = one_bus([150])
    n.add("Generator", "Boosted", bus="A", p_nom=60, p_max_pu=2, p_init=15, ramp_limit_start_up=0.5)
    assert casuc.solve(casuc.load_case(n)).schedule.p_mw[1] == pytest.approx([75], abs=1e-4)


def test_what_optimize_reads_otherwise_gets_a_warning(caplog):
    n = one_bus([50])
    n.add("Generator", "Cold", bus="A", p_nom=9, committable=True, down_time_before=2, start_up_cost=-1)
    n.add("Generator", "Sun", bus="A", p_set=4, q_set=1, min_up_time=2)
    assert casuc.load_case(n).units.initial_periods[1] == -2
    is_old = tuple(map(int, pypsa.__version__.split(".")[:2])) < (1, 4)
    assert ("down_time_before of Generator 'Cold'" in caplog.text) == is_old
    assert "negative start_up_cost or shut_down_cost of Generator 'Cold'" in caplog.text
    for words in (
        "p_set of Generator 'Sun' lies outside",
        "q_set of Generator 'Sun'",
        "min_up_time of Generator 'Sun'",
    ):
        assert words in caplog.text


def test_solar_in_the_dark_and_a_steady_forecast_are_renewable(caplog):
    n = one_bus([50, 60])
    n.add("Generator", "Roofs", bus="A", p_nom=35, p_max_pu=0)
    n.add("Generator", ["Wind", "Derated"], bus="A", p_nom=20, p_max_pu=0.6)
    n.generators_t.p_max_pu["Wind"] = [0.4, 0.4]
    assert casuc.load_case(n).units.kind.tolist() == ["thermal", "renewable", "renewable", "thermal"]
    assert "1,075 Mvar in all" in caplog.text and "35 of those Mvar come from Generator 'Roofs'" in caplog.text


def test_shedding_generators_are_shedding_and_get_it_back():
    n = one_bus([700, 1040])
    n.loads["q_set"] = 26.0
    n.optimize.add_load_shedding(suffix=" unserved", marginal_cost=4)  # per kWh
    case = casuc.load_case(n)
    result = casuc.solve(case)
    assert (case.units.names, result.cost) == (("Spare",), pytest.approx(1700 * 100 + 40 * 4000))
    casuc.write_back(case, result, n)
    assert n.generators_t.p_set["A unserved"].tolist() == pytest.approx([0, 40_000], abs=1)
    assert n.generators_t.q_set["A unserved"].tolist() == pytest.approx([0, 1000], abs=1)
    assert n.loads_t.p_set["Town"].tolist() == [700, 1040]


def test_shedding_at_several_prices_stays_units_without_reactive_power():
    n = one_bus([1050])
    n.add("Generator", ["Shedding 1", "Shedding 2"], bus="A", p_nom=[20, 1e9], marginal_cost=[600, 2500])
    case = casuc.load_case(n)
    assert (case.units.q_max.tolist(), case.units.thermal.tolist()) == ([10, 0, 0], [True, False, False])
    assert casuc.solve(case).cost == pytest.approx(1000 * 100 + 20 * 600 + 30 * 2500)


def test_a_reservoir_needs_no_efficiency_to_store(caplog):
    n, lake = one_bus([80, 30]), {"bus": "A", "p_nom": 25, "max_hours": 4, "efficiency_store": 0}
    n.add("StorageUnit", "Dam", p_min_pu=0, efficiency_dispatch=0.8, state_of_charge_initial=45, **lake)
    n.add("StorageUnit", "Pond", state_of_charge_initial=9, **lake)
    assert casuc.solve(casuc.load_case(n)).cost == pytest.approx((110 - 36 - 9) * 100)
    assert "efficiency_store of StorageUnit 'Pond' is 0" in caplog.text and "'Dam'" not in caplog.text


def test_an_s_nom_of_0_allows_no_flow():
    n = one_bus([50])
    n.add("Bus", "B", v_nom=110)
    n.add("Generator", "Cheap", bus="B", p_nom=100, marginal_cost=1)
    n.add("Line", "Tie", bus0="A", bus1="B", x=5, r=1)
    assert casuc.solve(casuc.load_case(n)).cost == pytest.approx(5000, rel=1e-4)
    n.lines["s_nom"] = np.inf
    assert casuc.solve(casuc.load_case(n)).cost < 60


def test_storage_units(caplog):
    n = one_bus([50] * 2)
    n.add("StorageUnit", "Plain", bus="A", p_nom=10, max_hours=4)
    lossy = {"cyclic_state_of_charge": True, "state_of_charge_initial": 1, "standing_loss": 0.01, "inflow": 2}
    n.add("StorageUnit", "Lake", bus="A", p_nom=10, max_hours=6, **lossy)
    stores = casuc.load_case(n).to_pandas("storage")
    assert stores[["energy_mwh", "initial_mwh", "final_mwh"]].to_numpy().tolist() == [[40, 0, 0], [60, 30, 30]]
    for words in ("cyclic StorageUnit 'Lake' starts half full", "standing_loss of", "inflow of"):
        assert words in caplog.text


@pytest.fixture
def grid():
    """A typed line, transformers with a tap at either side and with iron losses, a shunt, a link and an island."""
    n = one_bus([60, 150, 110])
    n.add("Bus", ["B", "C", "Isle"], v_nom=[110, 20, 110])
    n.add("Line", "Typed", bus0="A", bus1="B", type="243-AL1/39-ST1A 110.0", length=30, num_parallel=2, s_nom=200)
    n.add("Line", "Plain", bus0="B", bus1="A", r=3, x=12, b=1e-4, g=2e-5, s_nom=200, s_max_pu=0.7)
    n.add("Line", "Spare", bus0="B", bus1="A", r=3, x=1, s_nom=200, active=False)
    for side in (0, 1):
        taps = {"tap_side": side, "tap_ratio": 1.03 - 0.05 * side, "phase_shift": 2 * side}
        n.add("Transformer", f"T{side}", bus0="B", bus1="C", s_nom=90, r=0.01, x=0.12, g=0.004, b=-0.02, **taps)
    n.add("ShuntImpedance", "Bank", bus="C", b=0.02, g=0.001)
    n.add("Link", "Cable", bus0="B", bus1="Isle", p_nom=25, efficiency=0.95, marginal_cost=1)
    n.add("Load", ["Works", "Village"], bus=["C", "Isle"], p_set=30, q_set=[12, 2])
    n.add("Generator", "Diesel", bus="Isle", p_nom=40, marginal_cost=90)
    n.add("Generator", "Coal", bus="C", p_nom=160, p_min_pu=0.5, marginal_cost=20, committable=True)
    n.add("Generator", "Peak", bus="B", p_nom=60, p_min_pu=0.4, marginal_cost=60, committable=True)
    n.add("StorageUnit", "Battery", bus="B", p_nom=15, efficiency_store=0.9)
    return n


@pytest.mark.parametrize("scale", [1, 0.9])
def test_pf_reproduces_what_is_written_back(grid, scale, caplog):
    case = casuc.load_case(grid).scaled(scale)
    result = casuc.solve(case)
    casuc.write_back(case, result, grid)
    x, flow = result.schedule, grid.pf()
    assert result.feasible and flow.converged.all().all() and not x.on.all()
    assert grid.generators_t.p[list(x.unit_names)].T.to_numpy() == pytest.approx(x.p_mw, abs=0.01)
    assert grid.generators_t.q[list(x.unit_names)].T.to_numpy() == pytest.approx(x.q_mvar, abs=0.01)
    assert grid.buses_t.v_mag_pu[["A", "B", "C", "Isle"]].T.to_numpy() == pytest.approx(x.vm, abs=1e-5)
    assert grid.generators_t.status["Peak"].tolist() == x.on[3].tolist()
    assert "pin a later optimize()" in caplog.text
    assert grid.buses_t.marginal_price["Isle"].tolist() == x.price_per_mwh[3].tolist()
    assert f"give up to {x.q_mvar.clip(min=0).sum(axis=0).max():.1f} Mvar" in caplog.text


def test_the_slack_is_the_users_or_else_the_most_strongly_connected_generator():
    n = one_bus([20])
    n.add("Bus", ["Hub", "Port"], v_nom=110)
    n.add("Line", ["Weak", "Strong"], bus0="Hub", bus1=["A", "Port"], x=[300, 4], s_nom=99)
    n.add("Generator", "Hydro", bus="Hub", p_nom=50, marginal_cost=3)
    case, chosen = casuc.load_case(n), n.copy()
    chosen.generators.loc["Spare", "control"] = "Slack"
    result = casuc.solve(case)
    for network, controls, slack in ((n, ["PV", "Slack"], "Hub"), (chosen, ["Slack", "PV"], "A")):
        casuc.write_back(case, result, network)
        assert (network.generators.control.tolist(), network.buses_t.v_ang[slack].item()) == (controls, 0)
    assert chosen.pf(use_seed=True).n_iter.to_numpy().max() <= 1


def test_inactive_components_that_pf_counts_get_a_warning(caplog):
    n = one_bus([40])
    n.add("Bus", "B", v_nom=110)
    n.add("Line", "Tie", bus0="A", bus1="B", x=2, s_nom=99)
    n.add("ShuntImpedance", "Heater", bus="B", g=7 / 110**2, active=False)
    n.add("Link", "Cable", bus0="A", bus1="B", p_set=3, active=False)
    case = casuc.load_case(n)
    assert "not active: Link 'Cable'. PyPSA's pf() still counts its p_set" in caplog.text
    result = casuc.solve(case)
    casuc.write_back(case, result, n)
    n.pf()
    assert caplog.text.count("not active: ShuntImpedance 'Heater'. PyPSA's pf() still counts it") == 2
    assert (result.schedule.p_mw.item(), n.generators_t.p["Spare"].item()) == pytest.approx((40, 47), abs=1.5)


def test_the_reactive_limits_are_a_stated_assumption(grid, caplog):
    case = casuc.load_case(grid)
    assert "PyPSA has no reactive limits" in caplog.text
    assert casuc.edit_case(case, units={"Coal": {"max_mvar": 30}}).units.q_max.tolist() == [10, 0.4, 0.3, 0.6]


@pytest.mark.parametrize(
    ("kind", "attributes", "fault"),
    [
        ("Generator", {"bus": "A", "p_nom_extendable": True}, "Generator 'X': casuc cannot carry its p_nom_extendable"),
        ("Generator", {"bus": "A", "p_nom": 5, "e_sum_max": 3}, "e_sum_max"),
        ("Generator", {"bus": "Z", "p_nom": 5}, "Generator 'X': the network has no such bus"),
        ("Generator", {"bus": "A", "p_nom": 5, "ramp_limit_up": [0.1, 0.2, 0.2]}, "ramp_limit_up changes over time"),
        ("GlobalConstraint", {"sense": "<=", "constant": 1}, "GlobalConstraint 'X'"),
        ("Link", {"bus0": "A", "bus1": "B", "bus2": "C", "p_nom": 1}, "only two ports"),
        ("Line", {"bus0": "A", "bus1": "B", "s_nom": 1}, "Line 'X': its r and x are both 0"),
        ("Line", {"bus0": "A", "bus1": "B", "type": "none such"}, "none such"),
    ],
)
def test_what_would_change_the_answer_is_refused(grid, kind, attributes, fault):
    grid.add(kind, "X", **attributes)
    with pytest.raises(casuc.InputError, match=fault):
        casuc.load_case(grid)


ON = {"committable": True, "p_min_pu": 0.5}
WRONG = {
    "Generator": [
        {"p_nom": np.inf}, {"sign": -1}, {"p_max_pu": -0.2}, {"p_min_pu": [0, np.nan, 0]}, {"p_set": np.inf},
        {"marginal_cost": 1e18}, {"marginal_cost_quadratic": -1}, {"ramp_limit_down": -0.1}, {"p_init": np.inf},
        {"min_up_time": -2, **ON}, {"start_up_cost": np.inf, **ON}, {"min_up_time": 3, "p_max_pu": 0.2, **ON},
        {"min_down_time": 2, "p_set": [8, 0, 8], **ON},
        {"min_up_time": 2, "up_time_before": 0, "p_set": [8, 0, 8], **ON},
        {"p_init": 10, "ramp_limit_shut_down": 0.6, "p_max_pu": [0, 1, 1], **ON},
    ],
    "StorageUnit": [
        {"p_nom": -5}, {"max_hours": np.inf}, {"p_min_pu": 0.3}, {"p_max_pu": -1}, {"efficiency_store": 1.2},
        {"efficiency_dispatch": 0}, {"marginal_cost": -3}, {"state_of_charge_initial": 11}, {"q_set": np.inf},
    ],
    "Store": [{"e_nom": np.inf}, {"e_min_pu": -1}, {"e_min_pu": 1.1}, {"e_initial": 2, "e_min_pu": 0.3}],
    "Link": [{"efficiency": 0}, {"p_min_pu": 2}, {"p_nom": -1}, {"bus1": "A"}, {"marginal_cost_quadratic": -1}],
    "Line": [
        {"r": np.inf}, {"s_max_pu": -1}, {"v_ang_max": -5}, {"bus1": "A"}, {"length": 0, "type": "48-AL1/8-ST1A 10.0"},
    ],
    "Transformer": [{"s_nom": 0}, {"tap_ratio": -1}, {"phase_shift": np.inf}],
    "Bus": [{"v_mag_pu_min": 1.1, "v_mag_pu_max": 1}, {"v_mag_pu_max": 0}],
    "Load": [{"q_set": np.inf}],
    "ShuntImpedance": [{"b": np.inf}],
}  # fmt: skip


def test_each_error_names_the_component_and_the_attribute():
    n, sound = (
        one_bus([50] * 3),
        {"bus": "A", "bus0": "A", "bus1": "B", "p_nom": 10, "e_nom": 10, "s_nom": 10, "x": 0.1},
    )
    n.add("Bus", "B", v_nom=110)
    for kind, cases in WRONG.items():
        usual = {name: value for name, value in sound.items() if name in n.components[kind].defaults.index}
        for number, attributes in enumerate(cases):
            n.add(kind, f"X{number}", **usual | attributes)
    with pytest.raises(casuc.InputError) as error:
        casuc.load_case(n)
    lines = str(error.value).splitlines()
    assert len(lines) == sum(map(len, WRONG.values()))
    for kind, cases in WRONG.items():
        for number, attributes in enumerate(cases):
            (line,) = (line for line in lines if f": {kind} 'X{number}': " in line)
            assert next(iter(attributes)) in line


def test_errors_of_the_whole_network_are_in_its_terms():
    n = one_bus([50])
    n.add("Bus", "Isle")
    n.add("Load", "Village", bus="Isle", p_set=2)
    with pytest.raises(casuc.InputError, match="Bus 'Isle': it has a Load, and no active line"):
        casuc.load_case(n)
    n.generators["active"] = False
    with pytest.raises(casuc.InputError, match="has no active Generator"):
        casuc.load_case(n)
    n.generators["p_nom"] = "large"
    with pytest.raises(casuc.InputError, match="Generator 'Spare': its p_nom is 'large'; expected a number"):
        casuc.load_case(n)


def test_limits_of_0_are_not_lifted_and_a_gain_is_named(caplog):
    n = one_bus([50])
    n.add("Bus", "B", v_nom=110)
    n.add("Line", "Stiff", bus0="A", bus1="B", x=5, s_nom=np.inf, s_max_pu=0, v_ang_max=0)
    n.add("Link", "Cable", bus0="A", bus1="B", p_nom=5, p_min_pu=-1, efficiency=0.9)
    network = casuc.load_case(n).network
    assert (network.rating[0], network.angle_max[0]) == pytest.approx((0, 0), abs=2e-5)
    assert "Link 'Cable' makes power" in caplog.text


def test_a_file_gives_the_same_case_and_sets_nothing_else(grid, tmp_path, monkeypatch):
    grid.optimize.add_load_shedding(sign=1, marginal_cost=80)
    grid.generators_t.p_set["Peak"] = [np.nan, 30, np.nan]
    data = grid.export_to_netcdf()
    data.attrs["network_components"] = "would replace the network's own"
    data.to_netcdf(tmp_path / "grid.nc")
    monkeypatch.setattr("urllib.request.urlopen", lambda *_, **__: pytest.fail("asked the internet"))
    import_pypsa(tmp_path / "grid.nc", tmp_path / "case")
    assert "4 is Bus 'Isle'" in (tmp_path / "case/NOTES.md").read_text()
    assert casuc.dispatch(tmp_path / "case").cost == pytest.approx(casuc.dispatch(casuc.load_case(grid)).cost)


def test_a_damaged_or_vast_file_exits_with_2(grid, tmp_path, capsys, monkeypatch):
    file = tmp_path / "grid.nc"
    command = ["import", "pypsa", str(file), str(tmp_path / "case")]
    grid.export_to_netcdf(file)
    with monkeypatch.context() as patch:
        patch.setattr("casuc.io.foreign.pypsa.netcdf.MAX_SERIES_VALUES", 50)
        assert (main(command), "more than the limit" in capsys.readouterr().err) == (2, True)
    file.write_bytes(file.read_bytes()[:5000])
    assert (main(command), "damaged" in capsys.readouterr().err) == (2, True)
    xarray.Dataset({"rain": ("day", [1.0])}).to_netcdf(file)
    assert (main(command), "has no buses" in capsys.readouterr().err) == (2, True)


@pytest.mark.parametrize("order", ["ours(); theirs(); ours()", "theirs(); ours(); theirs()"])
def test_both_libraries_solve_in_one_process(order):
    script = """
def ours():
    import casuc
    case = casuc.load_case("six_bus").window(0, 2)
    assert casuc.solve(case).feasible and casuc.solve(case, "relax-round").schedule
def theirs():
    import pypsa
    n = pypsa.Network()
    n.add("Bus", "A"); n.add("Load", "L", bus="A", p_set=5); n.add("Generator", "G", bus="A", p_nom=9, marginal_cost=2)
    n.optimize()
    assert n.objective == 10
"""
    done = subprocess.run([sys.executable, "-c", script + order], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("line", [{"x": 2}, {"type": "Al/St 240/40 2-bundle 220.0", "length": 20}])
def test_parallel_circuits_fail_one_at_a_time(line, tmp_path):
    network = pypsa.Network()
    network.add("Bus", ["West", "East"], v_nom=220)
    network.add("Line", "Corridor", bus0="West", bus1="East", s_nom=240, num_parallel=4, **line)
    network.add("Generator", ["Far", "Near"], bus=["West", "East"], p_nom=300, marginal_cost=[5, 80])
    network.add("Load", "Works", bus="East", p_set=230)
    casuc.save_case(casuc.load_case(network), tmp_path / "case")
    assert casuc.solve(tmp_path / "case", contingencies="all").schedule.p_mw[0, 0] == pytest.approx(180, abs=0.2)


def test_a_unit_that_cannot_start_is_described_without_casuc_s_columns(caplog):
    network = pypsa.Network()
    network.add("Bus", "Town")
    network.add("Generator", "Lignite", bus="Town", p_nom=90, committable=True, p_min_pu=0.5, ramp_limit_start_up=0.2)
    casuc.load_case(network)
    assert "unit Lignite can never start: its start-up limit is below its minimum output" in caplog.text
