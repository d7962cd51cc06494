import shutil
import signal
from pathlib import Path

import pytest

from casuc.cli.outputs import TABLES
from casuc.cli.progress import ProgressLine


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("solve case --out case", "not a folder"),
        ("solve case --out results/", "not a folder"),
        ("solve case --out=", "expected the name of a file"),
        ("solve case --out result.json/deeper/r.json", "is a file"),
        (f"solve case --out {'x' * 300}.json", "too long"),
        ("solve case --out case/units.csv", "the case in that folder"),
        ("solve case --out case/../case/Periods.CSV", "the case in that folder"),
        ("solve case --out link", "the case in that folder"),
        ("solve case --tables case", "the case in that folder"),
        ("solve case --tables result.json", "is a file"),
        ("solve case --tables t --out t/costs.csv", "--tables writes there"),
        ("solve grid.m --out ./grid.m", "overwrite an input"),
        ("dispatch case --commitment result.json --out result.json", "overwrite an input"),
        ("check case result.json --tables case", "the case in that folder"),
        ("report case result.json --out result.json", "overwrite an input"),
        ("compare case --out result.json", "is a file"),
        ("new grid.m case", "does not overwrite"),
    ],
    ids=lambda text: text[:50],
)
def test_a_bad_output_is_refused_before_any_work(casuc, case_folder, result_file, line, complaint):
    shutil.copy(case_folder() / "network.m", "grid.m")
    Path("link").symlink_to("case/case.toml")
    result_file()
    before = contents()
    code, out, err = casuc(*line.split())
    assert (code, out) == (2, "")
    assert err.startswith("error: ")  # no progress came first
    assert complaint in err
    assert contents() == before


def test_missing_folders_are_made_and_old_results_replaced(casuc, case_folder):
    folder = case_folder([175])
    for _ in range(2):
        assert casuc("dispatch", folder, "--out", "a/b/r.json", "--tables", "c/d").code == 0
    assert Path("a/b/r.json").is_file()
    assert {path.stem for path in Path("c/d").iterdir()} == set(TABLES)


@pytest.mark.parametrize("command", ["solve", "dispatch", "solve --window 12"])
def test_ctrl_c_before_the_first_schedule_keeps_a_good_result(casuc, result_file, monkeypatch, command):
    monkeypatch.setattr(ProgressLine, "solving", lambda *_: signal.raise_signal(signal.SIGINT))
    file, before = result_file(), contents()
    code, _, err = casuc(*command.split(), "six_bus", "--out", file)
    assert (code, contents()) == (1, before)
    assert "keeps the feasible schedule" in err


def test_a_time_limit_keeps_a_good_result_only_of_the_same_case(casuc, result_file, case_folder):
    file, before = result_file(), contents()
    assert casuc("solve", "six_bus", "--time-limit", 1e-6, "--out", file).code == 1
    assert contents() == before
    assert casuc("solve", case_folder([170] * 24), "--time-limit", 1e-6, "--out", file).code == 1
    assert "not_found" in Path(file).read_text()
