"""Rolling solves of random small cases, with and without stores that may stay idle.

    python tests/benchmarks/rolling_stores.py [COUNT [FIRST_SEED]]

The stores must never make a solve fail, nor make it more than 1 % more expensive.
"""

import logging
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import count

import numpy as np
from support.harness import header, row

import casuc

ALLOWED = 0.01


def random_day(random):
    """Three buses in a ring, with two to four thermal units and wind."""
    n_periods, n_units = random.randint(6, 14), random.randint(2, 4)
    limits = [(random.choice([0, random.randint(10, 40)]), random.randint(60, 140)) for _ in range(n_units)]
    capacity = sum(most for _, most in limits)
    gen = [[random.randint(1, 3), 0, 0, 80, -80, 1, 100, 1, most, least] for least, most in limits]
    costs = [
        [2, random.choice([0, 400, 3000]), 0, 3, random.choice([0, 0.04]), random.randint(10, 70), no_load]
        for no_load in random.choices([0, 150, 700], k=n_units)
    ]
    resistance, rating = random.choice([0, 0.01, 0.03]), random.choice([0, 0, capacity // 3])
    network = {
        "baseMVA": 100.0,
        "bus": np.array([[n, 3 if n == 1 else 1, 20 * n, 2 * n, 0, 0, 1, 1, 0, 110, 1, 1.06, 0.94] for n in (1, 2, 3)]),
        "gen": np.array([*gen, [1, 0, 0, 20, -20, 1, 100, 1, 150, 0]], float),
        "gencost": np.array([*costs, [2, 0, 0, 3, 0, 0, 0]], float),
        "branch": np.array([[n, n % 3 + 1, resistance, 0.08, 0, rating, 0, 0, 0, 0, 1, -360, 360] for n in (1, 2, 3)]),
    }
    ramps = [random.choice([None, None, random.randint(25, 70)]) for _ in limits]
    units = {
        "min_up_h": random.choices([1, 2, 4], k=n_units),
        "min_down_h": random.choices([1, 2, 4], k=n_units),
        "initial_h": random.choices([-5, 5, 5], k=n_units),
        "ramp_up_mw_per_h": ramps,
        "ramp_down_mw_per_h": ramps,
    }
    units = {name: [*cells, None] for name, cells in units.items()}
    units |= {"gen": range(1, n_units + 2), "kind": ["thermal"] * n_units + ["renewable"]}
    phase = random.uniform(0, 2 * np.pi)
    load = [capacity * (0.5 + 0.22 * np.sin(phase + t / 1.7) + random.uniform(-0.08, 0.08)) for t in range(n_periods)]
    wind = random.choices([0, 0, 30, 120], k=n_periods)
    periods = {"load_mw": load, "reserve_mw": random.choice([0, 10]), f"max_mw:G{n_units + 1}": wind}
    return casuc.load_case(network, units=units, periods=periods, shed_cost_per_mwh=random.choice([None, None, 2000]))


def random_store(random):
    energy, efficiency = random.choice([30, 150, 800]), random.choice([0.75, 0.9, 1])
    level = random.choice([0, 0.5, 1]) * energy
    powers = {name: random.randint(10, 90) for name in ("charge_mw", "discharge_mw")}
    levels = {"energy_mwh": energy, "initial_mwh": level, "final_mwh": random.choice([level, level, 0])}
    return {"bus": random.randint(1, 3), "charge_efficiency": efficiency} | powers | levels


def trial(seed):
    """The costs without the stores and with them, for the seed's first case that has a rolling solution without."""
    logging.disable(logging.WARNING)
    source = random.Random(seed)
    for _ in count():
        case, window, lookahead = random_day(source), source.randint(1, 4), source.randint(0, 2)
        if (without := casuc.solve_rolling(case, window, lookahead, threads=1)).feasible:
            break
    stores = {f"S{number}": random_store(source) for number in range(source.randint(1, 2))}
    result = casuc.solve_rolling(casuc.edit_case(case, storage=stores), window, lookahead, threads=1)
    return result.cost / without.cost - 1 if result.feasible else np.inf


def main(n_cases=50, first=0):
    seeds = range(int(first), int(first) + int(n_cases))
    with ProcessPoolExecutor(2) as pool:
        changes = np.array(list(pool.map(trial, seeds)))
    header("cases", "failed with stores", "change in cost: least", "median", "most")
    shares = (f"{share:+.3%}" for share in (changes.min(), np.median(changes), changes.max()))
    row(len(seeds), np.isinf(changes).sum(), *shares)
    if wrong := [seed for seed, change in zip(seeds, changes, strict=True) if change > ALLOWED]:
        sys.exit(f"The stores did harm with the seeds {wrong}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
