import json
import signal
from pathlib import Path

import pytest

from casuc import io
from casuc.cli.progress import ProgressLine

SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


@pytest.fixture(autouse=True)
def usual_handlers():
    usual = [signal.default_int_handler, signal.SIG_DFL, signal.SIG_DFL]
    before = list(map(signal.signal, SIGNALS, usual))
    yield
    assert list(map(signal.signal, SIGNALS, before)) == usual


def send(number):
    assert signal.getsignal(number) != signal.SIG_DFL  # which would end the tests
    signal.raise_signal(number)


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_saves_the_best_schedule_even_if_it_comes_twice(casuc, case_folder, monkeypatch, number):
    save = io.Result.save
    monkeypatch.setattr(ProgressLine, "solving", lambda _, progress: progress.best_cost and send(number))
    monkeypatch.setattr(io.Result, "save", lambda *arguments: send(number) or save(*arguments))
    assert casuc("solve", case_folder([180, 210, 190]), "--out", "r.json").code == 0
    saved = json.loads(Path("r.json").read_text())
    assert (saved["status"], saved["interrupted"]) == ("feasible", True)


def test_a_signal_after_the_search_lets_the_result_be_saved(casuc, case_folder, monkeypatch):
    save = io.Result.save
    monkeypatch.setattr(io.Result, "save", lambda *arguments: send(signal.SIGTERM) or save(*arguments))
    assert casuc("dispatch", case_folder([180]), "--out", "r.json").code == 0
    assert io.load_result("r.json").feasible


def test_outside_a_search_the_exit_code_names_the_signal(casuc, monkeypatch):
    def struck_while_loading(_):
        try:
            send(signal.SIGTERM)
        except KeyboardInterrupt:
            raise ImportError from None

    monkeypatch.setattr(io, "load_case", struck_while_loading)
    assert casuc("info", "six_bus") == (143, "", "")


def test_nohup_still_protects_a_solve(casuc, case_folder, monkeypatch):
    monkeypatch.setattr(ProgressLine, "solving", lambda *_: send(signal.SIGHUP))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    code, out, _ = casuc("solve", case_folder([180]))
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    assert (code, "Interrupted" in out) == (0, False)
