"""In six_bus, G1 has 100 to 220 MW and G2 has 10 to 100 MW."""

from itertools import groupby, product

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


def with_states(states, periods=None, **unit):
    return load_case("six_bus", units={"gen": [2], **unit}, periods={"on:G2": states} | (periods or {}))


def test_given_states_join_the_outages_and_survive_saving(tmp_path, assert_same):
    case = with_states(["true", "", 0, None, 0], {"max_mw:G2": [70, 70, 70, 0, 0]})
    assert_array_equal(case.units.fixed_on, [[nan] * 5, [1, nan, 0, 0, 0], [nan] * 5])
    assert case.units.p_max[1].tolist() == [0.7, 0.7, 0.7, 0, 0]
    for start, stop in ((0, 5), (2, 4), (3, 5)):
        save_case(case.window(start, stop), tmp_path / str(start))
        assert_same(load_case(tmp_path / str(start)), case.window(start, stop), rtol=1e-12)


@pytest.mark.parametrize(
    ("states", "periods", "unit", "message"),
    [
        ([1, 0], {}, {"must_run": True}, "G2 is off in period 2, but must_run keeps it on"),
        (["", 0], {}, {"initial_h": 1, "min_up_h": 3}, "G2 is off in period 2, but its initial state keeps it on"),
        ([0], {}, {"initial_mw": 60, "shutdown_limit_mw": 20}, "G2 is off in period 1, but its initial state"),
        (["", 1, 1], {}, {"initial_h": -1, "min_down_h": 3}, "G2 is on in period 2, but its initial state"),
        ([1, 1], {"max_mw:G2": [70, 5]}, {}, "G2 is on in period 2, but its max_mw"),
        ([1], {"max_mw:G2": 0, "min_mw:G2": 0}, {}, "G2 is on in period 1, but its max_mw"),
        ([0, 1, "", 0], {}, {"min_up_h": 3}, "G2 is off in period 4, .* min_up_h keeps it on through period 4"),
        ([1, "", 1], {"max_mw:G2": [70, 0, 70]}, {"min_down_h": 2}, "G2 is on in period 3, .* off in period 2"),
        ([1, ""], {"max_mw:G2": [70, 0]}, {"initial_h": -5, "min_up_h": 2}, "max_mw:G2.* G2 is off in period 2"),
        ([1, 0], {}, {"kind": "renewable"}, "G2 is off in period 2, .* set its min_mw and max_mw to 0"),
        ([0.5], {}, {}, "expected 1 or 0"),
    ],
)
def test_a_clash_names_the_unit_and_the_period(states, periods, unit, message):
    with pytest.raises(InputError, match=message) as caught:
        with_states(states, periods, **unit)
    assert "\n" not in str(caught.value)


def test_a_unit_that_is_always_on_may_say_so():
    assert with_states([1, ""], kind="renewable").units.fixed_on is None


@pytest.mark.parametrize("initial_h", [None, 1, -1, -4])
def test_states_are_refused_just_if_no_commitment_has_them(initial_h):
    def is_allowed(on):
        history = [on[0]] * 9 if initial_h is None else [int(initial_h > 0)] * abs(initial_h)
        runs = [(state, len(list(run))) for state, run in groupby([*history, *on])]
        return all(length >= (3 if state else 2) for state, length in runs[:-1])

    allowed = list(filter(is_allowed, product((0, 1), repeat=4)))
    for states in product((0, 1, None), repeat=4):
        if any(all(state in (None, value) for state, value in zip(states, on, strict=True)) for on in allowed):
            with_states(states, initial_h=initial_h, min_up_h=3, min_down_h=2)
        else:
            with pytest.raises(InputError, match="unit G2 is"):
                with_states(states, initial_h=initial_h, min_up_h=3, min_down_h=2)
