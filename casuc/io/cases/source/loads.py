"""The way back from the load of each bus and period to PD, QD and as few columns as will do."""

import numpy as np

from casuc.io.cases.source.inputs import Inputs, Key
from casuc.system import Array, Case, Flags


def load_series(case: Case, earlier: Inputs | None) -> tuple[Array, Array, dict[Key, Array]]:
    """The earlier PD, QD and columns are kept, so that a new load_mw is spread as before."""
    p, q, numbers = case.load_p * case.base_mva, case.load_q * case.base_mva, case.network.bus_numbers
    if earlier is None:
        pd, qd = (load[:, abs(load.sum(axis=0)).argmax()] for load in (p, q))
        totals, old = (pd.sum(), qd.sum()), {}
    else:
        grid, old = earlier.grid, earlier.periods.series
        pd, qd = (grid[column][np.isin(grid["BUS_I"], numbers)] for column in ("PD", "QD"))
        totals = grid["PD"][grid.live_buses].sum(), grid["QD"][grid.live_buses].sum()
    own_p, own_q = (np.array([(name, str(bus)) in old for bus in numbers]) for name in ("load_mw", "load_mvar"))
    series: dict[Key, Array] = {}
    p_scale = q_scale = np.ones(case.n_periods)
    if _can_spread(pd) and pd[~own_p].any():
        p_scale = q_scale = _usual_scale(p[~own_p], pd[~own_p])
        series["load_mw", ""] = p_scale * totals[0]
    own_p |= _differ(p, np.outer(pd, p_scale))
    follows = own_p & (pd != 0)
    shared = ~own_q & ~follows
    if _can_spread(qd) and qd[shared].any():
        scale = _usual_scale(q[shared], qd[shared])
        if ("load_mvar", "") in old or _differ(scale, p_scale):
            q_scale, series["load_mvar", ""] = scale, scale * totals[1]
    expected = np.outer(qd, q_scale)
    expected[follows] = p[follows] * (qd[follows] / pd[follows])[:, None]
    own_q |= _differ(q, expected)
    for name, load, own in (("load_mw", p, own_p), ("load_mvar", q, own_q)):
        series |= {(name, str(numbers[bus])): load[bus] for bus in np.flatnonzero(own)}
    return pd, qd, series


def _can_spread(shares: Array) -> bool:
    return abs(shares.sum()) > 0.1 * abs(shares).sum() + 1e-9  # a total near 0 would cost digits


def _usual_scale(load: Array, shares: Array) -> Array:
    """The factor that most buses have on their share, in each period."""
    return np.quantile(load[shares != 0] / shares[shares != 0, None], 0.5, axis=0, method="lower")


def _differ(found: Array, expected: Array) -> Flags:
    return np.asarray((abs(found - expected) > 1e-13 * abs(expected)).any(axis=-1))
