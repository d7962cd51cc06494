from dataclasses import replace

import numpy as np
import pytest

from casuc import InputError, load_case, plots


def heights(ax):
    return np.unique([y for band in ax.collections for y in band.get_paths()[0].vertices[:, 1]])


def test_the_level_begins_before_period_1_and_follows_the_power(devices):
    level, power = plots.storage(*devices)
    assert heights(level) == pytest.approx([0, 10, 10.5, 13.5])
    assert heights(power) == pytest.approx([-14, 0, 6])


def test_of_many_stores_the_largest_are_named(made_up):
    sizes = list(range(1, 31))
    columns = dict.fromkeys(("energy_mwh", "charge_mw", "discharge_mw"), sizes)
    case = load_case("six_bus", storage={"name": [f"S{size}" for size in sizes], "bus": [4] * 30} | columns)
    level, power = plots.storage(case, replace(made_up(case), relaxed=None))
    labels = [text.get_text() for text in level.get_legend().get_texts()]
    assert labels == ["Capacity", "Other stores (23)", *(f"S{size}" for size in range(24, 31))]
    assert heights(level).max() == pytest.approx(465 / 2)
    assert np.ptp(power.get_ylim()) >= 2


def test_a_case_without_stores_is_refused(one_bus):
    with pytest.raises(InputError, match="no store"):
        plots.storage(*one_bus)
