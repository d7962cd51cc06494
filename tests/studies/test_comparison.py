from dataclasses import replace

import numpy as np
import pytest

import casuc
from casuc import InputError
from casuc.studies import compare
from casuc.studies.comparison import baseline_job, usual_baselines
from casuc.studies.runs import task

ONE = {"rescales": ["re-ruc"], "solvers": ["ipopt"], "baselines": [], "workers": 0}


def test_every_combination_is_a_row_and_each_relaxation_is_solved_once(two_units, tmp_path, solves, read_csv):
    table = compare(two_units([50, 120]), tmp_path, workers=0)
    assert table["method"] == ["relax-round"] * 18 + ["auto", "copper-plate", "dc", "bonmin"]
    assert [options["solver"] for options in solves if options["method"] == "relaxation"] == ["pslp", "ipopt"]
    assert all("relaxation" in options for options in solves if options["method"] == "relax-round")
    assert max(map(len, str(table).splitlines())) <= 130

    rows = {(row["solver"], row["rescale"], row["rounding"]): row for row in table.rows}
    best = rows["pslp", "re-ruc", "uc-er"]
    assert (best["uc_ok"], best["ac_ok"], best["cost"]) == (True, True, pytest.approx(500 + 1000 + 100 + 30 * 20))
    assert best["iter1"] > 0 and best["iter2"] > 0 and best["viol2"] < 1e-6
    naive = rows["ipopt", "none", "naive"]  # Peak is relaxed to 0.2, and its 20 MW go missing
    assert (naive["status"], naive["ac_ok"], naive["viol2"]) == ("not_found", False, pytest.approx(0.2, abs=0.11))
    assert table["milp_cost"][-4:] == [None, pytest.approx(2200), pytest.approx(2200), None]

    written = read_csv(tmp_path / "compare.csv")
    assert [row["status"] for row in written] == table["status"]
    assert table["seconds"][0] > casuc.load_result(tmp_path / written[0]["result"]).seconds
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")


def test_own_rules_are_never_reused_and_may_fail(two_units, tmp_path, solves, read_csv):
    case, state = two_units([50, 120]), 1

    def uniform(scores, relaxed, case):
        return np.full(scores.shape, state)

    assert compare(case, tmp_path, roundings=[uniform], **ONE)["cost"] == [pytest.approx(400 + 400 + 1700)]
    state = 0.5
    table = compare(case, tmp_path, roundings=[uniform, "er"], **ONE)
    assert (table["rounding"], table["status"]) == (["uniform", "er"], ["failed", "feasible"])
    assert "only 0 and 1" in read_csv(tmp_path / "compare.csv")[0]["reason"]
    assert sum(options["method"] == "relaxation" for options in solves) == 1


def test_a_relaxation_without_a_point_fails_its_rows_without_more_solves(two_units, tmp_path, monkeypatch, read_csv):
    def pointless(case, **options):
        assert options["method"] == "relaxation"
        return replace(casuc.solve(case, **options), relaxed=None, messages=("Out of time.",))

    monkeypatch.setattr(task, "solve", pointless)
    compare(two_units([50]), tmp_path, **ONE)
    assert {row["reason"] for row in read_csv(tmp_path / "compare.csv")} == {
        "its relaxation gave no point: Out of time."
    }


def test_an_infeasible_case_is_infeasible_in_every_row(two_units, tmp_path):
    assert compare(two_units([250]), tmp_path, **ONE)["status"] == ["infeasible"] * 3


def test_bonmin_is_for_small_networks_and_has_a_time_limit(two_units):
    assert usual_baselines(casuc.load_case("ieee118")) == ["auto", "copper-plate", "dc"]
    assert baseline_job(two_units([50]), "bonmin").options["time_limit"] > 0


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"roundings": ["ucer"]}, "Did you mean 'uc-er'"),
        ({"solvers": ["highs"]}, "solver cannot be"),
        ({"baselines": ["ac"]}, "a baseline cannot be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"solvers": [], "baselines": []}, "nothing to compare"),
    ],
)
def test_a_wrong_choice_is_refused_before_anything_is_written(two_units, tmp_path, choice, cause):
    with pytest.raises(InputError, match=cause):
        compare(two_units([50]), tmp_path / "out", **choice)
    assert not (tmp_path / "out").exists()
