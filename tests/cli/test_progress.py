import io
import sys
import threading

from casuc.cli.progress import ProgressLine
from casuc.cli.streams import tell
from casuc.methods import Progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.ticked = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if threading.current_thread() is not threading.main_thread():
            self.ticked.set()
        return super().write(text)


def test_a_log_gets_a_few_plain_lines(capsys):
    with ProgressLine() as line:
        for stage in ("dispatch", "moves") * 20:
            line.solving(Progress(stage, 0.1, 1234.5))
        for done in range(1, 501):
            line.counting(done, 500)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].endswith(" s  dispatch, best cost 1,234.50")
    assert lines[2].endswith(" s  1 of 500 runs done")
    assert lines[-1].endswith(" s  500 of 500 runs done")
    assert len(lines) < 12
    assert all(line.isprintable() for line in lines)


def test_a_terminal_gets_one_line_that_ticks_and_leaves_only_the_warnings(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with ProgressLine() as line:
        line.solving(Progress("relaxation", 0.0, None))
        tell("warning: odd")
        assert terminal.ticked.wait(60)
    assert " s  relaxation" in terminal.getvalue()
    left_on_screen = [row.rpartition("\r\x1b[K")[2] for row in terminal.getvalue().split("\n")]
    assert left_on_screen == ["warning: odd", ""]
