import os
import subprocess
import sys

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_array_equal

from casuc import InputError
from casuc.io import load_case, read_matpower


def test_the_format_1_sample_in_per_unit_and_periods(samples):
    case = load_case(samples / "case")
    network, units = case.network, case.units
    assert (case.name, case.step_hours, case.base_mva) == ("Format 1 sample", 0.5, 50)
    assert network.bus_numbers.tolist() == [30, 10, 20]
    assert network.branch_names == ("1 (10-20)", "2 (20-30)", "4 (10-30)")
    assert_allclose(network.shunt, [0.02 + 0.08j, 0, 0])
    assert_allclose(network.rating, [2.4, inf, 1.5])
    assert_allclose(network.tap, [1, 0.98, 1])
    assert_allclose(network.shift, [0, np.pi / 90, 0])
    assert_allclose(network.angle_max, [np.pi / 6, inf, inf])
    assert units.names == ("Coal", "Süd 1", "Wind", "G5")
    assert units.rows.tolist() == [1, 3, 4, 5]
    assert units.bus.tolist() == [1, 2, 0, 0]
    assert units.kind.tolist() == ["thermal", "thermal", "renewable", "condenser"]
    assert units.min_up.tolist() == [4, 2, 1, 1]
    assert units.min_down.tolist() == [3, 1, 1, 1]
    assert_allclose(units.ramp_up, [0.8, inf, inf, inf])
    assert_allclose(units.startup_limit, [1, inf, inf, inf])
    assert_allclose(units.initial_periods, [6, -1.5, nan, nan])
    assert_allclose(units.initial_p, [1.1, 0, nan, nan])
    assert_allclose(units.p_max[[0, 2]] * 50, [[100, 100, 90, 90], [20, 15, 5, 0]])
    assert_allclose(units.cost_quadratic, [25, 0, 0, 0])
    assert_allclose(units.cost_lines[0], [[500, 50]])
    assert_allclose(units.cost_lines[1], [[750, 50], [1000, -100]])
    assert_allclose(units.startup_tiers[0], [[0, 300]])
    assert_allclose(units.startup_tiers[1], [[1, 150], [8, 250]])
    assert_allclose(units.shutdown_cost, [40, 0, 0, 0])
    assert_allclose(case.load_p * 50, [[54, 60, 90, 75], [0, 0, 0, 0], [16, 20, 24, 30]])
    assert_allclose(case.load_q * 50, [[13.5, 15, 22.5, 18.75], [0, 0, 0, 0], [8, 10, 12, 15]])
    assert list(case.reserve) == ["", "south"]
    assert_allclose(case.reserve_required * 50, [[4, 4, 6, 5], [0, 0, 3, 2]])


@pytest.mark.parametrize("name", ["systems/six_bus", "systems/ieee118", "public/rts_gmlc/2020-07-06", None])
def test_agrees_with_the_referee(name, shared, referee, samples):
    path = shared / name if name else samples / "case"
    case, theirs = load_case(path), referee.read_case(path)
    network, units = case.network, case.units
    assert list(units.names) == theirs.names
    pairs = {
        "pd": case.load_p, "qd": case.load_q, "pmin": units.p_min, "pmax": units.p_max, "qmin": units.q_min,
        "qmax": units.q_max, "gb": units.bus, "tu": units.min_up, "td": units.min_down, "h0": units.initial_periods,
        "p0": units.initial_p, "a2": units.cost_quadratic, "always": units.always_on, "f": network.from_bus,
        "t": network.to_bus, "ysh": network.shunt, "rate": network.rating, "amin": network.angle_min,
        "amax": network.angle_max, "ref": network.is_reference, "vmin": network.v_min, "vmax": network.v_max,
    }  # fmt: skip
    for key, ours in pairs.items():
        assert_allclose(ours, getattr(theirs, key), rtol=1e-13, err_msg=key)
    limits = {"ru": units.ramp_up, "rd": units.ramp_down, "su": units.startup_limit, "sd": units.shutdown_limit}
    for key, ours in limits.items():
        assert_allclose(ours[ours < inf], getattr(theirs, key)[ours < inf], err_msg=key)
    assert_allclose(np.vstack(units.cost_lines), np.vstack(theirs.pieces), atol=1e-8)
    assert_allclose(case.reserve_required, [need for _, need in theirs.reserves])


def test_a_bare_network_is_one_period_at_its_own_loads(folder):
    case = load_case(folder.path / "network.m")
    assert_allclose(case.load_p, [[0], [0], [0.512], [1.024], [1.024], [0]])
    assert (case.name, case.network.line_limit, case.reserve[""].tolist()) == ("network", "power", [0])


def test_a_case_is_returned_as_it_is(six_bus):
    assert load_case(six_bus) is six_bus
    with pytest.raises(InputError, match="takes no keywords"):
        load_case(six_bus, step_minutes=15)


def test_a_pypower_dict_with_data_frames(folder, six_bus, assert_same):
    pandas = pytest.importorskip("pandas")
    case = load_case(
        read_matpower(folder.path / "network.m"),
        units=pandas.read_csv(folder.path / "units.csv", index_col="gen"),
        periods=pandas.read_csv(folder.path / "periods.csv"),
        name="Six-bus system",
        line_limit="current",
    )
    assert_same(case, six_bus)


def test_a_pypower_dict_with_arrays_is_left_unchanged():
    from pypower.case9 import case9

    ppc = case9()
    units = {"gen": np.array([3, 1]), "min_up_h": [None, 1.234], "must_run": [True, nan]}
    case = load_case(ppc, units=units, periods={"load_mw": np.array([315, 157.5]), "reserve_mw": 10}, step_minutes=15)
    assert_allclose(case.load_p[4], [0.9, 0.45])
    assert case.reserve[""].tolist() == [0.1, 0.1]
    assert (case.units.min_up.tolist(), case.units.must_run.tolist()) == ([5, 1, 1], [False, False, True])
    assert_array_equal(ppc["gen"], case9()["gen"])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"units": {"gen": [1], "min_up_h": [-1]}}, r"units, row 1, column 2 \(min_up_h\): found '-1'"),
        ({"units": {"gen": [1, 2], "name": ["a"]}}, "'name' has 1 values; expected 2"),
        ({"units": [1, 2]}, "expected a dict of columns"),
        ({"periods": {"load_mw": [1, nan]}}, "periods, row 2.*empty cell"),
        ({"periods": {"lod_mw": [1]}}, "did you mean 'load_mw'"),
        ({"step_minutes": 0}, "step_minutes: found 0"),
        ({"line_limit": "curent"}, "did you mean 'current'"),
    ],
)
def test_keywords_are_checked_like_files(keywords, message):
    with pytest.raises(InputError, match=message):
        load_case("six_bus", **keywords)


@pytest.mark.parametrize(
    ("source", "message"),
    [("sixbus", "did you mean 'six_bus'"), (None, "expected a path"), ("a\0b", "no such"), ({}, "has no mpc.baseMVA")],
)
def test_what_is_no_case(source, message):
    with pytest.raises(InputError, match=message):
        load_case(source)


def test_missing_and_rival_files(folder):
    assert "both network.m and network.mat" in folder.write("network.mat", "").refusal()
    (folder.path / "periods.csv").unlink()
    assert "has no periods.csv" in folder.refusal()
    for name in ("network.m", "network.mat"):
        (folder.path / name).unlink()
    assert "has no network.m" in folder.refusal()


def test_file_names_in_another_case_are_read_and_near_misses_are_named(folder, caplog):
    (folder.path / "periods.csv").rename(folder.path / "Periods.CSV")
    (folder.path / "units.csv").rename(folder.path / "units.xls")
    assert folder.load().n_periods == 24
    assert "units.xls is not read; save it as units.csv" in caplog.text


def test_the_faults_of_all_files_come_at_once(folder):
    folder.edit("network.m", "220\t100", "90\t100").edit("network.m", "\t5\t6\t0.002", "\t5\t66\t0.002")
    folder.edit("units.csv", "2,G2,thermal", "7,G2,termal").edit("periods.csv", "165.15", "n/a")
    folder.edit("case.toml", "step_minutes", "step_minute")
    places = [line.removeprefix(f"{folder.path}{os.sep}").partition(":")[0] for line in folder.refusal().split("\n")]
    assert sorted(places) == [
        "case.toml, line 2, key 'step_minute'",
        "network.m, line 16, mpc.gen row 1, column 9 (PMAX)",
        "network.m, line 25, mpc.branch row 4, column 2 (T_BUS)",
        "periods.csv, line 3, column 2 (load_mw)",
        "units.csv, line 3, column 1 (gen)",
        "units.csv, line 3, column 3 (kind)",
    ]


def test_a_flood_of_faults_is_cut_short(folder):
    lines = folder.write("periods.csv", "period,load_mw\n" + "".join(f"{t},x\n" for t in range(80))).refusal()
    assert lines.count("\n") == 50
    assert lines.endswith("and 30 more faults")


def test_a_plain_script_shows_a_warning_once_and_imports_nothing_heavy(folder):
    folder.edit("units.csv", "initial_mw", "comment")
    heavy = "{'pandas', 'scipy.io', 'casadi', 'dateutil'} & set(sys.modules)"
    code = f"import casuc, sys; casuc.load_case(sys.argv[1]); print({heavy})"
    run = subprocess.run([sys.executable, "-c", code, folder.path], capture_output=True, text=True, check=True)
    assert run.stdout == "set()\n"
    assert run.stderr == f"{folder.path / 'units.csv'}, line 1, column 11 (comment): unknown column, ignored\n"


def test_the_command_line_shows_a_warning_once(folder):
    folder.edit("units.csv", "initial_mw", "comment")
    run = subprocess.run([sys.executable, "-m", "casuc", "info", folder.path], capture_output=True, text=True)
    assert run.stderr.count("(comment): unknown column") == 1
