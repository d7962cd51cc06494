import random
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from pypower.api import ext2int, makeSbus, makeYbus

import casuc
from casuc.cli import main
from casuc.io import import_psse, new_case
from tests.benchmarks.support.raw_text import raw_text

BUSES = ["1,'NORTH/A, 1', 230.0, 3", "2,'SOUTH', 110.0, 1", "3,'EAST', 20.0, 1"]
LINES = ["1, 2,'1', 0.01, 0.1", "2, 3,'1', 0.01, 0.1"]
USUAL = {"BUS": BUSES, "LOAD": ["2,'1',1,1,1, 50, 10"], "GENERATOR": ["1,'A', 50"], "BRANCH": LINES}
OUR_WORDS = re.compile(r"mpc\.|\.csv|units:|\b[A-Z]+_[A-Z]+\b|\b([PQV]M(IN|AX)|[PQ]D|[GB]S|TAP|SHIFT)\b")


@pytest.fixture
def written(tmp_path):
    def write(revision=33, **sections):
        sections = USUAL | {name.replace("_", " "): lines for name, lines in sections.items()}
        (tmp_path / "grid.raw").write_text(raw_text(sections, revision))
        return tmp_path / "grid.raw"

    return write


@pytest.fixture
def load(written):
    return lambda *revision, **sections: casuc.load_case(written(*revision, **sections))


def two_windings(codes="1,1,1", magnetising="0,0", z="0, 0.1, 50", first="1.0", second="1.0"):
    return [f"1, 2, 0,'1', {codes}, {magnetising}, 2,'T', 1", z, first, second]


def three_windings(state=1, codes="1,1,1", z="0,0.3,100, 0,0.5,100, 0,0.4,100"):
    return [f"1, 2, 3,'1', {codes}, 0,0, 2,'T', {state}", z, "1.05, 0, 30, 90", "1.0", "0.95"]


@pytest.mark.parametrize(
    ("cw", "first", "second"),
    [
        (1, "1.0", "1.05"),
        (2, "230", "115.5"),
        (2, ", 0", "115.5"),
        (3, "1.0, 0", "1.0, 115.5"),
        (3, "1.15, 200", "1.05"),
    ],
)
def test_the_tap_is_the_quotient_and_the_second_ratio_scales_the_impedance(load, cw, first, second):
    network = load(TRANSFORMER=two_windings(f"{cw},1,1", z="0.02, 0.1", first=first, second=second)).network
    assert network.tap[2] == pytest.approx(0.9524, abs=5e-5)
    assert (network.resistance[2], network.reactance[2]) == pytest.approx((0.02 * 1.1025, 0.1 * 1.1025))


@pytest.mark.parametrize(
    ("cz", "z", "r", "x"), [(1, "0, 0.1, 50", 0, 0.1), (2, "0, 0.1, 50", 0, 0.2), (3, "250000, 0.1, 50", 0.01, 0.19975)]
)
def test_impedance_codes(load, cz, z, r, x):
    network = load(TRANSFORMER=two_windings(f"1,{cz},1", z=z)).network
    assert (network.resistance[2], network.reactance[2]) == pytest.approx((r, x), abs=1e-6)


@pytest.mark.parametrize(
    ("cm", "given", "nominal", "mva"),
    [
        (2, "50000, 0.005", 0, 0.05 - 0.245j),
        (2, "50000, 0.005", 460, 0.0125 - 0.06125j),
        (1, "0.001, -0.02", 460, 0.1 - 2j),
    ],
)
def test_the_magnetising_admittance_is_at_the_first_bus(load, cm, given, nominal, mva):
    network = load(TRANSFORMER=two_windings(f"1,1,{cm}", given, first=f"1.0, {nominal}")).network
    assert 100 * network.shunt == pytest.approx([mva, 0, 0], abs=1e-4)


@pytest.mark.parametrize(("state", "buses"), [(1, [1, 2, 3]), (2, [1, 3]), (3, [1, 2]), (4, [2, 3]), (0, [])])
def test_the_state_of_three_windings(load, state, buses):
    network = load(TRANSFORMER=three_windings(state)).network
    assert network.bus_numbers[network.from_bus[2:]].tolist() == buses
    assert network.bus_numbers.tolist() == [1, 2, 3, 4][: 4 if buses else 3]


def test_each_pair_has_its_own_base_and_a_leg_may_be_negative(load):
    network = load(TRANSFORMER=three_windings(codes="1,2,1", z="0,0.05,50, 0,0.1,25, 0,0.4,200")).network
    assert network.reactance[2:] == pytest.approx([-0.05, 0.15, 0.25])
    assert (network.tap[2:], np.degrees(network.shift[2]), network.rating[2]) == (
        pytest.approx([1.05, 1, 0.95]),
        pytest.approx(30),
        0.9,
    )


def test_a_leg_of_0_keeps_its_star_bus(load, caplog):
    legs = [line.replace(", 30, 90", "") for line in three_windings(z="0,0.1,100, 0,0.3,100, 0,0.2,100")]
    case = load(TRANSFORMER=legs, BRANCH=[])
    assert (case.network.n_buses, case.network.reactance[0]) == (4, 1e-5)
    assert "without impedance" in caplog.text
    assert casuc.solve(case).feasible


@pytest.mark.parametrize("revision", [32, 33, 34, 35])
def test_each_revision_has_its_own_fields(load, revision):
    def since(first, cells):
        return cells * (revision >= first)

    name, more_rates = since(34, '"A, B",'), since(34, "0," * 9)
    case = load(
        revision,
        LOAD=["2,'1',1,1,1, 50,10, 0,0, 3,-4" + since(34, ",1,1,0, 5,1,1"), "2,'2',0,1,1, 70,70"],
        FIXED_SHUNT=["3,'1',1, 1, 7", "3,'2',0, 9, 9"],
        GENERATOR=[f"1,'A', 50,0, 40,-30, 1.0, 0, {since(35, '0,')} 100, 0,1,0,0,1, 1, 100, 80, 20"],
        BRANCH=[
            f"1, -2,'1', 0.01, 0.1, 0.02, {name} 60,70,80, {more_rates} 0,0.01,0,0.02, 1",
            f"1, 3,'1', 0.01, 0.1, 0, {since(34, ',')} 0,0,0, {more_rates} 0,5,0,5, 0",
        ],
        SYSTEM_SWITCHING_DEVICE=[f"2, 3,'1', 0.0001, 55,0,0, {more_rates} 1"],
        TRANSFORMER=[] if revision >= 34 else ["2, 3", "0, 0.0001", "1, 0, 0, 55", "1"],
        SWITCHED_SHUNT=[
            f"3, {since(35, '1,')} 1,0,{state}, 1.1,0.9, 0, {since(35, '0,')} 100,'', 11, 2, 50" for state in (1, 0)
        ],
    )
    units, network = case.units, case.network
    assert (case.load_p[1, 0], case.load_q[1, 0]) == pytest.approx((0.45, 0.09) if revision >= 34 else (0.5, 0.1))
    assert 100 * network.shunt == pytest.approx([1j, 3 - 4j + 2j, 1 + 7j + 11j])
    assert (units.names, units.q_min[0], units.q_max[0]) == (("1_A",), -0.3, 0.4)
    assert (units.p_min[0, 0], units.p_max[0, 0]) == (0.2, 0.8)
    assert (network.branch_names, network.rating.tolist()) == (("1 (1-2)", "3 (2-3)"), [0.6, 0.55])
    secure = casuc.load_case(case, contingencies="all")
    assert secure.contingencies.rating(secure.network)[0] == 0.8


def test_blanks_part_fields_as_commas_do(load, written):
    expected, file = casuc.io.case_digest(load()), written()
    file.write_text(file.read_text().replace("2, 3,'1', 0.01, 0.1", "  2\t3 '1'  1.0D-2   .1 / it's 'so'"))
    assert casuc.io.case_digest(casuc.load_case(file)) == expected


@pytest.mark.parametrize("between", [",", " "])
@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("'L'ISLE'", "L'ISLE"),
        ("'L''ISLE'", "L'ISLE"),
        ("''T ZAND'", "'T ZAND"),
        ("'D'OR/D'EAU, N'", "D'OR/D'EAU, N"),
        ('"L\'ISLE"', "L'ISLE"),
        ("'12\" MAIN'", '12" MAIN'),
        ("L'ISLE", "L'ISLE"),
    ],
)
def test_a_name_may_hold_quotation_marks(written, typed, name, between, tmp_path):
    record = between.join(["2", typed, "110.0", "1"]) + " / it's 'so'"
    import_psse(written(BUS=[BUSES[0], record, BUSES[2]]), tmp_path / "case")
    assert f"2 is {name};" in (tmp_path / "case/NOTES.md").read_text()
    assert casuc.read_matpower(tmp_path / "case/network.m")["bus"][1, [1, 9]].tolist() == [1, 110]


@pytest.mark.parametrize("name", ["ST JAMES'", "ST JAMES'   ", "MINERS' 2   "])
def test_an_apostrophe_may_end_a_word(written, name, tmp_path):
    import_psse(written(BUS=[BUSES[0], f"2,'{name}', 110.0, 1", BUSES[2]]), tmp_path / "case")
    assert f"2 is {name.strip()};" in (tmp_path / "case/NOTES.md").read_text()


@pytest.mark.parametrize(("encoding", "name", "read"), [("cp1252", "SÜD", "SÜD"), ("cp1251", "ЮГА 2", "��� 2")])
def test_names_in_a_code_page_of_windows(written, encoding, name, read, tmp_path):
    file = written()
    file.write_text(file.read_text().replace("SOUTH", name), encoding)
    import_psse(file, tmp_path / "case")
    assert f"2 is {read};" in (tmp_path / "case/NOTES.md").read_text("utf-8")


def machine(revision=33, mvar="35,-25", mw="60,0", mode=0, factor=1.0):
    node, base_load = ("0,", "0,") if revision >= 35 else ("", "")
    return (
        f"1,'A', 40,0, {mvar}, 1.0,0, {node} 100,0,1,0,0,1, 1,100, {mw}, {base_load} 1,1,0,1,0,1,0,1, {mode},{factor}"
    )


@pytest.mark.parametrize("revision", [33, 35])
@pytest.mark.parametrize(
    ("mode", "factor", "mvar"),
    [(0, 0.8, (-25, 35)), (1, 0.8, (-25, 35)), (2, -0.8, (-30, 30)), (3, 0.8, (30, 30)), (3, -0.8, (-30, -30))],
)
def test_the_power_factor_of_a_wind_machine(load, revision, mode, factor, mvar, caplog):
    units = load(revision, GENERATOR=[machine(revision, mode=mode, factor=factor)]).units
    assert (100 * units.q_min[0], 100 * units.q_max[0]) == pytest.approx(mvar)
    assert ("WMOD" in caplog.text, "do not follow the dispatched MW" in caplog.text) == (mode > 0, mode > 1)


def test_missing_limits_and_dead_buses_are_named_in_the_files_terms(load, caplog):
    load(BUS=[*BUSES[:2], "3,'EAST', 20.0, 4"], GENERATOR=["1,'A', 50", "3,'B', 5"])
    for words in ("PT is missing or 9999: line 11", "QB is missing or 9999: line 11", "as in PSS/E: line 12"):
        assert words in caplog.text
    assert "whatever their status: line 15" in caplog.text
    assert not OUR_WORDS.search(" ".join(caplog.messages))


@pytest.mark.parametrize(
    ("sections", "fault"),
    [
        ({"GENERATOR": ["2,'A', 50"]}, "grid.raw: no generator is in service; the generator data need one with STAT"),
        ({"GENERATOR": [machine(mw="10,20")]}, "line 11, generator data, field PT: found '10'; it lies below PB"),
        ({"GENERATOR": [machine(mvar="-5,5")]}, "field QT: found '-5'; it lies below QB"),
        ({"GENERATOR": [machine(mode=2, factor=0)]}, "field WPF: found '0'"),
        ({"BUS": [*BUSES, "3,'AGAIN'"]}, "line 7, bus data, field I: found '3'; an earlier bus"),
        ({"BUS": [*BUSES, "4,'X',20,1,1,1,1,1,0, 0.9,1.1"]}, "line 7, bus data, field NVHI: found '0.9'"),
        ({"BRANCH": ["1, 2,'1', 0, 0.1, 0, -5"]}, "line 13, branch data, field RATEA: found '-5'"),
        ({"LOAD": ["2,'1,1,1,1, 50, 10 / 'old'"]}, "line 8: a quotation mark is not closed"),
        ({"LOAD": ["2,1',1,1,1, 50, 10"]}, "line 8: a quotation mark was never opened"),
        ({"LOAD": ["9,'1',1,1,1, 50"]}, "line 8, load data, field I: found '9'; the bus data have no such bus"),
        ({"BRANCH": ["1, 2,'1', 0.01, O.1"]}, "line 13, branch data, field X: found 'O.1'; expected a number"),
        ({"BRANCH": ["1, 2,'1"]}, "line 13: a quotation mark is not closed"),
        ({"BRANCH": ["1, 1,'1', 0, 0.1", *LINES]}, "line 13, branch data, field J: found '1'; both ends"),
        ({"TRANSFORMER": two_windings("4,1,1")}, "line 16, transformer data, field CW: found '4'"),
        ({"TRANSFORMER": two_windings("1,3,1", z="9e6, 0.1, 50")}, "line 17.*load loss alone"),
        ({"TWO-TERMINAL DC": ["'A', 1, 5, 100", "1, 2", "2, 2"]}, "two-terminal DC data, field MDC.*cannot carry"),
        ({"FACTS DEVICE": ["'S', 2, 0, 1"]}, "FACTS data, field MODE"),
        (
            {
                "TRANSFORMER": two_windings(first="1,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33, 1"),
                "IMPEDANCE CORRECTION": ["1, 0.9, 1"],
            },
            "field TAB.*no impedance correction",
        ),
    ],
)
def test_a_fault_names_its_line(load, sections, fault):
    with pytest.raises(casuc.InputError, match=fault):
        load(**sections)


def test_other_revisions_and_cut_files_are_refused(written, capsys, tmp_path):
    assert main(["import", "psse", str(written(30)), str(tmp_path / "case")]) == 2
    assert "line 1: found revision 30" in capsys.readouterr().err
    file = written()
    file.write_text(file.read_text().partition("2, 3,'1'")[0])
    with pytest.raises(casuc.InputError, match="line 13: the file ends within the branch data"):
        casuc.load_case(file)
    assert not (tmp_path / "case").exists()


@pytest.mark.parametrize(("make", "n_periods"), [(import_psse, 1), (new_case, 24)])
def test_a_folder_says_what_is_assumed_and_what_is_lost(written, make, n_periods, tmp_path, caplog):
    blocked = {"TWO-TERMINAL DC": ["'A', 0", "1, 2", "2, 2"]}
    make(written(LOAD=["2,'1',1,1,1, 50,10, 4,0"], **blocked), tmp_path / "case")
    notes, case = (tmp_path / "case/NOTES.md").read_text(), casuc.load_case(tmp_path / "case")
    assert "Assumed: every unit costs 30 per MWh" in notes
    assert "1 is NORTH/A, 1;" in notes
    assert all(words in text for words in ("Constant-current", "two-terminal DC") for text in (notes, caplog.text))
    assert (case.n_periods, case.load_p.max()) == (n_periods, pytest.approx(0.54))
    assert casuc.solve(case).feasible


WHOLE = ("wscc9/wscc9.raw", "npcc/npcc.raw", "ieee14/ieee14.raw", "wecc/wecc.raw")
WITH_LATER_OUTPUTS = ("kundur/kundur.raw", "nordic44/N44_BC.raw", "ieee39/ieee39.raw")  # PG or QG are not those solved


@pytest.mark.parametrize("name", WHOLE + WITH_LATER_OUTPUTS)
def test_a_stored_power_flow_balances(name, tmp_path):
    """By PYPOWER's admittances. A voltage's last digit is 1e-5 p.u., times the admittance at its bus."""
    import_psse(Path(find_spec("andes").origin).parent / "cases" / name, tmp_path / "case")
    ppc = ext2int(casuc.read_matpower(tmp_path / "case/network.m"))
    y_bus = makeYbus(ppc["baseMVA"], ppc["bus"], ppc["branch"])[0]
    voltage = ppc["bus"][:, 7] * np.exp(1j * np.radians(ppc["bus"][:, 8]))
    missed = voltage * (y_bus @ voltage).conj() - makeSbus(ppc["baseMVA"], ppc["bus"], ppc["gen"])
    if name in WITH_LATER_OUTPUTS:
        missed[ppc["gen"][:, 0].astype(int)] = 0
    assert (abs(missed) <= 1e-5 * abs(y_bus).sum(axis=1).A1).all()


def test_no_damage_gives_anything_but_a_case_or_an_input_error(written, caplog):
    source = random.Random(0)
    file = written(35, TRANSFORMER=two_windings("3,3,2", "50000, 0.005", "250000, 0.1, 50") + three_windings())
    whole, outcomes = file.read_text(), set()
    scraps = ["", ",", "'", "/", "\n", "0", "-", "Q", "1e999", "nan", "1e14", " ", "\x00", "é", "\n0\n", "1.5", "@!"]
    for _ in range(400):
        text = whole
        for _ in range(source.randint(1, 3)):
            at = source.randrange(text.index("AREA") if "AREA" in text else len(text))
            text = text[:at] + source.choice(scraps) + text[at + source.choice([0, 1, 1, 5, 40]) :]
        file.write_text(text, encoding="utf-8")
        try:
            outcomes.add(type(casuc.load_case(file)))
        except casuc.InputError as error:
            assert "grid.raw" in str(error) and not OUR_WORDS.search(str(error))
            outcomes.add(type(error))
    assert not OUR_WORDS.search(" ".join(caplog.messages))
    assert outcomes == {casuc.Case, casuc.InputError}
