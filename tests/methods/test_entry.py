"""Every method on a case that uses the whole format at once, with its optimum by hand."""

import signal
import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import casuc
from casuc.methods import run


@pytest.fixture(scope="module")
def islands():
    buses = [
        [n, kind, pd, 1, 0, 0, 1, 1, 0, 230, 1, 1.05, 0.95]
        for n, kind, pd in [(70, 3, 0), (5, 1, 50), (9, 2, 0), (8, 1, 20)]
    ]
    ranges = [(70, 100, 10), (5, 80, 0), (9, 40, 5), (9, 40, 5), (8, 0, 0)]
    ppc = {
        "baseMVA": 100.0,
        "bus": np.array(buses, dtype=float),
        "gen": np.array(
            [[bus, 0, 0, np.inf, -np.inf, 1, 100, 1, most, least] for bus, most, least in ranges], dtype=float
        ),
        "branch": np.array([[a, b, 0, 0.05, 0, 0, 0, 0, 0, 0, 1, 0, 0] for a, b in [(70, 5), (8, 9)]], dtype=float),
        "gencost": np.array(
            [
                [1, 0, 0, 3, 10, 200, 40, 500, 100, 2300],
                [2, 0, 0, 2, 0, 0, 0, 0, 0, 0],
                [2, 0, 0, 2, 20, 40, 0, 0, 0, 0],
                [2, 0, 0, 2, 25, 40, 0, 0, 0, 0],
                [2, 0, 0, 2, 0, 0, 0, 0, 0, 0],
            ],
            dtype=float,
        ),
    }
    units = {
        "gen": [1, 2, 3, 4],
        "kind": ["thermal", "renewable", "thermal", "thermal"],
        "must_run": [True, False, False, False],
        "region": ["west", "west", "east", "east"],
        "startup_tiers": ["1:0", "1:0", "1:0", "0.5:7 4:90"],
    }
    periods = {"period": [1, 2], "max_mw:G2": [80, 0], "load_mw:8": [20, 60], "reserve_mw:east": [5, 10]}
    return casuc.load_case(ppc, units=units, periods=periods, step_minutes=30)


# West runs at 10 and then 50 MW. In the east G3 carries 20 MW, with G4 at its minimum to save its cold start.
WEST = (200 + 800) / 2
EAST_WARM = (15 * 20 + 5 * 25 + 80 + 40 * 20 + 20 * 25 + 80) / 2
EAST_COLD = (20 * 20 + 40 + 40 * 20 + 20 * 25 + 80) / 2 + 90


@pytest.mark.parametrize("method", ["auto", "copper-plate", "dc", "bonmin"])
def test_an_optimising_method_finds_the_optimum(islands, method):
    result = casuc.solve(islands, method, bound=True)
    assert result.cost == pytest.approx(WEST + min(EAST_WARM, EAST_COLD), rel=1e-6)
    assert 0.99 * result.cost < result.lower_bound <= result.cost + 1e-6


@pytest.mark.parametrize("solver", ["pslp", "ipopt"])
@pytest.mark.parametrize("method", ["relax-round", "pump"])
def test_a_rounding_method_finds_one_of_the_two_schedules(islands, method, solver):
    result = casuc.solve(islands, method, solver=solver)
    assert result.feasible
    assert result.cost in (pytest.approx(WEST + EAST_WARM, rel=1e-5), pytest.approx(WEST + EAST_COLD, rel=1e-5))


@pytest.mark.parametrize("method", ["auto", "relax-round", "dc"])
def test_one_bus_and_no_branch(method):
    ppc = {
        "baseMVA": 100.0,
        "bus": np.array([[1, 3, 50, 0, 0, 0, 1, 1, 0, 230, 1, 1.05, 0.95]], dtype=float),
        "gen": np.array([[1, 0, 0, 0, 0, 1, 100, 1, 80, 10]] * 2, dtype=float),
        "branch": np.zeros((0, 13)),
        "gencost": np.array([[2, 0, 0, 2, 10, 5], [2, 0, 0, 2, 30, 5]], dtype=float),
    }
    result = casuc.solve(casuc.load_case(ppc), method, bound=True)
    assert (result.cost, result.lower_bound) == pytest.approx((505, 505), rel=1e-4)


def test_load_above_capacity_is_proven_infeasible(six_bus):
    result = casuc.solve(six_bus.scaled(3))
    assert (result.status, result.stages) == ("infeasible", ())


@pytest.fixture(scope="module")
def pair(make_case):
    return make_case([(10, 100, 0, 10, 0, 0), (10, 100, 0, 30, 0, 0)], {"load_mw": [50, 70]})


def test_the_default_commitment_leaves_out_outages(pair):
    case = replace(pair, units=replace(pair.units, fixed_on=np.array([[np.nan, 0], [np.nan, np.nan]])))
    assert casuc.dispatch(case).cost == pytest.approx(400 + 300 + 2100)


def test_the_labels_of_a_commitment_count(pair):
    on = pd.DataFrame([[0, 1], [1, 0]], index=["G2", "G1"], columns=[1, 2])
    assert casuc.dispatch(pair, on).cost == pytest.approx(500 + 2100)


@pytest.mark.parametrize("error", [SystemExit(3), TimeoutError("mine"), ValueError("mine")])
@pytest.mark.parametrize("call", [casuc.solve, casuc.dispatch, lambda case, **o: casuc.solve_rolling(case, 1, **o)])
def test_a_handlers_exception_comes_out_even_if_a_library_drops_it(pair, call, error):
    def handler(*_):
        raise error

    def drop(progress):
        stages.append(progress.stage)
        with suppress(BaseException):
            signal.raise_signal(signal.SIGUSR1)

    stages, before = [], signal.signal(signal.SIGUSR1, handler)
    try:
        with pytest.raises(type(error)) as raised:
            call(pair, progress=drop)
    finally:
        after = signal.signal(signal.SIGUSR1, before)
    assert (raised.value, after, len(stages)) == (error, handler, 1)


@pytest.mark.parametrize("nth_call", [1, 3, 10, 30, 100, 300, 1000])
def test_ctrl_c_inside_casadi_ends_the_solve(six_bus, nth_call):
    def press_ctrl_c(frame, event, _):
        nonlocal nth_call
        if event == "call" and frame.f_globals["__name__"].startswith("casadi") and not (nth_call := nth_call - 1):
            signal.raise_signal(signal.SIGINT)

    sys.setprofile(press_ctrl_c)
    try:
        result = casuc.solve(six_bus)
    finally:
        sys.setprofile(None)
    assert (result.interrupted, result.schedule) == (True, None)


def test_ctrl_c_after_the_search_does_not_cost_its_result(pair, monkeypatch):
    monkeypatch.setattr(run, "explain", lambda *_: signal.raise_signal(signal.SIGINT) or [])
    with suppress(KeyboardInterrupt):
        result = casuc.solve(pair)
    assert (result.cost, result.interrupted) == (pytest.approx(1200), True)
