import gc

import numpy as np
import pandas as pd
import pytest

import casuc
from casuc import Case, InputError, sweep
from casuc.studies.study_file import read_study

STUDY = """case = "tiny"
[edits.as_is]
[edits.dear]
units.Peak.cost_per_mwh = 40
[edits.small]
units = "small.csv"
[edits.numbered]
branches.1.rating_mva = 500
buses.2.vmin_pu = 0.95
line_limit = "current"
"""
# Peak gives 50 MW in the second period, or 70 MW beside a Base of 80.
COSTS = {"as_is": 3100, "dear": 3100 + 10 * 50, "small": 3100 + 20 * (30 - 10), "numbered": 3100}


@pytest.fixture
def what_if(study, tmp_path):
    (tmp_path / "small.csv").write_text("name,max_mw\nBase,80\n")
    return lambda more="": study(STUDY + more)


def price(value):
    return {"units": {"Peak": {"cost_per_mwh": value}}}


def test_each_edit_is_a_run_and_a_rerun_does_only_what_changed(what_if, tmp_path, solves, read_csv):
    sweep(what_if(), tmp_path / "out", workers=0)
    rows = read_csv(tmp_path / "out/summary.csv")
    assert list(rows[0])[:3] == ["edit", "status", "cost"]
    assert {row["edit"]: float(row["cost"]) for row in rows} == pytest.approx(COSTS, rel=1e-5)
    (tmp_path / "small.csv").write_text("name,max_mw\nBase,90\n")
    summary = sweep(what_if(), tmp_path / "out", edits={"dear again": price(40)}, workers=0)
    assert summary["cost"] == pytest.approx([3100, 3600, 3300, 3100, 3600], rel=1e-5)
    assert len(solves) == 4 + 1


def test_the_grid_chooses_edits_and_crosses_them(what_if, tmp_path):
    summary = sweep(what_if('[grid]\nedit = ["dear", "as_is"]\nload_scale = [1, 0.8]'), tmp_path / "out", workers=0)
    assert list(summary.columns)[:3] == ["load_scale", "edit", "status"]
    assert summary["edit"] == ["dear", "as_is"] * 2
    assert summary["cost"] == pytest.approx([3600, 3100, 1500 + 40 * 20, 1500 + 30 * 20], rel=1e-5)


@pytest.mark.parametrize(
    ("keyword", "text", "edit"),
    [
        (
            "units",
            "Fleet\ngen;Max (MW);startup_tiers\n2;80,5;4:1.500",
            {"Peak": {"max_mw": 80.5, "startup_tiers": "4:1500"}},
        ),
        ("units", "unit,must_run,max_mw\nPeak,yes,\nBase,,90", {"Peak": {"must_run": True}, "Base": {"max_mw": 90}}),
        ("buses", "bus,vmin_pu\n2,0.95", {2: {"vmin_pu": 0.95}}),
        ("branches", "branch,rating_mva,in_service\n1,500,1", {1: {"rating_mva": 500}}),
        ("periods", "Hour,Demand (MW),on:Peak\n1,60,1\n2,70,", {"load_mw": [60, 70], "on:Peak": [1, None]}),
        (
            "storage",
            "Battery,bus,energy_mwh,charge_mw,discharge_mw,charge_efficiency\n7,2,9,3,3,90%",
            {"7": {"bus": 2, "energy_mwh": 9, "charge_mw": 3, "discharge_mw": 3, "charge_efficiency": 0.9}},
        ),
    ],
)
def test_a_table_in_a_file_is_the_same_edit(two_units, tmp_path, keyword, text, edit):
    (tmp_path / "table.csv").write_text(text)
    edits = {"file": {keyword: tmp_path / "table.csv"}, "dict": {keyword: edit}, "none": {}}
    file, by_dict, unchanged = (job.key for _, job in read_study(two_units([50, 150]), edits))
    assert file == by_dict != unchanged


def test_a_study_from_python_needs_no_file(two_units, tmp_path):
    edits = {
        "frame": {"units": pd.DataFrame({"cost_per_mwh": [50]}, index=["Peak"])},
        "array": {"periods": {"load_mw": np.array([60, 70])}},
        20: {"shed_cost_per_mwh": 20},
    }
    study = {"case": two_units([50, 150]), "grid": {"load_scale": np.ones(1), "seed": range(1)}}
    summary = sweep(study, tmp_path, edits=edits, workers=0)
    assert summary["edit"] == ["frame", "array", "20"]
    assert summary["cost"] == pytest.approx([3100 + 20 * 50, 1300, 1500 + 20 * 50], rel=1e-5)
    assert list(summary.columns)[-5:] == ["cost", "shed_mwh", "seconds", "result", "reason"]


def test_edits_run_on_dask_workers(two_units, tmp_path):
    summary = sweep(two_units([50, 150]), tmp_path, edits={n: price(n) for n in (20, 30, 40)}, workers=2)
    assert summary["cost"] == pytest.approx([2600, 3100, 3600], rel=1e-5)


def test_a_hundred_variants_are_not_held_in_memory(two_units):
    def count_cases():
        gc.collect()
        return sum(type(thing) is Case for thing in gc.get_objects())

    case = two_units([50, 150])
    before = count_cases()
    runs = read_study(case, {n: price(n) for n in range(100)})
    assert len({job.key for _, job in runs}) == 100
    assert count_cases() <= before


def test_a_table_that_changes_during_a_study_stops_it(what_if, tmp_path):
    def change(done, total):
        (tmp_path / "small.csv").write_text("name,max_mw\nBase,90\n")

    with pytest.raises(InputError, match="changed during the study"):
        sweep(what_if('[options]\nedit = "small"'), tmp_path / "out", workers=0, progress=change)


def test_a_warning_comes_once_and_names_its_edit(two_units, tmp_path, caplog):
    study = {"case": two_units([50, 150]), "grid": {"load_scale": [1, 0.9]}}
    sweep(study, tmp_path, edits={"odd": {"units": {"Base": {"kind": "renewable", "min_up_h": 3}}}}, workers=0)
    assert [message.startswith("edit 'odd': ") for message in caplog.messages if "only thermal" in message] == [True]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("[edits.a]\nunits.Peek.max_mw = 1\n[edits.b]\nbranches.9.tap = 1", r"(?s)edit 'a': .*'Peak'.*edit 'b': "),
        ("[edits.a]\nunit.Peak.max_mw = 1", "edit 'a': .*[Dd]id you mean 'units'"),
        ('[edits.a]\nunits = "absent.csv"', "edit 'a': .*absent.csv"),
        ("[edits]\nunits = 3", "edit 'units': found 3"),
        ('[edits.a]\ncase = "six_bus"', "edit 'a': an edit names no case"),
        ('[edits.""]', "a name of its own"),
        ('[grid]\nedit = ["dearr"]', "no edit 'dearr'; did you mean 'dear'"),
        ("[grid]\nedit = []", "edit is an empty list"),
    ],
)
def test_a_bad_edit_is_named_before_anything_is_written(what_if, tmp_path, more, cause):
    with pytest.raises(InputError, match=cause):
        sweep(what_if(more), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_what_only_python_can_get_wrong(what_if, two_units):
    case = two_units([50])
    with pytest.raises(InputError, match="edit 'dear' is given twice"):
        read_study(what_if(), {"dear": {}})
    with pytest.raises(InputError, match="expected a table for each"):
        read_study(case, [price(1)])
    with pytest.raises(InputError, match="two cases are named 'case'"):
        read_study({"case": [case, two_units([60])]})
    named = read_study({"case": [case, casuc.edit_case(case, name="other")]})
    assert [axes for axes, _ in named] == [{"case": "case"}, {"case": "other"}]
