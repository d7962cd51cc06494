import numpy as np
import pandas as pd
import pytest

import casuc
from casuc.io import case_digest
from tests.grids import CHEAP, network, twins


@pytest.fixture
def folder(tmp_path):
    """Three parallel lines, of which the second is out of service."""
    grid = network([(1, 2, 100, 0, 120)] * 3, [CHEAP], [0, 50])
    grid["branch"][1, 10] = 0
    casuc.save_case(casuc.load_case(grid), tmp_path / "case")
    return tmp_path / "case"


def outages(case):
    return case.contingencies and case.network.branch_rows[case.contingencies.outages(case.network)].tolist()


def test_the_table_narrows_the_setting_and_the_keyword_replaces_both(folder):
    assert outages(casuc.load_case(folder)) is None
    with open(folder / "case.toml", "a") as settings:
        settings.write('contingencies = "all"\n')
    assert outages(casuc.load_case(folder)) == [1, 3]
    (folder / "contingencies.csv").write_text("branch\n3\n")
    assert outages(casuc.load_case(folder)) == [3]
    assert outages(casuc.load_case(folder, contingencies="all")) == [1, 3]
    assert outages(casuc.load_case(folder, contingencies="none")) is None


@pytest.mark.parametrize(
    "given", [[3], np.array([3.0]), {3}, {"Branch": [3]}, pd.Series([3], [7]), pd.DataFrame({"branch": [3]})]
)
def test_a_list_in_any_form(folder, given, caplog):
    assert outages(casuc.load_case(folder, contingencies=given)) == [3]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("branch\n1\n4\n", r"contingencies.csv, line 3, column 1 \(branch\): found '4'; no such branch.* 1 to 3"),
        ("branch\n1.5\n", "line 2.*no such branch"),
        ("branch\nx\n", "line 2.*found 'x'"),
        ("branch,from_bus\n1,7\n", "line 2.*does not end there"),
        ("branch\n", "lists no branch"),
        ("1\n3\n", "has no column 'branch'"),
    ],
)
def test_a_faulty_table_is_refused_by_file_and_line(folder, text, fault):
    (folder / "contingencies.csv").write_text(text)
    with pytest.raises(casuc.InputError, match=fault):
        casuc.load_case(folder)
    assert casuc.load_case(folder, contingencies="all").contingencies


@pytest.mark.parametrize("given", ["al", "", 3, True, [], "missing.csv"])
def test_a_wrong_keyword_is_refused(given):
    with pytest.raises(casuc.InputError, match=r"contingencies|missing.csv"):
        twins(contingencies=given)


def test_a_repeated_branch_and_one_out_of_service_are_warned_about(folder, caplog):
    (folder / "contingencies.csv").write_text("branch\n1\n2\n1\n")
    case = casuc.load_case(folder)
    assert outages(case) == [1]
    assert "line 4, column 1 (branch): branch 1 is listed again" in caplog.text
    assert "line 3, column 1 (branch): branch 2 is out of service" in caplog.text
    assert outages(casuc.edit_case(case, branches={2: {"in_service": True}})) == [1, 2]


def test_emergency_ratings_are_judged_only_with_contingencies(folder, caplog):
    file = folder / "network.m"
    file.write_text(file.read_text().replace("\t120\t", "\t90\t", 1))
    case = casuc.load_case(folder)
    assert not caplog.messages
    casuc.load_case(case, contingencies="all")
    assert "network.m, line 18, mpc.branch row 1, column 8 (RATE_C): the emergency rating 90 lies below" in caplog.text
    file.write_text(file.read_text().replace("\t90\t", "\t-1\t"))
    casuc.load_case(folder)
    with pytest.raises(casuc.InputError, match=r"line 18, mpc.branch row 1, column 8 \(RATE_C\): found -1"):
        casuc.load_case(folder, contingencies="all")


def test_a_network_without_ratings_says_that_there_is_nothing_to_secure(caplog):
    assert casuc.solve(twins(ratings=(0, 0, 0), contingencies="all")).feasible
    assert "nothing to secure" in caplog.text


@pytest.mark.parametrize("given", ["all", [2]])
def test_they_outlast_edits_windows_and_saving(given, tmp_path):
    case = twins([80, 150], ratings=(100, 130, 0), contingencies=given)
    changed = casuc.edit_case(case.scaled(1.1).window(1, 2), branches={1: {"emergency_rating_mva": 140}})
    casuc.save_case(changed, tmp_path / "saved")
    again = casuc.load_case(tmp_path / "saved")
    assert again.contingencies.setting == given
    assert again.contingencies.rating(again.network) == pytest.approx([1.4, 1.3])
    assert casuc.edit_case(case, contingencies=None).contingencies is None


def test_the_digest_tells_them_apart():
    assert len({case_digest(twins(contingencies=given)) for given in (None, "all", [1], [2])}) == 4
