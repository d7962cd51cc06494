from dataclasses import replace

import pytest

from casuc import plots


def extent(ax):
    heights = [y for band in ax.collections for y in band.get_paths()[0].vertices[:, 1]]
    return min(heights), max(heights)


def test_output_stacks_up_and_absorption_down(six_bus, made_up):
    (relaxed_p, final_p), (_, final_q) = plots.generation(six_bus, made_up(six_bus))
    assert extent(relaxed_p) == pytest.approx((0, 100 + 3 + 10))
    assert extent(final_p) == pytest.approx((0, 120))
    assert extent(final_q) == pytest.approx((-60, 0))


def test_a_large_fleet_is_grouped_by_kind(ieee118, made_up):
    axes = plots.generation(ieee118, replace(made_up(ieee118), relaxed=None))
    labels = [text.get_text() for text in axes[0, 0].get_legend().get_texts()]
    assert axes.shape == (2, 1)
    assert labels[:3] == ["Load", "Condensers (14)", "Other thermal (47)"]
    assert extent(axes[0, 0])[1] == pytest.approx(ieee118.units.p_min[:, 0].sum() * 100)


def test_charging_and_dc_loss_stack_down_and_discharge_and_shed_load_up(devices):
    active = plots.generation(*devices)[0, 0]
    assert extent(active) == pytest.approx((-14 - 6, 50 + 6 + 30))
    assert [text.get_text() for text in active.get_legend().get_texts()][:2] == ["Load", "Shed load"]
