import csv
import io
import json
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

from casuc.cli import main

ROOT = Path(__file__).parents[2]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def run_casuc(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main([str(argument) for argument in arguments])
    return Outcome(code, out.getvalue(), err.getvalue())


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def casuc():
    """Run a command in this process."""
    return run_casuc


@pytest.fixture
def spawn():
    """Start `python -m casuc` as a process, for what only a process shows."""
    started = []

    def start(*arguments, python=(), **keywords):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *python, "-m", "casuc", *map(str, arguments)]
        started.append(subprocess.Popen(command, **pipes | keywords))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """`casuc solve six_bus`, and the folder that holds its result.json and tables/."""
    folder = tmp_path_factory.mktemp("solved")
    return run_casuc("solve", "six_bus", "--out", folder / "result.json", "--tables", folder / "tables"), folder


@pytest.fixture
def result_file(solved):
    """Copy the result for six_bus here, after a function has changed its content."""

    def write(change=lambda content: None):
        content = json.loads((solved[1] / "result.json").read_text())
        change(content)
        Path("result.json").write_text(json.dumps(content))
        return "result.json"

    return write


@pytest.fixture
def read_csv():
    return lambda path: list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture
def case_folder(read_csv):
    """Copy six_bus here, with other loads in MW (and then no reserve) or other columns in units.csv."""

    def write(load_mw=None, **unit_columns):
        folder = shutil.copytree(ROOT / "cases/six_bus", Path("case"))
        if load_mw:
            rows = (f"{period},{load}\n" for period, load in enumerate(load_mw, 1))
            (folder / "periods.csv").write_text("period,load_mw\n" + "".join(rows))
        units = read_csv(folder / "units.csv")
        columns = {name: [unit[name] for unit in units] for name in units[0]} | unit_columns
        with open(folder / "units.csv", "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
        return folder

    return write


@pytest.fixture
def referee():
    """The exit code and the words of an independent checker, where one lies beside the repository."""
    script = ROOT.parent / "shared/tools/referee.py"
    if not script.exists():
        pytest.skip("there is no ../shared/tools/referee.py")

    def judge(result):
        command = [sys.executable, script, ROOT / "cases/six_bus", result]
        judged = subprocess.run(command, capture_output=True, text=True)
        return judged.returncode, judged.stdout.strip()

    return judge
