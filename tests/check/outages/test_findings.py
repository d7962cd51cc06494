"""The power flows after outages, against PYPOWER, the outside referee and hand calculation."""

import importlib
import sys
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pypower.api import case14, ppoption, runpf
from pypower.idx_brch import BR_R, BR_STATUS, PF, PT, QF, QT
from pypower.idx_bus import VM
from pypower.idx_gen import PG, QG, VG

import casuc
from casuc.check.outages import batches
from casuc.check.outages.findings import study_outages
from casuc.check.outages.power_flow import PowerFlow, responses
from casuc.check.outages.violations import overloads
from tests.grids import CHEAP, DEAR, network, twins

SHARED = Path(__file__).parents[4] / "shared"


def after(case, schedule, outage):
    return study_outages(casuc.load_case(case, contingencies=[outage]), schedule)[0]


@pytest.mark.parametrize("has_losses", [True, False])
def test_flows_voltages_and_reactive_outputs_are_those_of_pypower(has_losses):
    """PYPOWER has one slack bus. So either only that unit is thermal, or there are no losses to share."""
    grid = case14()
    grid["branch"][:, BR_R] *= has_losses
    grid["branch"][7, 9] = 3  # a phase shift
    kinds = ["thermal"] + ["renewable" if has_losses else "thermal"] * 4
    case = casuc.load_case(grid, units={"gen": range(1, 6), "kind": kinds})
    x = casuc.dispatch(case).schedule
    grid["gen"] = grid["gen"].astype(float)
    grid["gen"][:, PG], grid["gen"][:, VG] = x.p_mw[:, 0], x.vm[case.units.bus, 0]
    for outage in (1, 3, 8, 10, 20):
        without = deepcopy(grid)
        without["branch"][outage - 1, BR_STATUS] = 0
        theirs, is_solved = runpf(without, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
        ours, flows = after(case, x, outage), theirs["branch"] / 100
        assert is_solved
        highest = np.maximum(np.hypot(flows[:, PF], flows[:, QF]), np.hypot(flows[:, PT], flows[:, QT]))
        assert ours.flow.value == pytest.approx(highest, abs=1e-6)
        assert ours.voltage.value == pytest.approx(theirs["bus"][:, VM], abs=1e-6)
        reactive = x.q[:, 0] + ours.more_reactive.value[case.units.bus]
        assert reactive == pytest.approx(theirs["gen"][:, QG] / 100, abs=1e-6)


@pytest.mark.skipif(not SHARED.exists(), reason="needs the outside referee")
@pytest.mark.parametrize("name", ["secure_24", "secure_118"])
def test_flows_are_those_of_the_referee(name, monkeypatch):
    monkeypatch.syspath_prepend(SHARED / "tools")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    referee, outages = map(importlib.import_module, ("referee", "outages"))
    folder = SHARED / "questions" / name
    case, theirs = casuc.load_case(folder).window(0, 2), referee.read_case(folder)
    x, theirs.T = casuc.dispatch(case, contingencies="none").schedule, 2
    by_outage, findings = outages.highest_flows(theirs, x.on, x.vm, x.va, by_outage=True), study_outages(case, x)
    unsolved = [outage for outage, flows in by_outage.items() if np.isnan(flows).any()]
    assert np.flatnonzero(np.isposinf(overloads(findings)).any(axis=1)).tolist() == unsolved
    solved = [outage for outage in by_outage if outage not in unsolved]
    findings = study_outages(casuc.load_case(case, contingencies=case.network.branch_rows[solved]), x)
    ours = np.max([period.flow.value for period in findings], axis=0)
    assert ours == pytest.approx(np.max([by_outage[outage] for outage in solved], axis=0), abs=1e-6)


def test_the_shared_factorisation_does_the_work_and_agrees_with_newton(monkeypatch):
    case = casuc.load_case("ieee118", contingencies="all").window(0, 1)
    x, outages = casuc.dispatch(case, contingencies="none").schedule, case.contingencies.outages(case.network)
    flow = PowerFlow(case.network, np.r_[x.va[:, 0], x.vm[:, 0]], responses(case, x.on)[0])
    by_newton = np.column_stack([flow.newton(outage) for outage in outages])
    monkeypatch.setattr(flow, "newton", None)
    monkeypatch.setattr(batches, "_CELLS", 118 * 50)
    together = np.hstack([voltage for _, voltage in batches.solved_batches(flow, outages)])
    assert together == pytest.approx(by_newton, abs=1e-7)


def test_who_holds_a_voltage_and_who_shares_the_losses():
    units = [(1, 0, 300, 10, 0), (2, 0, 100, 10, 0), (2, 0, 50, 10, 0), (4, 0, 80, 10, 0)]
    grid = network([(1, 2, 0, 0, 0), (3, 4, 0, 0, 0)], units, [0, 50, 10, 0])
    grid["gen"][[1, 3], 3:5] = 0  # no reactive range
    grid["bus"][2, 1] = 3
    case = casuc.load_case(grid, units={"gen": [4], "kind": ["renewable"]})
    [response] = responses(case, np.array([[1], [1], [0], [1]]))
    assert response.holds_voltage.tolist() == [True, False, True, False]
    assert response.share.tolist() == [0.75, 0.25, 1, 0]


@pytest.mark.parametrize(("ratings", "above"), [((100, 0, 0), 50), ((100, 120, 0), 30), ((100, 120, 140), 10)])
def test_the_twin_carries_it_all_against_its_emergency_rating(ratings, above):
    case = twins(ratings=ratings)
    x = casuc.solve(case).schedule
    verdict = casuc.check_schedule(case, x, contingencies="all")
    assert casuc.check_schedule(case, x).secure is None
    assert (verdict.feasible, verdict.secure, verdict.ac_feasible) == (False, False, True)
    assert verdict.worst["contingency"] == pytest.approx(above / 100, abs=1e-3)
    assert {str(violation) for violation in verdict.violations} == {
        f"period 1, outage of branch {lost} (1-2): branch {3 - lost} (1-2) carries {above}.0 MVA "
        f"above its emergency rating of {150 - above}.0"
        for lost in (1, 2)
    }


@pytest.mark.parametrize(("beyond", "is_secure"), [(0.9e-4, True), (1.1e-4, False)])
def test_the_tolerance(beyond, is_secure):
    case = twins(units=[CHEAP])
    x = casuc.solve(case).schedule
    flow = after(case, x, 1).flow.value[1]
    rated = casuc.edit_case(case, branches={2: {"emergency_rating_mva": 100 * (flow - beyond)}}, contingencies=[1])
    assert casuc.check_schedule(rated, x).feasible == is_secure


def test_a_power_flow_without_a_solution_is_a_violation(tmp_path):
    """A lossless line brings a load without reactive power V² / 2x at most: here 110 MW."""
    grid = network([(1, 2, 0, 0, 0)] * 2, [CHEAP], [0, 150])
    grid["branch"][:, 3], grid["bus"][1, 12] = (0.01, 0.5), 0.9
    case = casuc.load_case(grid, contingencies="all")
    result = casuc.solve(case)
    assert result.status == "not_found"
    assert [str(v) for v in result.verdict.violations] == [
        "period 1, outage of branch 1 (1-2): the power flow has no solution"
    ]
    assert casuc.planner_tables(case, result.schedule)["outages"]["state"] == ["no solution"]
    result.save(tmp_path / "result.json")
    assert casuc.load_result(tmp_path / "result.json").verdict.worst["contingency"] == np.inf


def test_a_schedule_with_gaps_is_not_secure():
    case = twins(load_mw=[50], contingencies="all")
    x = casuc.solve(case).schedule
    assert casuc.check_schedule(case, x).secure
    assert casuc.check_schedule(case, replace(x, vm=x.vm * np.nan)).secure is False


def test_a_radial_branch_is_skipped_and_listed_though_a_dc_line_runs_beside_it():
    lines = [(1, 2, 100, 0, 0), (1, 2, 100, 0, 0), (2, 3, 100, 0, 0), (4, 5, 100, 0, 0), (5, 4, 100, 0, 0)]
    grid = network(lines, [CHEAP, (4, *DEAR[1:])], [0, 20, 30, 0, 40])
    grid["dcline"] = np.array([[1, 3, 1, 0, 0, 0, 0, 1, 1, 0, 10, -5, 5, -5, 5, 0, 0]], float)
    case = casuc.load_case(grid, contingencies="all")
    result = casuc.solve(case)
    tables = casuc.planner_tables(case, result.schedule)
    assert result.feasible
    assert tables["skipped_outages"].rows == [{"outage": 3, "from_bus": 2, "to_bus": 3}]
    assert tables["branches"]["worst_outage"][3:] == [5, 4]
    assert tables["branches"]["outage_flow_mva"][3:] == pytest.approx([40, 40], abs=0.01)


def test_voltages_and_reactive_outputs_are_reported_and_not_enforced():
    grid = network([(1, 2, 0, 0, 0)] * 2, [CHEAP], [0, 100], mvar=15)
    grid["branch"][:, 3], grid["bus"][0, 11:13], grid["bus"][1, 12] = 0.2, 1, 0.99
    case = casuc.load_case(grid, contingencies="all")
    result = casuc.solve(case)
    voltage_squared = (1 + np.sqrt(1 - 4 * 0.2**2)) / 2  # from V⁴ - V² + (xP)² = 0
    beyond = casuc.planner_tables(case, result.schedule)["outage_buses"]
    assert result.feasible
    assert (beyond["bus"], beyond["quantity"]) == ([1, 2], ["q_mvar", "vm_pu"])
    assert beyond["value"] == pytest.approx([100 * 0.2 / voltage_squared, np.sqrt(voltage_squared)])
    assert beyond["limit"] == pytest.approx([15, 0.99])
