from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from casuc import plots

# Older matplotlib calls pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*deprecated.* use ")


def test_every_generator_condenser_and_load_has_a_symbol(ieee118, drawn):
    ax = plots.network(ieee118)
    assert [len(drawn(ax, label)) for label in ("Generator", "Condenser", "Load")] == [54, 14, 91]


def test_no_two_labels_overlap(six_bus, ieee118):
    for case, n_labels in ((six_bus, 6 + 3), (ieee118, 118)):
        ax = plots.network(case)
        ax.figure.draw_without_rendering()
        boxes = [text.get_window_extent() for text in ax.texts]
        assert len(boxes) == n_labels
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_islands_are_drawn_apart(six_bus):
    pairs = replace(six_bus.network, from_bus=np.array([0, 2, 4, 0, 2, 4, 0]), to_bus=np.array([1, 3, 5, 1, 3, 5, 1]))
    ax = plots.network(replace(six_bus, network=pairs))
    places = {text.get_text(): complex(*text.get_position()) for text in ax.texts}
    assert 0.5 < abs(places["1"] - places["2"]) < min(abs(places["1"] - places[other]) for other in "3456")


def test_a_single_bus(one_bus):
    assert {text.get_text() for text in plots.network(one_bus[0]).texts} == {"7", "G1"}


def test_a_dc_line_runs_between_its_buses_and_a_store_is_named(devices, drawn):
    ax = plots.network(devices[0])
    places = {text.get_text(): text.get_position() for text in ax.texts}
    assert drawn(ax, "DC line")[[0, -2]] == pytest.approx(np.array([places["1"], places["2"]]))
    assert len(drawn(ax, "Store")) == 1 and "<b>Cell" in places
