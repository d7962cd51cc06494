"""What a user would do without `auto`: a linear model and then an AC dispatch, Bonmin, or PYPOWER's OPF."""

import time

from pypower.api import ppoption, runopf
from support.harness import ROOT, bundled, header, row, solve
from support.synthetic import network_file

import casuc
from casuc import plots

SEARCH_SECONDS = 30
METHODS = {
    "auto": (),
    "relax-round, PSLP": ("--method", "relax-round"),
    "relax-round, IPOPT": ("--method", "relax-round", "--solver", "ipopt"),
    "copper plate, then AC": ("--method", "copper-plate", "--time-limit", SEARCH_SECONDS),
    "DC, then AC": ("--method", "dc", "--time-limit", SEARCH_SECONDS),
    "Bonmin": ("--method", "bonmin", "--time-limit", SEARCH_SECONDS),
}


def days():
    header("case", "method", "checked cost", "the linear model's own cost", "AC violation (p.u.)", "seconds")
    for name in ("six_bus", "ieee118"):
        results = {}
        for label, flags in METHODS.items():
            if label == "Bonmin" and name != "six_bus":
                continue  # its root node alone outlasts the time limit
            run = solve(bundled(name), *flags)
            results[label] = result = casuc.load_result(run.path)
            own = "".join(f"{stage.cost:,.0f}" for stage in result.stages if stage.name == "milp" and stage.cost)
            violation = f"{result.verdict.ac_violation:.0e}" if result.verdict else ""
            row(name, label, run, own, violation, f"{run.seconds:.1f}")
    plots.save_figure(plots.cost_against_time(results), ROOT / "docs/images/cost-against-time.png")


def single_periods():
    solvers, names = ("ipm", "ipopt", "pslp"), ("IPM", "IPOPT", "PSLP", "PYPOWER")
    header("one period", *names, *(f"{name}'s time / IPM's" for name in names[1:]))
    for solver in solvers:
        casuc.dispatch("six_bus", solver=solver)  # loads it
    for name in ("case30_ieee", "case118_ieee", "case300_ieee"):
        path = network_file(name)
        results = [casuc.dispatch(path, solver=solver) for solver in solvers]
        ppc, started = casuc.read_matpower(path), time.perf_counter()
        outside = runopf(ppc, ppoption(VERBOSE=0, OUT_ALL=0))
        ipm, *others = *(result.seconds for result in results), time.perf_counter() - started
        costs = *(result.cost for result in results), outside["f"] if outside["success"] else float("nan")
        row(name, *(f"{cost:,.1f}" for cost in costs), *(f"{seconds / ipm:.1f}" for seconds in others))


if __name__ == "__main__":
    days()
    print()
    single_periods()
