import re

import pytest

import casuc


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


UNTIDY = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: f"Données für März\r\n{text}".encode("cp1252"),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": continental,
    "quoted decimal commas": each_line(lambda line: ",".join(f'"{cell}"' for cell in continental(line).split(";"))),
    "title": lambda text: f'"My grid, 2030\nPeriod,January\nName;Me\n\n{text}',
    "sep line": lambda text: f"sep=;\n{continental(text)}",
    "empty rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "empty columns": each_line(lambda line: f",{line},,"),
    "spaces": lambda text: text.replace(",", " , "),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "capitals": header(str.title),
    "words": header(lambda line: line.replace("_", " ")),
    "units in brackets": header(lambda line: re.sub(r"_(mw|h|mvar)\b", r" (\1)", line.replace("_mw_per_h", " [MW/h]"))),
    "whole numbers with a point": lambda text: re.sub(r"(?m)(?<![\w.])(\d+)(?=,|$)", r"\1.0", text),
}


@pytest.mark.parametrize("spoil", UNTIDY.values(), ids=UNTIDY)
def test_untidy_tables_give_the_same_case(spoil, folder, six_bus, assert_same):
    for name in ("units.csv", "periods.csv"):
        folder.write(name, spoil(folder.read(name)))
    assert_same(folder.load(), six_bus)


@pytest.mark.parametrize(
    ("rows", "loads"),
    [
        ('period,load_mw\n1,"1,234"\n2,987.5', [1234, 987.5]),
        ('period,load_mw\n1,"1,234"\n2,"987,5"', [1.234, 987.5]),
        ("period;load_mw;reserve_mw\n1;1.234;0,5", [1234]),
        ("period;load_mw\n1;1,234\n2;0,234", [1.234, 0.234]),
        ("period;load_mw\n1;1.234,5\n2;1\xa0234,5", [1234.5, 1234.5]),
        ("period,load_mw\n1,1.234\n2,１２\n3,−5e1", [1.234, 12, -50]),
    ],
)
def test_the_file_decides_the_decimal_mark(rows, loads, folder):
    assert folder.write("periods.csv", rows).load().period_table()["load_mw"] == pytest.approx(loads)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('period,load_mw\n1,"1,234"\n2,987', "line 2, column 2 (load_mw): found '1,234'; this could be 1.234 or 1234"),
        ("period;load_mw\n1;1.234", "this could be 1.234 or 1234"),
        ("period;load_mw\n1;1.5\n2;2.5\n3;3,5", "line 4, column 2 (load_mw): found '3,5'; the other numbers"),
        ("period,load_mw\n1,175,19", "line 2: has 3 cells under 2 column names"),
        ("period,load_mw\n1,175 MW", "without a unit"),
        ("period,load_mw\n1,1_0", "expected a number"),
        ("period,load_mw\n1,nan", "expected a number"),
        ("period,load_mw\n1,inf", "expected a finite number"),
        ('period,load_mw\n1,"5\n2,6', "line 2: not CSV"),
        ("period,load_mv\n1,5", "line 1, column 2 (load_mv): unknown column; did you mean"),
        ("period,Load (kW)\n1,5", "did you mean 'load_mw'?"),
        ("period,reserve\n1,5", "did you mean 'reserve_mw'?"),
        ("period,max_mw G1\n1,5", "did you mean 'max_mw:G1'?"),
        ("period,max_mw\n1,5", "say which unit"),
        ("period,load_mw,Load MW\n1,5,6", "repeats an earlier column"),
        ("", "the file is empty"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        ("period,Нагрузка\n1,5".encode("cp1251"), "line 1: cannot tell the text's encoding"),
    ],
)
def test_tables_that_are_refused(rows, message, folder):
    assert message in folder.write("periods.csv", rows).refusal()


def test_a_column_unlike_any_known_is_a_warning(folder, caplog):
    assert folder.write("periods.csv", "period,weather\n1,rain").load().n_periods == 1
    assert "line 1, column 2 (weather): unknown column, ignored" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_names_stay_text(encoding, folder):
    folder.write("units.csv", "gen,name\n1,=1+1\n2,<b>$x_\n3,Süd 1".encode(encoding))
    case = folder.write("periods.csv", "period,max_mw:Su\u0308d 1\n1,15").load()
    assert case.units.names == ("=1+1", "<b>$x_", "Süd 1")
    assert case.units.p_max[2, 0] == 0.15
    assert "<b>" not in case._repr_html_()


def test_an_untidy_six_bus_solves_to_the_known_cost(folder):
    folder.write("units.csv", UNTIDY["words"](UNTIDY["reversed columns"](folder.read("units.csv"))).encode("utf-16"))
    folder.write("periods.csv", f"Last für Süd\r\n\r\n{continental(folder.read('periods.csv'))};;\n".encode("cp1252"))
    folder.edit("network.m", "51.2", "512/10").run("mpc.gen(:, PMAX) = mpc.gen(:, PMAX) * 1e3 / 1000;")
    assert casuc.solve(folder.load()).cost == pytest.approx(99_688.43, rel=1e-4)
