import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from casuc import InputError
from casuc.io import Result, Stage, load_case, load_result, read_commitment, write_table
from casuc.system import Schedule


@pytest.fixture
def result():
    rows = np.array([[1.0, 0.0]])
    return Result(
        status="feasible",
        cost=1234.5,
        lower_bound=1222.155,
        schedule=Schedule(("<b>",), np.array([7]), 50.0, rows, rows, -rows, rows / 10, rows + 1, rows * np.pi, rows),
        case_name="<i>",
        method="pump",
        seconds=2.0,
        stages=(Stage("dispatch", 0.5, 3),),
        messages=("<script>",),
    )


@pytest.fixture
def foreign(samples):
    """A file with only the keys that other tools must write, in another order."""
    content = json.loads((samples / "result.json").read_text())
    content = {key: content[key] for key in ("format_version", "status", "cost", "lower_bound", "units", "buses")}
    return content | {key: dict(reversed(content[key].items())) for key in ("units", "buses")}


def test_tables_are_tidy_and_in_the_users_units(result):
    assert result.unit_table().rows[0] == {
        "unit": "<b>",
        "period": 1,
        "on": 1,
        "p_mw": 50,
        "q_mvar": -50,
        "reserve_mw": 5,
    }
    assert result.bus_table().rows[0] == {"bus": 7, "period": 1, "vm_pu": 2, "va_deg": 180, "price_per_mwh": 1}
    assert result.stage_table()["stage"] == ["dispatch"]
    assert len(Result("infeasible").unit_table()) == 0
    pytest.importorskip("pandas")
    assert result.to_pandas()["p_mw"].tolist() == [50, 0]


def test_a_result_shows_itself(result):
    assert repr(result) == "<i>: feasible, cost 1,234.50, gap 1.00%, by pump in 2.0 s\n<script>"
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<i>" not in result._repr_html_()


def test_the_file_is_strict_json(result, tmp_path):
    def my_rule(): ...

    options = {"rounding": my_rule, "rescale": partial(max, 1), "seed": np.int64(3), "time_limit": np.inf}
    schedule = replace(result.schedule, price_per_mwh=np.array([[np.nan, 4]]))
    replace(result, schedule=schedule, options=options).save(tmp_path / "r.json")
    content = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert content["options"] == {"rounding": "my_rule", "rescale": "max", "seed": 3, "time_limit": None}
    assert (content["format_version"], content["seed"], content["base_mva"]) == (1, 3, 50)
    assert content["units"] == {"<b>": {"on": [1, 0], "p_mw": [50, 0], "q_mvar": [-50, 0], "reserve_mw": [5, 0]}}
    assert content["buses"] == {"7": {"vm_pu": [2, 1], "va_deg": [180, 0], "price_per_mwh": [None, 4]}}


def test_the_format_1_sample_opens_and_is_still_feasible(samples):
    from casuc.check import check_schedule

    case, result = load_case(samples / "case"), load_result(samples / "result.json")
    verdict = check_schedule(case, result.schedule)
    assert result.feasible and result.verdict.feasible and verdict.feasible
    assert verdict.cost == pytest.approx(result.cost)
    assert result.relaxed.on.shape == result.scores.shape == (4, 4)


def test_the_referee_accepts_a_saved_result(samples, referee, tmp_path):
    load_result(samples / "result.json").save(tmp_path / "r.json")
    assert referee.judge(samples / "case", tmp_path / "r.json")[1] == []


def test_a_unit_table_is_a_commitment(samples, tmp_path):
    result = load_result(samples / "result.json")
    write_table(result.unit_table(), tmp_path / "units.csv")
    assert (read_commitment(tmp_path / "units.csv", load_case(samples / "case")) == result.schedule.on).all()


def test_another_tools_file_is_put_in_the_order_of_the_case(foreign, samples, tmp_path, assert_same):
    (tmp_path / "r.json").write_text(json.dumps(foreign))
    result = load_result(tmp_path / "r.json", load_case(samples / "case"))
    assert_same(result.schedule, load_result(samples / "result.json").schedule)
    assert result.verdict is None
    assert load_result(tmp_path / "r.json").schedule.p_mw[-1] == pytest.approx(foreign["units"]["Coal"]["p_mw"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.update(format_version=2), "found 2, but this casuc reads up to 1; upgrade"),
        (lambda file: file.update(status="optimal"), "key 'status': found 'optimal'"),
        (lambda file: file.update(cost="12"), "key 'cost': found '12'"),
        (lambda file: file.update(units={}, buses={}), "the schedule of a feasible result"),
        (lambda file: file["units"].pop("Coal"), "key 'units': lacks 'Coal'"),
        (lambda file: file["buses"].update({"40": {}}), "key 'buses': has '40', which the case does not have"),
        (lambda file: file["units"]["Coal"]["p_mw"].pop(), "Coal.p_mw': has 3 values; expected 4"),
        (lambda file: file["units"].update(Coal={"P_MW": [1] * 4}), "did you mean 'p_mw'"),
        (lambda file: file["buses"]["10"].pop("va_deg"), "va_deg': found nothing"),
        (lambda file: [bus["vm_pu"].pop() for bus in file["buses"].values()], "has 3 periods, but the case has 4"),
    ],
)
def test_files_that_are_refused(spoil, message, foreign, samples, tmp_path):
    spoil(foreign)
    (tmp_path / "r.json").write_text(json.dumps(foreign))
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "r.json", load_case(samples / "case"))


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"a": 1,\n "b": }', "line 2, column 7: not JSON"), ("[]", "a JSON object"), ('{"a": 1, "a": 2}', "twice")],
)
def test_what_is_no_result(text, message, tmp_path):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "r.json")


def test_a_bound_above_the_cost_gives_no_gap():
    assert [Result("feasible", 200.0, lower_bound=bound).gap for bound in (150.0, 200.0, 200.5)] == [0.25, 0, None]


def test_unknown_keys_are_named(samples, tmp_path, caplog):
    load_result(samples / "result.json").save(tmp_path / "r.json")
    load_result(tmp_path / "r.json")
    assert not caplog.text
    content = json.loads((tmp_path / "r.json").read_text()) | {"hydro": {}}
    content["buses"]["10"]["spill_mw"] = [0, 0, 5, 0]
    (tmp_path / "r.json").write_text(json.dumps(content))
    load_result(tmp_path / "r.json")
    assert "unknown keys, ignored: 'hydro', 'buses.*.spill_mw'" in caplog.text
