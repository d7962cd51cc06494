import pytest

from casuc.io import load_case, save_case
from casuc.io.tables.clock import label_problems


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
        ("31-Oct-2031 23:00|01-NOV-2031 00:00:00|1 November 2031 1:00 am", 60),
        ("Sep 30, 2031 11:30 PM|Wed, 1 Oct 2031 00:00", 30),
        ("30-Jun-31 23:00|30-Jun-31 24:00|01-Jul-31 01:00", 60),
        ("2031-10-26 02:00 UTC+2|2031-10-26 02:00 UTC+1", 60),
        ("11:00 PMZ|12:00 amz", 60),
        ("12/01/2031,23:00|13/01/2031,00:00", 60),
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
        ("31-Apr-2031 00:00", [0]),
        ("09-May-2031 01:00|09-Jun-2031 02:00", [1]),
        ("2031-03-02 23:00|2031-04-02 00:00", [1]),  # no file is year, day, month
        ("01/12/2031 23:00|13/01/2031 00:00", [1]),  # nor changes its order
        ("Monday", [0]),
    ],
)
def test_gaps_repeats_and_wrong_steps(labels, rows):
    assert [row for row, _ in label_problems(labels.split("|"), 60)] == rows


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("1|2", None),
        ("2030-01-31T23:00:00|2030-02-01T00:00:00", "2030-01-31 23:00|2030-02-01 00:00"),
        ("31.01.2030 23:00|31.01.2030 24:00", "2030-01-31 23:00|2030-02-01 00:00"),
        ("1/2/2030 11:00 PM|1/3/2030 12:00 AM", "2030-01-02 23:00|2030-01-03 00:00"),
        ("2030-03-31 01:00+01:00|2030-03-31 03:00+02:00", "2030-03-31 01:00+01:00|2030-03-31 03:00+02:00"),
        ("2030-01-31 01:00:30Z|2030-01-31 02:00:30Z", "2030-01-31 01:00:30+00:00|2030-01-31 02:00:30+00:00"),
        ("1 PM|2 PM", "13:00|14:00"),
        ("23:00:00|24:00:00", "23:00|24:00"),
        ("01/02/2030 1:00|01/02/2030 2:00", "as typed"),
        ("Jan 1 1:00|Jan 1 2:00", "as typed"),
        ("2030-01-31 1:00 CET|2030-01-31 2:00 CET", "as typed"),
    ],
)
def test_times_are_kept_and_never_guessed(typed, kept, tmp_path):
    case = load_case("six_bus", periods={"period": typed.split("|")})
    save_case(case, tmp_path)
    wanted = kept and tuple(kept.replace("as typed", typed).split("|"))
    assert case.times == load_case(tmp_path).times == wanted
    assert case.window(1, 2).period_table().columns.get("time") == (wanted and [wanted[1]])


def test_the_index_of_a_frame_gives_the_times(pandas):
    periods = pandas.DataFrame({"period": [1, 2]}, pandas.date_range("2030-01-31", periods=2, freq="h"))
    assert load_case("six_bus", periods=periods).times == ("2030-01-31 00:00", "2030-01-31 01:00")
