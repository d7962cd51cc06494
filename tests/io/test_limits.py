import tracemalloc

import numpy as np
import pytest
import scipy.io

from casuc import InputError
from casuc.io import check_model_size, load_case, load_result, read_matpower, read_toml
from casuc.io.matpower import mat_file


def chain(n_buses):
    bus = np.tile([0, 1, 1, 0, 0, 0, 1, 1, 0, 0, 1, 1.1, 0.9], (n_buses, 1))
    bus[:, 0] = np.arange(1, n_buses + 1)
    branch = np.tile([0, 0, 0, 0.1, 0, 0, 0, 0, 0, 0, 1, 0, 0], (n_buses - 1, 1))
    branch[:, 0], branch[:, 1] = bus[:-1, 0], bus[1:, 0]
    gen = [[1, 0, 0, 1, -1, 1, 100, 1, 9, 0]]
    return {"baseMVA": 100, "bus": bus, "gen": gen, "branch": branch, "gencost": [[2, 0, 0, 1, 0]]}


def test_the_cap_on_a_model_does_not_apply_to_a_case():
    check_model_size(2000, 1000)
    case = load_case(chain(2000), periods={"load_mw": np.ones(1001)})
    with pytest.raises(InputError, match="--window, at most 1,000 periods"):
        check_model_size(case.network.n_buses, case.n_periods)


def test_absurd_loads_are_refused_before_they_are_made():
    ppc = chain(20_000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="past the limit of 25,000,000; split it into cases of at most 1,249"):
            load_case(ppc, periods={"load_mw": np.ones(8000)})
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_too_many_buses():
    with pytest.raises(InputError, match="100,001 rows are past the limit of 100,000"):
        load_case(chain(100_001))


def test_too_many_periods_or_cells(folder):
    year = "period\n" + "".join(f"{t}\n" for t in range(8784))
    assert folder.write("periods.csv", year).load().n_periods == 8784
    assert "line 8786: past the limit of 8,784 rows" in folder.write("periods.csv", f"{year}8784").refusal()
    assert "limit of 10,000,000 cells" in folder.write("periods.csv", "," * 10_000_001).refusal()
    with pytest.raises(InputError, match="limit of 8,784 rows"):
        load_case("six_bus", periods={"load_mw": range(10**12)})


@pytest.mark.parametrize("name", ["network.m", "units.csv"])
def test_too_large_a_file(name, folder):
    with open(folder.path / name, "wb") as file:
        file.truncate(200_000_001)
    assert f"{name}: larger than the limit of 200 MB" in folder.refusal()


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_matpower, "x = " + "(" * 5000),
        (read_matpower, "x = " + "[" * 5000),
        (read_matpower, "x = 1; y = " + "x(" * 5000),
        (load_result, '{"a":' * 5000),
        (read_toml, "x = " + "[" * 5000),
        (read_toml, "a." * 5000 + "a = 1"),
    ],
    ids=range(6),
)
def test_too_deep_a_nesting(read, text, tmp_path):
    (tmp_path / "deep").write_text(text)
    with pytest.raises(InputError, match=r"line 1: .*limit of 32 levels"):
        read(tmp_path / "deep")


@pytest.mark.parametrize("text", ["x = 1:1e12;", "x = 1:1e5; y = x + x';", "x = 0 * (1:1e5) + 1; y = x(x, x);"])
def test_a_short_script_cannot_fill_the_memory(text, folder):
    assert "past the limit of 25,000,000 numbers" in folder.write("network.m", text).refusal()


def test_a_wide_header_counts_for_every_row(folder):
    table = "period" + ",x" * 5000 + "".join(f"\n{t}" for t in range(3000))
    assert "limit of 10,000,000 cells" in folder.write("periods.csv", table).refusal()


def test_too_many_cost_points_or_lists(tmp_path):
    with pytest.raises(InputError, match="past the limit of 1,000"):
        load_case(chain(2) | {"gencost": [[1, 0, 0, 1001, *range(2002)]]})
    (tmp_path / "r.json").write_text('{"a": [' + "[]," * 2_000_000 + "1]}")
    with pytest.raises(InputError, match="2,000,000 lists and objects"):
        load_result(tmp_path / "r.json")


def test_a_small_mat_file_cannot_unpack_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(mat_file, "MAX_FILE_BYTES", 10**6)
    scipy.io.savemat(tmp_path / "a.mat", {"bus": np.zeros(200_000)}, do_compression=True)
    with pytest.raises(InputError, match="1 MB once unpacked"):
        read_matpower(tmp_path / "a.mat")
