"""The runs behind the paper's tables."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from casuc.methods import Options
from casuc.studies.comparison import baseline_job, usual_baselines
from casuc.studies.runs.job import Job
from casuc.system import Case

RESCALES = ("none", "re-ruc", "re-power")
ROUNDINGS = ("naive", "er", "uc-er")
PENALTIES = (5e3, 5e4, 5e5, 5e6, 5e7)
USUAL_PENALTY = 5e6
LEVEL_WIDTHS = (0.05, 0.1, 0.2)
PUMP_LOOPS = (("none", "naive"), ("re-ruc", "naive"), ("re-ruc", "uc-er"))

Labelled = list[tuple[dict[str, Any], Job]]  # each job with the columns that name it


@dataclass(frozen=True)
class Experiments:
    """The paper's experiments on one case. A quick set is part of the full one, so its runs count towards that."""

    case: Case
    solver: str
    quick: bool

    def __post_init__(self) -> None:
        Options.checked(solver=self.solver, method="relax-round")

    @property
    def flips(self) -> tuple[float, ...]:
        return (0.25, 1.0) if self.quick else (0.1, 0.25, 0.5, 0.75, 1.0)

    @property
    def seeds(self) -> range:
        return range(1 if self.quick else 10)

    def rounded(self, rescale: str, rounding: str, penalty: float = USUAL_PENALTY, **more: Any) -> Job:
        """As in the paper, the penalty is that of the relaxation alone. IPOPT's has none, so one serves for all."""
        weight = {"penalty": penalty} if self.solver == "pslp" else {}
        relaxation = Job(self.case, {"method": "relaxation", "solver": self.solver} | weight)
        options = {"method": "relax-round", "solver": self.solver, "rescale": rescale, "rounding": rounding}
        return Job(self.case, options | more, relaxation)

    def overview(self) -> Labelled:
        pairs = product(ROUNDINGS, RESCALES)
        return [({"rescale": scale, "rounding": rule}, self.rounded(scale, rule)) for rule, scale in pairs]

    def penalties(self, rounding: str) -> Labelled:
        return [
            ({"rescale": rescale, "penalty": int(penalty)}, self.rounded(rescale, rounding, penalty))
            for penalty, rescale in product(PENALTIES, RESCALES)
        ]

    def level_widths(self) -> Labelled:
        return [
            ({"rescale": rescale, "level_width": width}, self.rounded(rescale, "uc-er", level_width=width))
            for width, rescale in product(LEVEL_WIDTHS, RESCALES)
        ]

    def commitments(self) -> dict[str, Job]:
        """The baselines stand in for the columns that the paper takes from the literature."""
        left_out = ("auto", "bonmin") if self.quick else ("auto",)
        jobs = {name: baseline_job(self.case, name) for name in usual_baselines(self.case) if name not in left_out}
        pairs = [*product(RESCALES[1:], ["naive"]), *product(RESCALES, ["uc-er"])]
        return jobs | {f"{rescale}+{rounding}": self.rounded(rescale, rounding) for rescale, rounding in pairs}

    def pumps(self) -> Labelled:
        runs = []
        for (rescale, rounding), flips, seed in product(PUMP_LOOPS, self.flips, self.seeds):
            varied = {"flips": flips, "seed": seed}
            job = self.rounded("none", "naive", method="pump", loop_rescale=rescale, loop_rounding=rounding, **varied)
            runs.append(({"loop": f"{rescale}+{rounding}"} | varied, job))
        return runs
