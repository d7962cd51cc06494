import pytest

from casuc.io.clock import label_problems


@pytest.mark.parametrize(
    ("labels", "step"),
    [
        ("0|1|2", 60),
        ("1.0|2.0|3,0", 15),
        ("23:00|0:00|01:00:00", 60),
        ("23:45|24:00|00:15", 15),
        ("11:00 AM|12:00 PM|1:00 pm", 60),
        ("2030-12-31T23:00:00Z|2031-01-01T00:00:00Z", 60),
        ("31.01.2030 23:00|01.02.2030|01.02.2030 01:00", 60),
        ("1/2/30 23:00|1/3/30 0:00", 60),
        ("2030-03-31 01:00+01:00|2030-03-31 03:00+02:00", 60),
        ("2030-02-28|2030-03-01", 1440),
    ],
)
def test_labels_that_follow_one_another(labels, step):
    assert label_problems(labels.split("|"), step) == []


@pytest.mark.parametrize(
    ("labels", "rows"),
    [
        ("1|2|4|5", [2]),
        ("1|2|2|3", [2]),
        ("1|7|3|4", [1]),
        ("2|3", [0]),
        ("1|2|Total", [2]),
        ("1||3", [1]),
        ("00:00|00:15|00:30", [1, 2]),
        ("00:00|01:00|01:00", [2]),
        ("2030-01-01 00:00|2030-01-02 01:00", [1]),
        ("2030-02-30 00:00", [0]),
    ],
)
def test_gaps_repeats_and_wrong_steps(labels, rows):
    assert [row for row, _ in label_problems(labels.split("|"), 60)] == rows
