import pytest

import casuc


@pytest.mark.parametrize("method", ["copper-plate", "dc"])
def test_a_linear_model_commits_too_little_for_six_bus(six_bus, method):
    result = casuc.solve(six_bus, method)
    assert result.stages[0].cost == pytest.approx(98_821.15, rel=1e-4)
    assert result.status == "not_found"
    assert result.verdict.uc_feasible
    assert not result.verdict.ac_feasible


def test_only_dc_sees_a_line_limit(make_case):
    case = make_case([(10, 200, 0, 10, 0, 0), (30, 60, 0, 50, 0, 0)], {"load_mw": [90]}, rating=70, at=[1, 2])
    assert casuc.solve(case, "copper-plate").stages[0].cost == pytest.approx(900)
    assert casuc.solve(case, "dc").cost == pytest.approx(60 * 10 + 30 * 50)


def test_bonmin_finds_the_optimum_of_all_commitments(tiny):
    case, optimum = tiny
    assert casuc.solve(case, "bonmin").cost == pytest.approx(optimum, rel=1e-6)
