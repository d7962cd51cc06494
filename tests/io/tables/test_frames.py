import pytest

from casuc import InputError
from casuc.io import load_case

LOADS = [180, 210, 195]


def loads(periods, **keywords):
    return load_case("six_bus", periods=periods, **keywords).period_table()["load_mw"]


@pytest.fixture(params=["unnamed", "named", "zoned", "periods", "since the start", "text", "two levels"])
def half_hours(request, pandas):
    times = pandas.date_range("2031-07-31 23:00", periods=3, freq="30min")
    return {
        "unnamed": times,
        "named": times.rename("Valid from"),
        "zoned": times.tz_localize("UTC"),
        "periods": pandas.period_range(times[0], periods=3, freq="30min"),
        "since the start": times - times[0],
        "text": ["23:00", "23:30", "00:00"],
        "two levels": pandas.MultiIndex.from_arrays([times.date, times.time]),
    }[request.param]


def test_times_in_the_index_count(half_hours, pandas, caplog):
    frame = pandas.DataFrame({"load_mw": LOADS}, index=half_hours)
    for table in (frame, frame.assign(period=[1, 2, 3]), {"load_mw": frame["load_mw"]}, frame.to_dict()):
        assert loads(table, step_minutes=30) == pytest.approx(LOADS)
        with pytest.raises(InputError, match=r"row 2, index: .* 30 minutes after .* set step_minutes"):
            loads(table)
    with pytest.raises(InputError, match="row 2, index"):
        loads(frame[::-1], step_minutes=30)
    assert not caplog.text


def test_numbers_in_the_index_must_keep_their_order(pandas, caplog):
    frame = pandas.DataFrame({"load_mw": LOADS}, index=[24, 25, 26])
    assert loads(frame) == pytest.approx(LOADS)
    assert loads(frame[::-1].assign(period=[1, 2, 3])) == pytest.approx(LOADS[::-1])
    assert not caplog.text
    with pytest.raises(InputError, match="out of order"):
        loads(frame[::-1])


@pytest.mark.parametrize("index", [["night", "noon", "dusk"], [0, 2, 4]])
def test_labels_that_say_nothing_of_the_time_are_named(index, pandas, caplog):
    assert loads(pandas.DataFrame({"load_mw": LOADS}, index=index)) == pytest.approx(LOADS)
    assert f"the row labels {', '.join(map(str, index))} are ignored" in caplog.text


def test_series_are_matched_by_label(pandas, caplog):
    load = pandas.Series(LOADS, index=[1, 2, 3])
    case = load_case("six_bus", periods={"load_mw": load, "reserve_mw": pandas.Series({3: 30, 1: 10, 2: 20})})
    assert case.reserve[""].tolist() == [0.1, 0.2, 0.3]
    load_case("six_bus", periods={"load_mw": load, "reserve_mw": pandas.Series({7: 30, 8: 10, 9: 20})})
    assert ["'reserve_mw' has other row labels" in message for message in caplog.messages] == [True]


def test_a_column_of_dates_that_tells_no_rows_apart_stays_a_warning(caplog):
    assert loads({"Date": "2031-07-31", "load_mw": LOADS}) == pytest.approx(LOADS)
    assert "(Date): unknown column" in caplog.text


def test_words_in_the_index_name_the_units(pandas, caplog):
    frame = pandas.DataFrame({"gen": [3, 1]}, index=["Peaker", "Lignite"])
    for table in (frame, frame.rename_axis("unit"), frame.assign(name=frame.index)):
        assert load_case("six_bus", units=table).units.names == ("Lignite", "G2", "Peaker")
    assert load_case("six_bus", units=frame.set_axis([2, 0])).units.names == ("G1", "G2", "G3")
    assert not caplog.text
    assert load_case("six_bus", units=frame.assign(name=["a", "b"])).units.names == ("b", "G2", "a")
    assert "the row labels Peaker, Lignite are ignored" in caplog.text
