from dataclasses import replace

import numpy as np
import pytest

from casuc import InputError, Result, check_schedule, difference
from casuc.check.binding import binding_limits
from casuc.system import SYSTEM

CHEAP = {"p_max": 1.0, "cost_lines": [[1000, 0]]}
DEAR = {"cost_lines": [[3000, 50]], "startup_tiers": [[0, 70]], "initial_periods": -5, "initial_p": 0.0}


@pytest.fixture
def solved(make_schedule):
    def result(case, p, price=np.nan, **fields):
        schedule = make_schedule(case, p, price=price)
        return Result("feasible", schedule=schedule, verdict=check_schedule(case, schedule), **fields)

    return result


@pytest.fixture
def what_if(make_case, solved):
    """With A raised from 100 to 130 MW, B runs in one period in place of two."""
    load = [0.8, 1.2, 1.5]
    case, larger = make_case([CHEAP, DEAR], load), make_case([CHEAP | {"p_max": 1.3}, DEAR], load)
    before = solved(case, [[0.8, 1, 1], [0, 0.2, 0.5]], [10, 30, 30])
    after = solved(larger, [[0.8, 1.2, 1.3], [0, 0, 0.2]], [10, 10, 33])
    return case, before, after, larger


def cells(table):
    return [tuple(round(cell, 6) if isinstance(cell, float) else cell for cell in row.values()) for row in table.rows]


def test_the_four_tables_by_hand(what_if):
    change = difference(*what_if)
    assert cells(change.costs) == [
        ("production", 4900, 3900, -1000),
        ("no-load", 100, 50, -50),
        ("start-up", 70, 70, 0),
        ("shut-down", 0, 0, 0),
        ("total", 5070, 4020, -1050),
    ]
    assert cells(change.units) == [
        ("B", "commitment", 2, 1, 1, 1, 70, 20, -50, "2"),
        ("A", "output", 3, 3, 0, 0, 280, 330, 50, "2-3"),
    ]
    assert cells(change.prices) == [(10, 23.333333, 17.666667, -5.666667, -20, 2)]
    assert cells(change.limits) == [("maximum output", "unit A", 2, 1, "2-3", "3")]
    assert change.notes == ()
    assert repr(change).startswith("Total: 5,070.00 before, 4,020.00 after (-1,050.00, -20.71%)\n")


def test_times_name_the_periods(what_if):
    case, *others = what_if
    change = difference(replace(case, times=tuple(f"2030-01-31 0{hour}:00" for hour in "789")), *others)
    assert change.units["differs_in"] == ["08:00", "08:00 to 09:00"]
    assert change.prices["time"] == ["2030-01-31 08:00"]


def test_own_cost_has_rows_of_its_own(what_if):
    case, before, after, larger = what_if
    costs = difference(case, before, replace(after, own_cost=50), larger).costs
    assert cells(costs)[-2:] == [("own cost", 0, 50, 50), ("total with own cost", 5070, 4070, -1000)]


def test_units_are_matched_by_name(what_if, make_case, solved):
    case, before, *_ = what_if
    other = make_case([DEAR, CHEAP], case.load_p)
    other = replace(other, units=replace(other.units, names=("<b>", "A")))
    change = difference(case, before, solved(other, before.schedule.p[::-1]), other)
    assert cells(change.units) == [
        ("<b>", "new", 0, 2, 0, 1, 0, 70, 70, "2-3"),
        ("B", "removed", 2, 0, 1, 0, 70, 0, -70, "2-3"),
    ]
    assert "<td>&lt;b&gt;</td>" in change._repr_html_()


def test_a_result_does_not_differ_from_itself(what_if):
    case, before, *_ = what_if
    change = difference(case, before, before)
    assert "Units that changed: none" in repr(change)
    assert change.prices["period"] == [None]


def test_a_forgotten_case_is_noted(what_if, caplog):
    (note,) = difference(*what_if[:3]).notes
    assert "'after' seems to belong to another case" in note and "after_case" in note
    assert caplog.messages == [note]


def test_a_failed_attempt_is_noted_and_has_no_prices(what_if):
    case, before, after, larger = what_if
    change = difference(case, before, replace(after, status="not_found"), larger)
    assert "'after' is not feasible" in repr(change)
    assert np.isnan(change.prices["mean_after"]).all()


def test_what_cannot_be_compared_is_refused(what_if, make_case, solved):
    case, before, after, larger = what_if
    with pytest.raises(InputError, match=r"'after' has no schedule.*infeasible"):
        difference(case, before, Result("infeasible"))
    with pytest.raises(InputError, match="3 periods before and 2 after"):
        difference(case, before, replace(after, schedule=after.schedule.window(0, 2)))
    with pytest.raises(InputError, match=r"lacks unit B.*after_case"):
        difference(case, before, solved(make_case([CHEAP], case.load_p), case.load_p))
    with pytest.raises(InputError, match="after must be a Result, not a Case"):
        difference(case, before, larger, after)


def binding(case, schedule):
    return {key: flags.tolist() for key, flags in binding_limits(case, schedule).items() if flags.any()}


def test_a_rating_and_voltages_bind(make_case, make_schedule):
    """0.1 p.u. across a reactance of 0.1 drives a current of 1, which is 1.1 p.u. of power at the higher end."""
    case = make_case([{}], np.zeros((2, 2)), [{"rating": 1.1}])
    assert binding(case, make_schedule(case, 0, vm=[[1.1, 1], [1, 0.9]])) == {
        ("rating", "branch 1 (10-20)"): [True, False],
        ("maximum voltage", "bus 10"): [True, False],
        ("minimum voltage", "bus 20"): [False, True],
    }


def test_reserve_binds_only_where_no_more_could_be_held(make_case, make_schedule):
    """There is room for 100 MW, then for the 20 MW that the ramp leaves, and then for 20 MW below the maximum."""
    load = [1.0, 1.7, 1.8]
    case = make_case([{"ramp_up": 0.9}], load, reserve={SYSTEM: 0.2})
    assert binding(case, make_schedule(case, load, reserve=0.2)) == {("reserve", "the system"): [False, True, True]}
