"""A RAW file as the tables of a case."""

from pathlib import Path

import numpy as np

from casuc.io.cases.settings import Settings
from casuc.io.foreign.draft import ASSUMED_PRICE, ConvertedGrid, Draft, Notes, add_end_shunts
from casuc.io.foreign.psse.branches import Branches, lines, switches, three_windings, two_windings
from casuc.io.foreign.psse.buses import Buses, bus_matrix
from casuc.io.foreign.psse.generators import generators
from casuc.io.foreign.psse.records import RawFile
from casuc.io.matpower.columns import POLYNOMIAL
from casuc.io.matpower.reader import Grid
from casuc.system import Array, PathLike, Table

_LEAST_REACTANCE = 1e-5
# By section, the field that is 0 for a device out of service, and its default.
_DEVICES = {
    "two-terminal DC": ("MDC", 0),
    "VSC DC": ("MDC", 1),
    "multi-terminal DC": ("MDC", 0),
    "FACTS": ("MODE", 1),
    "induction machine": ("STAT", 1),
}
_UNUSED = ("area", "impedance correction", "multi-section line", "zone", "inter-area transfer", "owner", "substation")


@np.errstate(all="ignore")  # a wrong field is NaN
def psse_draft(path: PathLike) -> Draft:
    notes = Notes(str(path))
    raw = RawFile(path, notes.faults)
    base, buses = float(raw.header.numbers("SBASE", 100)[0]), Buses(raw)
    raw.header.refuse_where(np.array([base < 1e-6 or base > 1e9]), "SBASE", "expected the base in MVA, such as 100")
    notes.faults.raise_any()

    bus, (gen, names) = bus_matrix(raw, buses, notes), generators(raw, buses, base, notes)
    parts = [lines(raw, buses), switches(raw, buses), two_windings(raw, buses, base, notes)]
    stars, legs = three_windings(raw, buses, base, notes)
    branches = Branches.joined([*parts, legs])
    _note_other_sections(raw, notes)
    notes.faults.raise_any()

    notes.assume(f"every unit costs {ASSUMED_PRICE} per MWh, since a RAW file has no costs.")
    costs = np.tile([POLYNOMIAL, 0.0, 0, 2, ASSUMED_PRICE, 0], (len(gen), 1))
    ppc = {"baseMVA": base, "bus": np.vstack([bus, stars]), "gen": gen, "branch": branches.matrix, "gencost": costs}
    bus_labels = [f"bus {number:.0f}" for number in (*buses.numbers, *stars[:, 0])]
    labels = {"bus": bus_labels, "gen": raw["generator"].labels, "branch": branches.labels}
    grid = ConvertedGrid(ppc, raw.source, labels=labels)
    add_end_shunts(grid, branches.at_from, branches.at_to, notes, "MAG1, MAG2, GI, BI, GJ, BJ")
    is_cut_off = (grid["BR_STATUS"] > 0) & ~grid.live_branches
    notes.lose(
        "Branches at buses of type 4 are out of service, whatever their status: {}.", branches.labels[is_cut_off]
    )
    _mend_short_circuits(grid, branches.labels, notes)
    notes.name("Branches, by their place in the RAW file", range(1, len(branches.labels) + 1), branches.labels)
    units = Table(gen=range(1, len(gen) + 1), name=names, in_service=[None if on else False for on in grid.live_gens])
    notes.assume("each generator may be switched on and off freely, with no minimum times, ramps or reserve.")
    return Draft(grid, units, Settings(Path(path).stem, line_limit=_line_limit(raw, notes)), notes)


def _note_other_sections(raw: RawFile, notes: Notes) -> None:
    for section, (field, default) in _DEVICES.items():
        data = raw[section]
        problem = "casuc cannot carry this device over; write 0 here, and put a load, unit or DC line in its place"
        data.refuse_where(abs(data.numbers(field, default)) > 0, field, problem)
    notes.refuse("{}: casuc has no GNE devices; remove them", raw["GNE"].labels[:1])
    unused = [section for section in (*_UNUSED, *_DEVICES) if raw.records.get(section)]
    notes.lose("Left out, since they do not change the power flow: the data on {}.", unused)
    notes.lose(
        "The file ends with no Q, before its {} data; it may have been cut off.", set(raw.absent) & {"switched shunt"}
    )


def _mend_short_circuits(grid: Grid, labels: Array, notes: Notes) -> None:
    """A star's leg is a difference, which may leave a rounding error in place of 0."""
    is_shorted = np.hypot(grid["BR_R"], grid["BR_X"]) < 1e-10
    grid["BR_R"][is_shorted], grid["BR_X"][is_shorted] = 0, _LEAST_REACTANCE
    notes.lose(f"Branches without impedance get a reactance of {_LEAST_REACTANCE:g} p.u.: {{}}.", labels[is_shorted])


def _line_limit(raw: RawFile, notes: Notes) -> str:
    of_transformers, of_lines = (
        "current" if raw.header.numbers(name, 0)[0] > 0 else "power" for name in ("XFRRAT", "NXFRAT")
    )
    differs = of_transformers != of_lines and raw.records.get("transformer")
    notes.lose("The ratings of transformers limit the {}, as those of the lines do.", [of_lines] if differs else [])
    notes.assume("the first rating is the normal one, and the third, or else the second, holds after an outage.")
    return of_lines
