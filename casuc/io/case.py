"""Turn a case folder or a MATPOWER file into a Case."""

import csv
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

import casuc.cases
from casuc.system import SYSTEM, Array, Case, InputError, Network, Units


def load_case(source: Any) -> Case:
    """Read a case folder, a bundled case or a bare MATPOWER file."""
    if isinstance(source, Case):
        return source
    path = Path(source) if Path(source).exists() else Path(casuc.cases.__file__).parent / source
    if not path.exists():
        raise InputError(f"{source}: no such file, folder or bundled case")
    text = re.sub("%.*", "", (path / "network.m" if path.is_dir() else path).read_text())
    ppc = {
        name: np.array([line.split() for line in re.split("[;\n]", body) if line.strip()], float)
        for name, body in re.findall(r"mpc\.(\w+) = \[([^\]]*)\]", text)
    }
    base = float(re.findall("baseMVA = (.*);", text)[0])
    settings = tomllib.loads((path / "case.toml").read_text()) if (path / "case.toml").exists() else {}
    hours = settings.get("step_minutes", 60) / 60
    bus = ppc["bus"][ppc["bus"][:, 1] != 4]
    network = _network(bus, ppc["branch"], base, settings.get("line_limit", "power"))
    periods = _rows(path / "periods.csv") or [{}]
    series = {key: np.array([float(row[key]) for row in periods]) / base for key in periods[0]}
    ones = np.ones(len(periods))
    scale = series["load_mw"] / bus[:, 2].sum() if "load_mw" in series else ones / base
    load_p = np.outer(bus[:, 2], scale)
    load_q = np.outer(bus[:, 3], series["load_mvar"] / bus[:, 3].sum() if "load_mvar" in series else scale)
    reserve = {SYSTEM: 0 * ones} | {key[11:]: need for key, need in series.items() if key.startswith("reserve_mw")}
    units = _units(ppc, network, _rows(path / "units.csv"), series, ones, hours)
    return Case(settings.get("name", path.stem), network, units, load_p, load_q, reserve, hours)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def _network(bus: Array, branch: Array, base: float, line_limit: str) -> Network:
    numbers = bus[:, 0].astype(int)
    position = {number: index for index, number in enumerate(numbers)}
    rows = np.flatnonzero((branch[:, 10] > 0) & np.isin(branch[:, :2], numbers).all(axis=1))
    start, end, r, x, b, rate, _, _, tap, shift, _, low, high = branch[rows, :13].T
    free = (low == 0) & (high == 0)
    return Network(
        base, numbers, bus[:, 1] == 3, bus[:, 12], bus[:, 11], (bus[:, 4] + 1j * bus[:, 5]) / base, rows + 1,
        np.array([position[n] for n in start]), np.array([position[n] for n in end]), r, x, b,
        np.where(tap == 0, 1, tap), np.radians(shift), np.where(rate > 0, rate / base, np.inf),
        np.where(free | (low <= -360), -np.inf, np.radians(low)),
        np.where(free | (high >= 360), np.inf, np.radians(high)), line_limit,
    )  # fmt: skip


def _units(ppc: Any, network: Network, table: list[dict[str, str]], series: Any, ones: Array, hours: float) -> Units:
    base, position = network.base_mva, {number: index for index, number in enumerate(network.bus_numbers)}
    rows = np.flatnonzero((ppc["gen"][:, 7] > 0) & np.isin(ppc["gen"][:, 0], network.bus_numbers))
    gen, cost, by_row = ppc["gen"][rows], ppc["gencost"][rows], {int(row["gen"]) - 1: row for row in table}

    def cells(key: str, default: Any) -> Array:
        return np.array([type(default)(by_row.get(row, {}).get(key) or default) for row in rows])

    def limit(key: str, column: int) -> Array:
        return np.array([series.get(f"{key}:{n}", ones * g[column] / base) for n, g in zip(names, gen, strict=True)])

    names = tuple(str(name) or f"G{row + 1}" for name, row in zip(cells("name", ""), rows, strict=True))
    usual = np.where((gen[:, 8] == 0) & (gen[:, 9] == 0), "condenser", "thermal")
    quadratic, lines, tiers = np.zeros(len(rows)), [], []
    for index, (row, text) in enumerate(zip(cost, cells("startup_tiers", ""), strict=True)):
        if row[0] == 2:
            quadratic[index], *line = np.r_[0, 0, row[4 : 4 + int(row[3])]][-3:] * [base**2, base, 1] * hours
            lines.append(np.array([line]))
        else:
            mw, money = row[4 : 4 + 2 * int(row[3])].reshape(-1, 2).T
            slope = np.diff(money) / np.diff(mw)
            lines.append(np.c_[slope * base, money[:-1] - slope * mw[:-1]] * hours)
        tiers.append(np.array([tier.split(":") for tier in text.split()] or [[0, row[1]]], float) / [hours, 1])
    initial = cells("initial_h", np.nan) / hours
    return Units(
        names, rows + 1, np.array([position[n] for n in gen[:, 0]]),
        np.where(cells("kind", "") == "", usual, cells("kind", "")), limit("min_mw", 9), limit("max_mw", 8),
        gen[:, 4] / base, gen[:, 3] / base,
        cells("ramp_up_mw_per_h", np.inf) * hours / base, cells("ramp_down_mw_per_h", np.inf) * hours / base,
        cells("startup_limit_mw", np.inf) / base, cells("shutdown_limit_mw", np.inf) / base,
        np.ceil(cells("min_up_h", hours) / hours - 1e-9).astype(int),
        np.ceil(cells("min_down_h", hours) / hours - 1e-9).astype(int),
        initial, np.where(initial < 0, 0, cells("initial_mw", np.nan) / base), cells("must_run", "") == "true",
        cells("region", ""), quadratic, tuple(lines), tuple(tiers), cost[:, 2],
    )  # fmt: skip
