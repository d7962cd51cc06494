import pytest

import casuc
from casuc import plots
from tests.grids import twins


def test_each_twin_carries_half_before_and_all_after():
    case = twins([80, 150])
    ax = plots.outage_loading(case, casuc.solve(case, contingencies="all"))
    widths = {bars.get_label(): [bar.get_width() for bar in bars] for bars in ax.containers}
    assert widths == {"Before": pytest.approx([50, 50], abs=0.1), "After": pytest.approx([100, 100], abs=0.1)}
    assert ax.texts[0].get_text() == "100.0 % without 2 (1-2) in period 2"


def test_a_plain_schedule_needs_contingencies_and_then_shows_its_overloads():
    result = casuc.solve(twins())
    with pytest.raises(casuc.InputError, match="no contingencies"):
        plots.outage_loading(twins(), result)
    ax = plots.outage_loading(twins(contingencies="all"), result)
    assert {bars.get_label() for bars in ax.containers} == {"Before", "After, overloaded"}
