import pytest


def test_ways_to_say_yes(folder):
    for words, expected in (("TRUE yes 1", True), ("False NO 0.0", False)):
        rows = "".join(f"{gen}.0,{word}\n" for gen, word in enumerate(words.split(), 1))
        assert folder.write("units.csv", f"gen,must_run\n{rows}").load().units.must_run.tolist() == [expected] * 3


def test_times_are_rounded_up_to_whole_periods(folder):
    folder.write("units.csv", "gen,min_up_h,initial_h,startup_tiers\n1,4,-7,7:10\n2,0.1,inf\n3,0")
    units = folder.edit("case.toml", "60", "5").load().units
    assert units.min_up.tolist() == [48, 2, 1]
    assert units.initial_periods[:2].tolist() == [-84, float("inf")]
    assert units.startup_tiers[0].tolist() == [[84, 10]]


def test_what_is_left_of_a_minimum_time_is_enforced_even_beyond_the_horizon(folder):
    folder.write("units.csv", "gen,min_up_h,min_down_h,initial_h\n1,4,1,1\n2,1,100,-2")
    must, may = folder.load().units.commitment_bounds()
    assert must[0].nonzero()[0].tolist() == [0, 1, 2]
    assert not may[1].any()


def test_tiers_with_decimal_commas(folder):
    units = folder.write("units.csv", "gen;min_up_h;startup_tiers\n1;1,5;4:500,5  12 : 900").load().units
    assert units.startup_tiers[0].tolist() == [[4, 500.5], [12, 900]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("gen\n1\n1", "line 3, column 1 (gen): found '1'; a repeated gen"),
        ("gen\n0", "from 1 to 3"),
        ("gen\n1.5", "from 1 to 3"),
        ("gen,name\n,a", "found an empty cell"),
        ("name\na", "has no column 'gen'"),
        ("gen,name\n1,a\n2,a", "line 3, column 2 (name): found 'a'; a repeated name: gen 1 has it too"),
        ("gen,name\n1,G3", "a repeated name: gen 3"),
        ('gen,name\n1,"a\nb"', "control character"),
        ("gen,kind\n1,renewables", "did you mean 'renewable'?"),
        ("gen,must_run\n1,maybe", "true or false"),
        ("gen,ramp_up_mw_per_h\n1,-5", "expected 0 or more"),
        ("gen,initial_h\n1,0", "hours on (+) or off (-)"),
        (
            "gen,initial_h,initial_mw\n1,-3,120",
            "column 3 (initial_mw): found '120'; initial_h says that the unit is off",
        ),
        ("gen,startup_tiers\n1,4:900 12:500", "the cost falls with a longer time off"),
        ("gen,startup_tiers\n1,12:500 4:900", "sort the tiers"),
        ("gen,startup_tiers\n1,500", "pairs of hours:cost"),
    ],
)
def test_units_that_are_refused(rows, message, folder):
    assert message in folder.write("units.csv", rows).refusal()


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("gen,startup_limit_mw\n1,99\n2,10", "unit G1 can never start"),
        ("gen,shutdown_limit_mw\n1,100\n2,9", "unit G2 can never stop"),
        ("gen,initial_mw\n3,200", "unit G3 has an initial_mw above PMAX"),
        ("gen,kind,min_up_h\n3,renewable,4", "ignored for G3"),
        ("gen,kind,startup_tiers\n3,renewable,4:50", "ignored for G3"),
        ("gen,owner\n1,150", "(owner): unknown column"),
    ],
)
def test_odd_units_are_warned_of(rows, warning, folder, caplog):
    folder.write("units.csv", rows).load()
    assert [warning in message for message in caplog.messages] == [True]


PUMP = "mpc.gen(3, [PMIN PMAX]) = [-45 -15];"


@pytest.mark.parametrize(
    ("rows", "warnings"),
    [
        ("gen,ramp_up_mw_per_h,ramp_down_mw_per_h\n3,14,15", ["G3 can never stop"]),
        ("gen,ramp_up_mw_per_h,ramp_down_mw_per_h\n3,15,14", ["G3 can never start"]),
        ("gen,initial_h\n3,-2", []),
        ("gen,initial_mw\n3,0", []),
        ("gen,initial_mw\n3,-5", ["G3 has an initial_mw above PMAX"]),
    ],
)
def test_warnings_about_a_pump(rows, warnings, folder, caplog):
    folder.run(PUMP).write("units.csv", rows).load()
    assert [message.split(": ")[1] for message in caplog.messages] == [f"unit {warning}" for warning in warnings]


def test_a_unit_with_an_output_has_been_on_for_long(folder):
    units = folder.run(PUMP).write("units.csv", "gen,initial_mw,min_up_h\n1,120,9\n2,0,9\n3,-20,9").load().units
    assert units.initial_periods.tolist() == pytest.approx([float("inf"), float("nan"), float("inf")], nan_ok=True)
    assert not units.commitment_bounds()[0].any()


def test_the_row_of_a_unit_out_of_service_is_named(folder, caplog):
    folder.run("mpc.gen(2, GEN_STATUS) = 0;").load()
    assert "the row of gen 2 is ignored: out of service" in caplog.text
