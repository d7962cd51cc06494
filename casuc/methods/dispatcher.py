"""The AC dispatch of a fixed commitment, split by period.

Only ramps couple the periods. Each is solved alone, inside the outputs that the commitment lets it reach; periods are
then solved together only where a ramp between them is broken. What remains is a solution of the whole problem.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from casuc.formulation.series import Series
from casuc.methods.blocks import Block, BlockSolver, Task
from casuc.methods.run import Run
from casuc.system import Array, Flags, Schedule

_BROKEN = 2e-7


class Dispatcher:
    """Remembers each block it has solved, so that a similar commitment costs only the periods that differ."""

    def __init__(self, run: Run, penalty: float) -> None:
        self.case, self.penalty = run.case, penalty
        self.solver = BlockSolver(run, run.options.solver)
        self._guesses: dict[int, Schedule] = {}  # by period; without one, the paper's flat start
        self._known: dict[tuple[int, bytes], Block | None] = {}

    def dispatch(self, on: Flags) -> Schedule | None:
        """The best attempt at a schedule, or None if the solver found no point at all for some period."""
        blocks = self.apart(on)
        self.remember(blocks or [])
        while blocks and (merged := self.merged(on, blocks)):
            blocks = merged
        return self.schedule(on, blocks) if blocks else None

    def remember(self, blocks: list[Block]) -> None:
        """Start later solves of these periods from these solutions."""
        for block in blocks:
            if not block.is_short or block.first not in self._guesses:
                self._guesses |= {t: block.schedule.window(i, i + 1) for i, t in enumerate(block.periods)}

    def raise_penalty(self, factor: float) -> None:
        """A block that misses nothing stays optimal."""
        self.penalty *= factor
        self._known = {key: block for key, block in self._known.items() if block and not block.is_short}

    def apart(self, on: Flags) -> list[Block] | None:
        return self._solve(on, [range(t, t + 1) for t in range(self.case.n_periods)])

    def merged(self, on: Flags, blocks: list[Block]) -> list[Block] | None:
        """The blocks joined across each broken seam; None if there is none, or if that did not work."""
        is_broken = self._broken_seams(on, np.hstack([block.p for block in blocks]))
        firsts = [block.first for block in blocks if not block.first or not is_broken[block.first]]
        if len(firsts) == len(blocks):
            return None
        return self._solve(on, list(map(range, firsts, [*firsts[1:], self.case.n_periods])))

    def reinforced(self, on: Flags, periods: Iterable[int]) -> list[Block]:
        """Some periods again, where the units that are off may now run by any fraction."""
        units, (least, most, most_with_reserve) = self.case.units, self._envelope(on)
        series = replace(
            Series.of(self.case),
            p_min=np.where(on, least, units.p_min),
            p_max=np.where(on, most_with_reserve, units.p_max),
        )
        may_on = on | units.commitment_bounds()[1] & (units.p_min <= units.startup_limit[:, None])
        most = np.where(on, most, units.p_max.clip(min=0))
        tasks = [
            Task(t, series[at], (on[at], may_on[at]), most[at], self.penalty, guess=self._guesses.get(t))
            for t in periods
            for at in [np.s_[:, t : t + 1]]
        ]
        return [block for block in self.solver.solve(tasks) if block]

    def schedule(self, on: Flags, blocks: list[Block]) -> Schedule:
        """The blocks as one schedule, in which each unit holds all the reserve it can."""
        whole = Schedule.joined([block.schedule for block in blocks])
        return replace(whole, on=on.astype(float), reserve=self._headroom(on, whole.p).clip(min=0))

    def _solve(self, on: Flags, spans: list[range]) -> list[Block] | None:
        least, most, most_with_reserve = self._envelope(on)
        series = replace(Series.of(self.case), p_min=least, p_max=most_with_reserve)
        tasks = {}
        for span in spans:
            within = np.s_[:, span.start : span.stop]
            guess = Schedule.joined([self._guesses[t] for t in span]) if self._guesses.keys() >= {*span} else None
            task = Task(span.start, series[within], (on[within],) * 2, most[within], self.penalty, guess=guess)
            content = np.stack([on, least * on, most, most_with_reserve * on])[..., span.start : span.stop].tobytes()
            tasks[span.start, content] = task
        new = [key for key in tasks if key not in self._known]
        self._known.update(zip(new, self.solver.solve([tasks[key] for key in new]), strict=True))
        blocks = [block for key in tasks if (block := self._known[key])]
        return blocks if len(blocks) == len(spans) else None

    def _steps(self, on: Flags) -> tuple[Array, Array]:
        """How far each unit's output may rise and fall into each period."""
        units = self.case.units
        before, free = units.on_before(on) > 0, np.where(units.thermal, 0, np.inf)[:, None]
        rise = np.where(before, units.ramp_up[:, None], np.where(on, units.startup_limit[:, None], 0))
        fall = np.where(on, units.ramp_down[:, None], np.where(before, units.shutdown_limit[:, None], 0))
        return rise + free, fall + free

    def _envelope(self, on: Flags) -> tuple[Array, Array, Array]:
        """The least and most output, and the most output plus reserve, that the ramps allow under a commitment."""
        units, (rise, fall) = self.case.units, self._steps(on)
        least, most = (np.column_stack([units.initial_p, limit * on]) for limit in (units.p_min, units.p_max))
        for t in range(self.case.n_periods):  # fmin and fmax skip an unknown initial output
            least[:, t + 1] = np.fmax(least[:, t + 1], least[:, t] - fall[:, t])
            most[:, t + 1] = np.fmin(most[:, t + 1], most[:, t] + rise[:, t])
        for t in range(self.case.n_periods - 1, 0, -1):
            least[:, t] = np.maximum(least[:, t], least[:, t + 1] - rise[:, t])
            most[:, t] = np.minimum(most[:, t], most[:, t + 1] + fall[:, t])
        with_reserve, least, most = np.fmin(self._ceiling(on), most[:, :-1] + rise), least[:, 1:], most[:, 1:]
        # A unit that cannot follow its commitment keeps its plain limits, and the checker names its ramp.
        fits = (least <= most + 1e-7).all(axis=1, keepdims=True)
        least, most = np.where(fits, np.minimum(least, most), units.p_min), np.where(fits, most, units.p_max)
        return least, most * on, np.where(fits, np.maximum(with_reserve, most), units.p_max)

    def _ceiling(self, on: Flags) -> Array:
        """The most output plus reserve, whatever the output before."""
        units = self.case.units
        if not units.shutdown_limit_includes_reserve:
            return units.p_max
        stops_next = np.pad(on[:, :-1] & ~on[:, 1:], ((0, 0), (0, 1)))
        return np.where(stops_next, np.minimum(units.p_max, units.shutdown_limit[:, None]), units.p_max)

    def _headroom(self, on: Flags, p: Array) -> Array:
        units = self.case.units
        reach = np.fmin(self._ceiling(on), np.column_stack([units.initial_p, p[:, :-1]]) + self._steps(on)[0])
        return np.where(on & units.thermal[:, None], reach - p, 0)

    def _broken_seams(self, on: Flags, p: Array) -> Flags:
        """The periods into which some unit ramps too fast, or whose reserve the ramps do not leave."""
        (rise, fall), change = self._steps(on), np.diff(p, prepend=p[:, :1])
        lacking = self.case.reserve_required - self.case.reserve_members @ self._headroom(on, p).clip(min=0)
        return np.vstack([change - rise, -change - fall, lacking]).max(axis=0) > _BROKEN
