"""A PyPSA network as the tables of a case."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from casuc.io.cases.settings import Settings
from casuc.io.foreign.draft import ConvertedGrid, Draft, Notes
from casuc.io.foreign.pypsa.components import FINITE, Components
from casuc.io.foreign.pypsa.generators import Generators
from casuc.io.foreign.pypsa.links import dc_lines, note_inactive_branches
from casuc.io.foreign.pypsa.loads import by_bus, demand, load_columns, shedding_price
from casuc.io.foreign.pypsa.network import note_inactive_shunts, passive_grid
from casuc.io.foreign.pypsa.snapshots import step_and_labels
from casuc.io.foreign.pypsa.storage import storage_table
from casuc.io.foreign.pypsa.units import fleet
from casuc.io.matpower.reader import Grid
from casuc.system import Array, Flags, Table

_UNMODELLED = {"GlobalConstraint": "state it as one of your own constraints", "Process": "use links"}


def pypsa_draft(network: Any, source: str = "the PyPSA network") -> Draft:
    notes = Notes(source)
    hours, times = step_and_labels(network, notes)
    for kind in sorted(_UNMODELLED.keys() & network.all_components):
        others = Components(network, kind, notes)
        others.refuse(others.active, f"casuc cannot carry it over; remove it, and {_UNMODELLED[kind]}")
    passive, generators = passive_grid(network, notes), Generators(network, notes)
    kinds = ("Bus", "Load", "Link", "StorageUnit", "Store")
    buses, loads, links, storage_units, stores = (Components(network, kind, notes) for kind in kinds)
    storage, dc_matrices = storage_table(storage_units, stores, hours), dc_lines(links)
    load = by_bus(demand(loads), loads.buses(), len(buses))
    buses.checked("total load", abs(load), FINITE)

    sources = [generators.bus[generators.active & ~generators.is_shedding]]
    sources += [part.buses()[part.active] for part in (storage_units, stores)]
    sources += [links.buses(end)[links.active] for end in ("bus0", "bus1")]
    shed_cost = shedding_price(generators, load, _is_connected(passive, np.concatenate(sources)))
    in_service = generators.active & ~(generators.is_shedding & (shed_cost is not None))
    units = fleet(generators, in_service, hours)
    if not in_service.any():
        notes.faults.add(source, "has no active Generator; add one")
    notes.faults.raise_any()
    is_supplied = _is_connected(passive, np.concatenate([*sources, generators.bus[in_service]]))
    buses.refuse(
        load.any(axis=1) & ~is_supplied,
        "it has a Load, and no active line or transformer leads to an active generator, store or link; connect it",
    )
    notes.faults.raise_any()

    labels = dict.fromkeys(("gen", "gencost"), generators.labels)
    labels |= dict.fromkeys(("dcline", "dclinecost"), links.labels)
    ppc = passive.ppc | {"gen": units.gen, "gencost": units.gencost, **dc_matrices}
    grid = ConvertedGrid(ppc, source, labels={**passive.labels, **labels})
    notes.name("DC lines", range(1, len(links) + 1), links.labels)
    notes.assume("s_nom limits the apparent power at both ends of a branch.", passive.labels["branch"])
    note_inactive_branches(links)
    note_what_pf_counts(network, notes)
    name = str(network.name) if network.name and str(network.name).isprintable() else "network"
    periods = Table(period=times, **load_columns(load, grid), **units.series)
    settings = Settings(name, step_minutes=60 * hours, shed_cost_per_mwh=shed_cost)
    return Draft(grid, units.units, settings, notes, periods, storage)


def note_what_pf_counts(network: Any, notes: Notes) -> None:
    """Names the inactive components that would disturb PyPSA's power flow even after write_back."""
    note_inactive_shunts(Components(network, "ShuntImpedance", notes))
    note_inactive_branches(Components(network, "Process", notes))


def _is_connected(grid: Grid, sources: Array) -> Flags:
    """For each bus, whether active branches lead from it to one of these buses."""
    ends = [grid[end][grid.live_branches].astype(int) - 1 for end in ("F_BUS", "T_BUS")]
    n_buses = len(grid["BUS_I"])
    _, island = connected_components(sp.coo_array((np.ones(len(ends[0])), ends), (n_buses, n_buses)), directed=False)
    return np.isin(island, island[sources - 1])
