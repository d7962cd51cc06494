import json
import os
from pathlib import Path

import pytest


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("line", ["info six_bus", "--help"])
def test_a_closed_pipe_is_quiet(spawn, closed_pipe, line):
    process = spawn(*line.split(), stdout=closed_pipe, env=os.environ | {"PYTHONUNBUFFERED": ""})
    assert (process.communicate()[1], process.returncode) == ("", 0)


def test_a_solve_that_nobody_watches_is_still_saved(spawn, closed_pipe, case_folder):
    process = spawn("solve", case_folder([175, 170]), "--out", "r.json", stdout=closed_pipe, stderr=closed_pipe)
    assert process.wait() == 0
    assert json.loads(Path("r.json").read_text())["status"] == "feasible"


def test_an_ascii_terminal_gets_an_ascii_chart_and_names_stay_text(spawn, case_folder):
    folder = case_folder([175, 170], name=["Süd 1", "[red]", "<b>"])
    process = spawn("dispatch", folder, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert process.communicate()[0].splitlines()[-3:] == ["S?d 1   ##  1-2", "[red]   ##  1-2", "<b>     ##  1-2"]
    assert process.returncode == 0


def test_a_solve_outlives_its_terminal(spawn, case_folder):
    terminal, line = os.openpty()
    os.close(terminal)
    process = spawn("solve", case_folder([175, 170]), "--out", "r.json", stdout=line, stderr=line)
    os.close(line)
    assert process.wait() == 0
    assert json.loads(Path("r.json").read_text())["status"] == "feasible"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_log_does_not_cost_the_result_file(spawn, case_folder):
    with open("/dev/full", "w") as full:
        process = spawn("solve", case_folder([175, 170]), "--out", "r.json", stdout=full, stderr=full)
    assert process.wait() == 2
    assert json.loads(Path("r.json").read_text())["status"] == "feasible"
