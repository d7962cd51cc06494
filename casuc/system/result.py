"""The outcome of a solve."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any

import numpy as np

from casuc.spelling import hint
from casuc.system.arrays import Array
from casuc.system.errors import InputError
from casuc.system.result_file import schedule_sections, scores_by_unit, write_result
from casuc.system.schedule import Schedule
from casuc.system.table import Table
from casuc.system.times import Times, period_columns
from casuc.system.verdict import Verdict
from casuc.system.wide import wide_frame
from casuc.system.writing import PathLike


@dataclass(frozen=True)
class Stage:
    """One step of a method, such as "relaxation" or "dispatch"."""

    name: str
    seconds: float
    iterations: int = 0
    ac_violation: float | None = None
    cost: float | None = None


@dataclass(frozen=True)
class SolverWork:
    """What one solver did. Its seconds are summed over all processes."""

    solver: str
    solves: int
    iterations: int
    seconds: float

    @staticmethod
    def totals(parts: Iterable["SolverWork"]) -> tuple["SolverWork", ...]:
        """One for each solver."""
        sums: dict[str, SolverWork] = {}
        for part in parts:
            before = sums.get(part.solver, SolverWork(part.solver, 0, 0, 0.0))
            counts = before.solves + part.solves, before.iterations + part.iterations
            sums[part.solver] = SolverWork(part.solver, *counts, before.seconds + part.seconds)
        return tuple(sums.values())


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A schedule, the checker's verdict on it, and how it was found.

    `status` is "feasible", "not_found" (the schedule is the closest attempt, if any) or "infeasible" (proven).
    """

    status: str
    cost: float | None = None  # the checker's cost of the schedule, feasible or not
    schedule: Schedule | None = None
    verdict: Verdict | None = None
    lower_bound: float | None = None
    relaxed: Schedule | None = None
    scores: Array | None = None  # the rescaled commitment, unit x period
    case_name: str = ""
    method: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    stages: tuple[Stage, ...] = ()
    history: dict[str, list[dict[str, float]]] = field(default_factory=dict)
    messages: tuple[str, ...] = ()  # why there is no schedule, why the run ended early, and what was not enforced
    versions: dict[str, str] = field(default_factory=dict)
    interrupted: bool = False  # by Ctrl-C
    own_cost: float = 0.0  # the user's cost terms, which `cost` leaves out and `lower_bound` includes
    duals: dict[str, Array] = field(default_factory=dict)  # of the user's constraints, by name
    own_values: dict[str, Array] = field(default_factory=dict)  # of the user's variables
    times: Times = None  # a label for each period, if the case has any
    solver_work: tuple[SolverWork, ...] = ()

    def __post_init__(self) -> None:
        schedule = self.schedule or self.relaxed
        if self.times and schedule and len(self.times) != schedule.n_periods:  # as after a `replace` by a window
            object.__setattr__(self, "times", None)

    @property
    def feasible(self) -> bool:
        return self.status == "feasible"

    @property
    def gap(self) -> float | None:
        """The most by which the cost can lie above the optimum, as a fraction of the cost.

        It is None without a valid bound, and where the cost lies so near 0 that the fraction would reach 1.
        """
        if not self.feasible or self.cost is None or self.lower_bound is None:
            return None
        total = self.cost + self.own_cost
        distance = total - self.lower_bound
        if distance == 0:
            return 0.0
        return distance / abs(total) if 0 < distance < abs(total) else None

    def dual(self, name: str) -> Any:
        """How the cost of the final dispatch changes per unit increase of the right-hand side of one of your rows."""
        return _own(self.duals, name, "the price of a constraint")

    def value(self, name: str) -> Any:
        """The value of one of your variables."""
        return _own(self.own_values, name, "a variable")

    def save(self, path: PathLike) -> None:
        """Write the result as JSON, which `load_result` reads back."""
        verdict, labels = self.verdict, self.schedule or self.relaxed
        content = {
            "status": self.status,
            "cost": self.cost,
            "own_cost": self.own_cost,
            "lower_bound": self.lower_bound,
            "case": self.case_name,
            "base_mva": labels and labels.base_mva,
            "method": self.method,
            "options": self.options,
            "seed": self.options.get("seed"),
            "versions": self.versions,
            "interrupted": self.interrupted,
            "seconds": self.seconds,
            "stages": self.stages,
            "solver_work": self.solver_work,
            "messages": self.messages,
            "costs": verdict and verdict.costs,
            "worst_violation": verdict and verdict.worst,
            "violations": verdict and verdict.violations,
            **({"times": self.times} if self.times else {}),
            **(schedule_sections(self.schedule) if self.schedule else {"units": {}, "buses": {}}),
            "relaxed": self.relaxed and schedule_sections(self.relaxed),
            "scores": None if self.scores is None else scores_by_unit(self.scores, labels),
            "duals": self.duals,
            "own_variables": self.own_values,
            "history": self.history,
        }
        write_result(path, content)

    def unit_table(self) -> Table:
        """One row per unit and period, in MW and Mvar. Empty if there is no schedule."""
        return self._tidy("unit", "unit_names", on="on", p_mw="p_mw", q_mvar="q_mvar", reserve_mw="reserve_mw")

    def bus_table(self) -> Table:
        """One row per bus and period, with angles in degrees. Empty if there is no schedule."""
        return self._tidy("bus", "bus_numbers", vm_pu="vm", va_deg="va_deg", price_per_mwh="price_per_mwh")

    def stage_table(self) -> Table:
        """One row per stage of the method."""
        columns = {field.name: [getattr(stage, field.name) for stage in self.stages] for field in fields(Stage)}
        return Table(stage=columns.pop("name"), **columns)

    def to_pandas(self, series: str | None = None) -> Any:
        """The unit table as a DataFrame; or one series, such as "p_mw" or "storage.p_mw", with a row for each period.

        Those rows are numbered from 1, or have a DatetimeIndex if the times are ISO timestamps.
        """
        if series is None:
            return self.unit_table().to_pandas()
        if self.schedule is None:
            raise InputError(f"the result has no schedule, and so no series {series!r}; its status is {self.status}")
        return wide_frame(self.schedule, series, self.times)

    def _tidy(self, label: str, names: str, **series: str) -> Table:
        """A table of the schedule's attributes `names` and `series`."""
        if self.schedule is None:
            return Table(**{column: [] for column in (label, *period_columns([], self.times), *series)})
        labels, periods = getattr(self.schedule, names), range(1, self.schedule.n_periods + 1)
        columns = {column: getattr(self.schedule, attribute).ravel() for column, attribute in series.items()}
        if "on" in columns and np.isin(columns["on"], (0, 1)).all():
            columns["on"] = columns["on"].astype(int)
        when = period_columns(list(periods) * len(labels), self.times)
        return Table(**{label: [name for name in labels for _ in periods]}, **when, **columns)

    def _headline(self) -> str:
        is_relaxation = self.method == "relaxation" and self.relaxed is not None
        facts = ["a relaxed schedule" if is_relaxation else self.status.replace("_", " ")]
        if self.cost is not None:
            facts.append(f"cost {self.cost:,.2f}" if self.feasible else f"closest attempt costs {self.cost:,.2f}")
        if self.own_cost:
            facts.append(f"own cost {self.own_cost:,.2f}")
        if self.gap is not None:
            facts.append(f"gap {self.gap:.2%}")
        elif self.feasible and self.lower_bound is not None:
            facts.append(f"lower bound {self.lower_bound:z,.2f}")
        if self.method:
            facts.append(f"by {self.method} in {self.seconds:.1f} s")
        return f"{self.case_name or 'Result'}: {', '.join(facts)}"

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *self.messages])

    def _repr_html_(self) -> str:
        paragraphs = "".join(f"<p>{escape(line)}</p>" for line in (self._headline(), *self.messages))
        return paragraphs + (self.stage_table()._repr_html_() if self.stages else "")


def _own(blocks: dict[str, Array], name: str, what: str) -> Any:
    if name not in blocks:
        advice = (
            hint(name, blocks) if blocks else "It has none unless one dispatch of all periods met your constraints."
        )
        raise InputError(f"the result does not hold {what} named {name!r}. {advice}")
    return blocks[name][()]
