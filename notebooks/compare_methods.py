"""What does the network model buy? Solve one case by each method, and plot cost against time.

python compare_methods.py [CASE]
"""

import sys

import casuc
from casuc import plots
from casuc.system import Table

METHODS = ("auto", "relax-round", "pump", "dc", "copper-plate")


def main(source="six_bus"):
    case = casuc.load_case(source)
    results = {method: casuc.solve(case, method, solver="ipopt", time_limit=600) for method in METHODS}
    rows = (
        {"method": method, "status": run.status, "cost": run.cost if run.feasible else None, "seconds": run.seconds}
        for method, run in results.items()
    )
    print(Table.from_rows(rows))
    plots.save_figure(plots.cost_against_time(results), "cost_against_time.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
