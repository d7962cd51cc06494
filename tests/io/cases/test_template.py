import pytest

import casuc
from casuc import InputError
from casuc.io import load_case, new_case


def test_a_day_on_the_same_network(stock, tmp_path, assert_same, caplog):
    notes = new_case(stock / "case30.m", tmp_path / "new")
    case = load_case(tmp_path / "new")
    assert_same(case.network, load_case(stock / "case30.m").network)
    load = case.period_table()["load_mw"]
    assert len(load) == 24
    assert 0.8 * 189.2 < min(load) < 189.19 < max(load) <= 189.2 + 1e-9
    kept = (tmp_path / "new" / "NOTES.md").read_text()
    assert all(note in kept for note in notes)
    assert "Assumed in periods.csv: 24 hours of load" in kept
    assert not caplog.text


@pytest.mark.parametrize("name", ["case9", "case14", "case4gs"])
def test_the_folder_solves_as_it_is(name, stock, tmp_path):
    new_case(stock / f"{name}.m", tmp_path)
    assert casuc.solve(load_case(tmp_path)).feasible


def test_what_a_power_flow_file_lacks_is_assumed_aloud(stock, tmp_path):
    notes = " ".join(new_case(stock / "case59.m", tmp_path))
    assert "every unit costs 30 per MWh" in notes
    assert "where it was infinite" in notes
    assert load_case(tmp_path).units.cost_lines[0].tolist() == [[3000, 0]]


def test_names_are_kept_and_omissions_listed(folder, tmp_path):
    folder.run("mpc.gen_name = {'a'; 'b'; '=c'}; mpc.if.map = [1 2];")
    assert "Interface limits (mpc.if) are ignored." in new_case(folder.path / "network.m", tmp_path / "new")
    assert load_case(tmp_path / "new").units.names == ("a", "b", "=c")


def test_nothing_is_written_over_a_case_or_from_a_faulty_network(folder, tmp_path):
    with pytest.raises(InputError, match="does not overwrite"):
        new_case(folder.path / "network.m", folder.path)
    assert not (folder.path / "NOTES.md").exists()
    with pytest.raises(InputError, match=r"line 16, mpc\.gen row 1"):
        new_case(folder.edit("network.m", "220", "22").path / "network.m", tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_what_is_out_of_service_is_named(folder, tmp_path):
    folder.run(
        "mpc.gen = mpc.gen([1 2 3 2 2 2 2 2 2 2 2 2 2], :); mpc.gencost = mpc.gencost([1 2 3 2 2 2 2 2 2 2 2 2 2], :);"
        "mpc.gen(4:end, GEN_STATUS) = 0; mpc.bus(6, BUS_TYPE) = 4;"
        "mpc.dcline = [1 4 0 0 0 0 0 1 1 0 10 0 0 0 0 0 0];"
    )
    notes = new_case(folder.path / "network.m", tmp_path / "new")
    kept = (tmp_path / "new" / "NOTES.md").read_text()
    assert all(f"G{gen} (gen {gen})" in kept for gen in range(3, 14))  # G3 stands at bus 6
    assert "G2 (gen" not in kept
    assert any(note.startswith("Generators out of service") and note.endswith("and 3 more.") for note in notes)
    assert "Branches out of service (2): 4 (5-6), 5 (3-6)." in notes
    assert "DC lines out of service (1): 1 (1-4)." in notes
    assert any(note.startswith("Isolated buses") and note.endswith("(1): 6.") for note in notes)
