"""One period of a solution, held against the AC power flow: which limits are wrong, and which are missing."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from casuc.check.outages.batches import solved_batches
from casuc.check.outages.power_flow import PowerFlow
from casuc.formulation.outages import OutageLimit, OutageLimits
from casuc.methods.security.screening import NEAR
from casuc.methods.security.tangents import BEFORE, carried_before, limit_before, limits_after
from casuc.system import OUTAGE_TOLERANCE, Array, Indices

Overloads = dict[tuple[int, int], float]  # by outage and branch; one without a power flow has infinity on its own
Key = tuple[int, int, int]  # of a limit: outage, branch and end

_LAX, _STRICT = OUTAGE_TOLERANCE / 2, 3e-4  # p.u. by which a limit may understate a flow, and overstate it
_ROUGH = 1e-3  # share of an overload that no limit prevents, to which it need be known
_LARGE = 0.02  # p.u. of overload, which no correction of the limits will make go away
_MOST_CURVED = 30  # p.u. of flow per squared p.u. of voltage; a larger error has another cause
_FEW = 4
_RELIEF = 0.9  # share of its flow that a branch may keep, if its loss leaves no power flow


class Review:
    """`outages` are those to look at, besides the ones that have limits.

    Unless it `is_exact`, a limit that was too lax is also tightened, and one that is too strict stays.
    """

    def __init__(
        self,
        flow: PowerFlow,
        limits: OutageLimits,
        outages: Indices,
        rating: Array,
        tolerated: Overloads,
        is_exact: bool,
    ) -> None:
        self._flow, self._rating, self._tolerated = flow, rating, tolerated
        self._limits = {limit.key: limit for limit in limits}
        self._voltages: dict[int, Array] = {}  # by outage
        self._excess: dict[Key, float] = {}  # the true one, of the limits and of all else that is near its rating
        self._unsolved: list[int] = []
        for lost, voltages in solved_batches(flow, np.union1d(outages, [key[0] for key in self._limits]).astype(int)):
            self._note(lost.tolist(), voltages)
        self._wrong, self._missing, self._reliefs = self._wrong_limits(is_exact), self._missing_limits(), self._relief()

    @property
    def is_settled(self) -> bool:
        return not (self._wrong or self.lacks_limits)

    @property
    def lacks_limits(self) -> bool:
        return bool(self._reliefs) or any(self._excess[key] > _LAX for key in self._missing)

    @property
    def is_hopeless(self) -> bool:
        """The solver has paid for a large overload, and the power flow confirms it."""
        known = (limit for limit in self._limits.values() if limit.key in self._excess)
        return any(min(self._assumed_excess(limit), self._excess[limit.key]) > _LARGE for limit in known)

    def curvature(self, squared_step: float) -> float:
        """Of the wrong limits, at their prices, if a step of this length has caused their errors."""
        wrong = [self._limits[key] for key in self._wrong]
        errors = np.array([abs(self._assumed_excess(limit) - self._excess[limit.key]) for limit in wrong])
        return np.abs([limit.dual for limit in wrong]) @ np.minimum(errors / max(squared_step, 1e-12), _MOST_CURVED)

    def closest_outages(self) -> Indices:
        """The few that are worst for each branch, and those without a power flow."""
        by_branch = defaultdict(list)
        for outage, branch, _ in sorted(self._excess, key=self._excess.__getitem__):
            by_branch[branch].append(outage)
        return np.array([*self._unsolved, *(k for outages in by_branch.values() for k in outages[-_FEW:])], int)

    def overloads(self) -> Overloads:
        """Those that the checker might not let pass."""
        overloads: Overloads = {(outage, outage): np.inf for outage in self._unsolved}
        for (outage, branch, _), excess in self._excess.items():
            if excess > 0.9 * OUTAGE_TOLERANCE:
                overloads[outage, branch] = max(excess, overloads.get((outage, branch), 0))
        return overloads

    def near_limits(self) -> OutageLimits:
        """For a similar problem to start with."""
        known = (self._limits[key] for key in self._limits if key in self._excess)
        plain = (replace(limit, rating=self._allowed(limit.key)) for limit in known)
        return tuple(limit for limit in plain if abs(limit.flow(self._flow.state)) > NEAR * limit.rating)

    def next_limits(self) -> OutageLimits:
        """The tightest come first."""
        by_outage: dict[int, dict[tuple[int, int], float]] = defaultdict(dict)
        for (outage, branch, end), rating in (self._wrong | self._missing).items():
            by_outage[outage][branch, end] = rating
        new = [limit_before(self._flow, outage, rating) for outage, rating in self._reliefs.items()]
        for outage, ratings in by_outage.items():
            new += limits_after(self._flow, outage, self._voltages[outage], ratings)
        limits = self._limits | {
            limit.key: replace(limit, dual=self._limits.get(limit.key, limit).dual) for limit in new
        }
        return tuple(sorted(limits.values(), key=lambda limit: limit.rating - abs(limit.flow(self._flow.state))))

    def _allowed(self, key: Key) -> float:
        return self._rating[key[1]] + self._tolerated.get(key[:2], 0)

    def _assumed_excess(self, limit: OutageLimit) -> float:
        return abs(limit.flow(self._flow.state)) - self._allowed(limit.key)

    def _note(self, lost: list[int], voltages: Array) -> None:
        carried = self._flow.circuit.carried(voltages, np.array(lost))
        columns = {outage: column for column, outage in enumerate(lost) if np.isfinite(voltages[0, column])}
        self._unsolved += [outage for outage in lost if outage not in columns]
        self._voltages |= {outage: voltages[:, column] for outage, column in columns.items()}
        is_near = (carried > NEAR * self._rating[:, None]) & (carried >= carried[::-1])
        near = [(lost[column], branch, end) for end, branch, column in np.argwhere(is_near).tolist()]
        for key in [*self._limits, *near]:
            outage, branch, end = key
            if outage in columns and end != BEFORE:
                self._excess[key] = carried[end, branch, columns[outage]] - self._allowed(key)

    def _wrong_limits(self, is_exact: bool) -> dict[Key, float]:
        """With their ratings to be."""
        wrong = {}
        for key in (key for key in self._limits if key in self._excess):
            limit, true = self._limits[key], self._excess[key]
            assumed = self._assumed_excess(limit)
            noise, is_missed = _LAX + _ROUGH * max(assumed, 0), assumed > _LAX
            if is_exact and limit.rating != self._allowed(key):  # it was made when other overloads were tolerated
                wrong[key] = self._allowed(key)
            elif true > max(assumed, 0) + noise:
                wrong[key] = limit.rating - (0 if is_exact or is_missed else min(true, limit.rating / 100))
            elif assumed > true + noise and (is_missed or (is_exact and assumed > max(true + _STRICT, -_LAX))):
                wrong[key] = limit.rating
        return wrong

    def _missing_limits(self) -> dict[Key, float]:
        """For each branch only the worst, since meeting that one meets most others."""
        by_excess = sorted((key for key in self._excess if key not in self._limits), key=self._excess.__getitem__)
        worst = {key[1]: key for key in by_excess}
        limited: dict[int, float] = {}  # by branch: the excess that its limits already deal with
        for limit in self._limits.values():
            limited[limit.branch] = max(self._assumed_excess(limit), limited.get(limit.branch, 0))
        wanted = (key for key in worst.values() if self._excess[key] > limited.get(key[1], -np.inf) + _LAX)
        return {key: self._allowed(key) for key in wanted}

    def _relief(self) -> dict[int, float]:
        """By outage without a power flow: what its branch may carry before. It falls until there is one."""
        reliefs = {}
        for outage in sorted({*self._unsolved, *(outage for outage, _, end in self._limits if end == BEFORE)}):
            carried, limit = carried_before(self._flow, outage), self._limits.get((outage, outage, BEFORE))
            is_missed = limit is not None and abs(limit.flow(self._flow.state)) > limit.rating + OUTAGE_TOLERANCE
            if outage in self._unsolved and not is_missed and carried > OUTAGE_TOLERANCE:
                reliefs[outage] = _RELIEF * carried
            elif outage not in self._unsolved and is_missed:  # less was enough
                reliefs[outage] = carried + OUTAGE_TOLERANCE
        return reliefs
