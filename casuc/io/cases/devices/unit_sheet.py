"""Read units.csv."""

import re
from typing import Any

import numpy as np

from casuc.io.cases.source.inputs import Cells, cells_of, unique_names
from casuc.io.cases.source.notices import assembly_logger
from casuc.io.faults import Faults
from casuc.io.limits import MAX_MATRIX_ROWS
from casuc.io.matpower.reader import Grid
from casuc.io.tables.clock import are_numbers
from casuc.io.tables.sheet import Column, Layout, Sheet, read_sheet
from casuc.io.tables.titles import UNIT_DATA
from casuc.spelling import listed
from casuc.system import Array, Flags, Indices, InputError

log = assembly_logger(__name__)

KINDS = ("thermal", "condenser", "renewable")
_TIMES = ("min_up_h", "min_down_h")
_LIMITS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw")
_THERMAL_NUMBERS = (*_TIMES, *_LIMITS, "initial_h", "initial_mw")
UNIT_COLUMNS = ("gen", "name", "kind", *_THERMAL_NUMBERS, "must_run", "region", "startup_tiers")
POLYNOMIAL_COSTS = ("cost_per_mw2h", "cost_per_mwh", "no_load_cost_per_h")
EVENT_COSTS = ("startup_cost", "shutdown_cost")
_REACTIVE = ("min_mvar", "max_mvar")
_NETWORK_NUMBERS = ("bus", "min_mw", "max_mw", *_REACTIVE, *POLYNOMIAL_COSTS, *EVENT_COSTS)
NETWORK_COLUMNS = ("in_service", *_NETWORK_NUMBERS)  # these replace values of the network file
_LAYOUT = Layout(
    "gen",
    (*UNIT_COLUMNS, *NETWORK_COLUMNS),
    MAX_MATRIX_ROWS,
    textual=("name", "kind", "region", "startup_tiers"),
    vague_words=("cost", "max", "min", "service"),
    synonyms=UNIT_DATA,
)


class UnitSheet:
    """The cells of the table, checked on their own. An empty number is NaN."""

    def __init__(self, source: Any, faults: Faults) -> None:
        self.sheet = sheet = read_sheet({"gen": []} if source is None else source, "units", _LAYOUT, faults)
        may_add = ("bus", "") in sheet.columns
        if ("gen", "") not in sheet.columns and not may_add:
            raise InputError(f"{sheet.where()}: has no column 'gen'; add it, with each unit's row of mpc.gen, from 1")
        self.gen = sheet.numbers(sheet["gen"], required=not may_add)
        self.row_of: Indices = np.zeros(0, int)  # the table's row for each unit; -1 if it has none
        if sheet.labels:
            self._use_row_labels(sheet.labels)
        numbers = {
            name: sheet.numbers(sheet[name], infinite=name in (*_LIMITS, "initial_h")) for name in _THERMAL_NUMBERS
        }
        for name in (*_TIMES, *_LIMITS):
            sheet.refuse(sheet[name], numbers[name] < 0, "expected 0 or more, or an empty cell for no limit")
        sheet.refuse(
            sheet["initial_h"], numbers["initial_h"] == 0, "write hours on (+) or off (-), or nothing if unknown"
        )
        running = np.nan_to_num(numbers["initial_mw"]) != 0
        problem = "initial_h says that the unit is off; write 0 here, or make initial_h positive"
        sheet.refuse(sheet["initial_mw"], running & (numbers["initial_h"] < 0), problem)
        self.values: dict[str, Array] = {
            **numbers,
            **self._network_values(),
            "name": np.array(sheet.texts(sheet["name"]), object),
            "kind": np.array(sheet.choices(sheet["kind"], KINDS), object),
            "region": np.array(sheet.texts(sheet["region"]), object),
            "must_run": sheet.flags(sheet["must_run"]),
            "startup_tiers": np.fromiter((_tiers(sheet, row) for row in range(len(sheet))), object, len(sheet)),
        }

    def match_rows(self, n_gens: int) -> None:
        """Find the row of each generator of the network. Those with a bus and no gen follow as new units."""
        sheet, row_of = self.sheet, [-1] * n_gens
        for row, gen in enumerate(self.gen.tolist()):
            if gen != gen:
                if sheet["gen"].cells[row] or ("bus", "") not in sheet.columns:
                    continue  # its fault is noted
                if not np.isnan(self.values["bus"][row]):
                    row_of.append(row)
                elif not sheet["bus"].cells[row]:
                    sheet.faults.add(sheet.where(row), "write its row of mpc.gen under gen, or a bus for a new unit")
            elif not (1 <= gen <= n_gens and gen % 1 == 0):
                adding = "; a new unit has a bus and no gen" * bool(sheet["bus"].cells[row])
                sheet.refuse_cell(sheet["gen"], row, f"expected a row of mpc.gen, from 1 to {n_gens}{adding}")
            elif row_of[int(gen) - 1] >= 0:
                sheet.refuse_cell(sheet["gen"], row, "a repeated gen: an earlier row describes it; remove one")
            else:
                row_of[int(gen) - 1] = row
        self.row_of = np.array(row_of, int)

    def by_gen(self, name: str) -> Array:
        """A column with one entry per unit."""
        values = self.values[name]
        blank = {"f": np.nan, "b": False, "O": ""}[values.dtype.kind]
        return np.append(values, np.array(blank, values.dtype))[self.row_of]  # -1 picks the blank

    def where(self, gen: int, name: str) -> str:
        return self.sheet.where(self.row_of[gen], self.sheet[name])

    def per_gen(self, grid: Grid) -> dict[str, Array]:
        """Each column with one entry per row of mpc.gen, and names and kinds filled in."""
        data = {name: self.by_gen(name) for name in self.values}
        self._fill_names(data["name"], self.row_of, grid.live_gens)
        data["kind"] = np.where(data["kind"] != "", data["kind"], default_kinds(grid))
        self._warn_of_unused_costs(data, grid.live_gens)
        self._keep_for_thermal(data, grid.live_gens)
        unannounced = (self.row_of >= 0) & (grid["GEN_STATUS"] <= 0) & (data["in_service"] != 0)
        cut_off = (self.row_of >= 0) & (grid["GEN_STATUS"] > 0) & ~grid.live_gens
        if (idle_rows := np.flatnonzero(unannounced | cut_off) + 1).size:
            log.warning("%s: the row of gen %s is ignored: out of service", self.sheet.source, listed(idle_rows))
        return data

    def cells(self) -> Cells:
        """The columns that the network has no place for, as they were read, with a named row for each unit."""
        tiers = [" ".join(":".join(map(_shortest, tier)) for tier in given) for given in self.by_gen("startup_tiers")]
        return {
            "name": unique_names(self.by_gen("name").tolist()),
            "kind": self.by_gen("kind").tolist(),
            **{name: cells_of(self.by_gen(name)) for name in _THERMAL_NUMBERS},
            "must_run": self.by_gen("must_run").tolist(),
            "region": self.by_gen("region").tolist(),
            "startup_tiers": tiers,
        }

    def _network_values(self) -> dict[str, Array]:
        sheet = self.sheet
        values = {name: sheet.numbers(sheet[name], infinite=name in _REACTIVE) for name in _NETWORK_NUMBERS}
        concave = values["cost_per_mw2h"] < 0
        sheet.refuse(sheet["cost_per_mw2h"], concave, "the cost must be convex; make this 0 or more")
        values["cost_per_mw2h"][concave] = 0
        return values | {"in_service": sheet.states(sheet["in_service"])}

    def _warn_of_unused_costs(self, data: dict[str, Array], live: Flags) -> None:
        thermal, has_tiers = (
            data["kind"] == "thermal",
            np.array([len(tiers) > 0 for tiers in data["startup_tiers"]], bool),
        )
        startup, shutdown = (np.nan_to_num(data[name]) != 0 for name in EVENT_COSTS)
        causes = {
            "startup_tiers replace startup_cost, which is": thermal & has_tiers & ~np.isnan(data["startup_cost"]),
            "only thermal units start and stop, so startup_cost and shutdown_cost are": ~thermal & (startup | shutdown),
        }
        for cause, chosen in causes.items():
            if (names := data["name"][chosen & live]).size:
                log.warning("%s: %s ignored for %s", self.sheet.source, cause, listed(names))

    def _use_row_labels(self, labels: Column) -> None:
        """Words in the index of a DataFrame name the units. Numbers are mostly what is left of 0, 1, 2."""
        sheet, cells = self.sheet, labels.cells
        if are_numbers(cells):
            if any(cells == [f"{number:.0f}" for number in rows] for rows in (self.gen, self.gen - 1)):
                return
        elif ("name", "") not in sheet.columns and len(set(cells)) == len(cells):
            sheet.columns["name", ""] = labels
        if cells != sheet["name"].cells:
            log.warning("%s: the row labels %s are ignored; gen and name identify a unit", sheet.source, listed(cells))

    def _fill_names(self, names: Array, row_of: Array, live: Flags) -> None:
        taken = {f"G{gen + 1}": gen for gen in np.flatnonzero(live & (names == "")).tolist()}
        for gen, name in enumerate(names):
            if name and taken.setdefault(name, gen) != gen:
                problem = f"a repeated name: gen {taken[name] + 1} has it too; give each unit its own"
                self.sheet.refuse_cell(self.sheet["name"], row_of[gen], problem)
            names[gen] = name or f"G{gen + 1}"

    def _keep_for_thermal(self, data: dict[str, Array], live: Flags) -> None:
        other = data["kind"] != "thermal"
        given = np.any([~np.isnan(data[name]) for name in _THERMAL_NUMBERS], axis=0)
        given |= np.array([len(tiers) > 0 for tiers in data["startup_tiers"]], bool)
        if (names := data["name"][other & given & live]).size:
            message = (
                "%s: only thermal units have minimum times, ramps, start-up tiers and an initial state; ignored for %s"
            )
            log.warning(message, self.sheet.source, listed(names))
        for name in _THERMAL_NUMBERS:
            data[name][other] = np.nan


def default_kinds(grid: Grid) -> list[str]:
    return np.where((grid["PMAX"] == 0) & (grid["PMIN"] == 0), "condenser", "thermal").tolist()


def _shortest(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _tiers(sheet: Sheet, row: int) -> Array | str:
    """Rows of (hours off, cost), or "" if there are none."""
    column = sheet["startup_tiers"]
    pairs = [tier.split(":") for tier in re.sub(r" ?: ?", ":", " ".join(column.cells[row].split())).split()]
    try:
        tiers = np.array([(sheet.number(lag), sheet.number(cost.rstrip(",;"))) for lag, cost in pairs]).reshape(-1, 2)
    except ValueError:
        sheet.refuse_cell(column, row, "expected pairs of hours:cost with spaces between them, such as 4:500 12:900")
        return ""
    if (tiers[:, 0] < 0).any() or (np.diff(tiers[:, 0]) <= 0).any():
        sheet.refuse_cell(column, row, "the hours off must be 0 or more and rise from tier to tier; sort the tiers")
    elif (np.diff(tiers[:, 1]) < 0).any():
        sheet.refuse_cell(column, row, "the cost falls with a longer time off; casuc needs costs that never fall")
    return tiers if len(tiers) else ""
