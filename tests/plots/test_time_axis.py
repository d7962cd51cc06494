from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from casuc import plots
from casuc.plots import canvas


def timed(case, n_periods, minutes=60, form="%Y-%m-%d %H:%M"):
    times = tuple(f"{datetime(2030, 1, 31) + timedelta(minutes=minutes * t):{form}}" for t in range(n_periods))
    return replace(case, times=times, step_hours=minutes / 60)


def ticks(ax):
    ax.figure.draw_without_rendering()
    return {label.get_position()[0]: label.get_text().strip() for label in ax.get_xticklabels()}


@pytest.mark.parametrize("width", [2.5, 9])
@pytest.mark.parametrize(
    ("n_periods", "minutes", "form", "period", "label"),
    [
        (24, 60, "%Y-%m-%d %H:%M", 1, "00:00\n31 Jan"),
        (168, 60, "%Y-%m-%d %H:%M", 145, "00:00\n6 Feb"),
        (96, 15, "%Y-%m-%d %H:%M", 1, "00:00\n31 Jan"),
        (72, 60, "%H:%M", 25, "00:00\n(25)"),
        (48, 60, "%d/%m/%Y %H:%M", 25, "01/02/2030\n00:00"),
    ],
)
def test_ticks_are_round_and_apart(six_bus, width, n_periods, minutes, form, period, label):
    ax = canvas.panel(None, width=width)
    canvas.label_periods(ax, timed(six_bus.stand_in(n_periods), n_periods, minutes, form))
    assert ticks(ax)[period] == label
    boxes = [text.get_window_extent() for text in ax.get_xticklabels()]
    assert len(boxes) > 1 and not any(one.overlaps(other) for one, other in pairwise(boxes))


def test_zooming_in_shows_each_period_and_the_date_once(six_bus, made_up):
    ax = plots.prices(timed(six_bus, 24), made_up(six_bus))
    ax.set_xlim(12.5, 15.5)
    assert ticks(ax) == {13: "12:00\n31 Jan", 14: "13:00", 15: "14:00"}


def test_the_report_shows_the_times(six_bus, made_up, tmp_path):
    plots.write_report(timed(six_bus, 24), made_up(six_bus), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.startswith("<!doctype")
    for text in ("2030-01-31 00:00 to 2030-01-31 23:00", "<td>12:00 to 23:00</td>", '<td class="whole">2030-01-31'):
        assert text in page
