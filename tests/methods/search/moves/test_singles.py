import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import casuc
from casuc.methods.search.moves.choice import independent
from casuc.methods.search.moves.move import applied
from casuc.methods.search.moves.singles import single_moves
from casuc.methods.search.settings import MoveSettings


def judged(case, on):
    """The checker's view of a commitment's minimum times and switching costs."""
    flat, names = np.ones((2, on.shape[1])), case.units.names
    schedule = casuc.Schedule(names, case.network.bus_numbers, 100, on * 1.0, *[0.0 * on] * 3, flat, 0 * flat, flat)
    verdict = casuc.check_schedule(case, schedule)
    return verdict.worst["min_up"] + verdict.worst["min_down"], verdict.costs.startup + verdict.costs.shutdown


@settings(max_examples=40, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**9), initial=st.sampled_from([None, -1, -6, 1, 6]))
def test_moves_keep_minimum_times_and_know_their_switching_cost(make_case, seed, initial):
    random = np.random.default_rng(seed)
    units = {"min_up_h": random.integers(1, 5, 2), "min_down_h": random.integers(1, 5, 2)}
    units |= {"startup_tiers": ["1:10 3:25 6:70"] * 2} | ({"initial_h": [initial] * 2} if initial else {})
    case = make_case([(10, 100, 0, 1, 0, 0)] * 2, {"load_mw": [50] * 16}, units)
    on = np.full((2, 16), (initial or 1) > 0)
    for _ in range(4):
        moves = list(single_moves(case.units, on, random.normal(size=on.shape), MoveSettings()))
        assert moves
        for move in moves:
            assert judged(case, applied([move], on)) == pytest.approx((0, judged(case, on)[1] + move.switching_cost))
        on = applied(independent(random.permutation(np.array(moves)), case.units, allows=bool), on)
        assert judged(case, on)[0] == 0
