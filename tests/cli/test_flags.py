import re
from dataclasses import fields

import pytest

from casuc.cli import flags
from casuc.cli.parser import build_parser
from casuc.methods import Options
from casuc.methods.rescale import RESCALINGS
from casuc.methods.rounding import ROUNDINGS

PYTHON_ONLY = {"progress", "constraints", "relaxation"}


def given(line):
    return flags.given_options(build_parser().parse_args(line.split()))


def test_every_plain_option_is_a_flag():
    assert set(flags.OPTIONS) == {field.name for field in fields(Options)} - PYTHON_ONLY


def test_the_choices_are_the_librarys():
    assert (set(flags.RESCALINGS), set(flags.ROUNDINGS)) == (set(RESCALINGS), set(ROUNDINGS))
    assert [Options.checked(method=method).method for method in flags.METHODS] == list(flags.METHODS)


@pytest.mark.parametrize("name", flags.OPTIONS)
def test_help_states_the_true_default(name):
    default, keywords = getattr(Options(), name), flags.OPTIONS[name]
    stated = re.search(r"\(default: ([\w.-]+)\)", keywords["help"])
    if stated and stated[1] != "all":
        assert keywords.get("type", str)(stated[1]) == default
    else:
        assert default in (None, False) or default in keywords["help"]


def test_only_what_the_user_gave_is_passed_on():
    assert given("solve six_bus --out r.json") == given("dispatch six_bus") == {}
    assert given("solve six_bus --seed 0 --level-width 0 --bound") == {"seed": 0, "level_width": 0, "bound": True}
