from dataclasses import replace
from datetime import datetime

import pytest

import casuc
from casuc import InputError
from casuc.system.times import find_period, moments, short_labels

NIGHT = ("2030-01-31 23:00", "2030-02-01 00:00", "2030-02-01 01:00")
CLOCK_CHANGE = ("2030-10-27 01:00+02:00", "2030-10-27 02:00+02:00", "2030-10-27 02:00+01:00")


@pytest.mark.parametrize(
    "times", [None, ("13:00",), ("01/02/2030 13:00",), ("20300102",), ("2030-31-01",), (NIGHT[0], CLOCK_CHANGE[0])]
)
def test_only_iso_timestamps_of_one_kind_are_moments(times):
    assert moments(times) is None


@pytest.mark.parametrize(
    ("times", "short"),
    [
        (NIGHT, ("23:00", "00:00", "01:00")),
        (("2030-01-31 06:00", "2030-02-01 06:00"), ("31 Jan 06:00", "01 Feb 06:00")),
        (("2030-01-31", "2030-02-01"), ("2030-01-31", "2030-02-01")),
        (CLOCK_CHANGE, CLOCK_CHANGE),
        (("00:00", "12:00", "00:00"), None),
    ],
)
def test_short_labels_tell_the_periods_apart(times, short):
    assert short_labels(times) == short


@pytest.mark.parametrize("period", [3, NIGHT[2], "2030-02-01T01:00:00", "1:00", datetime(2030, 2, 1, 1)])
def test_a_period_is_found_by_number_or_time(period):
    assert find_period(period, NIGHT, 3) == 2


@pytest.mark.parametrize("period", [0, 4, -1, True, 1.5, "noon"])
def test_an_unknown_period_is_refused_with_the_range(period):
    with pytest.raises(InputError, match="from 1 to 3, or a time from '2030-01-31 23:00'"):
        find_period(period, NIGHT, 3)


def test_an_hour_that_comes_twice_needs_its_offset():
    assert find_period("2030-10-27T02:00+01:00", CLOCK_CHANGE, 3) == 2
    with pytest.raises(InputError, match="2 periods have the time '02:00'"):
        find_period("02:00", CLOCK_CHANGE, 3)


def test_a_solve_and_a_rolling_horizon_keep_the_times():
    case = replace(casuc.load_case("six_bus").window(0, 3), times=NIGHT)
    assert casuc.solve(case).times == casuc.solve_rolling(case, 2).times == NIGHT
