"""A kind of device that casuc has never heard of passes through every layer. docs/architecture.md describes it."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import casuc
from casuc.check.devices import CHECKS
from casuc.check.devices.check import Check
from casuc.check.excess import Excess
from casuc.formulation.devices import EQUATIONS
from casuc.formulation.devices.equations import Equations
from casuc.system import Device, Operation, Terminals
from casuc.system.devices import KINDS
from casuc.system.devices.device import Series

MOST, PRICE = 0.4, 2500.0  # 40 MW at 25 per MWh


@dataclass(frozen=True, eq=False)
class Imports(Device):
    key, noun, series = "imports", "import", (Series("p", "p_mw"),)
    names: tuple
    n_periods: int

    @property
    def terminals(self):
        none, limit = np.zeros(1), np.full((1, self.n_periods), MOST)
        return Terminals.of(np.array([0]), 0 * limit, limit, none, none, cost_lines=(np.array([[PRICE, 0]]),))

    def under_load(self, load_p, load_q):
        return replace(self, n_periods=load_p.shape[1])


class ImportEquations(Equations):
    def __init__(self, model, case, device):
        super().__init__(model, case, device)
        self.p = model.variable("import", (1, case.n_periods), lower=0, upper=MOST)

    def add_reactive_output(self):
        return 0 * self.p

    def start_at(self, operation):
        self.p.start = operation["p"] if operation else 0

    def operation(self, solution):
        return Operation(self.device.names, {"p": solution.value(self.p)})


class ImportCheck(Check):
    def injection(self):
        return self.operation["p"] + 0j

    def costs(self):
        return {"production": PRICE * self.operation["p"].sum()}

    def excesses(self):
        p = self.operation["p"]
        yield Excess("import", "import", np.maximum(-p, p - MOST), "{} MW beyond the contract", self.case.base_mva)


@pytest.fixture
def case(monkeypatch):
    """G1 gives 100 MW at 10. The import is cheaper than G2, and the last period needs all three."""
    for registry, part in ((KINDS, Imports), (EQUATIONS, ImportEquations), (CHECKS, ImportCheck)):
        monkeypatch.setitem(registry, "imports", part)
    network = {
        "baseMVA": 100.0,
        "bus": np.array([[1, 3, 50, 0, 0, 0, 1, 1, 0, 230, 1, 1.05, 0.95]], dtype=float),
        "gen": np.array([[1, 0, 0, 9, -9, 1, 100, 1, most, 10] for most in (100, 50)], dtype=float),
        "branch": np.zeros((0, 13)),
        "gencost": np.array([[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 30, 100]], dtype=float),
    }
    case = casuc.load_case(network, periods={"load_mw": [60, 130, 170]})
    return replace(case, others=(Imports(("Tie",), 3),))


OPTIMUM = 600 + (1000 + 750) + (1000 + 1000 + 900 + 100)


@pytest.mark.parametrize("method", ["auto", "dc", "bonmin"])
def test_the_commitment_and_the_bound_count_on_it(case, method):
    result = casuc.solve(case, method, bound=True)
    assert (result.cost, result.lower_bound) == pytest.approx((OPTIMUM, OPTIMUM), rel=1e-4)


def test_it_rolls_and_its_result_file_reads_back(case, tmp_path):
    casuc.solve_rolling(case, window=2).save(tmp_path / "result.json")
    schedule = casuc.load_result(tmp_path / "result.json", case).schedule
    np.testing.assert_allclose(schedule.others["imports"]["p"], [[0, 0.3, 0.4]], atol=1e-6)
    assert casuc.check_schedule(case, schedule).cost == pytest.approx(OPTIMUM)


def test_the_checker_names_it(case):
    schedule = casuc.solve(case).schedule
    schedule.others["imports"]["p"][0, 2] = 0.45
    violations = map(str, casuc.check_schedule(case, schedule).violations)
    assert "period 3, import Tie: 5.0 MW beyond the contract" in violations
