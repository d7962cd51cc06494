from dataclasses import replace

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.collections import PathCollection

from casuc import InputError, plots
from casuc.plots.colouring import colouring


def test_the_cheapest_and_the_dearest_bus_get_the_ends_of_the_scale(six_bus, made_up):
    case = replace(six_bus, times=tuple(f"{hour:02}:00" for hour in range(24)))
    ax = plots.network(case, result=made_up(case), period="13:00")
    (buses,) = (drawn for drawn in ax.collections if isinstance(drawn, PathCollection))
    assert buses.get_facecolor()[[0, 5]] == pytest.approx(colormaps["viridis"]([0.0, 1.0]))
    bar = ax.figure.axes[1]
    assert (bar.get_xlabel(), bar.get_xlim()) == ("Price (per MWh) at 13:00", (20, 25))


def test_voltages_are_those_of_the_chosen_period(six_bus, made_up):
    result = made_up(six_bus)
    result.schedule.vm[:, 4] = 0.95
    paint = colouring(six_bus, result, "voltage", 5)
    assert paint.values.tolist() == [0.95] * 6
    assert paint.scale.get_clim() == pytest.approx((0.95, 1.05))


def test_a_branch_with_no_limit_is_dotted(six_bus, made_up, drawn):
    case = replace(six_bus, network=replace(six_bus.network, rating=np.r_[np.inf, np.ones(6)]))
    ax = plots.network(case, result=made_up(case), by="loading")
    assert (len(ax.collections[0].get_segments()), len(drawn(ax, "No limit"))) == (6, 3)


@pytest.mark.parametrize("by", ["price", "voltage", "loading"])
def test_a_single_bus(one_bus, tmp_path, by):
    plots.save_figure(plots.network(one_bus[0], result=one_bus[1], by=by), tmp_path / "bus.png")


def test_what_cannot_be_coloured_is_refused(six_bus, made_up):
    result = made_up(six_bus)
    result.schedule.price_per_mwh[:, 0] = np.nan
    for keywords, message in (
        ({"by": "price"}, "pass the result by name"),
        ({"result": result, "by": "prices"}, "Did you mean 'price'"),
        ({"result": result, "period": 25}, "from 1 to 24"),
        ({"result": result, "period": 1}, "no prices in period 1"),
    ):
        with pytest.raises(InputError, match=message):
            plots.network(six_bus, **keywords)
