from functools import cache

import numpy as np
import pytest

import casuc


@cache
def relaxation(solver):
    return casuc.solve("six_bus", "relaxation", solver=solver)


@pytest.mark.parametrize("solver", ["pslp", "ipopt"])
@pytest.mark.parametrize("rescale", ["none", "re-ruc", "re-power"])
@pytest.mark.parametrize("rounding", ["er", "uc-er"])
def test_enhanced_rounding_finds_the_published_commitment(six_bus, published, solver, rescale, rounding):
    result = casuc.solve(six_bus, rescale=rescale, rounding=rounding, solver=solver, relaxation=relaxation(solver))
    assert (result.status, result.method) == ("feasible", "relax-round")
    assert result.cost == pytest.approx(99_688.43, rel=1e-5)
    np.testing.assert_array_equal(result.schedule.on, published)
    assert result.stages[0].cost == pytest.approx(96_508, rel=1e-4)


def test_naive_rounding_is_not_repaired(six_bus):
    result = casuc.solve(six_bus, rescale="none", rounding="naive", solver="ipopt")
    assert result.status == "not_found"
    np.testing.assert_array_equal(result.schedule.on, result.relaxed.on > 0.5)
    assert "MW missing" in result.messages[0]


def test_a_user_s_own_rules(six_bus):
    def doubled(relaxed, case):
        return 2 * relaxed.on

    result = casuc.solve(
        six_bus, rescale=doubled, rounding=lambda scores, *_: scores > -1, relaxation=relaxation("ipopt")
    )
    assert result.schedule.on.all()
    np.testing.assert_allclose(result.scores, 2 * result.relaxed.on)
    assert result.options["rescale"] == "doubled"


@pytest.mark.parametrize(
    ("rule", "message"), [(lambda s, *_: s.T > 0, r"shape \(3, 24\)"), (lambda s, *_: s, "only 0 and 1")]
)
def test_a_wrong_rule_is_named(six_bus, rule, message):
    with pytest.raises(casuc.InputError, match=message):
        casuc.solve(six_bus, rounding=rule, relaxation=relaxation("ipopt"))


@pytest.mark.parametrize("solver", ["pslp", "ipopt"])
def test_a_user_s_own_constraint_couples_periods(make_case, solver):
    case = make_case([(10, 100, 0, 10, 0, 0), (10, 100, 0, 30, 0, 0)], {"load_mw": [80, 80]})

    def energy_cap(model, case):
        model.constraint("cap", model["p"].at(unit="G1").sum() <= 1.0)

    def both(scores, *_):
        return np.ones_like(scores)

    result = casuc.solve(case, constraints=energy_cap, rounding=both, solver=solver)
    assert result.cost == pytest.approx(100 * 10 + 60 * 30, rel=1e-5)


def test_a_broken_user_constraint_is_never_feasible(make_case):
    case = make_case([(10, 100, 0, 10, 0, 0)], {"load_mw": [80]})
    result = casuc.dispatch(case, constraints=lambda model, case: model.constraint("cap", model["p"] <= 0.5))
    assert result.status == "not_found"
    assert "your constraints" in result.messages[0]


def test_the_relaxation_of_another_case_gets_a_warning(make_case, caplog):
    case = make_case([(10, 90, 0, 10, 0, 0)], {"load_mw": [50, 70]})
    relaxation = casuc.solve(case, "relaxation")
    casuc.solve(case, "relax-round", relaxation=relaxation)
    assert not caplog.messages
    casuc.solve(case.scaled(0.7), "relax-round", relaxation=relaxation)
    assert ["another case" in message for message in caplog.messages] == [True]
