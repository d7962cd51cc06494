"""PyPSA's loads, and the generators that shed them."""

import numpy as np

from casuc.io.foreign.pypsa.components import FINITE, Components
from casuc.io.foreign.pypsa.generators import Generators
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Flags


def demand(loads: Components) -> Array:
    """Load x snapshot, complex MVA."""
    p, q = (loads.series(attribute, within=FINITE) for attribute in ("p_set", "q_set"))
    power = -loads.values("sign", within=FINITE)[:, None] * (p + 1j * q)
    return np.where(loads.active[:, None], power, 0)


def by_bus(values: Array, buses: Array, n_buses: int) -> Array:
    """Bus x snapshot: the sums over the components at each bus, which count from 1."""
    sums = np.zeros((n_buses, values.shape[1]), values.dtype)
    np.add.at(sums, buses - 1, values)
    return sums


def load_columns(load: Array, grid: Grid) -> dict[str, Array]:
    """PD and QD become those of the peak. A bus gets its own columns if its load changes."""
    peak = load[:, load.real.sum(axis=0).argmax()]
    grid["PD"][:], grid["QD"][:] = peak.real, peak.imag
    columns = {}
    for row in np.flatnonzero((load != peak[:, None]).any(axis=1)):
        columns[f"load_mw:{row + 1}"] = load[row].real
        if load[row].imag.any():
            columns[f"load_mvar:{row + 1}"] = load[row].imag
    return columns


def shedding_price(generators: Generators, load: Array, is_supplied: Flags) -> float | None:
    """The price per MWh if the shedding generators amount to casuc's own shedding, and otherwise None.

    That has one price, covers the whole load of every bus, and needs another source in the island of each.
    """
    chosen, notes = generators.is_shedding, generators.notes
    if not chosen.any():
        return None
    prices, labels = np.unique(generators.price[chosen]), generators.labels[chosen]
    is_linear = not generators.series("marginal_cost_quadratic")[chosen].any()
    covers_all = (by_bus(generators.most[chosen], generators.bus[chosen], len(load)) >= load.real).all()
    has_others = (generators.active & ~chosen).any() and not load[~is_supplied].any()
    if len(prices) == 1 and is_linear and covers_all and has_others:
        notes.assume(
            f"by carrier or name, {{}} is load shedding at {prices[0]:,.6g} per MWh. Each bus sheds at most its own "
            "load, at its own power factor.",
            labels,
        )
        return float(prices[0])
    notes.assume(
        "by carrier or name, {} is load shedding. It is a unit that gives no reactive power and holds no reserve.",
        labels,
    )
    return None
