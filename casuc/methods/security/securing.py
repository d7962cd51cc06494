"""Between one solve and the next, the limits after outages are held against the AC power flow."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from casuc.algebra import Solution
from casuc.check.outages.batches import solved_batches
from casuc.check.outages.power_flow import PowerFlow, Response, responses
from casuc.formulation.outages import OutageLimit, OutageLimits, OutageRows, room_for_limits
from casuc.methods.security.screening import suspects
from casuc.methods.security.tangents import carried_before, limit_before, limits_after
from casuc.system import OUTAGE_TOLERANCE, Array, Case

Overloads = dict[tuple[int, int], float]  # by outage and branch; one without a power flow has infinity on its own

OVERLOAD_SHARE = 0.05  # of the penalty for missing power, so that a failed attempt still serves the load
_AGREE = OUTAGE_TOLERANCE / 5  # p.u. between a limit's flow and the true one
_ROUNDS = 30
_EXACT_ROUNDS = 5  # after these, a limit that was too lax is tightened, and one that is too strict stays
_KEPT_LOADING = 0.95  # below this, a limit is not handed on to the next solve
_RELIEF = 0.85  # share of its flow that a branch may keep, if its loss leaves no power flow


@dataclass(frozen=True, eq=False)
class Situation:
    """What one period's outages depend on, besides its voltages."""

    response: Response
    tolerated: Overloads = field(default_factory=dict)


def situations(case: Case, running: Array, tolerated: dict[int, Overloads]) -> list[Situation]:
    """For each period; none if the case has no contingencies."""
    if not case.contingencies:
        return []
    return [Situation(response, tolerated.get(t, {})) for t, response in enumerate(responses(case, running))]


class Securing:
    def __init__(self, case: Case, rows: OutageRows, periods: list[Situation], penalty: float) -> None:
        self._case, self.rows, self._periods, self._rounds = case, rows, periods, 0
        rows.price.value = OVERLOAD_SHARE * penalty
        self.overloads: list[Overloads] = [{} for _ in periods]  # at the last solution
        self.kept: tuple[OutageLimits, ...] = ((),) * len(periods)

    def corrected(self, solution: Solution) -> tuple[OutageLimits, ...] | None:
        """The limits for another solve, or None if the solution stands."""
        self._rounds += 1
        states = np.vstack([solution.value("va"), solution.value("vm")]).T
        by_period = zip(states, self._periods, self.rows.limits(solution), strict=True)
        reviews = [_Review(self._case, *period, is_exact=self._rounds <= _EXACT_ROUNDS) for period in by_period]
        self.overloads = [review.overloads() for review in reviews]
        self.kept = tuple(review.near_limits() for review in reviews)
        if self._rounds == _ROUNDS or not any(review.wanted or review.reliefs for review in reviews):
            return None
        return tuple(review.next_limits() for review in reviews)

    def shortfall(self) -> Array:
        """By period. An outage without a power flow counts as 1 p.u."""
        return np.array([min(max(overloads.values(), default=0), 1) for overloads in self.overloads])


class _Review:
    """One period of a solution: its true flows after outages, and the limits that must be made anew."""

    def __init__(self, case: Case, state: Array, situation: Situation, limits: OutageLimits, is_exact: bool) -> None:
        assert case.contingencies
        self._flow, self._room = PowerFlow(case.network, state, situation.response), room_for_limits(case)
        self._limits = {(limit.outage, limit.branch, limit.end): limit for limit in limits}
        self._rating, self._tolerated = case.contingencies.rating(case.network), situation.tolerated
        given_up = [outage for (outage, _), amount in self._tolerated.items() if np.isinf(amount)]
        outages = suspects(self._flow, np.setdiff1d(case.contingencies.outages(case.network), given_up), self._rating)
        self._voltages: dict[int, Array] = {}
        self._excess: dict[tuple[int, int, int], float] = {}  # of the limits, and of what lacks one
        self._unsolved: list[int] = []
        for lost, voltage in solved_batches(
            self._flow, np.union1d(outages, [k for k, _, _ in self._limits]).astype(int)
        ):
            self._note(lost, voltage)
        self.wanted = self._wrong_limits(is_exact) | self._missing_limits()  # their ratings, by outage, branch and end
        self.reliefs = self._reliefs()

    def overloads(self) -> Overloads:
        overloads: Overloads = {(outage, outage): np.inf for outage in self._unsolved}
        for (outage, branch, _), excess in self._excess.items():
            if excess > OUTAGE_TOLERANCE - _AGREE:
                overloads[outage, branch] = max(excess, overloads.get((outage, branch), 0))
        return overloads

    def near_limits(self) -> OutageLimits:
        limits = ((limit, self._allowed(*key[:2])) for key, limit in self._limits.items() if key in self._excess)
        state = self._flow.state
        return tuple(
            replace(limit, rating=most) for limit, most in limits if abs(limit.flow(state)) > _KEPT_LOADING * most
        )

    def next_limits(self) -> OutageLimits:
        by_outage: dict[int, dict[tuple[int, int], float]] = defaultdict(dict)
        for (outage, branch, end), rating in self.wanted.items():
            by_outage[outage][branch, end] = rating
        new = [limit_before(self._flow, outage, rating) for outage, rating in self.reliefs.items()]
        for outage, ratings in by_outage.items():
            new += limits_after(self._flow, outage, self._voltages[outage], ratings)
        limits = dict(self._limits)
        for limit in new:
            key = limit.outage, limit.branch, limit.end
            limits[key] = replace(limit, dual=limits.get(key, limit).dual)
        return tuple(sorted(limits.values(), key=self._room_left)[: self._room])

    def _room_left(self, limit: OutageLimit) -> float:
        return limit.rating - abs(limit.flow(self._flow.state))

    def _allowed(self, outage: int, branch: int) -> float:
        return self._rating[branch] + self._tolerated.get((outage, branch), 0)

    def _note(self, lost: Array, voltages: Array) -> None:
        carried = self._flow.circuit.carried(voltages, lost)
        columns = {outage: column for column, outage in enumerate(lost.tolist()) if np.isfinite(voltages[0, column])}
        self._unsolved += [outage for outage in lost.tolist() if outage not in columns]
        self._voltages |= {outage: voltages[:, column] for outage, column in columns.items()}
        over = np.argwhere(carried > self._rating[:, None] + _AGREE).tolist()
        for outage, branch, end in [*self._limits, *((int(lost[column]), branch, end) for end, branch, column in over)]:
            if outage in columns and branch != outage:
                self._excess[outage, branch, end] = carried[end, branch, columns[outage]] - self._allowed(
                    outage, branch
                )

    def _wrong_limits(self, is_exact: bool) -> dict[tuple[int, int, int], float]:
        wrong = {}
        for key in self._limits.keys() & self._excess.keys():
            limit, allowed = self._limits[key], self._allowed(*key[:2])
            true, assumed = self._excess[key], abs(limit.flow(self._flow.state)) - allowed
            noise = _AGREE + 1e-3 * max(assumed, 0)
            is_too_lax, is_too_strict = true > max(assumed, 0) + noise, assumed > max(true + noise, -noise)
            if is_too_lax or (is_too_strict and (is_exact or assumed > noise)):
                tightening = 0 if is_exact or assumed > noise else min(true, 0.01 * allowed)
                wrong[key] = limit.rating - tightening
        return wrong

    def _missing_limits(self) -> dict[tuple[int, int, int], float]:
        """For each branch, the worst of those that are broken. Meeting it meets most others."""
        worst: dict[int, tuple[int, int, int]] = {}
        for key in sorted(self._excess.keys() - self._limits.keys(), key=self._excess.__getitem__):
            outage, branch, end = key
            if self._excess[key] > max(self._excess.get((outage, branch, 1 - end), 0), _AGREE) - 1e-12:
                worst[branch] = key
        return {key: self._allowed(*key[:2]) for key in worst.values()}

    def _reliefs(self) -> dict[int, float]:
        """By outage without a power flow: what its branch may carry before. It falls until there is one."""
        reliefs = {}
        for outage in {*self._unsolved, *(outage for outage, branch, _ in self._limits if branch == outage)}:
            carried, limit = carried_before(self._flow, outage), self._limits.get((outage, outage, 0))
            is_missed = limit is not None and self._room_left(limit) < -OUTAGE_TOLERANCE
            if outage in self._unsolved and not is_missed and carried > OUTAGE_TOLERANCE:
                reliefs[outage] = _RELIEF * carried
            elif outage not in self._unsolved and is_missed:
                reliefs[outage] = carried + OUTAGE_TOLERANCE
        return reliefs
