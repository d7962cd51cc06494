import json
import os
import resource
import signal
from pathlib import Path

import pytest

from casuc import io


def modules_loaded_by(process):
    lines = process.communicate()[1].splitlines()
    assert process.returncode == 0
    return {line.rpartition("|")[2].strip() for line in lines if line.startswith("import time:")}


@pytest.mark.parametrize(
    ("line", "needless"),
    [
        ("--help", {"numpy", "casadi", "matplotlib", "rich"}),
        ("solve --help", {"numpy", "casadi", "matplotlib", "rich"}),
        ("info six_bus", {"casadi", "matplotlib", "rich.console"}),
        ("solve six_bus", {"matplotlib", "dask", "pandas", "jinja2", "rich.console"}),
    ],
)
def test_a_command_loads_nothing_needless(spawn, line, needless):
    loaded = modules_loaded_by(spawn(*line.split(), python=["-X", "importtime"]))
    assert "casuc.cli" in loaded
    assert loaded & needless == set()


@pytest.mark.parametrize(("chosen", "used"), [({}, "1"), ({"OPENBLAS_NUM_THREADS": "4"}, "4")])
def test_blas_gets_one_thread_unless_the_user_chose(casuc, monkeypatch, chosen, used):
    monkeypatch.setattr(os, "environ", chosen.copy())
    casuc("--version")
    assert os.environ["OPENBLAS_NUM_THREADS"] == used


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("solve six_buss", "six_bus'"),
        ("solve six_bus --time-limit -1", "above 0"),
        ("solve six_bus --method auto --flips 0.2", "belongs to 'pump'"),
        ("solve six_bus --lookahead 4", "needs --window"),
        ("solve six_bus --window 0", "window"),
        ("dispatch six_bus --commitment absent.csv", "absent.csv"),
        ("check six_bus absent.json", "absent.json"),
        ("report six_bus absent.json --out report.html", "absent.json"),
        ("new absent.m folder", "absent.m"),
        ("import pglib-uc absent.json folder", "absent.json"),
        ("sweep absent.toml --out runs", "absent.toml"),
    ],
)
def test_bad_input_exits_2_with_its_cause(casuc, line, complaint):
    code, out, err = casuc(*line.split())
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
    assert complaint in err


def test_all_faults_of_a_case_come_at_once_with_their_lines(spawn, case_folder):
    process = spawn("solve", case_folder(load_mw=[170, "lots"], min_up_h=["soon", 3, 2]))
    out, err = process.communicate()
    assert (process.returncode, out) == (2, "")
    assert "units.csv, line 2" in err
    assert "periods.csv, line 3" in err
    assert all(line.startswith("error: ") for line in err.splitlines())


def test_warnings_go_to_standard_error_once(casuc, case_folder):
    folder = case_folder(owner=["a", "b", "c"])
    casuc("info", folder)
    code, out, err = casuc("info", folder)
    assert code == 0
    assert "owner" in err
    assert (out.count("warning: "), err.count("warning: ")) == (0, 1)


def test_ctrl_c_outside_a_solve_is_quiet(casuc, monkeypatch):
    monkeypatch.setattr(io, "load_case", lambda _: signal.raise_signal(signal.SIGINT))
    assert casuc("info", "six_bus") == (130, "", "")


def test_ctrl_c_in_a_solve_saves_the_result(spawn):
    # With these settings the pump cycles on and on, so the signal finds it at work.
    endless = "--method pump --rescale none --rounding naive --flips 0 --max-iterations 9999 --max-restarts 9999"
    process = spawn("solve", "six_bus", *endless.split(), "--out", "result.json")
    assert any("pump" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    saved = json.loads(Path("result.json").read_text())
    assert (process.returncode, saved["interrupted"], saved["status"]) == (1, True, "not_found")
    assert "Interrupted" in out
    assert "Traceback" not in err


@pytest.mark.parametrize(("method", "room"), [("auto", 0), ("relax-round", 700)])
def test_a_full_disk_still_gives_a_result(spawn, case_folder, method, room):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    process = spawn("solve", case_folder([175, 170]), "--method", method, python=["-B"], preexec_fn=fill_the_disk)
    out, err = process.communicate()
    assert (process.returncode, ": feasible" in out) == (0, True), err
