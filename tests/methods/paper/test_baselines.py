import pickle
import signal
import threading

import numpy as np
import pytest

import casuc
from casuc.methods.paper import baselines
from casuc.methods.run import OutOfTime


@pytest.mark.parametrize("method", ["copper-plate", "dc"])
def test_a_linear_model_commits_too_little_for_six_bus(six_bus, method):
    result = casuc.solve(six_bus, method)
    assert result.stages[0].cost == pytest.approx(98_821.15, rel=1e-4)
    assert result.status == "not_found"
    assert result.verdict.uc_feasible
    assert not result.verdict.ac_feasible


def test_only_dc_sees_a_line_limit(make_case):
    case = make_case([(10, 200, 0, 10, 0, 0), (30, 60, 0, 50, 0, 0)], {"load_mw": [90]}, rating=70, at=[1, 2])
    assert casuc.solve(case, "copper-plate").stages[0].cost == pytest.approx(900)
    assert casuc.solve(case, "dc").cost == pytest.approx(60 * 10 + 30 * 50)


def test_bonmin_finds_the_optimum_of_all_commitments(tiny):
    case, optimum = tiny
    assert casuc.solve(case, "bonmin").cost == pytest.approx(optimum, rel=1e-6)


def test_ctrl_c_dispatches_bonmins_best_commitment(tiny, monkeypatch):
    load = pickle.load

    def press_ctrl_c_after_a_point(reports):
        if points:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            reports.read()  # and hear no more of the search
        points.append(load(reports))
        return points[-1]

    points = []
    monkeypatch.setattr(pickle, "load", press_ctrl_c_after_a_point)
    result = casuc.solve(tiny[0], "bonmin", bound=True)
    assert points[0].status is None
    assert (result.status, result.interrupted, result.lower_bound) == ("feasible", True, None)
    assert np.isfinite(result.schedule.price_per_mwh).all()


def test_bonmins_own_point_serves_when_no_time_is_left_to_dispatch(tiny, monkeypatch):
    def too_late(*_):
        raise OutOfTime

    monkeypatch.setattr(baselines, "dispatch_commitment", too_late)
    result = casuc.solve(tiny[0], "bonmin", time_limit=100)
    assert (result.status, result.cost) == ("feasible", pytest.approx(tiny[1], rel=1e-6))
