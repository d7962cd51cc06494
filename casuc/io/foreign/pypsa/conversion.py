"""A PyPSA network as the tables of a case."""

from typing import Any

import numpy as np

from casuc.io.cases.settings import Settings
from casuc.io.foreign.draft import Draft, Notes, matrix
from casuc.io.foreign.pypsa.components import Components
from casuc.io.foreign.pypsa.generators import fleet
from casuc.io.foreign.pypsa.network import passive_grid
from casuc.io.foreign.pypsa.snapshots import step_and_labels
from casuc.io.foreign.pypsa.storage import storage_table
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Table

_UNMODELLED = {"GlobalConstraint": "state it as one of your own constraints", "Process": "use links"}
_FOR_LINKS = {"committable": 0, "delay": 0, "ramp_limit_up": np.nan, "ramp_limit_down": np.nan}


def pypsa_draft(network: Any, source: str = "the PyPSA network") -> Draft:
    notes = Notes(source)
    hours, times = step_and_labels(network, notes)
    generators, links = Components(network, "Generator", notes), Components(network, "Link", notes)
    for kind in _UNMODELLED.keys() & network.all_components:
        others = Components(network, kind, notes)
        others.refuse(others.active, f"casuc cannot carry it over; remove it, and {_UNMODELLED[kind]}")
    passive, units = passive_grid(network, notes), fleet(generators, hours)
    storage = storage_table(Components(network, "StorageUnit", notes), Components(network, "Store", notes), hours)
    ppc = passive.ppc | {"gen": units.gen, "gencost": units.gencost, **_dc_lines(links)}
    labels = dict.fromkeys(("gen", "gencost"), generators.labels) | dict.fromkeys(
        ("dcline", "dclinecost"), links.labels
    )
    grid = Grid(ppc, source, labels={**passive.labels, **labels})
    loads = _load_columns(Components(network, "Load", notes), grid)
    notes.name("DC lines", range(1, len(links) + 1), links.labels)
    notes.assume("s_nom limits the apparent power at both ends of a branch.", passive.labels["branch"])
    notes.faults.raise_any()
    name = str(network.name) if network.name and str(network.name).isprintable() else "network"
    periods = Table(period=times, **loads, **units.series)
    return Draft(grid, units.units, Settings(name, step_minutes=60 * hours), notes, periods, storage)


def demand(loads: Components) -> Array:
    """Load x snapshot, complex MVA."""
    power = -loads.values("sign")[:, None] * (loads.series("p_set") + 1j * loads.series("q_set"))
    loads.refuse(~np.isfinite(power).all(axis=1), "expected a finite p_set and q_set in each snapshot")
    return np.where(loads.active[:, None], power, 0)


def _load_columns(loads: Components, grid: Grid) -> dict[str, Array]:
    """PD and QD become those of the peak. A bus gets its own columns if its load changes."""
    power = demand(loads)
    by_bus = np.zeros((len(grid["BUS_I"]), power.shape[1]), complex)
    np.add.at(by_bus, loads.buses() - 1, np.nan_to_num(power))
    peak = by_bus[:, by_bus.real.sum(axis=0).argmax()]
    grid["PD"][:], grid["QD"][:] = peak.real, peak.imag
    columns = {}
    for row in np.flatnonzero((by_bus != peak[:, None]).any(axis=1)):
        columns[f"load_mw:{row + 1}"] = by_bus[row].real
        if by_bus[row].imag.any():
            columns[f"load_mvar:{row + 1}"] = by_bus[row].imag
    return columns


def _dc_lines(links: Components) -> dict[str, Array]:
    if not len(links):
        return {}
    links.refuse_planning("p_nom")
    for attribute, usual in _FOR_LINKS.items():
        links.refuse_unless(attribute, usual, "a DC line is always on, and changes its flow at once")
    further_ports = links.static.filter(regex=r"^bus([2-9]|\d\d+)$").fillna("")
    links.refuse((further_ports != "").any(axis=1).to_numpy(), "a DC line has only two ports")
    size, pinned, ones = links.values("p_nom"), links.constant("p_set"), np.ones(len(links))
    links.notes.assume(
        "p_set fixes the flow of {}, as it does in optimize().", links.labels[~np.isnan(pinned) & links.active]
    )
    links.notes.assume("links give and take no reactive power.")
    with np.errstate(invalid="ignore"):  # 0 times an infinite p_nom
        least, most = (
            np.nan_to_num(links.constant(share) * size, posinf=np.inf, neginf=-np.inf)
            for share in ("p_min_pu", "p_max_pu")
        )
    dcline = matrix(
        "dcline",
        len(links),
        F_BUS=links.buses("bus0"),
        T_BUS=links.buses("bus1"),
        BR_STATUS=links.active,
        PMIN=np.where(np.isnan(pinned), least, pinned),
        PMAX=np.where(np.isnan(pinned), most, pinned),
        LOSS1=1 - links.constant("efficiency"),
    )
    terms = links.constant("marginal_cost_quadratic"), links.constant("marginal_cost"), 0 * ones
    return {"dcline": dcline, "dclinecost": np.column_stack([np.outer(ones, [POLYNOMIAL, 0, 0, 3]), *terms])}
