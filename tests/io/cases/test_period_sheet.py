import pytest
from numpy.testing import assert_allclose

from casuc import InputError, edit_case
from casuc.io import load_case, save_case


def test_timestamps_must_agree_with_the_step(folder):
    folder.write("periods.csv", "Timestamp,load_mw\n2030-01-01 00:00,200\n2030-01-01 00:15,210")
    assert "line 3, column 1 (Timestamp): found '2030-01-01 00:15'; 15 minutes after" in folder.refusal()
    case = folder.edit("case.toml", "60", "15").load()
    assert (case.step_hours, case.n_periods) == (0.25, 2)


def test_a_bus_column_leaves_other_buses_alone(folder):
    case = folder.write("periods.csv", "period,load_mw,load_mw:3,load_mw:1,load_mvar:4\n1,128,10,5,-2").load()
    assert_allclose(case.load_p[:, 0] * 100, [5, 0, 10, 51.2, 51.2, 0])
    assert_allclose(case.load_q[:, 0] * 100, [0, 0, 2.875, -2, 14.72, 0])


def test_columns_of_what_is_out_of_service_are_ignored_aloud(folder, caplog):
    case = folder.run("mpc.gen(1, GEN_STATUS) = 0;").write("periods.csv", "period,max_mw:G1,max_mw:g3\n1,7,15").load()
    assert case.units.p_max[:, 0].tolist() == [1, 0.15]
    assert "max_mw is ignored for unit G1: out of service" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("period,load_mw,reserve_mw\n1,,3", "line 2, column 2 (load_mw): found an empty cell"),
        ("period,load_mw,reserve_mw\n1,5", "line 2, column 3 (reserve_mw): found an empty cell"),
        ("period,max_mw:G22\n1,50", "the case has no unit 'G22'; did you mean 'G2'?"),
        ("period,load_mw:9\n1,50", "the case has no bus '9'"),
        ("period,reserve_mw:east\n1,50", "the case has no region 'east'"),
        ("period,max_mw:G1,max_mw:g1\n1,150,160", "repeats an earlier column"),
        ("period,min_mw:G1\n1,150\n2,250", "line 3, column 2 (min_mw:G1): found '250'; the minimum 250 MW lies above"),
        ("period,reserve_mw\n1,-1", "cannot be negative"),
        ("period,load_mw\n1,5\n3,5", "line 3, column 1 (period): found '3'; expected period 2"),
        ("load_mw\n5", "has no column 'period'"),
        ("period,load_mw\n", "has no periods"),
        ("Time Stamp,load_mw\n", "has no periods"),
    ],
)
def test_periods_that_are_refused(rows, message, folder):
    assert message in folder.write("periods.csv", rows).refusal()


def test_a_total_needs_shares(folder):
    assert "their QD adds up to 0; use load_mvar:BUS" in folder.run("mpc.bus(:, QD) = 0;").refusal()


def test_extra_costs_are_per_unit_and_period(tmp_path, assert_same):
    case = load_case("six_bus", periods={"Extra cost (EUR/MWh):G2": [30, None, -4]}, step_minutes=30)
    assert case.units.extra_cost.tolist() == [[0, 0, 0], [1500, 0, -200], [0, 0, 0]]
    save_case(case.window(1, 3), tmp_path)
    assert_same(load_case(tmp_path), case.window(1, 3), rtol=1e-12)


def test_columns_that_say_nothing_add_nothing():
    units = load_case("six_bus", periods={"extra_cost_per_mwh:G2": [0, None], "on:G1": [None, None]}).units
    assert (units.extra_cost, units.fixed_on) == (None, None)


def test_a_title_may_begin_with_the_word_on(caplog):
    load_case("six_bus", periods={"on": [1], "on_peak": [1], "mon": [1]})
    assert caplog.text.count("unknown column, ignored") == 3
    with pytest.raises(InputError, match="did you mean 'on:G2'"):
        load_case("six_bus", periods={"on G2": [1]})


def test_times_beside_numbered_periods_are_kept_if_they_fit_the_step(folder, caplog):
    text = "period,time,load_mw\n1,2030-01-31 00:00,200\n2,2030-01-31 01:00,210"
    assert folder.write("periods.csv", text).load().times == ("2030-01-31 00:00", "2030-01-31 01:00")
    assert not caplog.text
    assert folder.write("periods.csv", text.replace("01:00", "00:15")).load().times is None
    assert "the times are ignored: 15 minutes after" in caplog.text


@pytest.mark.parametrize("title", ["period", "timestamp"])
def test_an_edit_that_holds_only_times_sets_them(title):
    assert edit_case("six_bus", periods={title: [f"{hour}:00" for hour in range(24)]}).times[13] == "13:00"


def test_a_folder_with_a_column_of_notes_on_cost_still_opens(folder, caplog):
    folder.write("units.csv", "gen,cost,service\n1,low,base load").load()
    assert caplog.text.count("unknown column, ignored") == 2
