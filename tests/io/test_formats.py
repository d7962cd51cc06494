import gzip
import json

import pytest

import casuc
from casuc.cli import main

DOCUMENTS = {
    "Egret": {"system": {"baseMVA": 50}, "elements": {"bus": {"North": {}}}},
    "UnitCommitment.jl": {"Parameters": {"Time horizon (h)": 2}, "Buses": {"b1": {"Load (MW)": 7}}, "Generators": {}},
    "export_matpower": {"bus": {"1": {}}, "gen": {}, "baseMVA": 100, "per_unit": True},
    "GO3": {"network": {"bus": []}, "time_series_input": {}, "reliability": {}},
    "casuc import pglib-uc": {"time_periods": 1, "demand": [4], "thermal_generators": {}},
    "casuc import pandapower": {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {"bus": {}}},
    "a result of casuc": {"format_version": 1, "status": "feasible", "buses": {}},
}


def refusal(path):
    with pytest.raises(casuc.InputError) as caught:
        casuc.load_case(path)
    return str(caught.value)


@pytest.mark.parametrize("word", DOCUMENTS)
@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("grid.json", str.encode),
        ("grid", lambda text: text.encode("utf-16")),
        ("grid.JSON.gz", lambda text: gzip.compress(text.encode())),
    ],
)
def test_a_json_file_is_named_by_its_content(tmp_path, word, name, encode):
    (tmp_path / name).write_bytes(encode(json.dumps(DOCUMENTS[word], indent=1)))
    message = refusal(tmp_path / name)
    assert [other for other in DOCUMENTS if other in message] == [word]
    assert ("gzipped" in message) == name.endswith(".gz")


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("grid.json", b'{"nodes": []}', "`casuc import --help` lists"),
        ("grid.nc", b"CDF\x01", "a netCDF file, not a MATPOWER file; `casuc import pypsa"),
        ("grid.h5", b"\x89HDF\r\n\x1a\n", "pypsa.Network(PATH)"),
        ("grid.p", b"\x80\x04.", "a pickle"),
        ("grid.m.gz", gzip.compress(b"mpc.baseMVA = 100;"), "a MATPOWER file, gzipped"),
        ("cut.json.gz", gzip.compress(b'{"elements": {}, "system": {}}')[:15], "cut.json.gz"),
        ("list.m", b"function chgtab = list\nchgtab = [1 0 3 1 11 1 0];", "a MATPOWER change table"),
        ("grid.m", b"mpc.baseMVA = 100;", "has no mpc.bus"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    assert said in refusal(tmp_path / name)


@pytest.mark.parametrize(
    "command",
    [
        "solve IN",
        "info IN",
        "compare IN --out OUT",
        "new IN OUT",
        "import psse IN OUT",
        "import pglib-uc IN OUT",
        "import pandapower IN OUT",
        "import pypsa IN OUT",
    ],
)
def test_every_command_names_the_format(tmp_path, capsys, command):
    (tmp_path / "week.json").write_text(json.dumps(DOCUMENTS["Egret"]))
    (tmp_path / "export").mkdir()
    for name in ("network.csv", "buses.csv", "lines.csv"):
        (tmp_path / "export" / name).write_text("name\n")
    for name, said in (("week.json", "a model of Egret"), ("export", "a CSV folder of PyPSA")):
        paths = {"IN": str(tmp_path / name), "OUT": str(tmp_path / "out")}
        assert main([paths.get(word, word) for word in command.split()]) == 2
        assert said in capsys.readouterr().err
