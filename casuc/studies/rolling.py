"""Solve a long case one window at a time."""

import logging
import math
import time
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from casuc.check import check_schedule, prove_infeasible
from casuc.io import check_model_size, load_case
from casuc.methods import Options, Progress, solve
from casuc.methods.signals import held, take_ctrl_c, watched
from casuc.studies.handover import continued, settle_reserve
from casuc.studies.runs.job import Job
from casuc.system import Case, InputError, PathLike, Result, Schedule, SolverWork, Stage
from casuc.version import __version__

log = logging.getLogger(__name__)


@watched
def solve_rolling(
    case: Any,
    window: int,
    lookahead: int = 0,
    *,
    checkpoint: PathLike | None = None,
    contingencies: Any = None,
    **options: Any,
) -> Result:
    """Solve `window + lookahead` periods, keep the first `window`, and go on from the state that they leave.

    The result is one schedule, checked as a whole. `options` are those of `solve`; `time_limit` covers all windows.
    Finished windows are kept in the folder `checkpoint`, from which an interrupted run resumes.
    """
    rolling_options(window, lookahead, **options)
    case = load_case(case, contingencies=contingencies)
    horizon = _Horizon(case, int(window), int(lookahead), Options.for_case(case, **options))
    check_model_size(horizon.case.network.n_buses, min(window + lookahead, horizon.case.n_periods))
    if checkpoint is not None and any(callable(value) for name, value in options.items() if name != "progress"):
        log.warning("No checkpoint is kept, since casuc cannot tell whether your own functions have changed")
        checkpoint = None
    return _carry_out(horizon, options, None if checkpoint is None else Path(checkpoint))


@held  # once the windows have ended, no Ctrl-C may cost their result
def _carry_out(horizon: "_Horizon", options: dict[str, Any], checkpoint: Path | None) -> Result:
    try:
        horizon.roll(options, checkpoint)
    except KeyboardInterrupt:
        horizon.is_interrupted = True
    result = horizon.result()
    if not (take_ctrl_c() or horizon.is_interrupted):
        return result
    message = f"Interrupted with {horizon.n_finished} of {len(horizon.starts)} windows finished."
    if checkpoint and horizon.n_finished:
        message += f" They are kept in {checkpoint}, and the same call goes on from there."
    return replace(result, messages=(*result.messages, message), interrupted=True)


def discard_checkpoint(folder: PathLike) -> None:
    """Remove the finished windows, and the folder unless the user keeps something else in it."""
    with suppress(OSError):
        for window in Path(folder).glob("[0-9a-f]" * 24 + ".json"):
            window.unlink()
        Path(folder).rmdir()


def rolling_options(window: Any, lookahead: Any = 0, **options: Any) -> Options:
    """The options of each window's solve. Raises InputError for what makes no sense in windows."""
    for name, value, least in (("window", window, 1), ("lookahead", lookahead, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} must be a whole number of periods from {least}, not {value!r}")
    checked = Options.checked(**options)
    if checked.bound:
        raise InputError("the bounds of windows do not add up to a bound on the case; leave out bound or window")
    if checked.relaxation:
        raise InputError("each window has a relaxation of its own; leave out relaxation or window")
    if checked.method in ("relaxation", "dispatch"):
        raise InputError(f"method {checked.method!r} does not commit units, so it cannot be solved in windows")
    return checked


class _Horizon:
    """The windows of one case, and what is kept of those that are finished."""

    def __init__(self, case: Case, window: int, lookahead: int, options: Options) -> None:
        self.case, self.window, self.lookahead, self.options = case, window, lookahead, options
        self.starts = range(0, max(case.n_periods - lookahead, 1), window)  # the last is the first to see the end
        self.parts: list[Result] = []
        self.messages: list[str] = []
        self.n_finished = 0  # an interrupted last window has a part, but is not finished
        self.is_infeasible = self.is_interrupted = False
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @watched
    def roll(self, options: dict[str, Any], checkpoint: Path | None) -> None:
        if proofs := prove_infeasible(self.case):
            self.is_infeasible, self.messages = True, proofs
            return
        before = self.case
        for start in self.starts:
            case = replace(self.case.window(start, start + self.window + self.lookahead), periods_before=start)
            if self.parts and (kept := self.parts[-1].schedule):
                case, kept = settle_reserve(continued(case, before, kept), kept, self.case.window(start - 1, start))
                self.parts[-1] = replace(self.parts[-1], schedule=kept)
            # The time limit stays out of the key, so that a run that was cut short can go on with more time.
            result = self._window_result(Job(case, options | {"time_limit": None}), checkpoint)
            span, is_last = f"{start + 1}-{start + case.n_periods}", start == self.starts[-1]
            if result.interrupted:
                self.is_interrupted = True
                if is_last and result.feasible:  # its best so far completes the schedule
                    self.parts.append(_trimmed(result, case.n_periods, f"periods {span}"))
                return
            messages = result.messages
            if result.feasible or (is_last and result.schedule):
                self.parts.append(_trimmed(result, case.n_periods if is_last else self.window, f"periods {span}"))
            if not result.feasible:
                # Only the first window owes nothing to earlier choices, so only its proof holds for the case.
                self.is_infeasible = result.status == "infeasible" and start == 0
                hint = " It starts from the earlier windows' choices, which a longer lookahead may improve."
                self.messages += [f"The window of periods {span} found no schedule.{hint if start else ''}", *messages]
                return
            self.messages += [f"Window of periods {span}: {message}" for message in messages]
            self.n_finished += 1
            before = case

    def _window_result(self, job: Job, checkpoint: Path | None) -> Result:
        if checkpoint and (saved := job.saved(checkpoint)):
            return saved
        result = self._solve_in_time(job)
        if not checkpoint or not result.feasible or result.interrupted:
            return result
        try:
            result.save(job.path(checkpoint))
        except InputError as error:  # as on a full disk
            log.warning("A window is not kept for resuming: %s", error)
        return job.saved(checkpoint) or result  # to the last bit what a resumed run starts from

    def _solve_in_time(self, job: Job) -> Result:
        """A window gets an equal share of the time left, and all of it if that share ends without a schedule."""
        limit = self.options.time_limit or math.inf
        for windows in dict.fromkeys([len(self.starts) - len(self.parts), 1]):
            if (share := (limit - self.seconds) / windows) <= 0:
                break
            timing: dict[str, Any] = {"time_limit": share if share < math.inf else None, "progress": self._report}
            result = solve(job.case, **job.options | timing)
            if result.feasible or result.interrupted or result.seconds < share:
                return result
        return Result(status="not_found", messages=(f"Stopped at the time limit of {limit:g} s.",))

    def _report(self, progress: Progress) -> None:
        if self.options.progress:
            stage = f"window {len(self.parts) + 1} of {len(self.starts)}: {progress.stage}"
            self.options.progress(replace(progress, stage=stage, seconds=self.seconds))

    def result(self) -> Result:
        schedule = self._joined([part.schedule for part in self.parts])
        relaxed = self._joined([part.relaxed for part in self.parts])
        scores = [part.scores for part in self.parts if part.scores is not None]
        verdict = check_schedule(self.case, schedule) if schedule else None
        if (
            verdict
            and self.options.constraints
            and (own := [part.verdict.worst["own"] for part in self.parts if part.verdict])
        ):
            verdict = replace(verdict, worst=verdict.worst | {"own": max(own)})
        at_seams = map(str, verdict.violations) if verdict and all(part.feasible for part in self.parts) else ()
        return Result(
            status="feasible" if verdict and verdict.feasible else "infeasible" if self.is_infeasible else "not_found",
            cost=verdict.cost if verdict else None,
            schedule=schedule,
            verdict=verdict,
            relaxed=relaxed,
            scores=np.hstack(scores) if len(scores) == len(self.starts) else None,
            case_name=self.case.name,
            method=self.options.method,
            options=self.options.record(self.case) | {"window": self.window, "lookahead": self.lookahead},
            seconds=self.seconds,
            stages=tuple(stage for part in self.parts for stage in part.stages),
            solver_work=SolverWork.totals(work for part in self.parts for work in part.solver_work),
            messages=(*self.messages, *at_seams, *self._notes()),
            own_cost=sum(part.own_cost for part in self.parts),
            versions=self.parts[-1].versions if self.parts else {"casuc": __version__},
            times=self.case.times,
        )

    def _notes(self) -> list[str]:
        if not self.options.constraints or len(self.starts) == 1:
            return []
        note = f"Your constraints hold in each of the {len(self.starts)} windows by itself, not over the whole horizon."
        counts_twice = self.lookahead and any(part.own_cost for part in self.parts)
        return [note + (" The own cost is that of the windows with their lookahead." if counts_twice else "")]

    def _joined(self, schedules: list[Schedule | None]) -> Schedule | None:
        """None unless every window has its piece: part of the horizon is no schedule of the case."""
        pieces = [schedule for schedule in schedules if schedule]
        return Schedule.joined(pieces) if len(pieces) == len(self.starts) else None


def _trimmed(result: Result, length: int, name: str) -> Result:
    """The first periods of a window's result, with its stages as one."""
    iterations = sum(stage.iterations for stage in result.stages)
    return Result(
        status=result.status,
        verdict=result.verdict,
        schedule=result.schedule.window(0, length) if result.schedule else None,
        relaxed=result.relaxed.window(0, length) if result.relaxed else None,
        scores=None if result.scores is None else result.scores[:, :length].copy(),
        stages=(Stage(name, result.seconds, iterations, result.verdict.ac_violation if result.verdict else None),),
        solver_work=result.solver_work,
        versions=result.versions,
        own_cost=result.own_cost,
    )
