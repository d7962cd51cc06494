import pytest

from casuc import InputError, plots
from casuc.io import Result

# Older matplotlib calls pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*deprecated.* use ")


def history(stage, **series):
    steps = [dict(zip(series, values, strict=True)) for values in zip(*series.values(), strict=True)]
    return Result("feasible", 90.0, seconds=5.0, history={stage: steps})


def legend(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("radius", [{}, {"radius": [1, 0.5]}])
def test_convergence_shows_a_radius_only_where_there_is_one(drawn, radius):
    ax = plots.convergence(history("relaxation", iteration=[1, 2], objective=[9, 7], violation=[0.1, 0], **radius))
    assert ("Trust radius" in legend(ax)) == bool(radius)
    first, last = drawn(ax, "Violation")[:, 1]
    assert first == 0.1 and 0 < last < 1e-6
    assert drawn(ax.figure.axes[1], "Objective (right axis)").tolist() == [[1, 9], [2, 7]]


def test_the_pump_marks_flips_and_restarts(drawn):
    series = {"distance": [3, 2, 4, 0], "alpha": [1, 0.5, 1, 0.5], "restarts": [0, 0, 1, 1], "flips": [0, 5, 0, 0]}
    ax = plots.pump_history(history("pump", iteration=[1, 2, 1, 2], **series))
    assert drawn(ax, "Flips").tolist() == [[2, 2]]
    assert [segment[0, 0] for segment in ax.collections[0].get_segments()] == [3]


@pytest.mark.parametrize("draw", [plots.convergence, plots.pump_history])
def test_a_missing_history_is_refused(draw):
    with pytest.raises(InputError, match="no history"):
        draw(Result("feasible"))


def test_cost_against_time_tells_failures_apart():
    results = {
        "auto": history("incumbents", seconds=[1, 2], cost=[100, 90]),
        "naive": Result("not_found", 80.0, seconds=3.0),
        "dc": Result("infeasible", seconds=0.1),
    }
    ax = plots.cost_against_time(results)
    assert legend(ax) == ["auto", "naive (not feasible)", "dc (no schedule)"]
    point, course, failed, _ = ax.lines
    assert point.get_xydata().tolist() == [[5, 90]]
    assert course.get_xydata().tolist() == [[1, 100], [2, 90], [5, 90]]
    assert failed.get_markerfacecolor() == "none"


def test_cost_against_time_copes_with_no_schedule_at_all():
    assert legend(plots.cost_against_time({"dc": Result("infeasible")})) == ["dc (no schedule)"]
