from dataclasses import replace

import numpy as np
import pytest

from casuc import plots


def test_the_chart_has_a_row_per_thermal_unit(ieee118, made_up):
    (image,) = plots.commitment(ieee118, made_up(ieee118)).images
    assert image.get_array().shape == (54, 24)
    assert image.get_array()[1].tolist() == [0] * 12 + [1] * 12


def test_of_a_large_fleet_only_the_units_that_switch_are_drawn(ieee118, made_up):
    case = replace(ieee118, units=replace(ieee118.units, kind=np.full(68, "thermal")))
    ax = plots.commitment(case, made_up(case))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["G2"]
    assert "67 units always on, 0 always off" in ax.get_title("right")


def test_few_units_get_a_panel_each(six_bus, made_up, drawn):
    first, second, _ = plots.relaxed_vs_rescaled(six_bus, made_up(six_bus))
    # The second unit runs from 10 to 100 MW.
    for label, value in {"Relaxed": 0.04, "Re-RUC": 0.4, "Re-Power": 0.3, "Threshold 0.5": 0.5}.items():
        assert drawn(second, label)[:, 1] == pytest.approx(value)
    assert second.patches[0].get_data().values.tolist() == [0] * 12 + [1] * 12
    assert drawn(first, "Re-RUC")[:, 1] == pytest.approx(1)  # 2.2, cut off


def test_many_units_get_heat_maps_of_the_fractional_ones(ieee118, made_up):
    axes = plots.relaxed_vs_rescaled(ieee118, made_up(ieee118))
    assert [label.get_text() for label in axes[0].get_yticklabels()] == ["G2"]  # 5 to 30 MW
    first_cells = {ax.get_title(): ax.images[0].get_array()[0, 0] for ax in axes}
    assert first_cells == pytest.approx({"Relaxed": 0.04, "Re-RUC": 0.24, "Re-Power": 0.6, "Final": 0})


def test_a_relaxation_is_drawn_without_a_final_schedule(ieee118, made_up):
    axes = plots.relaxed_vs_rescaled(ieee118, replace(made_up(ieee118), schedule=None))
    assert axes[0].images[0].get_array()[0, 0] == 0.04
    assert axes[3].images[0].get_array().mask.all()


def test_two_commitments_are_matched_by_name(six_bus, made_up):
    edited = replace(six_bus, units=replace(six_bus.units, names=(*six_bus.units.names[1::-1], "New")))
    before, after, change = plots.commitment_difference(six_bus, made_up(six_bus), made_up(edited), edited)
    # 1 is only before, 2 only after, and 3 on in both. The last two rows are the removed unit and the new one.
    assert (3 * change.images[0].get_array()[:, [0, -1]]).tolist() == [[1, 3], [2, 3], [1, 1], [2, 2]]
    assert before.images[0].get_array().mask[:, 0].tolist() == [False, False, False, True]
    assert after.get_title() == "After (not feasible)"


def test_of_many_units_only_those_that_differ_are_compared(ieee118, made_up):
    before, after = made_up(ieee118), made_up(ieee118)
    assert "the same" in plots.commitment_difference(ieee118, before, after)[1].texts[0].get_text()
    after.schedule.on[6, 3] = 0
    axes = plots.commitment_difference(ieee118, before, after)
    assert [label.get_text() for label in axes[0].get_yticklabels()] == ["G7"]
