"""Any change to an input file either reads, and gives usable data, or raises InputError."""

import io
import os
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from casuc import InputError
from casuc.io import import_pglib_uc, load_case, load_result, read_commitment, read_matpower

pytestmark = pytest.mark.filterwarnings("error")  # NumPy's warnings would be printed

EXAMPLES = int(os.environ.get("CASUC_MUTATIONS", 100))
PIECES = [
    *(bytes([byte]) for byte in b"\n\t ,;:.'\"%#[](){}=-+*/^\\019\x00\xff\xc3"),
    *b'NaN Inf -Inf 1e308 1e-320 -1 0.5 1e15 null true [] {} "" ... end if mpc.bus Coal 24:00'.split(),
    b"",
    b"9" * 400,
]
edits = st.lists(st.tuples(st.integers(0, 2**16), st.integers(0, 3), st.sampled_from(PIECES)), min_size=1, max_size=3)
STATEMENTS = b"define_constants; k = [1 2];\nif 1\n mpc.bus(k, [PD QD]) = mpc.bus(1:2, 3:4) * sqrt(4)^2 / 4;\nend\n"
TABLES = {
    "rows.csv": "unit,1,2,3,4\nCoal,1,1,1,1\nSüd 1,0,0,1,1\n",
    "columns.csv": "time,Coal,Süd 1\n0:00,1,0\n0:30,1,0\n1:00,1,1\n1:30,1,1\n",
    "tidy.csv": "unit,period,on\n" + "".join(f"{name},{t},1\n" for name in ("Coal", "Süd 1") for t in range(4)),
}


def mutated(data, edits):
    """Insert before a word or sign, replace it, replace a byte of it, or drop all up to the end of its line."""
    for place, action, piece in edits:
        words = list(re.finditer(rb"[\w.]+|\"\w*\"|.", data, re.DOTALL))
        start, stop = words[place * 7919 % len(words)].span() if words else (0, 0)
        stop = [start, stop, start + 1, max(data.find(b"\n", start), stop)][action]
        data = data[:start] + piece + data[stop:]
    return data


def check_case(folder):
    case = load_case(folder)
    network, units = case.network, case.units
    for values in (case.load_p, case.load_q, units.p_min, units.p_max, network.shunt, *units.cost_lines):
        assert np.isfinite(values).all()
    assert (units.p_min <= units.p_max).all()
    assert len(set(units.names)) == len(units)
    assert sorted(network.island[network.is_reference]) == list(range(network.island.max() + 1))


@pytest.fixture(scope="module")
def originals(samples):
    files = {path.name: path.read_bytes() for path in [*(samples / "case").iterdir(), samples / "result.json"]}
    mat = io.BytesIO()
    scipy.io.savemat(mat, {"mpc": read_matpower(samples / "case" / "network.m") | {"x": np.array(["a"], object)}})
    return files | {
        "network.m": files["network.m"] + STATEMENTS,
        "network.mat": b"MATLAB 5.0".ljust(116) + mat.getvalue()[116:],  # without the date, which would shift the edits
        "day.json": (samples.parent / "pglib_day.json").read_bytes(),
        **{name: text.encode() for name, text in TABLES.items()},
    }


@pytest.mark.parametrize(
    "name", ["network.m", "network.mat", "units.csv", "periods.csv", "case.toml", "result.json", "day.json", *TABLES]
)
@settings(derandomize=True, database=None, deadline=None, max_examples=EXAMPLES)
@given(edits=edits)
def test_a_mutated_file_reads_or_is_refused(name, edits, originals, samples):
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(samples / "case", Path(scratch) / "case")
        path = folder / name
        path.write_bytes(mutated(originals[name], edits))
        try:
            if name == "day.json":
                import_pglib_uc(path, folder / "new")
            elif name == "result.json":
                assert repr(load_result(path))
                assert load_result(path, load_case(folder)).status in ("feasible", "not_found", "infeasible")
            if name == "result.json" or name in TABLES:
                assert read_commitment(path, load_case(folder)).shape == (4, 4)
            elif name != "day.json":
                (folder / "network.m" if name == "network.mat" else folder / "absent").unlink(missing_ok=True)
                check_case(folder)
        except InputError as error:
            assert scratch in str(error)
            return
        if name == "day.json":
            check_case(folder / "new")
