import json

import pytest

from casuc import InputError
from casuc.io import load_case, read_commitment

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
