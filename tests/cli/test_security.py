from pathlib import Path

import pytest

from casuc import load_case, save_case
from tests.grids import CHEAP, DEAR, network, twins


@pytest.fixture(autouse=True)
def case(in_an_empty_folder):
    save_case(twins(), "twins")


def test_check_refuses_the_plain_schedule_and_passes_the_secure_one(casuc, read_csv):
    casuc("solve", "twins", "--out", "plain.json")
    refused = casuc("check", "twins", "plain.json", "--contingencies", "all")
    assert refused.code == 1
    assert "period 1, outage of branch 1 (1-2): branch 2 (1-2) carries 50.0 MVA above" in refused.out

    Path("list.csv").write_text("branch\n2\n")
    solved = casuc("solve", "twins", "--contingencies", "list.csv", "--out", "secure.json", "--tables", "tables")
    assert (solved.code, "and secure" in solved.out) == (0, True)
    assert [(row["outage"], row["state"]) for row in read_csv("tables/outages.csv")] == [("2", "binding")]
    assert casuc("check", "twins", "secure.json", "--contingencies", "list.csv").code == 0
    assert "solved for other outages" in casuc("check", "twins", "secure.json").out


def test_a_failure_exits_with_1_and_names_the_outages(casuc):
    save_case(twins(units=[CHEAP], contingencies="all"), "alone")
    failed = casuc("solve", "alone", "--out", "attempt.json")
    assert (failed.code, Path("attempt.json").exists()) == (1, True)
    assert "Not secured: the outage of branch 1, 2." in failed.out
    assert casuc("dispatch", "alone", "--contingencies", "none").code == 0


def test_skipped_outages_are_listed(casuc):
    lines = [(1, 2, 100, 0, 0), (1, 2, 100, 0, 0), (2, 3, 100, 0, 0)]
    save_case(load_case(network(lines, [CHEAP, DEAR], [0, 20, 30]), contingencies="all"), "radial")
    casuc("solve", "radial", "--out", "result.json")
    for command in (("info", "radial"), ("check", "radial", "result.json")):
        assert "1 that would split an island: branch 3 (2-3)" in casuc(*command).out


def test_the_list_is_never_overwritten(casuc):
    Path("list.csv").write_text("branch\n2\n")
    assert casuc("solve", "twins", "--contingencies", "list.csv", "--out", "list.csv").code == 2
    assert casuc("solve", "twins", "--contingencies", "gone.csv").code == 2


def test_the_report_has_the_outages_that_the_result_was_solved_for(casuc):
    casuc("solve", "twins", "--contingencies", "all", "--out", "result.json")
    for flags, has_section in (((), True), (("--contingencies", "none"), False)):
        assert casuc("report", "twins", "result.json", "--out", "report.html", *flags).code == 0
        assert ("<td>1 (1-2)</td><td>binding</td>" in Path("report.html").read_text(encoding="utf-8")) == has_section
