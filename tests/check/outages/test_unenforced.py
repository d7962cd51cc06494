"""A secure verdict says what it did not enforce."""

import numpy as np
import pytest

import casuc
from casuc.cli import main
from casuc.plots import write_report
from tests.grids import CHEAP, network, twins

# From 1 p.u. over a reactance of 0.5, 80 MW arrive at V² = (1 + √(1 − 4 · 0.4²)) / 2 = 0.8, and the line takes
# 0.5 · 0.8² / 0.8 p.u. of reactive power.
VOLTAGE = "0.894 p.u. against a minimum of 0.950 at bus 2 in period 2, without branch 1 (1-2)"
REACTIVE = "40.0 Mvar is 15.0 beyond the limit of 25.0 at bus 1 in period 2, without branch 1 (1-2)"
SKIPPED = "would split an island: branch 3 (1-3)"


@pytest.fixture(scope="module")
def weak():
    grid = network([(1, 2, 200, 0, 0)] * 2 + [(1, 3, 200, 0, 0)], [CHEAP], [0, 80, 0], mvar=25)
    grid["branch"][:2, 3] = 0.05, 0.5
    grid["bus"][0, 11:13] = 1
    return casuc.load_case(grid, periods={"load_mw": [30, 80]}, contingencies="all")


def times_said(text):
    return [text.count(words) for words in (VOLTAGE, REACTIVE)]


@pytest.mark.parametrize("solve", [casuc.solve, casuc.dispatch, lambda case: casuc.solve_rolling(case, 1)])
def test_the_messages_have_the_worst_voltage_and_reactive_excess(weak, solve):
    result = solve(weak)
    text = " ".join(result.messages)
    assert result.verdict.secure and SKIPPED in text
    assert times_said(text) == [1, 1] and text.count("Secure means") == 1


def test_so_do_the_terminal_and_the_report(weak, tmp_path, capsys):
    case, result, page = (str(tmp_path / name) for name in ("case", "result.json", "report.html"))
    casuc.save_case(weak, case)
    for command in (["solve", case, "--out", result], ["check", case, result]):
        assert main(command) == 0
        assert times_said(capsys.readouterr().out) == [1, 1]
    write_report(weak, casuc.load_result(result, weak), page)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    verdict = html.partition('<section id="verdict"')[2].partition("</section>")[0]
    assert times_said(verdict) == [1, 1] and SKIPPED in verdict
    assert "within 1e-06 p.u." in verdict and "within 0.0001 p.u." in verdict
    assert "and 1e-06 is allowed. The largest overload after an outage is" in html


def test_limits_that_hold_are_said_to_hold():
    text = " ".join(casuc.solve(twins([80], contingencies="all")).messages)
    assert "all keep to their limits" in text and "all units keep to them" in text


def test_a_network_of_bridges_says_that_nothing_was_studied():
    case = casuc.load_case(network([(1, 2, 100, 0, 0)], [CHEAP], np.array([0, 50])), contingencies="all")
    assert "No outage was studied." in casuc.solve(case).messages
