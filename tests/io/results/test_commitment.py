import json

import numpy as np
import pytest

from casuc import InputError
from casuc.io import align_commitment, load_case, read_commitment
from casuc.system import Table

EXPECTED = [[1, 1, 1, 1], [0, 0, 1, 0], [1, 1, 1, 1], [1, 1, 1, 1]]
TIDY = "".join(f"{name},{t + 1},{EXPECTED[k][t]}\n" for k, name in enumerate(["Coal", "Süd 1"]) for t in (3, 0, 1, 2))


@pytest.fixture
def read(samples, tmp_path):
    def read(text):
        path = tmp_path / ("on.json" if text.startswith("{") else "on.csv")
        path.write_text(text, encoding="utf-8")
        return read_commitment(path, load_case(samples / "case"))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "unit,1,2,3,4\nSüd 1,0,0,1,0\nCoal,1,1,1,1",
        "My plan\n\n;t0;t1;t2;t3\ncoal;1,0;1;0,9999999;1\nSüd 1;off;-0;ON;1e-9",
        "period,Süd 1,Coal,Wind\n1,0,1,0\n2,0,1,0\n3,1,1,1\n4,0,1,1",
        "when\tCoal\tSüd 1\n0:00\tTRUE\tFALSE\n0:30\tTRUE\tFALSE\n1:00\tTRUE\tTRUE\n1:30\tTRUE\tFALSE",
        "4,3,2,1,Generator,Remarks\n1,1,1,1,Coal,old\n0,1,0,0,Süd 1,",
        "Coal,Süd 1\n1,0\n1,0\n1,1\n1,0",
        f"Unit,Period,On\n{TIDY}",
        f"Unit,Hour Ending,On\n{TIDY}",
        ",Hour Ending,Coal,Süd 1\n0,1,1,0\n1,2,1,0\n2,3,1,1\n3,4,1,0",
        json.dumps({"units": {"Süd 1": {"on": EXPECTED[1]}, "Coal": {"on": [True] * 4}, "Wind": {}}}),
    ],
)
def test_layouts(text, read):
    on = read(text)
    assert on.dtype == bool
    assert on.tolist() == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,1,2,3,4\nCoal,1,1,1,1", "lacks the thermal unit Süd 1"),
        ("unit,1,2,3,4\nCole,1,1,1,1", "line 2, column 1 .*no unit 'Cole'"),
        ("unit,1,2,3,4\nCoal,1,1,1,1\nCoal,1,1,1,1", "appears twice"),
        ("unit,1,2,3,4\nCoal,1,0.5,1,1", "line 2, column 3 .*found '0.5'"),
        ("unit,1,2,3,4\nCoal,1,1,1,", "an empty cell"),
        ("unit,1,2,3\nCoal,1,1,1", "has 3 periods, but the case has 4"),
        ("unit,1,2,4,5\nCoal,1,1,1,1", "expected period 3"),
        ("a,b\n1,0", "cannot tell units from periods"),
        (f"unit,period,on\n{TIDY}Coal,2,0", "an earlier row has this unit and period"),
        (f"unit,period,on\n{TIDY[9:]}", "lacks period 4 of unit Coal"),
        ('{"units": {"Coal": {"on": [1, 1, 0.5, 1]}}}', r"Coal\.on\[2\]': found 0\.5"),
        ('{"status": "infeasible", "units": {}}', "lacks the thermal unit Coal, Süd 1"),
    ],
)
def test_commitments_that_are_refused(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


def test_columns_that_are_not_used_are_named(read, caplog):
    read("unit,period,on,crew\n" + TIDY)
    read("period,Coal,,Süd 1\n1,1,7,0\n2,1,7,0\n3,1,7,1\n4,1,7,0")
    assert ["column 4 (crew)" in caplog.messages[0], "column 3 ()" in caplog.messages[1]] == [True, True]


@pytest.fixture
def case(samples):
    return load_case(samples / "case")


@pytest.fixture
def plan(pandas, case):
    return pandas.DataFrame(EXPECTED, index=case.units.names, columns=[1, 2, 3, 4])


def tidy(plan):
    return plan.stack().rename_axis(["unit", "period"]).rename("on").reset_index()


LABELLED = {
    "reversed": lambda plan: plan.iloc[::-1, ::-1],
    "thermal units only": lambda plan: plan.iloc[[1, 0]] > 0,
    "periods by position": lambda plan: plan[::-1].set_axis(range(4), axis=1),
    "units by position": lambda plan: plan.reset_index(drop=True).iloc[:, ::-1],
    "left over from a sort": lambda plan: plan.reset_index(names="unit")[::-1],
    "rows of mpc.gen": lambda plan: plan.set_axis([1, 3, 4, 5])[::-1],
    "transposed": lambda plan: plan[::-1].T,
    "transposed and reversed": lambda plan: plan.T[::-1],
    "times": lambda plan: plan.T.set_axis(["0:00", "0:30", "1:00", "1:30"]),
    "series": lambda plan: plan[::-1].stack(),
    "tidy": lambda plan: tidy(plan)[::-1],
    "tidy by unit": lambda plan: tidy(plan).set_index("unit"),
    "table": lambda plan: Table(**tidy(plan)),
    "dict": lambda plan: {"Süd 1": EXPECTED[1], "Coal": 1},
    "nested dict": lambda plan: plan.to_dict("index"),
}


@pytest.mark.parametrize("change", LABELLED.values(), ids=LABELLED)
def test_labels_count_in_python(change, plan, case, caplog):
    assert align_commitment(change(plan), case).tolist() == EXPECTED
    assert not caplog.text


def test_what_has_no_labels_goes_by_position(pandas, case):
    for values in (EXPECTED, np.array(EXPECTED), pandas.DataFrame(EXPECTED)):
        assert np.array_equal(align_commitment(values, case), EXPECTED)


def test_a_series_by_unit_is_one_period(plan, case):
    assert align_commitment(plan[2][::-1], case.window(0, 1)).tolist() == [[1], [0], [1], [1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda plan: plan.rename({"Coal": "Cole"}), "no unit 'Cole'"),
        (lambda plan: plan[1:], "lacks the thermal unit Coal"),
        (lambda plan: plan.iloc[[0, 1, 1]], "appears twice"),
        (lambda plan: plan.set_axis([1, 2, 3, 5], axis=1), "expected period 4"),
        (lambda plan: plan.set_axis(["0:00", "1:00", "2:00", "3:00"], axis=1), "60 minutes after"),
        (lambda plan: plan[1], "has 1 periods, but the case has 4"),
        (lambda plan: plan / 2, "found '0.5'"),
        (lambda plan: {}, "names no unit"),
    ],
)
def test_labels_that_do_not_fit(change, message, plan, case):
    with pytest.raises(InputError, match=message):
        align_commitment(change(plan), case)
