"""casuc beside PyPSA with HiGHS on the same day, and beside the floor of one optimal power flow per period."""

import json
import logging
import time
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pandas as pd
import pypsa
from support.harness import SCRATCH, bundled, generated, header, measure, python, row, solve

import casuc

PEER_SECONDS = 120


def as_pypsa(case):
    """The DC network. HiGHS solves no MIQP, so each cost is the straight line from the minimum to the maximum."""
    grid, units, base = case.network, case.units, case.base_mva
    network, buses = pypsa.Network(), grid.bus_numbers.astype(str)
    network.set_snapshots(range(case.n_periods))
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(base * case.load_p.T, columns=buses))
    ends = {"bus0": buses[grid.from_bus], "bus1": buses[grid.to_bus]}
    ratings = base * np.minimum(grid.rating, 10 * case.load_p.sum(axis=0).max())
    network.add("Line", grid.branch_names, **ends, x=grid.reactance * grid.tap / base, s_nom=ratings)
    for unit in np.flatnonzero(units.thermal):
        network.add("Generator", units.names[unit], bus=buses[units.bus[unit]], **generator(units, unit, base))
    return network


def generator(units, unit, base):
    least, most = units.p_min[unit, 0], units.p_max[unit, 0]
    lines, hours = units.cost_lines[unit], np.nan_to_num(units.initial_periods[unit], nan=99)
    low, high = (units.cost_quadratic[unit] * p**2 + (lines @ [p, 1]).max() for p in (least, most))
    slope = (high - low) / max(most - least, 1e-9)
    limits = {
        "up": units.ramp_up,
        "down": units.ramp_down,
        "start_up": units.startup_limit,
        "shut_down": units.shutdown_limit,
    }
    return {
        "committable": True,
        "p_nom": base * most,
        "p_min_pu": least / most,
        "marginal_cost": slope / base,
        "stand_by_cost": low - slope * least,
        "start_up_cost": units.startup_tiers[unit][0, 1],
        "shut_down_cost": units.shutdown_cost[unit],
        "min_up_time": units.min_up[unit],
        "min_down_time": units.min_down[unit],
        "up_time_before": int(max(hours, 0)),
        "down_time_before": int(max(-hours, 0)),
        "p_init": base * units.initial_p[unit],
    } | {f"ramp_limit_{name}": min(limit[unit] / most, 1) for name, limit in limits.items()}


def run_peer(case):
    """Its seconds as a whole process, and its answer. It must commit enough for the load and the reserve."""
    folder, out = Path(mkdtemp(dir=SCRATCH)), SCRATCH / "peer.json"
    as_pypsa(case).export_to_csv_folder(folder)
    needed = case.base_mva * (case.load_p.sum(axis=0) + case.reserve_required.max(axis=0))
    pd.Series(needed, name="mw").rename_axis("snapshot").to_csv(folder.with_suffix(".csv"))
    started = time.perf_counter()
    finished = python(Path(__file__).with_name("support") / "pypsa_day.py", folder, PEER_SECONDS, out)
    seconds = time.perf_counter() - started
    assert finished.returncode == 0, finished.stderr
    return seconds, json.loads(out.read_text())


def on_the_ac_network(case, on):
    result = casuc.dispatch(case, [on.get(name, [1] * case.n_periods) for name in case.units.names])
    return f"{result.cost:,.0f}" if result.feasible else f"misses by {max(result.verdict.worst.values()):.2g} p.u."


def main():
    logging.disable(logging.INFO)  # PyPSA reports each file
    days = {"six_bus": bundled("six_bus"), "ieee118": bundled("ieee118")}
    days["case500_goc"] = generated("case500_goc", 0.95, 0.7)
    peers = "PyPSA's seconds", "its DC cost", "its commitment on the AC network"
    header("case", "auto", "seconds", *peers, "PyPSA / auto", "auto / floor", "auto / IPOPT's floor")
    for name, folder in days.items():
        case, auto = casuc.load_case(folder), solve(folder)
        floor, by_ipopt = (
            measure(folder, "-m", "casuc", "dispatch", folder, "--commitment", auto.path, "--solver", solver, "--out")
            for solver in ("ipm", "ipopt")
        )
        seconds, peer = run_peer(case)
        limited = "" if peer["condition"] == "optimal" else ", at its limit"
        theirs = f"{seconds:.1f}{limited}", f"{peer['cost']:,.0f}", on_the_ac_network(case, peer["on"])
        ratios = seconds / auto.seconds, auto.seconds / floor.seconds, auto.seconds / by_ipopt.seconds
        row(name, auto, f"{auto.seconds:.1f}", *theirs, *(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    main()
