"""Solve a long case one window at a time."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from casuc.check import check_schedule, prove_infeasible
from casuc.check.outages.unenforced import not_enforced, without_caveats
from casuc.io import check_model_size, load_case
from casuc.methods import Options, Progress, solve
from casuc.methods.signals import held, take_ctrl_c, watched
from casuc.methods.windows import reserve_read_by, solve_coarsely
from casuc.studies.handover import continued, settle_reserve
from casuc.studies.outlook import Outlook
from casuc.studies.runs.job import Job
from casuc.system import Case, InputError, PathLike, Result, Schedule, SolverWork, Stage
from casuc.version import __version__

log = logging.getLogger(__name__)

_COARSE_SHARE = 1 / 3  # of the time for the periods that a coarse pass covers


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

    Where the case has stores or outages, a coarse pass over later periods tells each window how to end.
    The result is one schedule, checked as a whole. `options` are those of `solve`; `time_limit` covers all windows.
    Finished windows are kept in the folder `checkpoint`, from which an interrupted run resumes.
    """
    rolling_options(window, lookahead, **options)
    case = load_case(case, contingencies=contingencies)
    check_model_size(case.network.n_buses, min(window + lookahead, case.n_periods))
    if checkpoint is not None and any(callable(value) for name, value in options.items() if name != "progress"):
        log.warning("No checkpoint is kept, since casuc cannot tell whether your own functions have changed")
        checkpoint = None
    folder = None if checkpoint is None else Path(checkpoint)
    return _carry_out(_Horizon(case, int(window), int(lookahead), options, folder))


@held  # once the windows have ended, no Ctrl-C may cost their result
def _carry_out(horizon: "_Horizon") -> Result:
    try:
        horizon.roll()
    except KeyboardInterrupt:
        horizon.is_interrupted = True
    result = horizon.result()
    if not (take_ctrl_c() or horizon.is_interrupted):
        return result
    message = f"Interrupted with {horizon.n_finished} of {len(horizon.starts)} windows finished."
    if horizon.checkpoint and horizon.n_finished:
        message += f" They are kept in {horizon.checkpoint}, and the same call goes on from there."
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


@dataclass(frozen=True, eq=False)
class _Part:
    """A solved window, with what is kept of its result."""

    case: Case
    kept: Result


class _Horizon:
    """The windows of one case, and what is kept of those that are finished."""

    def __init__(self, case: Case, window: int, lookahead: int, given: dict[str, Any], checkpoint: Path | None) -> None:
        self.case, self.window, self.lookahead, self.checkpoint = case, window, lookahead, checkpoint
        self.options, self._given = Options.for_case(case, **given), given
        self.starts = range(0, max(case.n_periods - lookahead, 1), window)  # the last is the first to see the end
        self.parts: list[_Part] = []
        self.messages: list[str] = []  # on why the run ended early
        self.n_finished = 0  # an interrupted last window has a part, but is not finished
        self.is_infeasible = self.is_interrupted = False
        self._outlook = Outlook(case, window + lookahead)
        self._coarse_work: list[SolverWork] = []
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return (self.options.time_limit or math.inf) - self.seconds

    @watched
    def roll(self) -> None:
        if proofs := prove_infeasible(self.case):
            self.is_infeasible, self.messages = True, proofs
            return
        for start in self.starts:
            if not self._advance(start):
                return
            self.n_finished += 1

    def _advance(self, start: int) -> bool:
        """Solve the window that begins here. Returns whether the run can go on."""
        stop, is_last = min(start + self.window + self.lookahead, self.case.n_periods), start == self.starts[-1]
        failures = []
        for n_kept in self._retreats(stop):
            first = self.parts[n_kept].case.periods_before if n_kept < len(self.parts) else start
            case = self._window(first, stop, n_kept)
            result = self._guided_result(case)
            if result.feasible and (is_last or not result.interrupted):  # the best so far completes the schedule
                length = case.n_periods if is_last else start + self.window - first
                self.parts[n_kept:] = [_part(case, result, length, is_merged=first < start)]
            self.is_interrupted = result.interrupted
            if result.interrupted or result.feasible:
                return not result.interrupted
            failures.append((case, result))
            if self.seconds_left <= 0:
                break
        self._give_up(*failures[0], is_last)
        return False

    def _retreats(self, stop: int) -> Iterator[int]:
        """How many parts to keep: all, and after each failure fewer, since their stores and units may be the cause."""
        yield len(self.parts)
        n_kept, n_undone = len(self.parts), 1
        while n_kept and self._outlook.has_work:
            n_kept, n_undone = max(len(self.parts) - n_undone, 0), 2 * n_undone
            if stop - self.parts[n_kept].case.periods_before > self._outlook.length:
                return
            self._outlook.forget()
            yield n_kept

    def _window(self, start: int, stop: int, n_kept: int) -> Case:
        """Some periods, starting from the state in which the first parts leave the case."""
        case = replace(self.case.window(start, stop), periods_before=start)
        if not n_kept:
            return case
        before = self.parts[n_kept - 1]
        kept, is_bound = before.kept.schedule, np.zeros(len(case.units), dtype=bool)
        assert kept
        if self.options.constraints and case.units.shutdown_limit_includes_reserve:
            is_bound = reserve_read_by(self.options.constraints, before.case)[:, kept.n_periods - 1]
        case, last = continued(case, before.case, kept), self.case.window(start - 1, start)
        case, kept = settle_reserve(case, kept, last, is_bound)
        self.parts[n_kept - 1] = _Part(before.case, replace(before.kept, schedule=kept))
        return case

    def _guided_result(self, case: Case) -> Result:
        """With the conditions at its end that the outlook sets, or else without them."""
        # The time limit stays out of the key, so that a run that was cut short can go on with more time.
        options = self._given | {"time_limit": None}
        plain = Job(case, options)
        saved = self._saved(plain)
        if not saved and (guided := self._guided(case)):
            job = Job(guided, options)
            result = self._saved(job) or self._kept(job, self._solve_in_time(job))
            if result.feasible or result.interrupted:
                return result
        self._outlook.forget()
        return saved or self._kept(plain, self._solve_in_time(plain))

    def _guided(self, case: Case) -> Case | None:
        outlook, start = self._outlook, case.periods_before
        if not outlook.is_needed(start + case.n_periods):
            return None
        if not outlook.covers(start, start + case.n_periods):
            job = Job(outlook.stretch(case), {"coarse": True})
            result = self._saved(job) or self._kept(job, self._solve_coarsely(job.case))
            if result.interrupted:
                raise KeyboardInterrupt
            self._coarse_work += result.solver_work
            outlook.adopt(job.case, result.schedule)
        return outlook.guided(case)

    def _saved(self, job: Job) -> Result | None:
        return job.saved(self.checkpoint) if self.checkpoint else None

    def _kept(self, job: Job, result: Result) -> Result:
        """The result, as the checkpoint holds it from now on."""
        if not self.checkpoint or not result.feasible or result.interrupted:
            return result
        try:
            result.save(job.path(self.checkpoint))
        except InputError as error:  # as on a full disk
            log.warning("A window is not kept for resuming: %s", error)
        return self._saved(job) or result  # to the last bit what a resumed run starts from

    def _solve_in_time(self, job: Job) -> Result:
        """A window gets an equal share of the time left, and all of it if that share ends without a schedule."""
        stage = f"window {self.n_finished + 1} of {len(self.starts)}"
        for windows in dict.fromkeys([len(self.starts) - self.n_finished, 1]):
            if (share := self.seconds_left / windows) <= 0:
                break
            result = solve(job.case, **job.options | self._timing(share, stage))
            if result.feasible or result.interrupted or result.seconds < share:
                return result
        return Result(status="not_found", messages=(f"Stopped at the time limit of {self.options.time_limit:g} s.",))

    def _solve_coarsely(self, stretch: Case) -> Result:
        share = _COARSE_SHARE * self.seconds_left * stretch.n_periods / (self.case.n_periods - stretch.periods_before)
        if share <= 0:
            return Result(status="not_found")
        timing = self._timing(share, f"coarse pass over {_periods(stretch)}")
        return solve_coarsely(stretch, threads=self.options.threads, scheduler=self.options.scheduler, **timing)

    def _timing(self, seconds: float, stage: str) -> dict[str, Any]:
        def report(progress: Progress) -> None:
            if self.options.progress:
                self.options.progress(replace(progress, stage=f"{stage}: {progress.stage}", seconds=self.seconds))

        return {"time_limit": seconds if seconds < math.inf else None, "progress": report}

    def _give_up(self, case: Case, result: Result, is_last: bool) -> None:
        if is_last and result.schedule:  # the closest attempt
            self.parts.append(_part(case, replace(result, messages=()), case.n_periods))
        # Only the first window owes nothing to earlier choices, so only its proof holds for the case.
        self.is_infeasible = result.status == "infeasible" and not case.periods_before
        failure = f"The window of {_periods(case)} found no schedule."
        if case.periods_before:
            failure += " It starts from the earlier windows' choices, which a longer lookahead may improve."
        self.messages = [failure, *result.messages]

    def result(self) -> Result:
        parts = [part.kept for part in self.parts]
        schedule = self._joined([part.schedule for part in parts])
        scores = [part.scores for part in parts if part.scores is not None]
        verdict = check_schedule(self.case, schedule) if schedule else None
        if verdict and self.options.constraints:
            own = max((part.verdict.worst["own"] for part in parts if part.verdict), default=0.0)
            verdict = replace(verdict, worst=verdict.worst | {"own": own})
        is_feasible = bool(verdict and verdict.feasible)
        messages = [*(message for part in parts for message in part.messages), *self.messages]
        if verdict and all(part.feasible for part in parts):  # so the violations lie between windows
            messages += map(str, verdict.violations)
        if schedule and is_feasible and self.case.contingencies:
            messages += not_enforced(self.case, schedule)
        return Result(
            status="feasible" if is_feasible else "infeasible" if self.is_infeasible else "not_found",
            cost=verdict.cost if verdict else None,
            schedule=schedule,
            verdict=verdict,
            relaxed=self._joined([part.relaxed for part in parts]),
            scores=np.hstack(scores) if schedule and len(scores) == len(parts) else None,
            case_name=self.case.name,
            method=self.options.method,
            options=self.options.record(self.case) | {"window": self.window, "lookahead": self.lookahead},
            seconds=self.seconds,
            stages=tuple(stage for part in parts for stage in part.stages),
            solver_work=SolverWork.totals([*self._coarse_work, *(work for part in parts for work in part.solver_work)]),
            messages=(*messages, *self._notes()),
            own_cost=sum(part.own_cost for part in parts),
            versions=parts[-1].versions if parts else {"casuc": __version__},
            times=self.case.times,
        )

    def _notes(self) -> list[str]:
        if not self.options.constraints or len(self.starts) == 1:
            return []
        note = f"Your constraints hold in each of the {len(self.starts)} windows by itself, not over the whole horizon."
        counts_twice = self.lookahead and any(part.kept.own_cost for part in self.parts)
        return [note + (" The own cost is that of the windows with their lookahead." if counts_twice else "")]

    def _joined(self, schedules: list[Schedule | None]) -> Schedule | None:
        """None unless the pieces cover the horizon: a part of it is no schedule of the case."""
        pieces = [schedule for schedule in schedules if schedule]
        return Schedule.joined(pieces) if sum(piece.n_periods for piece in pieces) == self.case.n_periods else None


def _periods(case: Case) -> str:
    return f"periods {case.periods_before + 1}-{case.periods_before + case.n_periods}"


def _part(case: Case, result: Result, length: int, is_merged: bool = False) -> _Part:
    """The first periods of a window's result, with its stages as one."""
    name, iterations = _periods(case), sum(stage.iterations for stage in result.stages)
    messages = [] if result.interrupted else [f"Window of {name}: {text}" for text in without_caveats(result.messages)]
    if is_merged:
        messages.insert(0, f"The windows of {name} were solved as one, since the last of them found no schedule alone.")
    kept = Result(
        status=result.status,
        verdict=result.verdict,
        schedule=result.schedule.window(0, length) if result.schedule else None,
        relaxed=result.relaxed.window(0, length) if result.relaxed else None,
        scores=None if result.scores is None else result.scores[:, :length].copy(),
        stages=(Stage(name, result.seconds, iterations, result.verdict.ac_violation if result.verdict else None),),
        solver_work=result.solver_work,
        versions=result.versions,
        own_cost=result.own_cost,
        messages=tuple(messages),
    )
    return _Part(case, kept)
