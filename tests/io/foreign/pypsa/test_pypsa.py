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


@pytest.mark.parametrize("seed", range(10))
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
        ("Line", {"bus0": "A", "bus1": "B", "s_nom": 1}, "Line 'X', as BR_X: found 0"),
        ("Line", {"bus0": "A", "bus1": "B", "type": "none such"}, "none such"),
    ],
)
def test_what_would_change_the_answer_is_refused(grid, kind, attributes, fault):
    grid.add(kind, "X", **attributes)
    with pytest.raises(casuc.InputError, match=fault):
        casuc.load_case(grid)


def test_a_file_gives_the_same_case_and_sets_nothing_else(grid, tmp_path, monkeypatch):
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
