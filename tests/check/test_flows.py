from dataclasses import replace

import numpy as np
import pytest
from pypower.case30 import case30
from pypower.idx_brch import PF, PT, QF, QT, RATE_A, SHIFT, TAP
from pypower.idx_bus import GS, VA, VM
from pypower.idx_gen import PG, QG
from pypower.ppoption import ppoption
from pypower.runpf import runpf

from casuc.check import branch_loading, check_schedule, planner_tables


@pytest.fixture(scope="module")
def power_flow(make_case, make_schedule):
    """PYPOWER's 30-bus power flow, with a tap, a phase shift and a lossy shunt added."""
    ppc = case30()
    ppc["branch"][10, [TAP, SHIFT]] = 0.97, 3
    ppc["bus"][4, GS] = 2
    solved, converged = runpf(ppc, ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    bus, gen, branch = solved["bus"], solved["gen"], solved["branch"]
    branches = [
        {"from_bus": f - 1, "to_bus": t - 1, "resistance": r, "reactance": x, "charging": b, "rating": rating / 100}
        | {"tap": tap or 1, "shift": np.radians(shift)}
        for f, t, r, x, b, rating, _, _, tap, shift in branch[:, :10]
    ]
    units = [{"bus": int(number) - 1} for number in gen[:, 0]]
    case = make_case(units, bus[:, [2]] / 100, branches, shunt=(bus[:, 4] + 1j * bus[:, 5]) / 100)
    case = replace(case, load_q=bus[:, [3]] / 100)
    schedule = make_schedule(
        case, gen[:, [PG]] / 100, q=gen[:, [QG]] / 100, vm=bus[:, [VM]], va=np.radians(bus[:, [VA]])
    )
    return case, schedule, branch


def test_a_solved_power_flow_balances(power_flow):
    worst = check_schedule(*power_flow[:2]).worst
    assert max(worst["p_balance"], worst["q_balance"]) < 1e-7


def test_flows_and_losses_are_those_of_the_power_flow(power_flow):
    case, schedule, branch = power_flow
    tables = planner_tables(case, schedule)
    for name, column in {"p_from_mw": PF, "q_from_mvar": QF, "p_to_mw": PT, "q_to_mvar": QT}.items():
        assert tables["branches"][name] == pytest.approx(branch[:, column], abs=1e-6)
    assert tables["branches"]["losses_mw"] == pytest.approx(branch[:, PF] + branch[:, PT], abs=1e-6)
    assert tables["periods"]["losses_mw"] == pytest.approx([100 * (schedule.p.sum() - case.load_p.sum())], abs=1e-5)


def test_loading_is_that_of_the_worse_end(power_flow):
    case, schedule, branch = power_flow
    worse = np.maximum(np.hypot(branch[:, PF], branch[:, QF]), np.hypot(branch[:, PT], branch[:, QT]))
    assert branch_loading(case, schedule)[:, 0] == pytest.approx(worse / branch[:, RATE_A])


def test_a_branch_without_a_limit_has_no_loading(make_case, make_schedule):
    case = make_case([{}], [[0], [0]], [{}, {"rating": 2.0}], line_limit="current")
    loading = branch_loading(case, make_schedule(case, 0, vm=[[1.05], [0.95]]))
    assert loading[:, 0] == pytest.approx([np.nan, 0.5], nan_ok=True)
