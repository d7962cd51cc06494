"""`auto`, its bound and the proofs of infeasibility against enumeration, on random small cases."""

from random import Random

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


def test_the_best_commitment_is_dispatched_again_under_a_better_plan():
    """At a negative price the store earns by its losses, which the first plan does not foresee."""
    case = random_case(Random(395), most_decisions=12)
    assert case.store
    network, tables = as_input(case)
    assert faults(casuc.solve(casuc.load_case(network, **tables), bound=True), optimum(case)) == []
