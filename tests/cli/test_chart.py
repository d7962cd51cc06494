import re

import numpy as np
import pytest

from casuc.cli.chart import ASCII, on_off_chart


def chart(rows, width=80):
    on = np.array([[mark == "#" for mark in row] for row in rows.values()])
    return on_off_chart(list(rows), on, width, ASCII)


def test_a_few_units_keep_their_own_rows():
    assert chart({"A": "##....##", "B": "........", "北": "........"}) == [
        "period  1     7",
        "A       ##....##  1-2, 7-8",
        "B       ........  off",
        "北      ........  off",
    ]


def test_units_that_run_alike_share_a_row():
    rows = {"X": ".##.", "Y": "....", "Z": ".##."} | {f"G{number}": "####" for number in range(1, 52)}
    assert chart(rows)[1:] == ["G1 +50 more  ####  1-4", "Y            ....  off", "X, Z         .##.  2-3"]


def test_a_column_of_several_periods_hides_no_short_run():
    lines = chart({"A": "." * 100 + "#" + "." * 61 + "#" * 6})
    assert lines[1].split()[1] == "." * 33 + "+" + "." * 20 + "##"
    assert lines[0].split()[:3] == ["period", "1", "19"]
    assert lines[2].startswith("A column is 3 periods")


@pytest.mark.parametrize(("n_units", "n_periods"), [(54, 24), (54, 168), (400, 168), (400, 8784), (13, 1)])
def test_a_large_chart_fits_a_screen_and_counts_every_unit(n_units, n_periods):
    on = np.random.default_rng(0).random((n_units, n_periods)) > 0.5
    lines = on_off_chart([f"A_very_long_name_of_the_plant_{unit}" for unit in range(n_units)], on, 80)
    assert len(lines) <= 35
    assert max(map(len, lines)) <= 80
    text = "\n".join(lines)
    assert text.count("A_very") + sum(map(int, re.findall(r"(\d+) more", text))) == n_units


def test_no_units_make_no_chart():
    assert on_off_chart([], np.zeros((0, 24), bool), 80) == []
