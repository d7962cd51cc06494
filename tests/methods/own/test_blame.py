import pytest

import casuc


def causes(result):
    return [message for message in result.messages if "The cause is" in message]


@pytest.mark.parametrize("solver", ["pslp", "ipopt"])
def test_a_cap_below_the_load_is_named_and_a_harmless_one_is_not(make_case, solver):
    def caps(model, case):
        model.constraint("gas_cap", model["p"].sum() <= 0.7)
        model.constraint("roomy", model["p"] <= 5)
        model.constraint("set_point", model["vm"][0] == 1)

    case = make_case([(0, 90, 0, 10, 0, 0)], {"load_mw": [50, 60]})
    result = casuc.solve(case, constraints=caps, solver=solver)
    assert causes(result) == ["The cause is your constraint gas_cap: the closest point misses by 0.4."]


def test_two_constraints_that_clash_are_both_named(make_case):
    def clash(model, case):
        model.constraint("low", model["p"][0] <= 0.2)
        model.constraint("high", model["p"][0] >= 0.3)

    case = make_case([(0, 90, 0, 10, 0, 0)] * 2, {"load_mw": [50]})
    assert "constraints low, high" in causes(casuc.solve(case, constraints=clash))[0]


def test_a_constraint_is_not_blamed_for_a_weak_line(make_case):
    case = make_case([(0, 90, 0, 10, 0, 0)], {"load_mw": [80]}, rating=40)
    result = casuc.solve(case, constraints=lambda model, case: model.constraint("roomy", model["p"] <= 5))
    assert not result.feasible
    assert causes(result) == []


def test_bonmin_names_the_constraint_too(make_case):
    case = make_case([(0, 90, 0, 10, 0, 0)], {"load_mw": [50]})
    result = casuc.solve(case, "bonmin", constraints=lambda model, _: model.constraint("cap", model["p"] <= 0.3))
    assert causes(result) == ["The cause is your constraint cap: the closest point misses by 0.2."]
