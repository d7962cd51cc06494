"""MATPOWER data, from a .m file, a .mat file or a PYPOWER dict, with the place that each row came from."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from casuc.io.faults import Faults, quoted
from casuc.io.files import PICKLES, read_text, refuse_pickle
from casuc.io.formats import MATPOWER, expecting
from casuc.io.limits import MAX_BUSES, MAX_MATRIX_ROWS
from casuc.io.matpower.columns import COLUMNS, ISOLATED, PLACES, USED_FIELDS, USUAL_WIDTH
from casuc.io.matpower.mat_file import read_mat_file
from casuc.io.matpower.script import read_script
from casuc.system import Array, Flags, Indices, InputError, PathLike

log = logging.getLogger(__name__)

_BRANCH_WIDTH_WITHOUT_ANGLES = 11


@dataclass(frozen=True, eq=False)
class Grid:
    """Matrices of the right shape, whose values are not yet checked. `grid["PD"]` is a column."""

    ppc: dict[str, Any]
    source: str
    lines: Mapping[str, list[int]] = field(default_factory=dict)
    places: Mapping[tuple[str, int | None], str] = field(default_factory=dict)  # of the cells that came from elsewhere
    labels: Mapping[str, Any] = field(default_factory=dict)  # by matrix, what each row is in another tool's model

    def __getitem__(self, column: str) -> Array:
        matrix, index = PLACES[column]
        return self.ppc[matrix][:, index] if matrix in self.ppc else np.zeros(0)

    @property
    def base_mva(self) -> float:
        return self.ppc["baseMVA"]

    @cached_property
    def live_buses(self) -> Flags:
        return self["BUS_TYPE"] != ISOLATED

    @cached_property
    def live_gens(self) -> Flags:
        return (self["GEN_STATUS"] > 0) & self._at_live_bus("GEN_BUS")

    @cached_property
    def live_branches(self) -> Flags:
        return (self["BR_STATUS"] > 0) & self._at_live_bus("F_BUS") & self._at_live_bus("T_BUS")

    @cached_property
    def live_dc_lines(self) -> Flags:
        return (self["dcline.BR_STATUS"] > 0) & self._at_live_bus("dcline.F_BUS") & self._at_live_bus("dcline.T_BUS")

    @property
    def gen_names(self) -> list[str] | None:
        """The first column of mpc.gen_name, if it names every generator."""
        cells = self.ppc.get("gen_name")
        if not isinstance(cells, list) or len(cells) != len(self.ppc["gen"]):
            return None
        names = [cell[0] if isinstance(cell, list) else cell for cell in cells]
        return [name.strip() for name in names] if all(isinstance(name, str) for name in names) else None

    @property
    def circuits(self) -> Array:
        """By branch. One beyond the end of mpc.circuits, as after an edit that adds it, has one."""
        given = self["CIRCUITS"][: len(self["F_BUS"])]
        return np.pad(given, (0, len(self["F_BUS"]) - len(given)), constant_values=1)

    def positions(self, bus_numbers: Array) -> Indices:
        """Where these buses stand among those in service."""
        live = self["BUS_I"][self.live_buses]
        order = np.argsort(live)
        return order[np.searchsorted(live, bus_numbers, sorter=order)]

    def where(self, name: str, row: int | None = None) -> str:
        """The place of a field, of one of its rows, or of a column's cell."""
        if (name, row) in self.places:
            return self.places[name, row]
        matrix = PLACES[name][0] if name in PLACES else name
        if row is not None and row < len(self.labels.get(matrix, ())):
            return f"{self.source}, {self.labels[matrix][row]}" + f", as {name.rpartition('.')[2]}" * (name in PLACES)
        lines = self.lines.get(matrix)
        line = f", line {lines[min(row or 0, len(lines) - 1)]}" if lines else ""
        column = f", column {PLACES[name][1] + 1} ({name.rpartition('.')[2]})" if name in PLACES else ""
        return f"{self.source}{line}, mpc.{matrix}{'' if row is None else f' row {row + 1}'}{column}"

    def refuse(self, faults: Faults, column: str, wrong: Flags, problem: str) -> None:
        """Note a fault for each wrong cell of a column."""
        for row in np.flatnonzero(wrong).tolist():
            faults.add(self.where(column, row), f"found {self[column][row]:.15g}; {problem}".replace("nan;", "NaN;"))

    def _at_live_bus(self, column: str) -> Flags:
        return np.isin(self[column], self["BUS_I"][self.live_buses])


def read_matpower(path: PathLike) -> dict[str, Any]:
    """Read a MATPOWER .m or .mat file, without executing it, as a PYPOWER dict with its own bus numbers and rows."""
    ppc = read_grid(path).ppc
    if unread := [f"mpc.{name}" for name, value in ppc.items() if value is None]:
        log.warning("%s: casuc cannot evaluate %s, and gives None instead", path, ", ".join(unread))
    return ppc


def read_grid(path: PathLike) -> Grid:
    with expecting(MATPOWER, path):
        return _read_file(path)


def _read_file(path: PathLike) -> Grid:
    suffix = Path(path).suffix.lower()
    if suffix in (".nc", ".json", ".raw"):
        raise InputError(f"{path}: not a MATPOWER file; `casuc import --help` lists the other formats that casuc reads")
    if suffix in PICKLES:
        refuse_pickle(path, "pandapower.to_json or PyPSA's export_to_netcdf, for `casuc import`")
    if suffix in (".py", ".csv", ".toml", ".xlsx"):
        raise InputError(f"{path}: not a MATPOWER file; give a .m or .mat file, or the folder of a case")
    if suffix != ".mat":
        fields, lines = read_script(read_text(path, lenient=True), str(path), USED_FIELDS)
        return grid_from(fields, str(path), lines)
    variables = read_mat_file(path)
    structs = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(structs) > 1 and "mpc" not in structs:
        raise InputError(f"{path}: holds several cases ({', '.join(structs)}); name the right one mpc")
    if not structs:
        return grid_from(variables, str(path))
    chosen = "mpc" if "mpc" in structs else next(iter(structs))
    if others := [name for name in variables if name and name != chosen]:
        log.warning("%s: only the variable %s is read, and not %s", path, chosen, ", ".join(others))
    return grid_from(structs[chosen], str(path))


def grid_from(fields: Mapping[str, Any], source: str, lines: Mapping[str, list[int]] | None = None) -> Grid:
    """Check that the fields of a case are there and have the right shapes."""
    missing = [f"mpc.{name}" for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]
    if missing:
        raise InputError(f"{source}: has no {', '.join(missing)}; expected a MATPOWER case of format version 2")
    grid, faults = Grid({name: _flat(value) for name, value in fields.items()}, source, lines or {}), Faults()
    base = _as_numbers(fields["baseMVA"])
    if base is None or base.size != 1 or not 1e-6 <= base.item() <= 1e9:
        found = base.item() if base is not None and base.size == 1 else fields["baseMVA"]
        faults.add(grid.where("baseMVA"), f"found {quoted(found)}; expected one positive number, such as 100")
    else:
        grid.ppc["baseMVA"] = base.item()
    for name in COLUMNS:
        if name in fields:
            grid.ppc[name] = faults.attempt(_matrix, grid, name)
    if not faults.count and not _is_version_2(grid.ppc):
        faults.add(grid.where("version"), "expected '2'; convert other formats with MATPOWER's loadcase and savecase")
    faults.raise_any()
    grid.ppc["version"] = "2"
    return grid


def _flat(value: Any) -> Any:
    """A column of cells, such as bus names, as a plain list."""
    if isinstance(value, list) and all(isinstance(row, list) and len(row) == 1 for row in value):
        return [row[0] for row in value]
    return value


def _as_numbers(value: Any) -> Array | None:
    try:
        return None if value is None or np.iscomplexobj(value) else np.array(value, dtype=float, ndmin=2)
    except (TypeError, ValueError, OverflowError):
        return None


def _matrix(grid: Grid, name: str) -> Array:
    matrix, width = _as_numbers(grid.ppc[name]), USUAL_WIDTH[name]
    limit = MAX_BUSES if name == "bus" else MAX_MATRIX_ROWS
    if matrix is None or matrix.ndim != 2:
        raise InputError(f"{grid.where(name)}: expected a matrix of real numbers, with rows of equal length")
    if len(matrix) > limit:
        raise InputError(
            f"{grid.where(name)}: {len(matrix):,} rows are past the limit of {limit:,}; reduce the network"
        )
    if not matrix.size:
        return np.zeros((0, width))
    if name == "circuits":  # a row serves as well as a column
        return matrix.reshape(-1, 1)
    if name == "branch" and matrix.shape[1] == _BRANCH_WIDTH_WITHOUT_ANGLES:
        return np.column_stack([matrix, np.tile([-360.0, 360.0], (len(matrix), 1))])
    if matrix.shape[1] < width:
        names = " ".join(COLUMNS[name][:width])
        raise InputError(f"{grid.where(name)}: has {matrix.shape[1]} columns; expected at least {width}: {names}")
    return matrix


def _is_version_2(ppc: dict[str, Any]) -> bool:
    if "version" in ppc:
        version = _as_numbers(ppc["version"])
        return version is not None and version.tolist() == [[2]]
    # A solved case of version 1 has its flows where version 2 has the angle limits.
    return ppc["branch"].shape[1] not in (15, 17) or ppc["gen"].shape[1] > PLACES["APF"][1]
