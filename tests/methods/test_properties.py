"""`auto`, its bound and the proofs of infeasibility against enumeration, on random small cases."""

from hypothesis import given, settings
from hypothesis import strategies as st

import casuc
from tests.benchmarks.support.enumeration import as_input, faults, optimum, random_case


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.randoms(use_true_random=True))
def test_the_bound_lies_below_the_optimum_and_the_cost_at_it(random):
    case = random_case(random)
    network, tables = as_input(case)
    result = casuc.solve(casuc.load_case(network, **tables), bound=True)
    assert faults(result, optimum(case)) == []
