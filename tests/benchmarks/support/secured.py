"""A synthetic day with emergency ratings under which a secure schedule is known to exist.

PGLib's own are mostly the normal ones, which no dispatch can keep after every outage. So a schedule is planted that
ignores the costs and spreads the load over the units. The ratings are raised where it needs that.
"""

import numpy as np

import casuc

USUAL = 1.1  # times the normal rating
SPARE = 1.03  # times the planted schedule's highest flow


def with_emergency_ratings(case):
    """Outages after which the planted schedule has no power flow are left out."""
    tables = casuc.planner_tables(casuc.load_case(case, contingencies="all"), _planted(case))
    flows = tables["branches"].to_pandas().groupby("branch")["outage_flow_mva"].max()
    normal = case.to_pandas("branches")["rating_mva"][flows.index]
    ratings = np.ceil(np.maximum(USUAL * normal, SPARE * flows))
    collapsing = {row["outage"] for row in tables["outages"].rows if row["state"] == "no solution"}
    listed = [branch for branch in flows.index if branch not in collapsing] if collapsing else "all"
    changes = {branch: {"emergency_rating_mva": rating} for branch, rating in ratings.items()}
    return casuc.edit_case(case, branches=changes, contingencies=listed)


def _planted(case):
    capacity = case.to_pandas("units")["max_mw"]
    costs = {
        unit: {"cost_per_mw2h": 30 / mw, "cost_per_mwh": 0, "no_load_cost_per_h": 0}
        for unit, mw in capacity.items()
        if mw > 0
    }
    result = casuc.solve(casuc.edit_case(case, units=costs))
    assert result.feasible, result
    return result.schedule
