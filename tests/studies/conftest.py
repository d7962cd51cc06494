"""Cases that solve in a blink, and a count of the solves."""

import csv

import numpy as np
import pytest

import casuc
from casuc.studies import rolling
from casuc.studies.runs import task


def _two_units(load, units=None):
    """A lossless line; Base costs 10 per MWh up to 100 MW, and Peak 30 per MWh plus 100 per hour from 10 MW."""
    bus = [[1, 3, 0, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9], [2, 1, 100, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9]]
    network = {
        "version": "2",
        "baseMVA": 100.0,
        "bus": np.array(bus, dtype=float),
        "gen": np.array([[1, 0, 0, 99, -99, 1, 100, 1, 100, 10]] * 2, dtype=float),
        "branch": np.array([[1, 2, 0, 0.01, 0, 0, 0, 0, 0, 0, 1, -360, 360]]),
        "gencost": np.array([[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 30, 100]], dtype=float),
    }
    sheet = {"gen": [1, 2], "name": ["Base", "Peak"]} | {name: [None, cell] for name, cell in (units or {}).items()}
    return casuc.load_case(network, units=sheet, periods={"period": list(range(1, len(load) + 1)), "load_mw": load})


@pytest.fixture(scope="session")
def two_units():
    """Makes a case from its loads and the cells of units.csv for Peak."""
    return _two_units


@pytest.fixture
def study(tmp_path):
    """Writes a study file beside the case "tiny", which costs 500 + (1000 + 100 + 30 * 50) = 3100."""
    casuc.save_case(_two_units([50, 150]), tmp_path / "tiny")

    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


@pytest.fixture
def scale_study(study):
    """A study of six load scales, and their costs by hand."""
    scales = [0.8, 0.9, 1.0, 1.1, 1.2, 1.3]
    costs = [10 * 50 * scale + 1000 + 100 + 30 * (150 * scale - 100) for scale in scales]
    return study(f'case = "tiny"\n[grid]\nload_scale = {scales}'), pytest.approx(costs, rel=1e-5)


@pytest.fixture
def solves(monkeypatch):
    """The options of every solve that a study starts in this process."""
    calls = []

    def counted(case, **options):
        calls.append(options)
        return casuc.solve(case, **options)

    monkeypatch.setattr(task, "solve", counted)
    monkeypatch.setattr(rolling, "solve", counted)
    return calls


@pytest.fixture(scope="session")
def read_csv():
    return lambda path: list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
