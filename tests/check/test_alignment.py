from dataclasses import replace

import numpy as np
import pytest

from casuc.check import branch_loading, check_schedule, planner_tables
from casuc.system import InputError


@pytest.fixture
def case(make_case):
    return make_case([{"cost_lines": [[10, 0]]}, {"bus": 1}], [[1], [2]])


@pytest.mark.parametrize("function", [check_schedule, branch_loading, planner_tables])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit_names": ("A", "X")}, "lacks unit B\n.*has unit X"),
        ({"unit_names": ("A", "B", "B")}, "a unit twice"),
        ({"bus_numbers": np.array([10])}, "lacks bus 20"),
        ({"on": np.ones((2, 3))}, "3 periods, but the case has 1"),
        ({"vm": np.ones(2)}, "vm has shape"),
    ],
)
def test_a_schedule_of_another_case_is_refused(case, make_schedule, function, changes, message):
    with pytest.raises(InputError, match=message):
        function(case, replace(make_schedule(case, 1), **changes))


def test_the_order_of_rows_and_the_power_base_do_not_matter(case, make_schedule):
    schedule = make_schedule(case, [[200], [100]], vm=[[1.05], [1]])
    schedule = replace(schedule, unit_names=("B", "A"), bus_numbers=np.array([20, 10]), base_mva=1.0)
    verdict = check_schedule(case, schedule)
    assert verdict.feasible and verdict.cost == pytest.approx(10)
    assert planner_tables(case, schedule)["buses"]["vm_pu"] == [1, 1.05]
