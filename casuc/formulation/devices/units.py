"""The equations of the generating units."""

from typing import Any

import numpy as np

from casuc.algebra import Expression, Model, Solution, Variable
from casuc.formulation.devices.equations import NEGLIGIBLE, Equations, Limits
from casuc.formulation.leeway import Leeway
from casuc.formulation.units import skeleton
from casuc.formulation.units.ramps import Ramps
from casuc.formulation.units.switching import switching_cost
from casuc.system import Array, Case, Flags, Operation, Units


class UnitEquations(Equations):
    def __init__(self, model: Model, case: Case, units: Units) -> None:
        super().__init__(model, case, units)
        self.x = skeleton.add_unit_variables(model, case)
        self.p, self._p_min = self.x.p, units.p_min

    @property
    def running(self) -> Expression:
        return self.x.on

    def readable(self) -> dict[str, Variable]:
        x = self.x
        return {"on": x.on, "start": x.start, "stop": x.stop, "p": x.p, "reserve": x.reserve}

    def add_reactive_output(self) -> Expression:
        return skeleton.add_reactive_output(self.model, self.case, self.x)

    def add_horizon_rules(self) -> None:
        model, units, x = self.model, self.device, self.x
        skeleton.add_minimum_times(model, units, x)
        skeleton.add_output_limits(model, units.p_min, units.p_max, x)
        skeleton.add_ramp_limits(model, units, x)
        skeleton.add_reserve_before_stop(model, units, x)

    def add_master_rules(self) -> None:
        skeleton.add_switching_limits(self.model, self.device, self.x)

    def switching_cost(self) -> Expression:
        return switching_cost(self.model, self.device, self.x)

    def fix_commitment(self, on: Array) -> None:
        change = on * 1.0 - self.device.on_before(on)
        self.model.fix(self.x.on, on)
        self.model.fix(self.x.start, change > 0)
        self.model.fix(self.x.stop, change < 0)

    def add_span_rules(self) -> None:
        p_min = self.model.parameter("given_p_min", self.device.p_min)
        p_max = self.model.parameter("given_p_max", self.device.p_max)
        skeleton.add_output_limits(self.model, p_min, p_max, self.x)
        skeleton.add_ramp_limits(self.model, self.device, self.x)

    def pose(self, limits: Limits) -> None:
        model, x, may_on = self.model, self.x, limits["may_on"]
        model["given_p_min"].value = self._p_min = limits["p_min"]
        model["given_p_max"].value = limits["p_max"]
        self.fix_commitment(may_on)
        model.fix(x.on, np.nan, where=limits["must_on"] != may_on)
        x.p.lower, x.p.upper = -np.inf, limits["p_most"]
        x.reserve.upper = np.where(may_on * self.device.thermal[:, None], np.inf, 0)

    @staticmethod
    def limits(case: Case, units: Any, leeway: Leeway) -> Limits:
        """`p_max` holds output plus reserve, and `p_most` the output alone."""
        outputs = {"p_min": units.p_min, "p_max": units.p_max, "p_most": units.p_max.clip(min=0)}
        if leeway.keeps_ramps:
            ramps = Ramps(units, leeway.must_on)
            reach = ramps.envelope()
            if leeway.output_before is not None:
                reach = ramps.narrowed(reach, leeway.output_before)
            within_reach = {"p_min": reach.least, "p_max": reach.most_with_reserve, "p_most": reach.most}
            outputs = {name: np.where(leeway.must_on, within_reach[name], plain) for name, plain in outputs.items()}
        states = {"must_on": leeway.must_on, "may_on": leeway.may_on}
        return states | {name: np.where(leeway.may_on, limit, 0) for name, limit in outputs.items()}

    @staticmethod
    def broken_seams(case: Case, units: Any, operation: Operation) -> Flags:
        """A unit ramps too fast, or the ramps do not leave the reserve."""
        ramps, p, reserve = Ramps(units, operation["on"] > 0.5), operation["p"], operation["reserve"]
        lacking = case.reserve_required - case.reserve_members @ reserve
        return np.vstack([ramps.excess(p), reserve - ramps.headroom(p), lacking]).max(axis=0) > NEGLIGIBLE

    @staticmethod
    def completed(case: Case, units: Any, operation: Operation) -> Operation:
        """Each unit holds all the reserve that it can."""
        reserve = Ramps(units, operation["on"] > 0.5).headroom(operation["p"])
        return Operation(operation.names, operation.series | {"reserve": reserve})

    def start_flat(self, on: Array) -> None:
        """The paper's starting point: running units at their minimum."""
        flat = {"on": on, "p": self._p_min * on}
        for series in Units.series:
            self.model[series.name].start = flat.get(series.name, 0)

    def start_at(self, operation: Operation | None) -> None:
        assert operation  # the flat start needs a commitment
        for name, values in operation.series.items():
            self.model[name].start = values

    def operation(self, solution: Solution) -> Operation:
        return Operation(self.device.names, {series.name: solution.value(series.name) for series in Units.series})
