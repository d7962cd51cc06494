"""The paper's tables and figures for one case."""

from pathlib import Path
from typing import Any

from casuc.io import load_case
from casuc.methods.signals import watched
from casuc.studies.columns import as_if_alone, write_rows
from casuc.studies.paper import tables as paper_tables
from casuc.studies.paper.experiments import ROUNDINGS, Experiments
from casuc.studies.runs.folder import claim_folder, write_figure
from casuc.studies.runs.runner import Outcomes, Runner, StudyProgress
from casuc.system import PathLike, Table, write_atomically

_CONTENTS = "contents.txt"
_TABLES = {
    "overview.csv": "Rescalings and roundings",
    "rounding-naive.csv": "Naive rounding by penalty weight",
    "rounding-er.csv": "ER by penalty weight",
    "rounding-uc-er.csv": "UC-ER by penalty weight",
    "level-widths.csv": "UC-ER by level width",
    "commitments.csv": "Commitments",
    "pump.csv": "Feasibility pump",
}
_PUMP_RUNS = "pump-runs.csv"
_FIGURES = {
    "network.png": "The network",
    "relaxed-vs-rescaled.png": "Relaxed, rescaled and final commitments (Re-RUC + UC-ER)",
    "generation.png": "Active and reactive generation, relaxed and final (Re-RUC + UC-ER)",
    "storage.png": "The stores' levels and power (Re-RUC + UC-ER)",
    "commitment.png": "When each unit is on (Re-RUC + UC-ER)",
    "voltages.png": "Voltages against their limits (Re-RUC + UC-ER)",
    "line-loading.png": "The most loaded branches (Re-RUC + UC-ER)",
    "prices.png": "Nodal prices (Re-RUC + UC-ER)",
    "convergence.png": "The iterations of the relaxation",
    "pump-history.png": "The first run of the pump table",
    "cost-against-time.png": "The methods of the commitment table",
}


@watched
def reproduce(
    case: Any,
    out: PathLike,
    *,
    quick: bool = False,
    solver: str = "pslp",
    scheduler: str | None = None,
    workers: int | None = None,
    progress: StudyProgress | None = None,
) -> dict[str, Table]:
    """Run the paper's experiments on a case, write its tables and figures to `out`, and return the tables by title.

    `quick` leaves out Bonmin and most runs of the pump. `sweep` explains the last three keywords.
    """
    runner, plan = Runner(scheduler, workers, progress), Experiments(load_case(case), solver, quick)
    with claim_folder(out, [_CONTENTS, _PUMP_RUNS, *_TABLES, *_figures(plan)]) as folder:
        return _reproduce(plan, runner, folder)


def _reproduce(plan: Experiments, runner: Runner, folder: Path) -> dict[str, Table]:
    roundings = {"overview.csv": plan.overview(), "level-widths.csv": plan.level_widths()}
    roundings |= {f"rounding-{rounding}.csv": plan.penalties(rounding) for rounding in ROUNDINGS}
    jobs = [job for runs in (*roundings.values(), plan.pumps()) for _, job in runs]
    outcomes = runner.run([*jobs, *plan.commitments().values()], folder)

    rows = {name: paper_tables.rounding_rows(runs, outcomes) for name, runs in roundings.items()}
    rows["commitments.csv"] = paper_tables.commitment_rows(plan.case, plan.commitments(), outcomes)
    rows[_PUMP_RUNS] = paper_tables.pump_run_rows(plan.pumps(), outcomes)
    rows["pump.csv"] = paper_tables.pump_summary_rows(rows[_PUMP_RUNS])
    tables = {name: write_rows(content, folder / name) for name, content in rows.items()}
    _draw(plan, outcomes, folder)
    write_atomically(folder / _CONTENTS, _contents(plan, folder))
    return {title: tables[name] for name, title in _TABLES.items()}


def _figures(plan: Experiments) -> dict[str, str]:
    return {name: title for name, title in _FIGURES.items() if name != "storage.png" or plan.case.device("storage")}


def _draw(plan: Experiments, outcomes: Outcomes, folder: Path) -> None:
    from casuc import plots

    case, featured = plan.case, outcomes[plan.rounded("re-ruc", "uc-er")]
    methods = {name: as_if_alone(outcomes, job) for name, job in plan.commitments().items()}
    write_figure(folder / "network.png", plots.network, case)
    write_figure(folder / "relaxed-vs-rescaled.png", plots.relaxed_vs_rescaled, case, featured)
    write_figure(folder / "generation.png", plots.generation, case, featured)
    if "storage.png" in _figures(plan):
        write_figure(folder / "storage.png", plots.storage, case, featured)
    write_figure(folder / "commitment.png", plots.commitment, case, featured)
    write_figure(folder / "voltages.png", plots.voltages, case, featured)
    write_figure(folder / "line-loading.png", plots.line_loading, case, featured)
    write_figure(folder / "prices.png", plots.prices, case, featured)
    write_figure(folder / "convergence.png", plots.convergence, featured)
    write_figure(folder / "pump-history.png", plots.pump_history, outcomes[plan.pumps()[0][1]])
    write_figure(folder / "cost-against-time.png", plots.cost_against_time, methods)


def _contents(plan: Experiments, folder: Path) -> str:
    """What was run, and what each file holds."""
    flips, seeds = ", ".join(f"{share:.0%}" for share in plan.flips), ", ".join(map(str, plan.seeds))
    lines = [
        f"{'A quick subset of the' if plan.quick else 'The'} paper's experiments on {plan.case!r}, by {plan.solver}.",
        "The rounding tables and the level-width table are whole.",
        f"The pump starts from none + naive. Flip sizes: {flips}. Seeds: {seeds}.",
        f"The commitment table compares {', '.join(plan.commitments())}.",
    ]
    if plan.solver != "pslp":
        lines.append("Only PSLP's relaxation has a penalty weight, so the rows of the five weights are the same runs.")
    files = _TABLES | {_PUMP_RUNS: "Each run of the pump"} | _figures(plan)
    listing = [f"{name:<25}{title}" for name, title in files.items() if (folder / name).exists()]
    return "\n".join([*lines, "", *listing, ""])
