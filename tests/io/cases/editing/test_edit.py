# ruff: noqa: E501

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from casuc import InputError, edit_case, load_case, save_case
from casuc.io import case_digest

BATTERY = {"bus": 4, "energy_mwh": 120, "charge_mw": 30, "discharge_mw": 30}
HOURS = [f"2030-01-31 {hour:02}:00" for hour in range(24)]


def reserve(case):
    return case.period_table()["reserve_mw"]


@pytest.mark.parametrize("change", ["none", "scaled", "window", "saved"])
def test_rows_out_of_service_come_back_with_their_data(folder, change, tmp_path):
    folder.run("mpc.gen(2, GEN_STATUS) = 0; mpc.branch(2, [BR_STATUS RATE_C]) = [0 150];")
    case = edit_case(folder.path, periods={"max_mw:G2": np.arange(50, 74)})
    save_case(case.scaled(0.5), tmp_path / "saved")
    changed = {"scaled": case.scaled(0.5), "window": case.window(2, 5), "saved": load_case(tmp_path / "saved")}
    case = changed.get(change, case)
    assert (case.units.names, case.network.n_branches) == (("G1", "G3"), 6)
    back = edit_case(case, units={"G2": {"in_service": True}}, branches={"2 (1-4)": {"in_service": True}})
    assert (back.units.min_up[1], back.units.p_max[1, 0]) == (3, 0.52 if change == "window" else 0.5)
    assert back.to_pandas("branches").loc[2, ["rating_mva", "emergency_rating_mva"]].tolist() == pytest.approx(
        [109.9, 150]
    )
    np.testing.assert_allclose(back.load_p, case.load_p)


@pytest.mark.parametrize("scale", [None, 0.9])
def test_islands_and_references_are_found_anew(six_bus, scale):
    def references(case):
        return case.network.bus_numbers[case.network.is_reference].tolist()

    split = edit_case(six_bus, branches={6: {"in_service": False}, 7: {"in_service": False}})
    assert references(split) == [1, 6]
    split = split.scaled(scale) if scale else split
    joined = edit_case(split, branches={"tie": {"from_bus": 4, "to_bus": 5, "x_pu": 0.1}})
    assert (references(joined), joined.network.branch_names[-1]) == ([1], "8 (4-5)")


def test_an_edit_starts_from_the_case_as_it_is_now():
    case = load_case("six_bus")
    case.load_p[3, 5] = 2.0
    case = replace(case, name="mine", units=replace(case.units, min_up=np.array([9, 1, 1])))
    edited = edit_case(case, units={"G2": {"max_mw": 80}})
    assert (edited.name, edited.load_p[3, 5], edited.units.min_up[0]) == ("mine", pytest.approx(2), 9)
    assert case.to_pandas("units").loc["G1", "min_up_h"] == 9


def test_a_case_without_a_source_can_be_edited(six_bus, assert_same):
    assert six_bus.stand_in(1).source is None
    assert_same(edit_case(replace(six_bus, source=None)), six_bus, rtol=1e-12)
    assert case_digest(edit_case(pickle.loads(pickle.dumps(six_bus)))) == case_digest(six_bus)


def test_a_hidden_limit_is_warned_of(six_bus, caplog):
    wind = {"Wind": {"bus": 4, "kind": "renewable", "max_mw": 50}}
    case = edit_case(six_bus, units=wind, periods={"max_mw:wind": np.arange(24)})
    assert caplog.messages == []
    edit_case(case, units={"Wind": {"max_mw": 10}})
    assert "units['Wind']['max_mw'] has no effect" in caplog.text
    renamed = edit_case(case, units={"Wind": {"name": "Gale"}})
    assert renamed.to_pandas("periods")["max_mw:Gale"].tolist() == list(range(24))


def test_warnings_are_not_repeated(folder, caplog):
    case = folder.edit("units.csv", "55,55,100,100", "55,55,90,100").load()
    assert len(caplog.messages) == 1
    case = edit_case(case.scaled(0.9), units={"G3": {"in_service": False}}, periods={"max_mw:G3": 15})
    assert len(caplog.messages) == 1
    edit_case(case, units={"G2": {"shutdown_limit_mw": 5}})
    assert caplog.messages[1:] == ["units: unit G2 can never stop: shutdown_limit_mw is below min_mw"]


def test_a_store_is_added_resized_and_removed(six_bus):
    case = edit_case(six_bus, storage={"Battery": BATTERY})
    table = case.to_pandas("storage").assign(energy_mwh=40)
    assert edit_case(case, storage=table).device("storage").energy_initial.tolist() == [0.2]
    assert case_digest(edit_case(case, storage={"Battery": None})) == case_digest(six_bus)


def test_filtered_and_reordered_frames_go_by_label(six_bus):
    units = six_bus.to_pandas().iloc[[2, 1]].assign(max_mw=[30, 80], initial_h=np.nan)
    branches = six_bus.to_pandas("branches").loc[[7, 2], ["rating_mva"]].assign(rating_mva=[70, 20])
    buses = six_bus.to_pandas("buses").reset_index().query("bus == 4").assign(vmin_pu=0.97)
    periods = six_bus.to_pandas("periods").loc[[3, 2]].assign(reserve_mw=[30, 20])
    case = edit_case(six_bus, units=units, branches=branches, buses=buses, periods=periods)
    assert case.unit_table()["max_mw"] == pytest.approx([220, 80, 30])
    assert case.units.initial_periods.tolist() == [4, np.inf, np.inf]  # as they have an initial_mw
    assert (case.network.rating[[1, 6]].tolist(), case.network.v_min[3]) == ([0.2, 0.7], 0.97)
    assert reserve(case)[:3] == pytest.approx([2.63, 20, 30])


def test_a_row_added_to_a_table_is_a_new_unit(six_bus):
    units = six_bus.to_pandas("units")
    units.loc["Twin"] = units.loc["G2"]
    case = edit_case(six_bus, units=units)
    assert case.to_pandas("units").loc["Twin"].equals(units.loc["G2"])


def test_a_gap_in_a_small_frame_changes_nothing(six_bus, pandas, caplog):
    case = edit_case(six_bus, units=pandas.DataFrame({"G1": {"min_up_h": 6}, "G2": {"max_mw": 80}}).T)
    assert case.units.min_up.tolist() == [6, 3, 2]
    assert "an empty cell leaves min_up_h of G2 as it is" in caplog.text


def test_series_go_by_number_time_or_position(six_bus, pandas):
    stamps, rising = pandas.to_datetime(HOURS), list(range(24))
    timed = edit_case(six_bus, periods={"reserve_mw": pandas.Series(rising, stamps)})
    assert timed.times == edit_case(six_bus, periods={"time": HOURS}).times == tuple(HOURS)
    for index in (stamps, range(1, 25), None):
        backwards = pandas.Series(rising, index)[::-1]
        for periods in ({"reserve_mw": backwards}, backwards.to_frame("reserve_mw")):
            case = edit_case(edit_case(timed, periods={"reserve_mw": 0}), periods=periods)
            assert (reserve(case), case.times) == (pytest.approx(rising), timed.times)
    part = edit_case(timed.window(2, 5), periods={"reserve_mw": {"31.01.2030 03:00": 50}, "max_mw:G2": {3: 70}})
    assert (reserve(part), part.units.p_max[1].tolist()) == (pytest.approx([2, 50, 4]), [1, 1, 0.7])
    assert edit_case(timed, periods=timed.to_pandas("periods")[::-2]).times == timed.times
    assert edit_case(timed, periods={"time": None}, step_minutes=30).times is None
    with pytest.raises(InputError, match=r"periods\['time'\], period 2: .* a step is 30"):
        edit_case(timed, step_minutes=30)


def test_a_single_period_grows_into_a_day(folder):
    assert edit_case(folder.path / "network.m", periods={"load_mw": [100, 200, 150]}).n_periods == 3


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"unit": {}}, "edit_case has no keyword 'unit'. Did you mean 'units'?"),
        ({"line_limit": "powr"}, "line_limit: found 'powr'; did you mean 'power'?"),
        ({"units": ["G2"]}, "units: found ['G2']; expected a DataFrame"),
        ({"units": {"G2": 80}}, "units['G2']: found 80; expected changes by column"),
        ({"units": {"G22": {"max_mw": 1}}}, "units['G22']: the case has no such unit, and a new one needs a name and its bus; did you mean 'G2'?"),
        ({"units": {"G2": {"maxmw": 1}}}, "units['G2']: unknown column 'maxmw'; did you mean 'max_mw'?"),
        ({"units": {"G2": {"max_mw": 5}}}, "units['G2']['max_mw']: found 5, below min_mw = 10"),
        ({"units": {"G2": {"min_mw": 500}}}, "units['G2']['min_mw']: found 500, above max_mw = 100"),
        ({"units": {"G2": {"max_mw": [1, 2]}}}, "a series goes into periods, as 'max_mw:G2'"),
        ({"units": {"G2": {"kind": "termal"}}}, "units['G2']['kind']: found 'termal'; did you mean 'thermal'?"),
        ({"units": {"G2": {"bus": 9}}}, "units['G2']['bus']: found 9; the case has no such bus"),
        ({"units": {"G2": {}, "g2": {}}}, "units['g2']: means the same as units['G2']"),
        ({"units": {"New": {"bus": 4}}}, "units['New']: a new unit needs max_mw"),
        ({"buses": {44: {}}}, "buses[44]: the case has no such bus; use one of: 1, 2"),
        ({"buses": {4: {"vmin_pu": 1.2}}}, "buses[4]['vmin_pu']: found 1.2, above vmax_pu = 1.05"),
        ({"buses": {4: {"vmin_pu": "low"}}}, "buses[4]['vmin_pu']: found 'low'; expected a number"),
        ({"branches": {"4-5": {}}}, "did you mean '7 (4-5)'?"),
        ({"branches": {0: {}}}, "use a row from 1 to 7"),
        ({"branches": {2: {"rating": 1}}}, "did you mean 'rating_mva'?"),
        ({"branches": {2: {"emergency_rating_mva": -1}}}, "branches[2]['emergency_rating_mva']: found -1"),
        ({"branches": {8: {"from_bus": 1, "to_bus": 3}}}, "branches[8]['x_pu']: found 0; r_pu and x_pu are both 0"),
        ({"periods": {"reserv_mw": 1}}, "periods: unknown column 'reserv_mw'; did you mean 'reserve_mw'?"),
        ({"periods": {"max_mw:G22": 1}}, "periods['max_mw:G22']: the case has no unit 'G22'; did you mean 'G2'?"),
        ({"periods": {"max_mw:G2": None}}, "periods['max_mw:G2']: no such column to remove"),
        ({"periods": {"load_mw": [1, 2]}}, "periods['load_mw']: has 2 values; expected one for each of the 24"),
        ({"periods": {"load_mw": {25: 1}}}, "periods['load_mw']: the case has no single period '25'"),
        ({"periods": {"load_mw": {7: np.nan}}}, "periods['load_mw'], period 7: found an empty cell"),
        ({"periods": {"reserve_mw": {3: -1}}}, "periods['reserve_mw'], period 3: found '-1'"),
        ({"periods": {"on:G2": {1: 0}}, "units": {"G2": {"must_run": True}}}, "periods['on:G2'], period 1: found '0'"),
        ({"storage": {"B": {"energy_mwh": 1}}}, "storage['B']: the case has no such store"),
        ({"storage": {"B": BATTERY | {"initial_mwh": 200}}}, "storage['B']['initial_mwh']: found '200'"),
    ],
)  # fmt: skip
def test_a_fault_is_named_as_the_edit_has_it(six_bus, edit, message):
    with pytest.raises(InputError, match=re.escape(message)):
        edit_case(six_bus, **edit)
