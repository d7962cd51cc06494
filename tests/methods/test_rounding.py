from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from casuc.methods.rounding import er, naive, uc_er

UNIT = (10, 100, 0, 1, 0, 0)


def rounded(rule, case, scores, p_mw, **options):
    relaxed = SimpleNamespace(p=np.array(p_mw, dtype=float) / 100)
    return rule(np.array(scores, dtype=float), relaxed, case, **options).astype(int).tolist()


def test_naive_rounds_one_half_down(make_case):
    assert rounded(naive, make_case([UNIT], {"load_mw": [9, 9]}), [[0.5, 0.51]], [[0, 0]]) == [[0, 1]]


def test_er_commits_by_score_until_the_load_is_met(make_case):
    case = make_case([UNIT] * 3, {"load_mw": [100]})
    assert rounded(er, case, [[2], [0.31], [0.39]], [[92], [4], [4]]) == [[1], [0], [1]]


def test_a_level_is_committed_whole(make_case):
    case = make_case([UNIT] * 3, {"load_mw": [100]})
    assert rounded(er, case, [[2], [0.31], [0.39]], [[92], [4], [4]], level_width=0.1) == [[1], [1], [1]]


@pytest.mark.parametrize(("first_mw", "reserve_mw", "second"), [(99.5, 0, 1), (96, 0, 0), (96, 5, 1)])
def test_er_covers_losses_and_reserve(make_case, first_mw, reserve_mw, second):
    case = make_case([UNIT] * 2, {"load_mw": [95], "reserve_mw": [reserve_mw]})
    assert rounded(er, case, [[2], [0.1]], [[first_mw], [1]]) == [[1], [second]]


def test_the_shut_down_limit_holds_a_unit_on(make_case):
    units = {"initial_h": [9, 9], "initial_mw": [50, 60], "shutdown_limit_mw": [100, 20]}
    case = make_case([UNIT] * 2, {"load_mw": [50, 50]}, units)
    assert rounded(uc_er, case, [[2, 2], [0, 0]], [[50, 50], [0, 0]]) == [[1, 1], [1, 0]]
    assert rounded(er, case, [[2, 2], [0, 0]], [[50, 50], [0, 0]]) == [[1, 1], [0, 0]]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**9), level_width=st.sampled_from([0, 0.05, 0.2]))
def test_uc_er_always_keeps_minimum_times(make_case, seed, level_width):
    random = np.random.default_rng(seed)
    n_units, n_periods = random.integers(1, 6), random.integers(1, 15)
    up, down = random.integers(1, 7, (2, n_units))
    initial = random.choice([-5, -2, -1, 1, 2, 5], n_units)
    units = {"min_up_h": up, "min_down_h": down, "initial_h": initial}
    case = make_case([UNIT] * n_units, {"load_mw": random.uniform(5, 90 * n_units, n_periods)}, units)
    scores = random.uniform(0, 1.4, (n_units, n_periods))
    on = rounded(uc_er, case, scores, 70 * scores, level_width=level_width)
    for unit, row in enumerate(on):
        history = [int(initial[unit] > 0)] * abs(initial[unit]) + row
        runs = [(state, len(list(periods))) for state, periods in groupby(history)]
        assert all(length >= (up if state else down)[unit] for state, length in runs[:-1])
