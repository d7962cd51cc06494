import pytest

import casuc


@pytest.fixture
def load(tmp_path, six_bus):
    """The six-bus case with a change table whose rows begin in line 4."""

    def load(*rows, start="function changes = outages\ndefine_constants;\nchanges = ["):
        (tmp_path / "outages.m").write_text("\n".join([start, *rows, "];"]))
        return casuc.load_case(six_bus, contingencies=tmp_path / "outages.m")

    return load


def test_branch_outages_are_read_by_name_or_by_number(load, caplog):
    case = load("10 0 CT_TBRCH 6 BR_STATUS CT_REP 0;", "20 0.01 3 2 11 1 0", "5 0 CT_TBRCH 4 BR_STATUS CT_REL 0")
    assert case.contingencies.setting == [2, 4, 6]
    assert not caplog.messages


def test_a_script_may_bind_the_names_by_position(load):
    assert load("1 0 B 5 11 1 0", start="[~, ~, ~, ~, ~, B] = idx_ct;\nchgtab = [").contingencies.setting == [5]


def test_what_casuc_does_not_model_is_named_by_line(load, caplog):
    case = load(
        "1 0 CT_TBRCH 7 BR_STATUS CT_REP 0",
        "2 0 CT_TGEN 1 GEN_STATUS CT_REP 0",
        "3 0 CT_TBRCH 1 BR_STATUS CT_REP 0",
        "4 0 CT_TBRCH 3 RATE_A CT_REP 0",
        "3 0 CT_TBRCH 2 BR_STATUS CT_REP 0",
        "5 0 CT_TBRCH 0 BR_STATUS CT_REP 0",
        "6 0 CT_TBRCH 4 BR_STATUS CT_REP 1",
        "7 0 CT_TBRCH 5 BR_STATUS CT_ADD 0",
    )
    assert case.contingencies.setting == [7]
    assert "outages.m, line 5: outages of generators are left out (1 in all)" in caplog.text
    assert "line 6, 8, 9: contingencies with several changes or elements are left out (2 in all)" in caplog.text
    assert "line 7, 10, 11: changes other than outages are left out (3 in all)" in caplog.text


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        (["1 0 2 1 8 1 0", "2 0 3 8 11 1 0"], r"line 5, column 4 \(CT_ROW\): found '8'; no such branch"),
        (["1 0 2 1 8 1 0"], "has no outage of a single branch"),
        (["1 0 3 1 11 1"], "not a MATPOWER change table"),
        (["1 0 3 NaN 11 1 0"], "not a MATPOWER change table"),
        ([], "not a MATPOWER change table"),
        (["1 0 CT_TLINE 1 11 1 0"], "line 4, column 5: found 'CT_TLINE'"),
    ],
)
def test_a_wrong_table_is_refused(load, rows, error):
    with pytest.raises(casuc.InputError, match=error):
        load(*rows)


def test_a_case_is_no_change_table(folder):
    with pytest.raises(casuc.InputError, match="not a MATPOWER change table"):
        casuc.load_case(folder.path, contingencies=folder.path / "network.m")
    with pytest.raises(casuc.InputError, match=r"from \.m files only"):
        casuc.load_case(folder.path, contingencies="outages.mat")


def test_a_stock_table(stock, caplog):
    table = stock / "contab_ACTIVSg500.m"
    rows = [line.split() for line in table.read_text().splitlines() if "CT_REP" in line]
    case = casuc.load_case(stock / "case_ACTIVSg500.m", contingencies=table)
    assert case.contingencies.setting == sorted(int(row[3]) for row in rows if row[2] == "CT_TBRCH")
    assert f"generators are left out ({sum(row[2] == 'CT_TGEN' for row in rows)} in all)" in caplog.text
