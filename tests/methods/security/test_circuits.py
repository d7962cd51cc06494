"""A branch of several circuits loses one at a time, as separate rows of mpc.branch do."""

import re

import numpy as np
import pytest
from pypower.api import case14

import casuc
from casuc.check.outages.findings import study_outages
from tests.grids import CHEAP, DEAR, network


def triple(**keywords):
    """Three circuits of 60 MVA each feed 170 MW."""
    grid = network([(1, 2, 180, 0, 0)], [CHEAP, DEAR], [0, 170]) | {"circuits": [3]}
    return casuc.load_case(grid, contingencies="all", **keywords)


def test_two_of_three_circuits_must_carry_the_import():
    case = triple()
    result = casuc.solve(case)
    assert result.cost == pytest.approx(120 * 10 + 50 * 50 + 100, rel=2e-4)
    tables = casuc.planner_tables(case, result.schedule)
    (row,) = tables["outages"].rows
    assert (row["outage"], row["branch"], row["state"]) == (1, 1, "binding")
    assert [row["flow_mva"], row["emergency_rating_mva"]] == pytest.approx([120, 120], abs=0.05)
    assert tables["branches"]["outage_flow_mva"] == pytest.approx([120], abs=0.05)


def test_the_checker_names_the_circuits_that_are_left():
    (violation,) = casuc.check_schedule(triple(), casuc.solve(triple(), contingencies="none").schedule).violations
    assert violation.where == "outage of one circuit of branch 1 (1-2)"
    assert re.fullmatch(r"the rest of that branch carries 50\.\d MVA above .* rating of 120\.0", violation.detail)


def test_the_power_flow_is_that_of_separate_rows():
    grid = case14()
    apart = grid | {"branch": np.vstack([grid["branch"], grid["branch"][2]])}
    apart["branch"][[2, -1], 2:5] *= 2, 2, 0.5
    joined = casuc.load_case(grid | {"circuits": [1, 1, 2]}, contingencies=[3])
    schedule = casuc.dispatch(joined, contingencies="none").schedule
    (ours,), (theirs,) = (study_outages(case, schedule) for case in (joined, casuc.load_case(apart, contingencies=[3])))
    assert ours.voltage.value == pytest.approx(theirs.voltage.value, abs=1e-7)
    assert ours.flow.value[2] / 2 == pytest.approx(theirs.flow.value[-1], abs=1e-7)


def test_circuits_survive_edits_and_files(tmp_path):
    edited = casuc.edit_case(triple().scaled(0.9), branches={"new": {"from_bus": 1, "to_bus": 2, "x_pu": 0.2}})
    casuc.save_case(edited, tmp_path / "case")
    assert casuc.load_case(tmp_path / "case").network.circuits.tolist() == [3, 1]


@pytest.mark.parametrize(("circuits", "cause"), [([0], "expected a number from 1"), ([2, 2], "has no such row")])
def test_wrong_circuits_are_refused(circuits, cause):
    with pytest.raises(casuc.InputError, match=cause):
        casuc.load_case(network([(1, 2, 180, 0, 0)], [CHEAP], [0, 170]) | {"circuits": circuits})
