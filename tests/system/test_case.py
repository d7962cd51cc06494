import pytest

import casuc


@pytest.mark.parametrize("derive", [lambda case: case.scaled(1.1), lambda case: case.window(0, 3)])
def test_a_derived_case_shares_no_array(derive):
    case = casuc.load_case("six_bus")
    derived = derive(case)
    for array in (derived.units.p_max, derived.units.cost_lines[0], derived.network.rating, derived.reserve[""]):
        array[:] = -1
    assert casuc.io.case_digest(case) == casuc.io.case_digest(casuc.load_case("six_bus"))
