"""`auto` and its bound on 500 random small cases that have a schedule, against enumeration."""

import logging
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import count

import numpy as np
from support.enumeration import as_input, faults, optimum, random_case
from support.harness import header, row

import casuc

CASES = 500


def trial(seed):
    """Cases with no schedule are judged too, on the way to one that has one."""
    logging.disable(logging.WARNING)
    source, found = random.Random(seed), []
    for without_schedule in count():
        case = random_case(source, most_decisions=12)
        network, tables = as_input(case)
        result, least = casuc.solve(casuc.load_case(network, **tables), bound=True), optimum(case)
        found += [f"seed {seed}, case {without_schedule}: {fault}" for fault in faults(result, least)]
        if np.isfinite(least):
            size = max(abs(least), 10)
            cost, bound = (np.nan if value is None else value for value in (result.cost, result.lower_bound))
            return found, without_schedule, abs(cost - least) / size, (least - bound) / size


def main():
    with ProcessPoolExecutor(2) as pool:
        found, without_schedule, errors, gaps = zip(*pool.map(trial, range(CASES)), strict=True)
    found = [fault for some in found for fault in some]
    header("with a schedule", "without", "faults", "largest cost error", "bound below optimum: median", "most")
    row(CASES, sum(without_schedule), len(found), *(f"{x:.4%}" for x in (max(errors), np.median(gaps), max(gaps))))
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
