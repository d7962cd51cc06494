import itertools

import numpy as np
import pytest

import casuc


@pytest.fixture(scope="session")
def six_bus():
    return casuc.load_case("six_bus")


@pytest.fixture(scope="session")
def published():
    """The six-bus commitment of Fu, Shahidehpour and Li (2005)."""
    hours = np.arange(1, 25)
    return np.array([hours > 0, (hours == 1) | (hours >= 12) & (hours <= 21), (hours >= 10) & (hours <= 22)])


@pytest.fixture(scope="session")
def make_case():
    """Units at bus 1, or where `at` says, that feed a load at bus 2. Each is (PMIN, PMAX, a2, a1, a0, start-up)."""

    def make(generators, periods, units=None, r=0.0, rating=0, at=None, more=None, **settings):
        buses = [[n, kind, pd, pd / 10, 0, 0, 1, 1, 0, 230, 1, 1.05, 0.95] for n, kind, pd in ((1, 3, 0), (2, 1, 100))]
        places = at or [1] * len(generators)
        ppc = {
            "baseMVA": 100.0,
            "bus": np.array(buses, dtype=float),
            "gen": np.array(
                [[bus, 0, 0, 60, -60, 1, 100, 1, g[1], g[0]] for bus, g in zip(places, generators, strict=True)],
                dtype=float,
            ),
            "branch": np.array([[1, 2, r, 0.02, 0, rating, 0, 0, 0, 0, 1, -360, 360]], dtype=float),
            "gencost": np.array([[2, g[5], 0, 3, *g[2:5]] for g in generators], dtype=float),
        }
        units = units and {"gen": range(1, len(generators) + 1)} | units
        periods = {"period": range(1, len(periods["load_mw"]) + 1)} | periods
        return casuc.load_case(ppc | (more or {}), units=units, periods=periods, **settings)

    return make


@pytest.fixture(scope="session")
def tiny(make_case):
    """Two units and four periods, on a lossy line, with its optimum by enumeration of all 256 commitments."""
    generators = [(20, 120, 0.01, 10, 150, 200), (15, 70, 0.02, 14, 60, 80)]
    units = {"min_up_h": [1, 2], "min_down_h": [2, 1], "initial_h": [3, -4], "ramp_up_mw_per_h": [60, 70]}
    case = make_case(generators, {"load_mw": [40, 118, 90, 25], "reserve_mw": [5] * 4}, units, r=0.02)
    commitments = (np.reshape(bits, (2, 4)) for bits in itertools.product((0, 1), repeat=8))
    results = (casuc.dispatch(case, on) for on in commitments if on.any(axis=0).all())
    return case, min(result.cost for result in results if result.feasible)
