import json
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from casuc import InputError
from casuc.io import import_pglib_uc, load_case


@pytest.fixture
def day(samples):
    return samples.parent / "pglib_day.json"


def test_a_day_without_a_network_is_one_bus(day, tmp_path, caplog):
    notes = import_pglib_uc(day, tmp_path)
    case = load_case(tmp_path)
    assert "one bus" in notes[0]
    assert (case.network.n_buses, case.network.n_branches, case.units.names) == (1, 0, ("steam", "wind"))
    assert_allclose(case.load_p, [[1.5, 1.8]])
    assert_allclose(case.units.p_max, [[2, 2], [0.12, 0.3]])
    assert_allclose(case.units.cost_lines[0], [[2000, 200]])
    assert_allclose(case.units.startup_tiers[0], [[2, 300], [6, 500]])
    assert (case.units.startup_limit[0], case.units.shutdown_limit[0]) == (0.8, 0.7)  # 50 MW plus the ramp; as given
    assert case.units.shutdown_limit_includes_reserve
    assert not caplog.text


def test_generators_are_joined_by_name(day, folder, tmp_path):
    folder.run("mpc.gen_name = {'wind'; 'spare'; 'steam'}; mpc.gen(1, GEN_STATUS) = 0;")
    notes = import_pglib_uc(day, tmp_path / "new", folder.path / "network.m")
    assert "Generators that the day lacks are out of service: spare." in notes
    table = load_case(tmp_path / "new").unit_table()
    assert (table["unit"], table["bus"], table["max_mw"]) == (["wind", "steam"], [1, 6], [30, 200])


def test_the_rts_gmlc_day_is_the_expected_one(shared, pglib, tmp_path, assert_same):
    home = shared / "public" / "rts_gmlc"
    notes = import_pglib_uc(pglib / "uc" / "rts_gmlc" / "2020-07-06.json", tmp_path, home / "RTS_GMLC.m")
    case, expected = load_case(tmp_path), load_case(home / "2020-07-06", shutdown_limit_includes_reserve=True)
    assert_same(replace(case, others=()), replace(expected, others=()), rtol=1e-12)
    assert case.device("dc_lines").p_max.tolist() == [1]
    assert "313_STORAGE_1" in notes[0]


@pytest.mark.parametrize(("name", "n_units"), [("ca/2014-09-01_reserves_3", 610), ("ferc/2015-07-01_hw", 979)])
def test_the_referee_reads_what_is_written(name, n_units, pglib, referee, tmp_path):
    import_pglib_uc(pglib / "uc" / f"{name}.json", tmp_path)
    assert referee.read_case(tmp_path).ng == len(load_case(tmp_path).units) == n_units


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[150.0, 180.0]", "[150.0]", "key 'demand': has 1 values; expected 2"),
        ('"reserves"', '"reserve"', "did you mean 'reserves'"),
        ('"ramp_up_limit": 30.0', '"ramp_up_limit": "30"', "steam.ramp_up_limit': found '30'"),
        ('"cost": 500.0', '"cost": 5.0', "the cost falls"),
        ('"wind"', '"steam"', "has this name too"),
        ('"time_periods": 2', '"time_periods": 1e9', "1 to 8,784 periods"),
    ],
)
def test_days_that_are_refused(old, new, message, day, tmp_path):
    (tmp_path / "day.json").write_text(day.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        import_pglib_uc(tmp_path / "day.json", tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_networks_that_do_not_fit(day, folder, tmp_path):
    with pytest.raises(InputError, match=r"has no mpc\.gen_name"):
        import_pglib_uc(day, tmp_path / "new", folder.path / "network.m")
    folder.run("mpc.gen_name = {'wind'; 'b'; 'c'};")
    with pytest.raises(InputError, match="lacks the day's generators 'steam'"):
        import_pglib_uc(day, tmp_path / "new", folder.path / "network.m")


@pytest.fixture
def import_with(day, tmp_path):
    """Import the day with changes to its unit "steam"; gives the notes and the units."""

    def imported(**changes):
        content = json.loads(day.read_text())
        content["thermal_generators"]["steam"] |= changes
        (tmp_path / "day.json").write_text(json.dumps(content))
        return import_pglib_uc(tmp_path / "day.json", tmp_path / "new"), load_case(tmp_path / "new").units

    return imported


@pytest.mark.parametrize(("minimum", "held"), [(0, [False, False]), (1, [True, False]), (2, [True, True])])
@pytest.mark.parametrize("is_on", [0, 1])
def test_a_unit_that_has_just_switched_has_its_minimum_time_ahead(is_on, minimum, held, import_with):
    times = {"time_up_t0": 0, "time_down_t0": 0, "time_up_minimum": minimum, "time_down_minimum": minimum}
    _, units = import_with(unit_on_t0=is_on, power_output_t0=60 * is_on, must_run=0, **times)
    must, may = units.commitment_bounds()
    assert (must[0] if is_on else ~may[0]).tolist() == held


def test_the_output_of_a_unit_that_is_off_does_not_count(import_with, caplog):
    _, units = import_with(unit_on_t0=0, time_down_t0=7, power_output_t0=55)
    assert (units.initial_periods[0], units.initial_p[0]) == (-7, 0)
    assert "power_output_t0 is ignored: steam" in caplog.text


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"time_down_minimum": 1}, "A restart before the first lag"), ({"ramp_down_limit": 5}, "reserve counts against")],
)
def test_where_the_case_departs_from_the_reference_model(changes, warning, import_with, tmp_path, caplog):
    import_with(**changes)
    assert [warning in message and "steam" in message for message in caplog.messages] == [True]
    assert warning in (tmp_path / "new" / "NOTES.md").read_text()


def test_an_unknown_key_of_a_unit_is_noted(import_with):
    notes, _ = import_with(shutdown_cost=80)
    assert "The key 'thermal_generators.*.shutdown_cost' of the day is ignored." in notes
