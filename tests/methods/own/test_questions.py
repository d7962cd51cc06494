"""Cases and rules whose costs are known from Bonmin, or from a schedule that the outside referee has passed."""

import subprocess
import sys
from pathlib import Path

import pytest

import casuc
from tests.benchmarks.support.questions import CASES, RULES

SHARED = Path(__file__).parents[4] / "shared"


@pytest.mark.parametrize("name", RULES)
def test_a_rule_holds_in_the_result_file_at_its_known_cost(name, tmp_path):
    rule = RULES[name]
    result = casuc.solve(rule.case, "auto", constraints=rule)
    result.save(tmp_path / "result.json")
    assert result.feasible
    assert rule.excess(tmp_path / "result.json") <= 1e-4
    assert result.cost <= rule.reference * 1.001


@pytest.mark.skipif(not SHARED.exists(), reason="needs the outside cases and referee")
@pytest.mark.parametrize("name", CASES)
def test_the_referee_passes_a_case_at_its_known_cost(name, tmp_path):
    folder = SHARED / "questions" / name
    result = casuc.solve(folder, bound=True)
    result.save(tmp_path / "result.json")
    subprocess.run([sys.executable, "-B", SHARED / "tools/referee.py", folder, tmp_path / "result.json"], check=True)
    assert result.lower_bound <= result.cost <= CASES[name] * 1.0002
