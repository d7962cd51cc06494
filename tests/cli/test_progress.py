from casuc.cli.progress import ProgressLine
from casuc.methods import Progress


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
