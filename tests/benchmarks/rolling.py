"""Compare the time for a week in rolling windows with that for one of its days.

    python tests/benchmarks/rolling.py [CASE]

The week repeats the case's day with a load that varies from day to day. Its first day is the case itself.
With a store, which brings a coarse pass, the week is held against its first two days.
"""

import sys
from dataclasses import replace

import numpy as np
from support.harness import SCRATCH, confirm

import casuc

DAILY_LOAD = (1.0, 0.98, 0.99, 0.97, 0.96, 0.92, 0.9)


def week_of(day):
    def repeated(series):
        return np.tile(series, len(DAILY_LOAD))

    scale = np.repeat(DAILY_LOAD, day.n_periods)
    return replace(
        day,
        units=replace(day.units, p_min=repeated(day.units.p_min), p_max=repeated(day.units.p_max)),
        load_p=repeated(day.load_p) * scale,
        load_q=repeated(day.load_q) * scale,
        reserve={region: repeated(required) * scale for region, required in day.reserve.items()},
    )


def main(case="ieee118"):
    day = casuc.load_case(case)
    week = week_of(day)
    casuc.solve(day.window(0, 2))  # loads the solvers, which would otherwise count towards the day
    print(daily := casuc.solve(day))
    print(weekly := casuc.solve_rolling(week, window=day.n_periods, lookahead=day.n_periods // 3))
    print(weekly.stage_table())
    if not (daily.feasible and weekly.feasible):
        sys.exit("A solve found no schedule.")
    casuc.save_case(week, SCRATCH / "week")
    weekly.save(SCRATCH / "week.json")
    confirm(SCRATCH / "week", SCRATCH / "week.json")
    ratio = weekly.seconds / daily.seconds
    print(f"{week.n_periods} periods take {ratio:.1f} times as long as {day.n_periods}.")

    bus = day.network.bus_numbers[day.load_p.sum(axis=1).argmax()]
    power = day.load_p.sum(axis=0).max() * day.base_mva / 50
    store = {"Store": {"bus": bus, "energy_mwh": 4 * power, "charge_mw": power, "discharge_mw": power}}
    horizons = (casuc.edit_case(week.window(0, days * day.n_periods), storage=store) for days in (2, 7))
    short, long = (casuc.solve_rolling(case, day.n_periods, day.n_periods // 3) for case in horizons)
    if not (short.feasible and long.feasible):
        sys.exit("A solve with the store found no schedule.")
    in_windows = sum(stage.seconds for stage in long.stages) / long.seconds
    print(f"With a store, seven days take {long.seconds / short.seconds:.1f} times as long as two.")
    print(f"The coarse pass takes {1 - in_windows:.0%} of that.")


if __name__ == "__main__":
    main(*sys.argv[1:])
