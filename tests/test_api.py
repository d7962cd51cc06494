"""Released names. Lines may be added here, and none removed."""

import importlib
from dataclasses import fields

import pytest

import casuc
from casuc.methods import Options

RELEASED = {
    "casuc": """Case InputError Result Schedule check_schedule compare dispatch load_case load_result planner_tables
        read_matpower reproduce save_case solve solve_rolling sweep write_report""",
    "casuc.algebra": """Constraint Expression Model ModelError Parameter Solution Variable concatenate cos exp in_cone
        log sin sqrt""",
    "casuc.methods.rescale": "none re_power re_ruc",
    "casuc.methods.rounding": "er naive uc_er",
    "casuc.plots": """commitment convergence cost_against_time generation line_loading network prices pump_history
        relaxed_vs_rescaled save_figure voltages write_report""",
}
OPTIONS = """method solver seed time_limit bound threads progress constraints relaxation penalty rescale rounding
    level_width loop_rescale loop_rounding flips max_iterations max_restarts alpha alpha_decay alpha_tolerance
    pump_penalty"""


@pytest.mark.parametrize("name", RELEASED)
def test_a_module_exports_exactly_its_released_names(name):
    module = importlib.import_module(name)
    assert set(module.__all__) - {"__version__"} == set(RELEASED[name].split())
    assert all(callable(getattr(module, member)) for member in RELEASED[name].split())


def test_the_options_of_solve():
    assert {field.name for field in fields(Options)} == set(OPTIONS.split())


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(casuc, "solver")
