"""Released names. Lines may be added here, and none removed."""

import importlib
import json
import re
from dataclasses import fields
from pathlib import Path

import pytest

import casuc
from casuc.methods import Options, Progress
from casuc.system import Table

ROOT = Path(__file__).parents[1]
RELEASED = {
    "casuc": """Case InputError Result Schedule check_schedule compare dispatch load_case load_result planner_tables
        difference edit_case read_matpower reproduce save_case solve solve_rolling sweep write_report write_back""",
    "casuc.algebra": """Constraint Expression Model ModelError Parameter Solution Variable concatenate cos exp in_cone
        log sin sqrt""",
    "casuc.io": """Result Stage align_commitment case_digest check_model_size import_pglib_uc load_case load_result
        edit_case new_case read_commitment read_matpower read_toml save_case write_atomically write_table
        write_workbook import_pandapower import_psse import_pypsa write_back""",
    "casuc.methods": "Options Progress dispatch solve",
    "casuc.methods.rescale": "none re_power re_ruc",
    "casuc.methods.rounding": "er naive uc_er",
    "casuc.plots": """commitment convergence cost_against_time generation line_loading network prices pump_history
        commitment_difference relaxed_vs_rescaled save_figure storage voltages write_report outage_loading""",
}
OPTIONS = """method solver seed time_limit bound threads progress constraints relaxation penalty rescale rounding
    level_width loop_rescale loop_rounding flips max_iterations max_restarts alpha alpha_decay alpha_tolerance
    pump_penalty scheduler"""


@pytest.mark.parametrize("name", RELEASED)
def test_a_module_exports_exactly_its_released_names(name):
    module = importlib.import_module(name)
    assert set(module.__all__) - {"__version__"} == set(RELEASED[name].split())
    assert all(callable(getattr(module, member)) for member in RELEASED[name].split())


def test_the_options_of_solve():
    assert {field.name for field in fields(Options)} == set(OPTIONS.split())


def test_what_a_progress_function_is_told():
    assert {field.name for field in fields(Progress)} >= {"stage", "seconds", "best_cost"}


def test_a_table_is_made_from_columns_or_rows():
    assert Table(cost=[1, 2]).rows == [{"cost": 1}, {"cost": 2}]
    assert Table.from_rows([{"cost": 1}, {"cost": 2}])["cost"] == [1, 2]


def text_of(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    return text


def names_used_in(text):
    names = set(re.findall(r"(?<![\w./])casuc(?:\.\w+)+", text))
    for module, members in re.findall(r"from (casuc[\w.]*) import ([\w, ]+)", text):
        names |= {f"{module}.{member.split()[0]}" for member in members.split(",")}
    return names - {"casuc.lock"}  # a file


def is_listed(name):
    """In full, or as an export of a listed module. The algebra and the plots have pages of their own."""
    page = text_of(ROOT / "docs/api.md")
    listed = names_used_in(page)
    module, _, member = name.rpartition(".")
    if any(f"{known}.".startswith(f"{name}.") for known in listed):
        return True
    if module in ("casuc.algebra", "casuc.plots"):
        return member in RELEASED[module].split()
    return member in RELEASED.get(module, "").split() and bool(re.search(rf"`{member}\b", page))


# The architecture page is for those who change casuc, and names its insides.
PAGES = {ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")} - {ROOT / "docs/architecture.md"}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_api_page_lists_every_name_that_a_page_uses(page):
    assert [name for name in names_used_in(text_of(page)) if not is_listed(name)] == []


@pytest.mark.parametrize("module", ["casuc", "casuc.io", "casuc.methods"])
def test_the_api_page_lists_every_released_name(module):
    assert [member for member in RELEASED[module].split() if not is_listed(f"{module}.{member}")] == []


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(casuc, "solver")
