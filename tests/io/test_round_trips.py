"""Writing and reading loses nothing, for cases and results that hypothesis makes up."""

import tempfile
import unicodedata
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from casuc.io import Result, Stage, load_case, load_result, save_case
from casuc.system import Costs, Schedule, Verdict, Violation

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=HealthCheck)
names = st.text("aG1ü=+-'\",;:<$_ 风", min_size=1, max_size=6).map(lambda name: name.strip() or "x")
amounts = st.integers(1, 10**6).map(lambda n: n / 700)
finite = st.floats(-1e12, 1e12)


@st.composite
def cases(draw):
    def some(strategy, count, **options):
        return draw(st.lists(strategy, min_size=count, max_size=count, **options))

    def maybe(strategy, count):
        return some(st.none() | strategy, count)

    n_buses, n_gens, n_periods = (draw(st.integers(1, 4)) for _ in range(3))
    numbers = some(st.integers(1, 10**8), n_buses, unique=True)
    bus = [[number, 1, *some(amounts, 4), 1, 1, 0, 0, 1, 1.1, 0.9] for number in numbers]
    branch = []
    for end in numbers[1:]:
        tap, rate, angle = (draw(st.sampled_from(values)) for values in ([0, 0.97], [0, 80.5], [0, 30, 360]))
        for status in draw(st.sampled_from([[1], [0, 1], [1, 1]])):
            branch.append([numbers[0], end, *some(amounts, 3), rate, 0, 0, tap, -tap, status, -angle, angle])
    gen, gencost = [], []
    for row in range(n_gens):
        low, width, reactive = draw(amounts), draw(amounts), draw(amounts | st.just(np.inf))
        status = row == n_gens - 1 or draw(st.booleans())
        gen.append([draw(st.sampled_from(numbers)), 0, 0, reactive, -reactive, 1, 100, status, low + width, low])
        slope = draw(st.integers(1, 90))
        curve = [0, 5, 20, 5 + 20 * slope, 50, 35 + 50 * slope]
        gencost.append(draw(st.sampled_from([[1, 7, 8, 3, *curve], [2, 9.5, 0, 3, *some(amounts, 3), 0, 0, 0]])))
    unit_names = some(names, n_gens, unique=True)
    units = {
        "gen": range(1, n_gens + 1),
        "name": unit_names,
        "kind": maybe(st.sampled_from(["thermal", "renewable"]), n_gens),
        "initial_h": maybe(st.sampled_from([-2.5, 1, 7.25, np.inf]), n_gens),
        "must_run": maybe(st.booleans(), n_gens),
        "region": [*maybe(names, n_gens - 1), "=north"],
        "startup_tiers": maybe(st.sampled_from(["2:10", "0:1.5 4.5:20 9:20"]), n_gens),
    }
    units["initial_mw"] = [None if hours == -2.5 else draw(st.none() | amounts) for hours in units["initial_h"]]
    for column in ("min_up_h", "min_down_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw"):
        units[column] = maybe(amounts, n_gens)
    columns = ["load_mw", "load_mvar", "reserve_mw", "reserve_mw:=north", f"load_mw:{numbers[0]}"]
    periods = {column: some(amounts, n_periods) for column in columns if draw(st.booleans())}
    periods[f"max_mw:{unit_names[-1]}"] = np.add(some(amounts, n_periods), gen[-1][9])
    return load_case(
        {"baseMVA": draw(st.sampled_from([100, 50 / 3])), "bus": bus, "gen": gen, "branch": branch, "gencost": gencost},
        units=units,
        periods=periods,
        name=draw(names),
        step_minutes=draw(st.sampled_from([5, 15, 60, 100])),
        line_limit=draw(st.sampled_from(["power", "current"])),
    )


@st.composite
def results(draw):
    texts = st.text(max_size=8)
    keys = texts.map(lambda text: unicodedata.normalize("NFC", text))
    unit_names = tuple(draw(st.lists(keys, min_size=1, max_size=3, unique=True)))
    numbers = np.array(draw(st.lists(st.integers(0, 10**9), min_size=1, max_size=3, unique=True)))
    n_periods, base = draw(st.integers(1, 3)), draw(amounts)
    by_unit, by_bus = (
        arrays(float, (len(labels), n_periods), elements=finite | st.just(np.nan)) for labels in (unit_names, numbers)
    )
    schedules = st.builds(Schedule, *map(st.just, (unit_names, numbers, base)), *[by_unit] * 4, *[by_bus] * 3)
    schedule = draw(st.none() | schedules)
    excess = finite | st.just(np.inf)
    violations = st.lists(st.builds(Violation, texts, texts, st.integers(1, 9), excess, texts), max_size=2).map(tuple)
    verdicts = st.builds(
        Verdict, st.builds(Costs, *[finite] * 4), st.dictionaries(keys, excess, min_size=1), violations
    )
    stages = st.builds(Stage, texts, finite, st.integers(0, 999), st.none() | finite, st.none() | finite)
    records = st.lists(st.dictionaries(keys, finite | st.just(np.nan), max_size=2), max_size=2)
    return Result(
        status=draw(st.sampled_from(["not_found", "feasible" if schedule else "infeasible"])),
        cost=draw(st.none() | finite),
        schedule=schedule,
        verdict=draw(st.none() | verdicts),
        lower_bound=draw(st.none() | finite),
        relaxed=draw(st.none() | schedules),
        scores=draw(st.none() | by_unit),
        case_name=draw(texts),
        method=draw(texts),
        options=draw(st.dictionaries(keys, st.none() | st.booleans() | st.integers() | finite | names, max_size=3)),
        seconds=draw(finite),
        stages=tuple(draw(st.lists(stages, max_size=2))),
        history=draw(st.dictionaries(keys, records, max_size=2)),
        messages=tuple(draw(st.lists(texts, max_size=2))),
        interrupted=draw(st.booleans()),
        versions=draw(st.dictionaries(keys, texts, max_size=2)),
    )


@seeded
@given(case=cases())
def test_a_case_survives(case, assert_same):
    with tempfile.TemporaryDirectory() as folder:
        save_case(case, folder)
        assert_same(load_case(folder), case, rtol=1e-9)


@seeded
@given(result=results())
def test_a_result_survives(result, assert_same):
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder) / "result.json")
        assert_same(load_result(Path(folder) / "result.json"), result, rtol=1e-15)
