"""The worst that the outages do to a schedule, period by period."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from casuc.check.outages.batches import solved_batches
from casuc.check.outages.power_flow import PowerFlow, Response, responses
from casuc.system import Array, Case, Indices, Network, Schedule

BINDS = 5e-4  # p.u. of room, within which a rating counts as reached


class Highest:
    """The highest value of each of some quantities, and the outage that causes it. Before any: -inf, and -1."""

    def __init__(self, size: int) -> None:
        self.value, self.outage = np.full(size, -np.inf), np.full(size, -1)

    def include(self, values: Array, lost: Indices) -> None:
        """`values` is quantity x outage."""
        highest = values.max(axis=1)
        self.outage = np.where(highest > self.value, lost[values.argmax(axis=1)], self.outage)
        self.value = np.maximum(self.value, highest)


class Findings:
    """Of one period, in per unit. Outages and branches go by their position in the network."""

    def __init__(self, flow: PowerFlow, outages: Indices, rating: Array) -> None:
        n_buses, self._rating = flow.circuit.n_buses, rating
        self.flow = Highest(len(rating))
        self.voltage, self.minus_voltage = Highest(n_buses), Highest(n_buses)
        self.more_reactive, self.less_reactive = Highest(n_buses), Highest(n_buses)  # injection than before
        # By outage: the branch with the least room, and its overload. That is infinite if there is no power flow.
        self.worst_branch, self.overload = np.full(len(rating), -1), np.full(len(rating), -np.inf)
        for lost, voltage in solved_batches(flow, outages):
            is_solved = np.isfinite(voltage[0])
            self.overload[lost[~is_solved]] = np.inf
            if is_solved.any():
                self._include(flow, lost[is_solved], voltage.compress(is_solved, axis=1))

    def _include(self, flow: PowerFlow, lost: Indices, voltage: Array) -> None:
        carried = flow.circuit.carried(voltage, lost).max(axis=0)
        self.flow.include(carried, lost)
        overload = carried - self._rating[:, None]
        self.worst_branch[lost], self.overload[lost] = overload.argmax(axis=0), overload.max(axis=0)
        self.voltage.include(abs(voltage), lost)
        self.minus_voltage.include(-abs(voltage), lost)
        reactive = (flow.circuit.injection(voltage, lost) - flow.scheduled[:, None]).imag
        self.more_reactive.include(reactive, lost)
        self.less_reactive.include(-reactive, lost)


def study_outages(
    case: Case, schedule: Schedule, threads: int | None = None, look: Callable[[], object] = bool
) -> list[Findings]:
    """For each period of an aligned schedule. `look` is called between periods, and may raise to end the study."""
    assert case.contingencies
    outages, rating = case.contingencies.outages(case.network), case.contingencies.rating(case.network)
    states = np.vstack([schedule.va, schedule.vm]).T
    periods = zip(states, responses(case, schedule.on), strict=True)
    questions = [_Question.of(case.network, outages, rating, *period) for period in periods]
    pool, findings = ThreadPoolExecutor(threads or os.cpu_count()), []
    try:
        for answer in pool.map(_answer, questions):
            look()
            findings.append(answer)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return findings


@dataclass(frozen=True)
class _Question:
    """Equal to another with the same network and numbers."""

    network: Network
    numbers: bytes
    data: tuple[Indices, Array, Array, Response] = field(compare=False)

    @staticmethod
    def of(network: Network, outages: Indices, rating: Array, state: Array, response: Response) -> "_Question":
        numbers = np.concatenate([outages, rating, state, response.holds_voltage, response.share]).tobytes()
        return _Question(network, numbers, (outages, rating, state, response))


@lru_cache(maxsize=256)  # a search changes few periods at a time, and tables and figures ask again
@np.errstate(all="ignore")  # a schedule may hold anything
def _answer(question: _Question) -> Findings:
    outages, rating, state, response = question.data
    return Findings(PowerFlow(question.network, state, response), outages, rating)
