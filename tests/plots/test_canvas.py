"""What holds for every figure."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

from casuc import InputError, plots
from casuc.io import Result

# Older matplotlib calls pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*deprecated.* use ")
SINGLE = [plots.commitment, plots.voltages, plots.line_loading, plots.prices]
OF_A_SCHEDULE = [*SINGLE, plots.generation, plots.relaxed_vs_rescaled]


@pytest.mark.parametrize("draw", OF_A_SCHEDULE)
def test_a_figure_with_awkward_names_is_saved_and_closed(six_bus, made_up, tmp_path, draw):
    plt.get_backend()  # settles the one setting that matplotlib decides late
    settings = dict(plt.rcParams)
    plots.save_figure(draw(six_bus, made_up(six_bus)), tmp_path / "figure.png")
    assert plt.imread(tmp_path / "figure.png").std() > 0.05
    assert plt.get_fignums() == []
    assert dict(plt.rcParams) == settings


@pytest.mark.parametrize("draw", SINGLE)
def test_the_callers_axes_are_used(six_bus, made_up, draw):
    _, ax = plt.subplots()
    assert draw(six_bus, made_up(six_bus), ax) is ax
    assert ax.get_xlabel() and ax.get_ylabel()
    assert len(plt.get_fignums()) == 1


def test_a_wrong_number_of_axes_is_refused(six_bus, made_up):
    with pytest.raises(InputError, match="needs 4 axes, but got 3"):
        plots.generation(six_bus, made_up(six_bus), plt.subplots(3)[1])


@pytest.mark.parametrize("draw", OF_A_SCHEDULE)
def test_a_result_without_a_schedule_is_refused(six_bus, draw):
    with pytest.raises(InputError, match=r"no (relaxed )?schedule"):
        draw(six_bus, Result("infeasible"))
    assert plt.get_fignums() == []


@pytest.mark.parametrize("draw", OF_A_SCHEDULE)
def test_a_result_of_another_case_is_refused(six_bus, ieee118, made_up, draw):
    with pytest.raises(InputError, match="lacks unit"):
        draw(ieee118, made_up(six_bus))


def test_long_names_leave_room_for_the_plot_and_stay_distinct(six_bus, made_up):
    case = replace(six_bus, units=replace(six_bus.units, names=tuple("Power station " * 20 + n for n in "123")))
    ax = plots.commitment(case, made_up(case))
    ax.figure.draw_without_rendering()
    assert ax.get_position().width > 0.6
    assert len(np.unique([label.get_text() for label in ax.get_yticklabels()])) == 3


@pytest.mark.parametrize(
    ("name", "start"), [("a.pdf", b"%PDF"), ("a.SVG", b"<?xml"), ("a.jpg", b"\xff\xd8"), ("a", b"\x89PNG")]
)
def test_the_suffix_names_the_format(one_bus, tmp_path, name, start):
    plots.save_figure(plots.commitment(*one_bus), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_suffix_that_names_no_format_is_refused(one_bus, tmp_path):
    with pytest.raises(InputError, match=r"as 'docx'.*pdf"):
        plots.save_figure(plots.commitment(*one_bus), tmp_path / "a.docx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("draw", OF_A_SCHEDULE)
def test_a_result_of_another_case_of_the_same_shape_is_warned_of_once(one_bus, draw, caplog):
    case, result = one_bus
    draw(case, result)
    assert not caplog.text
    draw(case.scaled(0.8), result)
    assert ["another case" in message for message in caplog.messages] == [True]
