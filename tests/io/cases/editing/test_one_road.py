"""An edit in Python, the same edit of the files, and a trip through a folder all give one case."""

# ruff: noqa: E501

import csv
import json
import tempfile
from copy import deepcopy
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from casuc import InputError, edit_case, load_case, save_case
from casuc.io import case_digest

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=HealthCheck,
    phases=[Phase.generate],
)
one_of = st.sampled_from

# Bus 40 hangs on a branch that is out of service, G2 has an outage, and Old is out of service.
FILES = {
    "bus": [[n, 3 if n == 10 else 1, pd, pd / 4, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9] for n, pd in [(10, 0), (30, 70), (20, 30), (40, 0)]],
    "gen": [[bus, 0, 0, 50, -50, 1, 100, on, high, low] for bus, on, high, low in [(10, 1, 150, 20), (20, 1, 60, 10), (30, 1, 0, 0), (40, 0, 40, 5)]],
    "branch": [[a, b, 0.01, 0.1, 0.02, 90, 95, 99, 0, 0, on, -360, 360] for a, b, on in [(10, 20, 1), (20, 30, 1), (10, 30, 1), (30, 40, 0)]],
    "gencost": [[2, 100, 5, 3, 0.01, price, 7] for price in (20, 30, 0, 45)],
    "units": {"G1": {"min_up_h": 1.5, "ramp_up_mw_per_h": 33.3}, "G2": {"startup_tiers": "1:10 2.5:20"}, "G3": {}, "Old": {"min_down_h": 2}},
    "periods": {"load_mw": [80, 100.1, 120], "load_mw:20": [10, 20, 35], "max_mw:G2": [60, 0, 55], "max_mw:Old": [40, 30, 20]},
    "storage": {"Lake": {"bus": 30, "energy_mwh": 80, "charge_mw": 10, "discharge_mw": 10}},
    "settings": {"name": "files"},
}  # fmt: skip
IN_MATRICES = {
    "units": {"bus": ("gen", 0), "max_mvar": ("gen", 3), "in_service": ("gen", 7), "max_mw": ("gen", 8), "min_mw": ("gen", 9),
              "startup_cost": ("gencost", 1), "shutdown_cost": ("gencost", 2), "cost_per_mw2h": ("gencost", 4),
              "cost_per_mwh": ("gencost", 5), "no_load_cost_per_h": ("gencost", 6)},
    "buses": {"shunt_mw": 4, "shunt_mvar": 5, "vmax_pu": 11, "vmin_pu": 12},
    "branches": {"from_bus": 0, "to_bus": 1, "r_pu": 2, "x_pu": 3, "b_pu": 4, "rating_mva": 5, "emergency_rating_mva": 7,
                 "tap": 8, "shift_deg": 9, "in_service": 10},
}  # fmt: skip


def some(**choices):
    return st.fixed_dictionaries({}, optional=choices)


def by_label(labels, changes, new=None):
    old = st.dictionaries(one_of(labels), changes, max_size=2)
    return st.builds(lambda first, second: first | second, old, one_of([{}, new or {}]))


small, large, buses = (
    st.integers(1, 70).map(lambda n: n / 7),
    st.integers(350, 999).map(lambda n: n / 7),
    one_of([10, 20, 30]),
)
series = st.lists(large, min_size=3, max_size=3)
unit_changes = some(
    bus=buses, in_service=st.booleans(), min_mw=small, max_mw=large, max_mvar=large | st.just(np.inf), cost_per_mw2h=small,
    cost_per_mwh=large, no_load_cost_per_h=large, startup_cost=large, shutdown_cost=small, min_up_h=small | st.none(),
    ramp_down_mw_per_h=large, initial_h=one_of([-1.5, 9]), region=one_of(["north", None]),
)  # fmt: skip
edits = some(
    units=by_label(list(FILES["units"]), unit_changes, {"Wind": {"bus": 20, "kind": "renewable", "max_mw": 50}}),
    buses=by_label([10, 20, 30, 40], some(vmin_pu=one_of([0.93, 1]), vmax_pu=st.just(1.05), shunt_mw=small, shunt_mvar=small)),
    branches=by_label(
        [1, 2, 3, 4],
        some(in_service=st.booleans(), rating_mva=large, emergency_rating_mva=large, x_pu=small, tap=st.just(0.98), shift_deg=small),
        {5: {"from_bus": 40, "to_bus": 10, "x_pu": 0.2}},
    ),
    periods=some(**{"load_mw": series, "load_mvar": series, "reserve_mw": small, "load_mw:30": series, "load_mw:20": st.none(),
                    "max_mw:G2": series | st.none(), "extra_cost_per_mwh:G1": series}),
    storage=by_label(["Lake"], some(energy_mwh=large, bus=buses, charge_efficiency=st.just(0.9), cost_per_mwh=small),
                     {"Cell": {"bus": 10, "energy_mwh": 9, "charge_mw": 3, "discharge_mw": 4}}),
    step_minutes=one_of([15, 100]), line_limit=st.just("current"), shed_cost_per_mwh=large,
)  # fmt: skip


def edited_files(units=(), buses=(), branches=(), periods=(), storage=(), **keys):
    files = deepcopy(FILES)
    for name, changes in dict(units).items():
        if name not in files["units"]:
            files["gen"].append([0, 0, 0, 0, 0, 1, 100, 1, 0, 0])
            files["gencost"].append([2, 0, 0, 3, 0, 0, 0])
        cells = files["units"].setdefault(name, {})
        for column, value in changes.items():
            if column in IN_MATRICES["units"]:
                matrix, index = IN_MATRICES["units"][column]
                files[matrix][list(files["units"]).index(name)][index] = value
            else:
                cells[column] = value
    for number, changes in dict(buses).items():
        for column, value in changes.items():
            next(row for row in files["bus"] if row[0] == number)[IN_MATRICES["buses"][column]] = value
    for row, changes in dict(branches).items():
        if row > len(files["branch"]):
            files["branch"].append([0] * 10 + [1, -360, 360])
        for column, value in changes.items():
            files["branch"][row - 1][IN_MATRICES["branches"][column]] = value
    files["periods"].update(periods)
    for name, changes in dict(storage).items():
        files["storage"].setdefault(name, {}).update(changes)
    files["settings"].update(keys)
    return files


def load_files(files):
    def write_rows(name, rows):
        with open(folder / name, "w", newline="") as file:
            writer = csv.DictWriter(file, dict.fromkeys(title for row in rows for title in row))
            writer.writeheader()
            writer.writerows(rows)

    with tempfile.TemporaryDirectory() as path:
        folder, text = Path(path), "mpc.version = '2';\nmpc.baseMVA = 100;\n"
        for name in ("bus", "gen", "branch", "gencost"):
            rows = (" ".join(repr(float(cell)) for cell in row) for row in files[name])
            text += f"mpc.{name} = [{'; '.join(rows)}];\n"
        (folder / "network.m").write_text(text)
        (folder / "case.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in files["settings"].items()))
        units = enumerate(files["units"].items(), start=1)
        write_rows("units.csv", [{"gen": gen, "name": name, **cells} for gen, (name, cells) in units])
        write_rows("storage.csv", [{"name": name, **cells} for name, cells in files["storage"].items()])
        columns = {title: np.resize(values, 3) for title, values in files["periods"].items() if values is not None}
        write_rows("periods.csv", [{"period": t + 1} | {k: v[t] for k, v in columns.items()} for t in range(3)])
        return load_case(folder)


def saved(case):
    with tempfile.TemporaryDirectory() as folder:
        save_case(case, folder)
        return load_case(folder)


def attempt(make, *arguments, **keywords):
    try:
        return make(*arguments, **keywords)
    except InputError:
        return None


@seeded
@given(edit=edits)
def test_an_edit_is_the_same_edit_of_the_files(edit, assert_same, pandas):
    original, untouched = load_files(FILES), deepcopy(edit)
    digest = case_digest(original)
    case, wanted = attempt(edit_case, original, **edit), attempt(load_files, edited_files(**edit))
    assert (case_digest(original), edit) == (digest, untouched)
    assert (case is None) == (wanted is None)
    if case is None:
        return
    assert case_digest(case) == case_digest(wanted)
    assert_same(saved(case), case, rtol=1e-12)
    tables = {name: case.to_pandas(name) for name in ("units", "buses", "branches", "periods", "storage")}
    assert case_digest(edit_case(case, **tables)) == case_digest(case)
    assert case_digest(edit_case(case, units=case.to_pandas())) == case_digest(case)
    pandas.testing.assert_frame_equal(saved(case).to_pandas("branches"), wanted.to_pandas("branches"))


@seeded
@given(edit=edits)
def test_the_way_back_leaves_an_edit_its_meaning(edit, assert_same):
    original = load_files(FILES)
    wanted = attempt(edit_case, original, **edit)
    for case in (original.window(0, 3), saved(original)) if wanted else ():
        assert_same(edit_case(case, **edit), wanted, rtol=1e-12)
    if wanted:
        assert_same(edit_case(wanted.window(0, 3)), wanted, rtol=1e-12)
