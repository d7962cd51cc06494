"""DC lines in every method, with optima by hand."""

import numpy as np
import pytest

import casuc

METHODS = ["auto", "relax-round", "pump", "copper-plate", "dc", "bonmin"]


def link(p_min, p_max, loss_fixed=0, loss_share=0, ends=(1, 2), cost=None):
    """The only tie between the two buses, which are thus two islands."""
    row = [*ends, 1, 0, 0, 0, 0, 1, 1, p_min, p_max, -30, 30, -30, 30, loss_fixed, loss_share]
    more = {"dcline": np.array([row], dtype=float), "branch": np.zeros((0, 13))}
    return more | ({"dclinecost": np.array([cost], dtype=float)} if cost else {})


def in_mw(result):
    return {name: values[0] * 100 for name, values in result.schedule.others["dc_lines"].series.items()}


@pytest.mark.parametrize("method", METHODS)
def test_signs_and_losses_between_islands(make_case, method):
    case = make_case([(0, 100, 0, 10, 0, 0)], {"load_mw": [48]}, more=link(0, 100, 1, 0.02))
    result = casuc.solve(case, method, bound=True)
    flows = in_mw(result)
    assert (flows["p_from"], flows["p_to"], flows["q_to"]) == pytest.approx((50, 48, 4.8), abs=1e-4)
    assert (result.cost, result.lower_bound) == pytest.approx((500, 500), rel=1e-4)
    assert result.schedule.va.ravel().tolist() == [0, 0]


def test_an_idle_line_still_has_its_fixed_loss(make_case):
    generators = [(0, 100, 0, 90, 0, 0), (0, 100, 0, 10, 0, 0)]
    result = casuc.solve(make_case(generators, {"load_mw": [48]}, at=[1, 2], more=link(0, 100, 1, 0.02)))
    assert (in_mw(result)["p_to"], result.cost) == pytest.approx((-1, 490), abs=1e-3)


def test_a_reverse_flow_keeps_the_formula(make_case, caplog):
    case = make_case([(0, 100, 0, 10, 0, 0)], {"load_mw": [100]}, more=link(-100, 100, 0, 0.05, ends=(2, 1)))
    result = casuc.solve(case)
    assert (in_mw(result)["p_from"], in_mw(result)["p_to"], result.cost) == pytest.approx((-100, -95, 950), abs=1e-3)
    assert "negative" in caplog.text


@pytest.mark.parametrize(
    ("cost", "sent", "paid"),
    [([2, 0, 0, 3, 0.25, 0, 7], 40, 407), ([1, 0, 0, 3, 0, 0, 30, 150, 100, 3650], 30, 150)],
)
def test_its_cost_decides_its_flow(make_case, cost, sent, paid):
    generators = [(0, 100, 0, 10, 0, 0), (0, 100, 0, 30, 0, 0)]
    result = casuc.solve(make_case(generators, {"load_mw": [80]}, at=[1, 2], more=link(0, 100, cost=cost)), bound=True)
    optimum = 10 * sent + 30 * (80 - sent) + paid
    assert (in_mw(result)["p_from"], result.verdict.costs.dc_lines) == pytest.approx((sent, paid), abs=1e-2)
    assert (result.cost, result.lower_bound) == pytest.approx((optimum, optimum), rel=1e-4)


def test_an_infeed_refutes_the_proof_of_missing_capacity(make_case):
    generators = [(0, 50, 0, 20, 0, 0), (0, 100, 0, 10, 0, 0)]

    def solved(most):
        return casuc.solve(make_case(generators, {"load_mw": [120]}, at=[1, 2], more=link(0, most)))

    assert solved(25).cost == pytest.approx(1400)
    assert solved(15).status == "infeasible"
