"""Five rules with reference costs: each as a user would write it, and recomputed from a result file by PYPOWER."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pypower.api import ext2int, makeYbus
from pypower.idx_brch import F_BUS
from pypower.idx_gen import PMAX

import casuc

BUNDLED = Path(__file__).resolve().parents[3] / "cases"
# The costs of known schedules for the cases in ../shared/questions.
CASES = {
    "storage": 95_453.66,
    "dc_line": 99_863.67,
    "outage": 134_755.01,
    "shedding": 150_910.21,
    "storage_118": 1_713_072,
}


class Rule(NamedTuple):
    case: str
    relation: Callable  # of the model and the case
    excess_mw: Callable  # of a `Recomputed`
    reference: float  # the cost of a known schedule

    def __call__(self, model, case):
        model.constraint("rule", self.relation(model, case))

    def excess(self, result_file):
        return np.max(self.excess_mw(Recomputed(BUNDLED / self.case / "network.m", result_file)))


class Recomputed:
    def __init__(self, network_file, result_file):
        network, result = casuc.read_matpower(network_file), json.loads(Path(result_file).read_text())
        self.p_max = network["gen"][:, PMAX]
        self.on, self.p = (np.array([unit[key] for unit in result["units"].values()]) for key in ("on", "p_mw"))
        vm, va = (np.array([bus[key] for bus in result["buses"].values()]) for key in ("vm_pu", "va_deg"))
        voltage, network = vm * np.exp(1j * np.radians(va)), ext2int(network)
        _, y_from, _ = makeYbus(network["baseMVA"], network["bus"], network["branch"])
        at_from = voltage[network["branch"][:, F_BUS].astype(int)]
        self.p_from = network["baseMVA"] * (at_from * (y_from @ voltage).conj()).real


RULES = {
    "energy of G1": Rule("six_bus", lambda m, _: m["p"][0].sum() <= 44, lambda r: r.p[0].sum() - 4400, 104_807.46),
    "G2 with G3": Rule("six_bus", lambda m, _: m["on"][1] == m["on"][2], lambda r: abs(r.on[1] - r.on[2]), 101_095.56),
    "flow": Rule("six_bus", lambda m, _: m["p_from"][1] <= 0.9, lambda r: r.p_from[1] - 90, 111_402.72),
    "energy of large units": Rule(
        "ieee118",
        lambda m, case: m["p"][case.units.p_max[:, 0] >= 3].sum() <= 607.4,
        lambda r: r.p[r.p_max >= 300].sum() - 60_740,
        1_744_649,
    ),
    "corridor": Rule(
        "ieee118",
        lambda m, _: m["p_from"].at(branch=104) - m["p_from"].at(branch=96) <= 3.64,
        lambda r: r.p_from[103] - r.p_from[95] - 364,
        1_717_279,
    ),
}

if __name__ == "__main__":
    name, out = sys.argv[1:]
    casuc.solve(RULES[name].case, "auto", constraints=RULES[name]).save(out)
