"""Small networks whose flows after an outage can be worked out by hand."""

import numpy as np

import casuc

CHEAP, DEAR = (1, 0, 400, 10, 0), (2, 20, 100, 50, 100)  # bus, PMIN, PMAX, cost per MWh and per hour


def network(lines, units, loads, mvar=200):
    """Lines are (from, to, RATE_A, RATE_B, RATE_C), without losses. `loads` has each bus's MW."""
    buses = [[n, 3 if n == 1 else 1, mw, 0, 0, 0, 1, 1, 0, 230, 1, 1.05, 0.95] for n, mw in enumerate(loads, 1)]
    return {
        "baseMVA": 100.0,
        "bus": np.array(buses, float),
        "gen": np.array([[bus, 0, 0, mvar, -mvar, 1, 100, 1, most, least] for bus, least, most, *_ in units], float),
        "branch": np.array([[*line[:2], 0, 0.01, 0, *line[2:], 0, 0, 1, -360, 360] for line in lines], float),
        "gencost": np.array([[2, 0, 0, 3, 0, *unit[3:]] for unit in units], float),
    }


def twins(load_mw=(150,), units=(CHEAP, DEAR), ratings=(100, 0, 0), **keywords):
    """Two parallel lines feed the load at bus 2."""
    grid = network([(1, 2, *ratings)] * 2, units, [0, 100])
    return casuc.load_case(grid, periods={"load_mw": load_mw}, **keywords)
