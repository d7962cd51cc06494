"""Times and wide DataFrames. In two half hours, G1 sends 50 MW over a DC line, and a store takes 14 MW and gives 6."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from casuc import InputError, Result, load_case, load_result, planner_tables

FOLDER = Path(__file__).parents[1] / "cli/devices"
TIMES = ("2030-01-31 13:00", "2030-01-31 13:30")


@pytest.fixture
def case():
    return replace(load_case(FOLDER), times=None)


@pytest.fixture
def result(case):
    return load_result(FOLDER / "result.json", case)


@pytest.mark.parametrize(
    ("series", "noun", "columns"),
    [
        ("p_mw", "unit", {"G1": [50, 50]}),
        ("on", "unit", {"G1": [1, 1]}),
        ("shed_mw", "bus", {1: [0, 0], 2: [0, 30]}),
        ("storage.p_mw", "store", {"<b>Cell": [-14, 6]}),
        ("dc_lines.p_from_mw", "dc_line", {"1": [50, 50]}),
    ],
)
def test_a_series_is_period_by_label(result, series, noun, columns):
    frame = result.to_pandas(series)
    assert frame.round(9).to_dict("list") == columns
    assert (frame.index.name, list(frame.index), frame.columns.name) == ("period", [1, 2], noun)


def test_a_frame_may_be_changed_without_changing_the_result(result):
    frame = result.to_pandas("vm_pu")
    frame.iloc[0, 0] = 7
    assert result.schedule.vm[0, 0] != 7


@pytest.mark.parametrize(
    ("name", "meant"), [("price", "price_per_mwh"), ("P_MW", "p_mw"), ("energy_mwh", "storage.energy_mwh")]
)
def test_a_wrong_series_gets_a_suggestion(result, name, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        result.to_pandas(name)


def test_what_a_result_lacks(result):
    plain = replace(result, schedule=replace(result.schedule, others={}))
    assert not plain.to_pandas("shed_mw").any(axis=None)
    with pytest.raises(InputError, match="has no store"):
        plain.to_pandas("storage.p_mw")
    with pytest.raises(InputError, match=r"no schedule.*infeasible"):
        Result("infeasible").to_pandas("p_mw")


@pytest.mark.parametrize(
    ("times", "index"),
    [
        (TIMES, ["2030-01-31 13:00:00", "2030-01-31 13:30:00"]),
        (
            ("2030-01-31 13:00+01:00", "2030-01-31 13:30+01:00"),
            ["2030-01-31 13:00:00+01:00", "2030-01-31 13:30:00+01:00"],
        ),
        (
            ("2030-10-27 02:30+02:00", "2030-10-27 02:00+01:00"),
            ["2030-10-27 00:30:00+00:00", "2030-10-27 01:00:00+00:00"],
        ),
        (("01/02/2030 13:00", "01/02/2030 13:30"), ["1", "2"]),
        (("13:00", "13:30"), ["1", "2"]),
    ],
)
def test_only_iso_times_become_the_index(result, times, index):
    frame = replace(result, times=times).to_pandas("p_mw")
    assert list(map(str, frame.index)) == index
    assert isinstance(frame.index, pd.DatetimeIndex) == (index != ["1", "2"])


def test_the_time_follows_the_period_in_every_table(case, result):
    timed = replace(result, times=TIMES)
    tables = planner_tables(replace(case, times=TIMES), result.schedule)
    del tables["costs"]
    for table in (*tables.values(), timed.unit_table(), timed.bus_table()):
        names = list(table.columns)
        assert names[names.index("period") + 1] == "time"
        assert table["time"] == [TIMES[period - 1] for period in table["period"]]
    assert "time" not in result.to_pandas()


def test_times_pass_through_a_file_and_those_of_the_case_win(case, result, tmp_path):
    path = tmp_path / "result.json"
    result.save(path)
    assert "times" not in json.loads(path.read_text())
    replace(result, times=TIMES).save(path)
    assert load_result(path).times == load_result(path, case).times == TIMES
    assert load_result(path, replace(case, times=("1:00", "1:30"))).times == ("1:00", "1:30")


@pytest.mark.parametrize(("times", "fault"), [(["13:00"], "1 labels for 2 periods"), ([1, 2], "text"), ("x", "a list")])
def test_faulty_times_in_a_file_are_named(tmp_path, times, fault):
    content = json.loads((FOLDER / "result.json").read_text()) | {"times": times}
    (tmp_path / "result.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"times.*{fault}"):
        load_result(tmp_path / "result.json")
