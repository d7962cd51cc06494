"""`auto` against every other method, on PGLib networks with stores and with rules that the plain schedule breaks.

python tests/benchmarks/rules.py [NETWORK:RULE ...]
"""

import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from support.harness import confirm, header, row
from support.synthetic import synthetic_day

import casuc

SECONDS = 60
SMALL = ("case5_pjm", "case14_ieee", "case30_ieee", "case39_epri")  # enough for Bonmin, over the first 12 hours
RUNS = """case5_pjm:energy case5_pjm:squares case14_ieee:flow case14_ieee:apparent case30_ieee:states case30_ieee:peak
    case39_epri:voltage case24_ieee_rts:energy case57_ieee:flow case60_c:squares case89_pegase:energy"""


def rules(case, plain):
    """Each asks for a little less than the plain schedule has."""
    p, vm = plain.p, plain.vm
    unit, part_time = p.sum(axis=1).argmax(), np.argsort(abs(plain.on.mean(axis=1) - 0.5), kind="stable")[:2]
    flows = np.reshape(casuc.planner_tables(case, plain)["branches"]["p_from_mw"], (case.n_periods, -1)).T
    branch, bus = abs(flows).max(axis=1).argmax(), vm.min(axis=1).argmin()
    most_flow, direction = 0.9 * abs(flows[branch]).max() / case.base_mva, np.sign(flows[branch].sum())

    def peak_charge(model):
        peak = model.variable("highest", lower=0)
        model.minimize(model.objective + 10 * case.base_mva * np.median(plain.price_per_mwh) * peak)
        return model["p"][unit] <= peak

    return {
        "energy": lambda m: m["p"][unit].sum() <= 0.9 * p[unit].sum(),
        "squares": lambda m: (m["p"][unit] ** 2).sum() <= 0.8 * (p[unit] ** 2).sum(),
        "flow": lambda m: direction * m["p_from"][branch] <= most_flow,
        "apparent": lambda m: m["p_from"][branch] ** 2 + m["q_from"][branch] ** 2 <= most_flow**2,
        "voltage": lambda m: m["vm"][bus] >= vm[bus].min() + 0.005,
        "states": lambda m: m["on"][part_time[0]] == m["on"][part_time[1]],
        "peak": peak_charge,
    }


def with_stores(folder):
    """One at each of the two largest loads, for four hours of 3 % of the peak."""
    case = casuc.load_case(folder)
    buses = case.network.bus_numbers[np.argsort(-case.load_p.sum(axis=1))[:2]]
    mw = 0.03 * case.load_p.sum(axis=0).max() * case.base_mva
    rows = [f"S{bus},{bus},{4 * mw:.0f},{mw:.0f},{mw:.0f},0.92,0.92\n" for bus in buses]
    columns = "name,bus,energy_mwh,charge_mw,discharge_mw,charge_efficiency,discharge_efficiency\n"
    Path(folder, "storage.csv").write_text(columns + "".join(rows))
    return casuc.load_case(folder)


def compared(run):
    logging.disable(logging.WARNING)
    network, name = run.split(":")
    with TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "case"), Path(scratch, "result.json")
        casuc.save_case(synthetic_day(network, 0.9, 0.6, 12 if network in SMALL else 24), folder)
        case = with_stores(folder)
        relation = rules(case, casuc.solve(case, threads=1, time_limit=SECONDS / 3).schedule)[name]

        def total(method):
            def constraints(model, _):
                model.constraint(name, relation(model))

            if method == "dc" and name in ("voltage", "apparent"):  # which a linear network does not have
                return np.nan, 0
            solver = "ipm" if method in ("auto", "dc") else "ipopt"
            result = casuc.solve(case, method, solver=solver, threads=1, time_limit=SECONDS, constraints=constraints)
            if not result.feasible:
                return np.inf, result.seconds
            result.save(out)
            confirm(folder, out)
            return result.cost + result.own_cost, result.seconds

        (auto, seconds), (rounded, _), (dc, _) = map(total, ("auto", "relax-round", "dc"))
        bonmin = total("bonmin")[0] if network in SMALL else np.nan
    return network, name, auto, seconds, (rounded, dc, bonmin)


def against(auto, other):
    return "" if np.isnan(other) else f"{other / auto - 1:+z.3%}" if np.isfinite(other) else "none"


def main(runs):
    header("network", "rule", "auto", "seconds", "relax-round", "DC, then AC", "Bonmin")
    with ProcessPoolExecutor(2) as pool:
        for network, name, auto, seconds, others in pool.map(compared, runs):
            cost = f"{auto:,.0f}" if np.isfinite(auto) else "none"
            row(network, name, cost, f"{seconds:.0f}", *(against(auto, other) for other in others))


if __name__ == "__main__":
    main(sys.argv[1:] or RUNS.split())
