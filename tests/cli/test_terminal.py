"""What a user sees, on the screen of an emulated terminal."""

import io
import os
import re
import sys
import time

import pyte
import pytest

from casuc.cli import main
from casuc.cli.progress import ProgressLine
from casuc.cli.streams import tell
from casuc.cli.tables import table_text
from casuc.methods import Progress
from casuc.system import Table

NAMES = ["[red]", ":smile:", "[/b]"]


class Terminal(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self):
        self.screen = pyte.Screen(100, 50)  # the width that casuc assumes where it cannot ask
        self.screen.set_mode(pyte.modes.LNM)
        self.feed = pyte.Stream(self.screen).feed

    def isatty(self):
        return True

    def write(self, text):
        self.feed(text)

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip()


@pytest.fixture
def open_terminal(monkeypatch):
    """Called within the test, since pytest puts its own streams back after the fixtures."""

    def opened():
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setenv("NO_COLOR", "1")  # so that only the filled part of a bar is drawn
        monkeypatch.setattr(sys, "stdout", terminal := Terminal())
        monkeypatch.setattr(sys, "stderr", terminal)
        return terminal

    return opened


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("stage", ["[red] :smile:", "long " * 50])
def test_progress_is_one_line_and_leaves_only_the_warnings(open_terminal, stage):
    terminal = open_terminal()
    with ProgressLine() as line:
        tell("warning: [odd]")
        line.solving(Progress(stage, 0.0, None))
        wait_until(lambda: f" s  {stage[:13]}" in terminal.text)
        assert (sys.stdout, sys.stderr) == (terminal, terminal)
        assert not terminal.screen.cursor.hidden
    assert terminal.text == "warning: [odd]"
    assert terminal.screen.cursor.y == 1


def test_the_bar_of_a_study_shows_the_share_of_its_runs(open_terminal):
    terminal = open_terminal()
    with ProgressLine() as line:
        line.counting(1, 4)
        wait_until(lambda: re.fullmatch("━{5} .* s  1 of 4 runs done", terminal.text))


def test_the_bar_of_a_time_limit_fills_while_the_solver_is_silent(open_terminal):
    terminal = open_terminal()
    with ProgressLine(time_limit=0.3):
        wait_until(lambda: terminal.text.startswith("━" * 20))


def test_a_terminal_that_closes_during_progress_ends_nothing(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    window, device = os.openpty()
    with open(device, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        with ProgressLine() as line:
            os.close(window)
            line.counting(1, 2)


def test_names_in_a_table_stay_text(open_terminal, case_folder):
    folder = case_folder(name=NAMES)
    terminal = open_terminal()
    assert main(["info", str(folder)]) == 0
    assert "───" in terminal.text
    assert all(name in terminal.text for name in NAMES)


def test_an_ascii_terminal_gets_ascii_tables_and_bars(open_terminal):
    terminal = open_terminal()
    terminal.encoding = "ascii"
    assert table_text(Table(cost=[1.0])).isascii()
    with ProgressLine() as line:
        line.counting(1, 4)
        wait_until(lambda: terminal.text.startswith("----- "))


def test_a_wide_table_keeps_every_digit_and_a_long_one_counts_the_rest(open_terminal):
    open_terminal()
    table = Table(**{f"cost_{number}": [1234567.0] * 103 for number in range(20)})
    text = table_text(table, shortened=True)
    assert text.count("1,234,567.00") == 20 * 100
    assert max(map(len, re.sub("\x1b.*?m", "", text).splitlines())) <= 100
    assert text.endswith("\nand 3 more rows")


def test_a_pipe_stays_plain_whatever_the_environment_asks(casuc, case_folder, monkeypatch):
    folder = case_folder([180], name=NAMES)
    plain = casuc("info", folder)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "20")
    assert casuc("info", folder) == plain
    assert "\x1b" not in "".join(casuc("dispatch", folder)[1:])
