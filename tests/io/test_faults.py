import pytest

import casuc
from casuc import spelling
from casuc.io.cases.editing import grid

LABELS = [f"Plant {number}" for number in range(400)]


@pytest.mark.parametrize(
    "edit",
    [
        {"units": {label: {"max_mw": 5} for label in LABELS}},
        {"units": {"G1": dict.fromkeys(LABELS, 5)}},
        {"storage": {label: {"energy_mwh": 5} for label in LABELS}},
        {"buses": {label: {"vmax_pu": 1.2} for label in LABELS}},
        {"branches": {label: {"x_pu": 0.2} for label in LABELS}},
        {"periods": {f"min_mw:{label}": 5 for label in LABELS}},
        {"periods": {f"min_mw:{label}": None for label in LABELS}},
        {"units": {label: {"bus": 1, "max_mw": 5, "kind": "wind"} for label in LABELS}},
    ],
)
def test_only_the_errors_that_are_shown_get_a_suggestion(six_bus, monkeypatch, edit):
    searches = []
    monkeypatch.setattr(spelling, "closest", lambda word, _: searches.append(word))
    monkeypatch.setattr(grid, "_branch_advice", lambda word, _: searches.append(word))
    with pytest.raises(casuc.InputError, match="and 350 more"):
        casuc.edit_case(six_bus, **edit)
    assert len(searches) == 50
