"""In six_bus, G1 has 100 to 220 MW and G2 has 10 to 100 MW."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from casuc import InputError
from casuc.io import load_case, save_case


def with_limits(highs, lows=None, **unit):
    periods = {"max_mw:G2": highs} | ({"min_mw:G2": lows} if lows else {})
    return load_case("six_bus", units={"gen": [2], **unit}, periods=periods)


@pytest.mark.parametrize(("highs", "lows"), [([70, 0, 70], None), ([70, 9, 70], None), ([70, 0, 70], [10, 0, 10])])
def test_a_unit_with_no_room_is_off(highs, lows):
    units = with_limits(highs, lows).units
    assert_array_equal(units.fixed_on, [[nan] * 3, [nan, 0, nan], [nan] * 3])
    assert (units.p_min[1].tolist(), units.p_max[1].tolist()) == ([0.1, 0, 0.1], [0.7, 0, 0.7])


def test_what_is_no_outage(folder):
    assert with_limits([70, 10]).units.fixed_on is None
    assert with_limits([70, 0], [0, 0], kind="renewable").units.fixed_on is None
    folder.run("mpc.gen(2, [PMAX PMIN]) = 0;").write("units.csv", "gen,kind\n2,thermal")
    assert folder.load().units.fixed_on is None


HOLDS = [
    ({"must_run": True}, [nan, nan, nan], "must_run"),
    ({"initial_h": 1, "min_up_h": 3}, [nan, nan, 0], "its initial state"),
    ({"initial_mw": 60, "shutdown_limit_mw": 20}, [nan, 0, 0], "its initial state"),
    ({"initial_mw": 60, "shutdown_limit_mw": 20, "ramp_down_mw_per_h": 30}, [nan, nan, 0], "its initial state"),
]


@pytest.mark.parametrize(("unit", "fixed", "cause"), HOLDS)
def test_a_unit_that_is_held_on_runs_at_zero_or_clashes(unit, fixed, cause):
    assert_array_equal(with_limits([0, 0, 0], [0, 0, 0], **unit).units.fixed_at(0)[1], np.equal(fixed, 0))
    with pytest.raises(InputError, match=f"unit G2 is off in period 1, but {cause} keeps it on") as caught:
        with_limits([5, 70, 70], **unit)
    assert "\n" not in str(caught.value)


def test_only_a_thermal_unit_has_outages():
    with pytest.raises(InputError, match="the minimum 10 MW lies above the maximum 4 MW"):
        with_limits([4], kind="renewable")


def test_an_outage_neither_hides_nor_causes_a_warning(caplog):
    with_limits([0, 0], initial_mw=50)
    assert not caplog.text
    with_limits([70, 0], startup_limit_mw=5)
    assert "G2 can never start" in caplog.text


@pytest.mark.parametrize("unit", [{}, {"must_run": True}, {"initial_h": 1, "min_up_h": 2}, {"initial_mw": 40}])
@pytest.mark.parametrize(("highs", "lows"), [([0, 0, 0], [0, 0, 0]), ([0, 70, 0], [0, 0, 0]), ([70, 70, 0], [5, 5, 0])])
def test_outages_survive_saving(unit, highs, lows, tmp_path, assert_same):
    case = with_limits(highs, lows, **unit)
    save_case(case, tmp_path)
    assert_same(load_case(tmp_path), case, rtol=1e-12)


def test_a_state_that_a_folder_cannot_hold_is_not_dropped(tmp_path):
    case = with_limits([70, 0])
    units = replace(case.units, fixed_on=case.units.fixed_on + 1)
    with pytest.raises(InputError, match="unit G2: a case folder cannot fix it on"):
        save_case(replace(case, units=units), tmp_path)
