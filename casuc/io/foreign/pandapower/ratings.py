"""The ratings of branches, as limits on the current that keep the `loading_percent` of `runpp` within its maximum.

pandapower compares the current at each end with that end's rated current. casuc has one limit for both ends, in per
unit of each end's bus. The two differ where a rated voltage is not that of the bus.
"""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.matpower.reader import Grid
from casuc.system import Array

RATED = ("line", "trafo", "trafo3w")


def set_ratings(grid: Grid, copy: Any, notes: Notes) -> None:
    """`copy` is the net that pandapower has converted, and RATE_A is still that of `runopp`."""
    spans, rating = copy["_pd2ppc_lookups"]["branch"], grid["RATE_A"]
    ends = np.searchsorted(grid["BUS_I"], [grid["F_BUS"], grid["T_BUS"]])
    bus_kv = grid["BASE_KV"][ends]
    rated_kv = bus_kv.copy()
    for kind in spans.keys() & RATED:
        rated_kv[:, slice(*spans[kind])] = _rated_kv(Elements(copy, kind, notes.source), copy["bus"])
    if "switch" in spans:
        switches, rows = Elements(copy, "switch", notes.source), slice(*spans["switch"])
        rated_kv[:, rows] = bus_kv[0, rows]
        rating[rows] = np.sqrt(3) * bus_kv[0, rows] * switches.numbers("in_ka", 0)[copy["_impedance_bb_switches"]]
    rating[~np.isfinite(rating)] = 0

    is_rated = grid.live_branches & (rating > 0)
    at_from, at_to = np.where(rated_kv > 0, rating * (bus_kv / rated_kv), np.inf)
    # The currents at the two ends differ by the ratio, and by the charging or magnetising current.
    tap = grid["TAP"]
    v_from, v_to = grid["VMAX"][ends]
    shunt_current = abs(grid["BR_B"]) / 2 * (v_from / tap + v_to) * grid.base_mva
    by_from = np.maximum(at_from, at_from * tap - shunt_current)
    by_to = np.maximum(at_to, (at_to - shunt_current) / tap)
    common = np.minimum(by_from, by_to)

    is_changed = is_rated & ~np.isclose(common, rating, rtol=1e-9, atol=0)
    notes.assume(
        "the rating of {} limits the loading_percent of runpp. Unlike in runopp, it then depends on the vn_kv at each "
        "end, and on vn_hv_kv, vn_mv_kv and vn_lv_kv. A charging or magnetising current may leave a little unused.",
        dict.fromkeys(grid.labels["branch"][is_changed]),
    )
    rating[is_changed] = common[is_changed]


def check_ratings(net: Any, notes: Notes) -> None:
    """Refuse a rating that is negative, and name those that are assumed, lifted or left out."""
    for elements in (Elements(net, kind, notes.source) for kind in RATED):
        is_on = elements.in_service
        is_unset = is_on & np.isnan(elements.numbers("max_loading_percent"))
        notes.assume("a max_loading_percent of 100 for {}.", elements.labels[is_unset])
        factors = {"max_loading_percent": elements.numbers("max_loading_percent", 100)}
        if elements.kind == "line":
            factors |= {column: elements.numbers(column, 0) for column in ("max_i_ka", "df")}
        for column, factor in factors.items():
            elements.refuse_where(is_on & (factor < 0), column, "a rating cannot be negative")
            sentence = f"no limit on the current of {{}}, as in runopp, since its {column} gives none."
            notes.assume(sentence, elements.labels[is_on & (factor == 0)])
    _check_switch_ratings(Elements(net, "switch", notes.source), notes)


def _check_switch_ratings(switches: Elements, notes: Notes) -> None:
    rating = switches.numbers("in_ka")
    is_closed, has_impedance = switches.flags("closed"), switches.numbers("z_ohm") > 0
    is_branch = has_impedance & (np.array(switches.cells("et"), object) == "b")
    is_rated = is_closed & np.isfinite(rating)
    switches.refuse_where(is_rated & is_branch & (rating < 0), "in_ka", "a rating cannot be negative")
    is_limited = is_rated & is_branch & (rating > 0)
    notes.assume("in_ka limits the current of {}, unlike in runopp.", switches.labels[is_limited])
    notes.lose("Left out, as in runopp: the in_ka of {}.", switches.labels[is_rated & ~is_limited])
    is_idle = is_closed & has_impedance & ~is_branch
    notes.lose("Left out, as in runpp: the z_ohm of {}, which is not between two buses.", switches.labels[is_idle])


def _rated_kv(elements: Elements, buses: Any) -> Array:
    """End x branch: the voltage at which the rating in MVA gives the rated current. A star point has none, and 0."""
    if elements.kind == "line":
        return buses["vn_kv"].loc[elements.table["from_bus"]].to_numpy()
    high, middle, low = (elements.numbers(f"vn_{side}_kv") for side in ("hv", "mv", "lv"))
    if elements.kind == "trafo":
        return np.array([high, low])
    star = np.zeros(len(elements))
    return np.array([np.r_[high, star, star], np.r_[star, middle, low]])
