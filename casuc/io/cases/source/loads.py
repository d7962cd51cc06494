"""The way back from the load of each bus and period to PD, QD and as few columns as will do."""

import numpy as np

from casuc.io.cases.source.inputs import Key
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Case, Flags


def load_series(case: Case, earlier: Grid | None) -> tuple[Array, Array, dict[Key, Array]]:
    """PD and QD are the earlier grid's, so that a new load_mw is spread as before; or else the loads at the peak."""
    p, q, numbers = case.load_p * case.base_mva, case.load_q * case.base_mva, case.network.bus_numbers
    if earlier is None:
        pd, qd = (load[:, abs(load.sum(axis=0)).argmax()] for load in (p, q))
        totals = pd.sum(), qd.sum()
    else:
        pd, qd = (earlier[column][np.isin(earlier["BUS_I"], numbers)] for column in ("PD", "QD"))
        totals = earlier["PD"][earlier.live_buses].sum(), earlier["QD"][earlier.live_buses].sum()
    series: dict[Key, Array] = {}
    p_scale = q_scale = np.ones(case.n_periods)
    if _can_spread(pd):
        p_scale = q_scale = _usual_scale(p, pd)
        series["load_mw", ""] = p_scale * totals[0]
    own_p = _differ(p, np.outer(pd, p_scale))
    if _can_spread(qd) and _differ(scale := _usual_scale(q, qd), p_scale):
        q_scale = scale
        series["load_mvar", ""] = q_scale * totals[1]
    expected = np.outer(qd, q_scale)
    follows = own_p & (pd != 0)
    expected[follows] = p[follows] * (qd[follows] / pd[follows])[:, None]
    for name, load, own in (("load_mw", p, own_p), ("load_mvar", q, _differ(q, expected))):
        series |= {(name, str(numbers[bus])): load[bus] for bus in np.flatnonzero(own)}
    return pd, qd, series


def _can_spread(shares: Array) -> bool:
    return abs(shares.sum()) > 0.1 * abs(shares).sum() + 1e-9  # a total near 0 would cost digits


def _usual_scale(load: Array, shares: Array) -> Array:
    """The factor that most buses have on their share, in each period."""
    return np.quantile(load[shares != 0] / shares[shares != 0, None], 0.5, axis=0, method="lower")


def _differ(found: Array, expected: Array) -> Flags:
    return np.asarray((abs(found - expected) > 1e-13 * abs(expected)).any(axis=-1))
