"""six_bus has a base of 100 MVA and 24 hours."""

import pytest
from numpy.testing import assert_allclose

from casuc import InputError
from casuc.io import case_digest, load_case, save_case

STORE = {"name": "Lake", "bus": 4, "energy_mwh": 80, "charge_mw": 40, "discharge_mw": 36}
HEADER = "name,bus,energy_mwh,charge_mw,discharge_mw"
FULL = STORE | {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "initial_mwh": 20, "final_mwh": 30}
FULL |= {"min_mwh": 5, "min_mvar": -7, "max_mvar": 9, "cost_per_mwh": 2}


def in_quarter_hours(storage):
    return load_case("six_bus", storage=storage, periods={"load_mw": [200] * 4}, step_minutes=15)


def test_values_are_per_unit_and_per_period():
    stores = in_quarter_hours(FULL).device("storage")
    assert (stores.names, stores.bus.tolist(), stores.n_periods) == (("Lake",), [3], 4)
    assert_allclose(
        [stores.charge_max, stores.discharge_max, stores.q_min, stores.q_max], [[0.4], [0.36], [-0.07], [0.09]]
    )
    levels = stores.energy_min, stores.energy_initial, stores.energy_final, stores.energy_max
    assert_allclose(levels, [[0.05], [0.2], [0.3], [0.8]])
    assert_allclose(stores.discharge_cost * 0.36, 2 * 9)  # 36 MW for 15 minutes are 9 MWh


def test_defaults(folder):
    stores = folder.write("storage.csv", f"{HEADER},initial_mwh\nA,4,80,40,36,\nB,5,80,40,36,10").load().others[0]
    assert stores.energy_initial.tolist() == stores.energy_final.tolist() == [0.4, 0.1]
    assert stores.charge_efficiency.tolist() == stores.discharge_efficiency.tolist() == [1, 1]
    assert not any(values.any() for values in (stores.energy_min, stores.q_min, stores.q_max, stores.discharge_cost))


def test_the_final_level_is_at_least_the_minimum():
    assert in_quarter_hours(FULL | {"final_mwh": 0}).others[0].energy_final.tolist() == [0.05]


def test_a_header_alone_is_no_store(folder, six_bus, caplog):
    assert case_digest(folder.write("storage.csv", f"{HEADER}\n").load()) == case_digest(six_bus)
    assert not caplog.text


def test_a_table_as_a_spreadsheet_saves_it(tmp_path, assert_same, caplog):
    (tmp_path / "mine.csv").write_text(
        "Our stores\n\nBattery;Bus no.;Capacity (MWh);Max charge power (MW);Discharging [MW];Charging efficiency;"
        "Discharge eff.;Initial SOC (MWh);End level (MWh);Minimum energy (MWh);Qmin (Mvar);Qmax (Mvar);Cost (EUR/MWh)\n"
        "Lake;4;80,0;40;36;90 %;0,8;20;30;5;-7;9;2\n"
    )
    assert_same(in_quarter_hours(tmp_path / "mine.csv"), in_quarter_hours(FULL))
    assert not caplog.text


def test_the_index_of_a_frame_names_the_stores(pandas, assert_same):
    frame = pandas.DataFrame([FULL])
    for table in (frame, frame.set_index("name"), frame.set_index("name").rename_axis(None)):
        assert_same(in_quarter_hours(table), in_quarter_hours(FULL))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bus": 9}, "(bus): found '9'; mpc.bus has no such bus"),
        ({"name": ""}, "give the store a name"),
        ({"name": ["A", "A"]}, "row 2, column 1 (name): found 'A'; a repeated name"),
        ({"charge_efficiency": 90}, "for 90 %, write 0.9"),
        ({"charge_efficiency": 0}, "an efficiency lies above 0"),
        ({"discharge_efficiency": 1.01}, "is at most 1"),
        ({"energy_mwh": -1}, "expected 0 or more"),
        ({"charge_mw": -40}, "expected 0 or more"),
        ({"discharge_mw": None}, "write a number"),
        ({"cost_per_mwh": -2}, "expected 0 or more"),
        ({"initial_mwh": 81}, "from 0 to energy_mwh = 80"),
        ({"min_mwh": -1}, "from 0 to energy_mwh = 80"),
        ({"final_mwh": 80.5, "initial_mwh": 80}, "from 0 to energy_mwh = 80"),
        ({"initial_mwh": 4, "min_mwh": 5}, "below min_mwh = 5"),
        ({"min_mwh": 41}, "begins half full, at 40 MWh"),
        ({"min_mvar": 3}, "min_mvar = 3 lies above max_mvar = 0"),
        ({"initial_mwh": 20, "final_mwh": 57, "charge_efficiency": 0.9}, "for all 1 h from 20 MWh gives 56 MWh"),
        ({"Round-trip efficiency": 0.8}, "did you mean"),
        ({"Initial SOC (%)": 30}, "did you mean 'initial_mwh'"),
    ],
)
def test_each_fault_is_named_once(change, message):
    with pytest.raises(InputError) as caught:
        in_quarter_hours(STORE | change)
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_faults_of_a_file_name_their_line(folder):
    folder.run("mpc.bus(5, BUS_TYPE) = 4;").write("storage.csv", f"{HEADER}\nA,4,8,4,4\nB,5,8,4,4")
    assert "storage.csv, line 3, column 2 (bus): found '5'; this bus is isolated" in folder.refusal()
    assert (
        "has no column 'charge_mw', 'discharge_mw'"
        in folder.write("storage.csv", "name,bus,energy_mwh\nA,4,8").refusal()
    )
    assert "has no column 'name'" in folder.write("storage.csv", "A,4,8,4,4").refusal()


@pytest.mark.parametrize("span", [(0, 4), (0, 2), (1, 3), (3, 4)])
def test_a_level_just_within_reach_survives_saving(span, tmp_path, assert_same):
    case = in_quarter_hours(FULL | {"final_mwh": 56, "max_mvar": "inf"}).window(*span).scaled(0.9)
    save_case(case, tmp_path)
    assert_same(load_case(tmp_path), case, rtol=1e-12)


def test_a_stale_table_would_join_a_saved_case(six_bus, tmp_path):
    (tmp_path / "Storage.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds Storage\.csv"):
        save_case(six_bus, tmp_path)


def test_a_misnamed_table_is_pointed_out(folder, caplog):
    folder.write("storages.csv", HEADER).load()
    assert "save it as storage.csv" in caplog.text


def test_stores_count_towards_the_size_limit(monkeypatch):
    monkeypatch.setattr("casuc.io.cases.period_sheet.MAX_SERIES_VALUES", 9 * 24)
    load_case("six_bus")
    with pytest.raises(InputError, match="10 buses and devices x 24 periods"):
        load_case("six_bus", storage=STORE)
