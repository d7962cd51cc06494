import numpy as np
import pytest

import casuc

FROM_NAIVE = {"method": "pump", "rescale": "none", "rounding": "naive"}


@pytest.mark.parametrize(("solver", "seed"), [("pslp", 0), ("ipopt", 1)])
def test_uc_er_in_the_loop_recovers_from_a_naive_start(six_bus, solver, seed):
    result = casuc.solve(six_bus, **FROM_NAIVE, loop_rescale="re-ruc", loop_rounding="uc-er", solver=solver, seed=seed)
    assert result.feasible
    assert result.history["pump"][-1]["distance"] < 1e-2
    assert [step["alpha"] for step in result.history["pump"][:2]] == [0.75, 0.375]


def test_restarts_follow_the_paper_and_the_seed(six_bus):
    case = six_bus.window(9, 15)
    first, again, other = (casuc.solve(case, **FROM_NAIVE, flips=0.5, seed=seed, solver="ipopt") for seed in (3, 3, 4))
    history = first.history["pump"]
    assert history == again.history["pump"] != other.history["pump"]
    np.testing.assert_array_equal(first.schedule.p, again.schedule.p)
    flipped = next(i for i, step in enumerate(history) if step["flips"])
    assert history[flipped]["flips"] == 3 * 6 // 2
    assert (history[flipped + 1]["restarts"], history[flipped + 1]["alpha"]) == (1, 0.75 / 2)
    assert history[-1]["restarts"] <= 3


def test_linear_costs_have_a_weight_too(make_case):
    case = make_case([(20, 100, 0, 10, 50, 0), (20, 100, 0, 30, 50, 0)], {"load_mw": [60, 110]})
    assert casuc.solve(case, "pump").cost == pytest.approx(650 + 900 + 600 + 100, rel=1e-5)
