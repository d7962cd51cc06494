"""The optimal power flow of a span of periods. One model serves every span of the same length."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from casuc.algebra import Model, Solution
from casuc.formulation.costs import KINK_COST, running_cost
from casuc.formulation.devices import EQUATIONS
from casuc.formulation.devices.equations import Limits
from casuc.formulation.fleet import Fleet
from casuc.formulation.labels import bus_labels
from casuc.formulation.leeway import Leeway
from casuc.formulation.networks.ac import add_ac_network
from casuc.formulation.networks.flows import AddNetwork, Outflow, add_balances
from casuc.formulation.outages import OutageLimits, OutageRows
from casuc.formulation.own.in_span import OwnInSpan, OwnShare
from casuc.formulation.own.rows import OwnRows
from casuc.formulation.problems import Problem, add_reserve
from casuc.system import Array, Case, Schedule


@dataclass(frozen=True, eq=False)
class SpanData:
    """All that differs from span to span, with a column per period."""

    given: dict[str, Array]  # by the name of its parameter
    limits: tuple[Limits, ...]  # of each kind of device
    own: OwnShare | None

    def fingerprint(self) -> bytes:
        """Equal for the same periods wherever the leeway leaves them the same problem."""
        of_devices = b"".join(values.tobytes() for kind in self.limits for values in kind.values())
        return of_devices + (self.own.fingerprint if self.own else b"")


def span_data(case: Case, own: OwnRows | None, leeway: Leeway, spans: Iterable[range]) -> list[SpanData]:
    limits = [EQUATIONS[device.key].limits(case, device, leeway) for device in case.devices]
    given, point = _given(case), own.point(case.units, leeway.must_on, leeway.plan.own) if own else np.zeros(0)
    return [
        SpanData(
            given=_during(given, periods),
            limits=tuple(_during(kind, periods) for kind in limits),
            own=OwnShare.of(own, periods, case.n_periods, leeway, point) if own else None,
        )
        for periods in spans
    ]


def _during(arrays: dict[str, Array], periods: range) -> dict[str, Array]:
    return {name: values[:, periods.start : periods.stop] for name, values in arrays.items()}


def _given(case: Case) -> dict[str, Array]:
    demand = {"given_load_p": case.load_p, "given_load_q": case.load_q, "given_reserve": case.reserve_required}
    return demand | {"given_extra_cost": case.terminals.extra_cost}


@dataclass(frozen=True, eq=False)
class Guess:
    """A span's primal and dual point, for similar spans to start from. Arrays have a column per period."""

    schedule: Schedule
    helpers: dict[str, Array]  # the variables that no schedule holds, by name
    duals: dict[str, Array]  # by constraint
    outage_limits: tuple[OutageLimits, ...] = ()  # by period, if the case has contingencies

    def of_period(self, column: int) -> "Guess":
        helpers, duals = (_during(part, range(column, column + 1)) for part in (self.helpers, self.duals))
        return Guess(self.schedule.window(column, column + 1), helpers, duals, self.outage_limits[column : column + 1])

    @staticmethod
    def joined(parts: "list[Guess]") -> "Guess":
        helpers = {name: np.hstack([part.helpers[name] for part in parts]) for name in parts[0].helpers}
        duals = {name: np.hstack([part.duals[name] for part in parts]) for name in parts[0].duals}
        outage_limits = tuple(limits for part in parts for limits in part.outage_limits)
        return Guess(Schedule.joined([part.schedule for part in parts]), helpers, duals, outage_limits)


class SpanModel:
    """It has no minimum times, and power and reserve may be missing at a penalty."""

    def __init__(self, stand_in: Case, add_network: AddNetwork, own: OwnRows | None, share: OwnShare | None) -> None:
        model = Model(stand_in.name)
        fleet = Fleet(model, stand_in)
        load_p, load_q, reserve, extra_cost = (model.parameter(*entry) for entry in _given(stand_in).items())
        penalty, reserve_penalty = model.parameter("penalty", 0.0), model.parameter("reserve_penalty", 0.0)

        q = fleet.add_reactive_output()
        sides = {"side": ["p missing", "p excess", "q missing", "q excess"]}
        slack = model.variable("slack", sides | bus_labels(stand_in), lower=0)
        missing_reserve = model.variable("missing_reserve", reserve.shape, lower=0)
        for kind in fleet.kinds:
            kind.add_span_rules()
        add_reserve(model, stand_in, reserve, missing_reserve)
        net_p = fleet.at_buses @ fleet.p - load_p + slack[0] - slack[1]
        net_q = fleet.at_buses @ q - load_q + slack[2] - slack[3]
        self.injection, self.outflow = Outflow(net_p, net_q), add_network(model, stand_in)
        add_balances(model, stand_in, net_p, net_q, self.outflow)
        for_missing = penalty * slack.sum() + reserve_penalty * missing_reserve.sum()
        model.minimize(running_cost(model, fleet, extra_cost) + for_missing)
        model.relax()
        self.problem = Problem(stand_in, model, fleet, self.outflow)
        self._helpers = [variable for variable in model.variables if variable.name == KINK_COST]
        self._constraints = model.constraints  # without the user's, which differ from span to span
        self.own = OwnInSpan(model, own, share, self.problem.readable()) if own and share else None
        is_secure = stand_in.contingencies and add_network is add_ac_network
        self.outages = OutageRows(model, stand_in) if is_secure else None

    def pose(self, data: SpanData, penalty: float, reserve_share: float) -> None:
        """Make it the model of some periods."""
        model = self.problem.model
        for name, values in data.given.items():
            model[name].value = values
        model["penalty"].value = penalty
        model["reserve_penalty"].value = reserve_share * penalty
        for kind, limits in zip(self.problem.fleet.kinds, data.limits, strict=True):
            kind.pose(limits)
        if self.own and data.own:
            self.own.pose(data.own)

    def start_flat(self, on: Array) -> None:
        self.problem.start_flat(on)
        if self.outages:
            self.outages.pose(((),) * self.problem.case.n_periods)
        self.problem.model.start_duals({})
        for variable in self._helpers:
            variable.start = 0

    def start_at(self, guess: Guess) -> None:
        self.problem.start_at(guess.schedule)
        of_outages = self.outages.pose(guess.outage_limits) if self.outages else {}
        self.problem.model.start_duals(guess.duals | of_outages)
        for variable in self._helpers:
            variable.start = guess.helpers.get(variable.name, 0)

    def guess(self, solution: Solution) -> Guess:
        helpers = {variable.name: solution.value(variable) for variable in self._helpers}
        duals = {block.name: solution.dual(block) for block in self._constraints if solution.has_duals}
        outage_limits = self.outages.limits(solution) if self.outages else ()
        return Guess(self.problem.schedule(solution), helpers, duals, outage_limits)
