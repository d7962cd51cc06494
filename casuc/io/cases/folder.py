"""Write the files of a case folder."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from casuc.io.cases.settings import FORMAT_VERSION, Settings
from casuc.io.files import write_new_files
from casuc.io.matpower.columns import COLUMNS, POLYNOMIAL, USUAL_WIDTH
from casuc.io.tables.csv_file import table_text
from casuc.system import Array, Contingencies, Indices, PathLike, Table

_DIGITS = 15  # all that a double holds for certain, so that 0.07 p.u. is written as 7 MW and not 7.000000000000001
_NOTES_FILE = "NOTES.md"


def write_folder(
    folder: PathLike,
    ppc: Mapping[str, Any],
    units: Table,
    periods: Table,
    settings: Settings,
    notes: Sequence[str] = (),
    storage: Table | None = None,
    contingencies: Contingencies | None = None,
) -> None:
    """Write a whole case, or nothing if the folder holds one of its files."""
    texts = {
        "network.m": _network_text(ppc),
        "units.csv": table_text(_tidy(units)),
        "periods.csv": table_text(_tidy(periods)),
        "case.toml": _settings_text(settings),
    }
    if storage is not None:
        texts["storage.csv"] = table_text(_tidy(storage))
    if contingencies and contingencies.rows is None:
        texts["case.toml"] += 'contingencies = "all"\n'
    elif contingencies:
        texts["contingencies.csv"] = table_text(Table(branch=contingencies.setting))
    if notes:
        texts[_NOTES_FILE] = "# Where this case comes from\n\n" + "".join(f"- {note}\n" for note in notes)
    write_new_files(folder, texts, "network.mat", "storage.csv", "contingencies.csv")  # a stale one would join the case


def number_text(value: float) -> str:
    return f"{value + 0.0:.{_DIGITS}g}".replace("inf", "Inf").replace("nan", "NaN")


def tiers_text(tiers: Array) -> str:
    return " ".join(f"{number_text(lag)}:{number_text(cost)}" for lag, cost in tiers)


def stacked(rows: Sequence[Sequence[float]]) -> Array:
    """Rows of mpc.gencost, filled up with zeros to one length."""
    width = max(map(len, rows))
    return np.array([[*row, *[0.0] * (width - len(row))] for row in rows])


def cost_matrix(rows: Indices, costs: Sequence[Sequence[float]]) -> Array:
    """The costs at their rows, counted from 1. Rows in between cost nothing."""
    free, *given = stacked([[POLYNOMIAL, 0, 0, 1], *costs])
    matrix = np.tile(free, (rows.max(), 1))
    matrix[rows - 1] = given
    return matrix


def matrix_at_rows(name: str, rows: Indices, filler: dict[str, float], **values: Any) -> Array:
    """The columns at their rows, counted from 1. Rows in between stay out of service, so that none is renumbered."""
    matrix = np.zeros((rows.max(initial=0), USUAL_WIDTH[name]))
    for column, value in filler.items():
        matrix[:, COLUMNS[name].index(column)] = value
    for column, value in values.items():
        matrix[rows - 1, COLUMNS[name].index(column)] = value
    return matrix


def _network_text(ppc: Mapping[str, Any]) -> str:
    lines = ["function mpc = network", "mpc.version = '2';", f"mpc.baseMVA = {number_text(ppc['baseMVA'])};"]
    for name, columns in COLUMNS.items():
        if name not in ppc:
            continue
        rows = ("\t" + "\t".join(map(number_text, row)) + ";" for row in ppc[name].tolist())
        lines += ["", "%\t" + "\t".join(columns[: ppc[name].shape[1]]), f"mpc.{name} = [", *rows, "];"]
    return "\n".join(lines) + "\n"


def _settings_text(settings: Settings) -> str:
    name = json.dumps(settings.name, ensure_ascii=False).replace("\x7f", " ")
    text = (
        f"format_version = {FORMAT_VERSION}\nname = {name}\n"
        f'step_minutes = {number_text(settings.step_minutes)}\nline_limit = "{settings.line_limit}"\n'
    )
    if settings.shed_cost_per_mwh is not None:
        text += f"shed_cost_per_mwh = {number_text(settings.shed_cost_per_mwh)}\n"
    return text + "shutdown_limit_includes_reserve = true\n" * settings.shutdown_limit_includes_reserve


def _tidy(table: Table) -> Table:
    def cell(value: Any) -> Any:
        if not isinstance(value, float):
            return value
        value = float(number_text(value))
        return int(value) if value.is_integer() else value

    return Table(**{name: map(cell, cells) for name, cells in table.columns.items()})
