import gc
import re
import subprocess
import sys
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import casuc
from casuc import InputError, Result
from casuc.studies import rolling, solve_rolling

ROOT = Path(__file__).parents[2]
REFEREE = ROOT.parent / "shared/tools/referee.py"
LOAD = [50, 150, 50, 50, 50, 50]


def peak_on(result):
    return result.schedule.on[1].astype(int).tolist()


@pytest.mark.skipif(not REFEREE.exists(), reason="needs the outside referee")
@pytest.mark.parametrize(("window", "lookahead"), [(11, 4), (5, 5)])
def test_the_referee_accepts_the_seams(tmp_path, window, lookahead):
    result = solve_rolling("six_bus", window, lookahead)
    result.save(tmp_path / "result.json")
    command = [sys.executable, REFEREE, ROOT / "cases/six_bus", tmp_path / "result.json"]
    judged = subprocess.run(command, capture_output=True, text=True)
    assert result.feasible and judged.returncode == 0, judged.stdout + judged.stderr
    assert result.cost == pytest.approx(99_688.43, rel=5e-3)


def test_a_minimum_up_time_outlasts_several_windows(two_units):
    result = solve_rolling(two_units(LOAD, {"min_up_h": 4, "initial_h": -5}), 1)
    assert result.feasible and peak_on(result) == [0, 1, 1, 1, 1, 0]
    assert result.cost == pytest.approx(500 + 2600 + 3 * 800 + 500)
    assert (result.options["window"], result.options["lookahead"], result.lower_bound) == (1, 0, None)


def test_an_unknown_initial_state_holds_no_unit(two_units):
    assert peak_on(solve_rolling(two_units([150, 50, 50], {"min_up_h": 4}), 1)) == [1, 0, 0]


def test_start_up_tiers_count_the_hours_off_in_earlier_windows(two_units):
    case = two_units([50, 50, 50, 150], {"initial_h": -1, "startup_tiers": "1:40 4:70 5:900"})
    assert solve_rolling(case, 2).cost == pytest.approx(3 * 500 + 2600 + 70)


def test_a_unit_ramps_down_across_seams_and_then_stops(two_units):
    limits = {"ramp_down_mw_per_h": 20, "shutdown_limit_mw": 20, "initial_h": 5, "initial_mw": 60}
    result = solve_rolling(two_units([160, 90, 90, 90, 90], limits), 1, 1)
    assert result.feasible and result.schedule.p_mw[1] == pytest.approx([60, 40, 20, 0, 0], abs=1e-3)


def test_a_window_that_fails_is_no_proof_and_lookahead_cures_it(two_units):
    case = two_units([150, 150, 150, 50, 150, 50], {"min_down_h": 3})
    short_sighted = solve_rolling(case, 2)
    assert (short_sighted.status, short_sighted.cost) == ("not_found", None)
    assert "periods 5-6" in short_sighted.messages[0] and "period 5," in short_sighted.messages[1]
    assert peak_on(solve_rolling(case, 2, 1)) == [1, 1, 1, 1, 1, 0]


def test_a_proof_for_the_whole_case_comes_before_any_window(two_units, solves):
    result = solve_rolling(two_units([50, 50, 50, 250]), 1)
    assert (result.status, solves) == ("infeasible", [])
    assert result.messages[0].startswith("period 4,")


def test_the_window_that_sees_the_end_is_the_last(two_units):
    stages = []
    result = solve_rolling(two_units(LOAD), 2, 3, rounding="uc-er", progress=lambda step: stages.append(step.stage))
    assert [stage.name for stage in result.stages] == ["periods 1-5", "periods 3-6"]
    assert result.schedule.on.shape == result.relaxed.on.shape == result.scores.shape == (2, 6)
    assert (stages[0], stages[-1]) == ("window 1 of 2: relaxation", "window 2 of 2: dispatch")


def test_an_interrupted_run_resumes(two_units, tmp_path, solves):
    def interrupt(step):
        if step.stage.startswith("window 3"):
            raise KeyboardInterrupt

    case = two_units([50, 153.7, 50, 147.1, 50, 50], {"min_up_h": 4, "initial_h": -5})
    stopped = solve_rolling(case, 2, checkpoint=tmp_path, progress=interrupt)
    assert (stopped.status, stopped.interrupted) == ("not_found", True)
    assert "2 of 3 windows" in stopped.messages[-1]
    solves.clear()
    resumed = solve_rolling(case, 2, checkpoint=tmp_path, time_limit=1000)
    assert len(solves) == 1
    assert resumed.feasible and peak_on(resumed) == [0, 1, 1, 1, 1, 0]
    assert resumed.cost == pytest.approx(500 + 2711 + 800 + 2513 + 800 + 500)


def test_an_edit_spares_the_windows_before_it(two_units, tmp_path, solves):
    solve_rolling(two_units(LOAD), 2, checkpoint=tmp_path)
    edited = solve_rolling(two_units([*LOAD[:-1], 60]), 2, checkpoint=tmp_path)
    assert (len(solves), edited.cost) == (4, pytest.approx(4 * 500 + 2600 + 600))


def test_own_functions_keep_no_checkpoint(two_units, tmp_path, caplog):
    result = solve_rolling(two_units(LOAD), 3, checkpoint=tmp_path, rounding=lambda s, *_: np.ones(s.shape))
    assert peak_on(result) == [1] * 6
    assert not any(tmp_path.iterdir()) and "No checkpoint" in caplog.text


def test_windows_share_the_time_limit(two_units, monkeypatch):
    now, limits = 0.0, []

    def takes_40_seconds(case, time_limit, **options):
        nonlocal now
        limits.append(time_limit)
        now += (seconds := min(40, time_limit))
        return replace(casuc.solve(case) if seconds == 40 else Result("not_found"), seconds=seconds)

    monkeypatch.setattr(rolling, "solve", takes_40_seconds)
    monkeypatch.setattr(rolling._Horizon, "seconds", property(lambda _: now))
    result = solve_rolling(two_units(LOAD), 2, time_limit=90)
    assert limits == [30, 60, 10, 10]
    assert (result.status, result.messages[-1]) == ("not_found", "Stopped at the time limit of 90 s.")


def test_a_finished_window_is_let_go(two_units, monkeypatch):
    schedules, alive = [], []

    def watched(case, **options):
        gc.collect()
        alive.append(sum(schedule() is not None for schedule in schedules))
        result = casuc.solve(case, **options)
        schedules.append(weakref.ref(result.schedule))
        return result

    monkeypatch.setattr(rolling, "solve", watched)
    solve_rolling(two_units(LOAD), 1, 1)
    assert len(alive) == 5 and max(alive) <= 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"window": 0}, "window must be"),
        ({"window": 2.5}, "window must be"),
        ({"window": 2, "lookahead": -1}, "lookahead must be"),
        ({"window": 2, "bound": True}, "leave out bound"),
        ({"window": 2, "method": "relaxation"}, "cannot be solved in windows"),
        ({"window": 2, "sead": 1}, "Did you mean 'seed'"),
    ],
)
def test_wrong_options_are_refused(two_units, arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve_rolling(two_units(LOAD), **arguments)


@pytest.mark.parametrize(("reserve_mw", "on"), [(0, [1, 0]), (40, [1, 1])])
def test_a_shutdown_limit_on_output_plus_reserve_holds_at_a_seam(two_units, reserve_mw, on):
    case = two_units([115, 50], {"shutdown_limit_mw": 25})
    units = replace(case.units, shutdown_limit_includes_reserve=True)
    case = replace(case, units=units, reserve=dict.fromkeys(case.reserve, np.array([reserve_mw / 100, 0])))
    result = solve_rolling(case, 1)
    assert (result.status, peak_on(result)) == ("feasible", on)


def test_an_outage_holds_in_its_window(two_units):
    case = two_units([50] * 4)
    fixed_on = np.array([[np.nan, np.nan, 0, np.nan], [np.nan] * 4])
    result = solve_rolling(replace(case, units=replace(case.units, fixed_on=fixed_on)), 2)
    assert (result.status, peak_on(result)) == ("feasible", [0, 0, 1, 0])


def test_ctrl_c_in_the_last_window_keeps_its_best_schedule(two_units, tmp_path):
    def interrupt(step):
        if step.stage.startswith("window 2") and step.best_cost:
            raise KeyboardInterrupt

    result = solve_rolling(two_units(LOAD), 3, checkpoint=tmp_path, progress=interrupt)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert len(list(tmp_path.iterdir())) == 1


def test_a_checkpoint_that_cannot_be_written_does_not_end_the_run(two_units, tmp_path, caplog):
    (tmp_path / "file").touch()
    assert solve_rolling(two_units(LOAD), 3, checkpoint=tmp_path / "file/windows").feasible
    assert "not kept" in caplog.text


def test_a_row_that_fails_in_a_later_window_is_named_by_its_period_of_the_horizon(two_units):
    def cap(model, case):
        model.constraint("cap", model["p"].sum("unit") <= 0.6)

    result = solve_rolling(two_units([50, 50, 50, 80]), window=2, constraints=cap, solver="ipopt")
    rows = re.findall(r"\[(?:[^\]]*, )?(\d+)\] is violated", " ".join(result.messages))
    assert "4" in rows
    assert set(rows) <= {"3", "4"}
