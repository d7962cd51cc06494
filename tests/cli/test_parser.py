import re
import shlex
from importlib.metadata import version

import pytest

from casuc.cli.parser import build_parser

COMMANDS = ["solve", "dispatch", "check", "info", "new", "import", "compare", "reproduce", "report", "sweep"]


@pytest.mark.parametrize("command", ["", *COMMANDS, "import pglib-uc"])
def test_help_has_examples_that_parse(casuc, command):
    code, out, _ = casuc(*command.split(), "--help")
    examples = [example for example in re.findall(r"^  casuc (.*)$", out, re.MULTILINE) if "--help" not in example]
    assert code == 0
    assert examples
    for example in examples:
        assert example.startswith(command)
        assert build_parser().parse_args(shlex.split(example)).command == example.split()[0]


def test_version(casuc):
    assert casuc("--version") == (0, f"casuc {version('casuc')}\n", "")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("", "required: COMMAND"),
        ("solve", "required: CASE"),
        ("solve six_bus --meth pump", "unrecognized arguments: --meth"),
        ("solve six_bus --method best", "invalid choice: 'best'"),
        ("solve six_bus --seed 1.5", "invalid int value"),
        ("import", "required: FORMAT"),
        ("compare six_bus", "required: --out"),
        ("sweep study.toml --out runs --workers 1 --scheduler here", "not allowed with"),
    ],
)
def test_bad_usage_exits_2(casuc, line, complaint):
    code, out, err = casuc(*line.split())
    assert (code, out) == (2, "")
    assert complaint in err
