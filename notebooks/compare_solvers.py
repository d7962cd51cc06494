"""Do PSLP and IPOPT agree as the load changes? Run relax-and-round by both, and write the table as CSV.

python compare_solvers.py [CASE]
"""

import sys

import casuc
from casuc.io import write_table
from casuc.system import Table


def row(case, load_scale, solver):
    result = casuc.solve(case.scaled(load_scale), "relax-round", solver=solver)
    return {
        "load_scale": load_scale,
        "solver": solver,
        "status": result.status,
        "cost": result.cost if result.feasible else None,
        "iterations": sum(stage.iterations for stage in result.stages),
        "seconds": result.seconds,
    }


def main(source="six_bus"):
    case = casuc.load_case(source)
    table = Table.from_rows(row(case, scale, solver) for scale in (0.9, 1.0) for solver in ("pslp", "ipopt"))
    print(table)
    write_table(table, "solvers.csv")


if __name__ == "__main__":
    main(*sys.argv[1:])
