import pytest
from numpy.testing import assert_allclose

TIMES = ("9 May 2031 22:00", "9 May 2031 23:00")


def table(folder, text):
    return folder.write("periods.csv", text).load().period_table()


@pytest.mark.parametrize("title", ["demand_mw", "Demand [MW]", "DemandMW", "Total System Load (MW)", "Pd (MW)"])
def test_demand_is_load(title, folder, caplog):
    assert table(folder, f"period,{title}\n1,140\n2,230")["load_mw"] == pytest.approx([140, 230])
    assert not caplog.text


def test_other_series_under_other_titles(folder):
    text = "period,Demand (MW): 3,Reactive demand (Mvar),Spinning reserve (MW)\n1,7,0,12"
    case = folder.write("periods.csv", text).load()
    assert_allclose([case.load_p[2, 0], case.load_q[3, 0], case.reserve[""][0]], [0.07, 0, 0.12])


def test_our_own_title_wins_aloud(folder, caplog):
    assert table(folder, "period,demand_mw,load_mw,Demand (kW)\n1,1,150,2")["load_mw"] == pytest.approx([150])
    assert "(demand_mw): unknown column" in caplog.text and "(Demand (kW)): unknown column" in caplog.text


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        ("Demand (GW),note", "did you mean 'load_mw'?"),
        ("Demand,note", "did you mean 'load_mw'?"),
        ("demand_mw,Consumption (MW)", "repeats an earlier column"),
    ],
)
def test_a_load_is_never_guessed(titles, message, folder):
    assert message in folder.write("periods.csv", f"period,{titles}\n1,5,6").refusal()


@pytest.mark.parametrize(
    ("title", "labels"),
    [
        ("Time Stamp", TIMES),
        ("Date/Time", TIMES),
        ("Interval Start (UTC)", TIMES),
        ("datetime_beginning_ept", TIMES),
        ("Time (hh:mm)", ("22:00", "23:00")),
        ("HOUR_ENDING", (1, 2)),
        ("Settlement Period", (1, 2)),
        ("", (0, 1)),
        ("", TIMES),
        ("Unnamed: 0", (0, 1)),
    ],
)
def test_titles_of_the_periods(title, labels, folder, caplog):
    text = f"Forecast\n\n{title},Demand (MW)\n{labels[0]},140\n{labels[1]},230"
    assert table(folder, text)["load_mw"] == pytest.approx([140, 230])
    assert not caplog.text
    assert "line 5, column 1" in folder.write("periods.csv", text.replace(f"{labels[1]},", f"{labels[0]},")).refusal()


def test_of_several_columns_the_times_are_checked(folder):
    text = ",Date,Time Stamp,load_mw\n0,2031-05-09,22:00,140\n1,2031-05-09,22:10,230"
    assert "(Time Stamp): found '22:10'; 10 minutes after" in folder.write("periods.csv", text).refusal()


def test_titles_of_unit_data(folder):
    units = folder.write("units.csv", "gen,Minimum down time (hours),Ramp up rate (MW/hr)\n1,5,40").load().units
    assert (units.min_down[0], units.ramp_up[0]) == (5, 0.4)


def test_every_unknown_column_is_named(folder, caplog):
    titles = [f"zone{letter}" for letter in "abcdefghijklm"]
    table(folder, f"period,{','.join(titles)}\n1")
    assert [caplog.text.count(title) for title in titles] == [1] * 13
