import pytest
from numpy import inf
from numpy.testing import assert_allclose

from casuc import InputError
from casuc.io.matpower.script import read_script


def value_of(text):
    return read_script(text, "a.m")[0]["x"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[Inf -Inf 1e3 50/3 .5 5. +2E-1]", [[inf, -inf, 1000, 50 / 3, 0.5, 5, 0.2]]),
        ("[1, 2,3; 4 ,5, 6,]", [[1, 2, 3], [4, 5, 6]]),
        ("[1 2 ... a ] comment\n 3\n4 5 6 % ] it's\n]", [[1, 2, 3], [4, 5, 6]]),
        ("[1...\n2]", [[1, 2]]),
        ("[1\n%{\n2\n %{\n3\n %}\n4\n%}\n5\n%{ only a comment\n6]", [[1], [5], [6]]),
        ("[1 -2\n]", [[1, -2]]),
        ("[1 - 2\n]", [[-1]]),
        ("[1-2\n]", [[-1]]),
        ("[1- 2, 3 +4, 5 * -1, (1 -2), 2 (3)]", [[-1, 3, 4, -5, -1, 2, 3]]),
        ("[-2^2, 2^-1, 2^3^2, 8/4/2, 1 - 2 - 3, 2 + 3 * 4, - -1]", [[-4, 0.5, 64, 1, -4, 14, 1]]),
        ("[1 2]' * 2", [[2], [4]]),
        ("1./[2 4] + [1 2].^2", [[1.5, 4.25]]),
        ("[1:3, 10:-4:1, 3:2]", [[1, 2, 3, 10, 6, 2]]),
        ("[[1; 2] [3; 4]; 5 6]", [[1, 3], [2, 4], [5, 6]]),
        ("[12/sqrt(16) sin(acos(0.8)) 1/0]", [[3, 0.6, inf]]),
    ],
)
def test_expressions_mean_what_they_mean_in_matlab(expression, expected):
    found = value_of(f"mpc.x = {expression};")
    assert found.shape == (len(expected), len(expected[0]))
    assert_allclose(found, expected)


def test_quotes_hide_comment_signs_and_brackets():
    assert value_of("mpc.x = {'50% ]' 'it''s'; \"a;}\" '...'};") == [["50% ]", "it's"], ["a;}", "..."]]


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("mpc.x(:, 2) = mpc.x(:, 2) / 2", [[1, 1], [3, 2]]),
        ("mpc.x(end, [2 1]) = [7 8]", [[1, 2], [8, 7]]),
        ("mpc.x(:, 1) = [7 8]", [[7, 2], [8, 4]]),
        ("mpc.x(:, [1 2]) = mpc.x(:, [2 1])", [[2, 1], [4, 3]]),
        ("old = mpc.x; mpc.x(1, 1) = 9; mpc.x(2, 2) = old(1, 1)", [[9, 2], [3, 1]]),
        ("mpc.x = [mpc.x; 5 6]", [[1, 2], [3, 4], [5, 6]]),
        ("[a, ~, c] = idx_bus; mpc.x = [a c]", [[1, 3]]),
        ("[a b c d e f g h i j k l] = idx_brch; mpc.x = [k l]", [[11, 14]]),
        ("[a b c d e f g h i j k] = idx_gen; mpc.x = [j k]", [[10, 22]]),
        ("define_constants; mpc.x = [PD ANGMIN PC1 COST REF]", [[3, 12, 11, 5, 3]]),
        ("if 0\n for k = 1:2\n  y(end) = f(k);\n end\nelseif 1\n mpc.x = 5;\nelse\n mpc.x = 6;\nend", [[5]]),
        ("if 0, mpc.x = 5; else, if 1, mpc.x = 6; end, end", [[6]]),
        ("both = [true true]; mpc.x(both, 2) = 0", [[1, 0], [3, 0]]),
        ("mpc.x([false; true], [true, false]') = 9", [[1, 2], [9, 4]]),
        ("m = [true true]; m(1, 1) = false; mpc.x = mpc.x(m, :)", [[3, 4]]),
        ("mpc.x = mpc.x([true true] * 1, [true 2])", [[1, 2], [1, 2]]),
        ("mpc.x = [true + true, -true, mpc.x(+[true true], 2)']", [[2, -1, 2, 2]]),
        ("return\nmpc.x = 0", [[1, 2], [3, 4]]),
    ],
)
def test_statements_are_applied(statements, expected):
    assert value_of(f"function mpc = f\nmpc.x = [1 2; 3 4];\n{statements}\n").tolist() == expected


def test_the_output_may_have_any_name():
    assert value_of("function [grid] = f()\nmpc.x = 1; grid.x = 2;\nend\n").item() == 2


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "mpc = 3;",
        "disp('hello')",
        "for k = 1:2, mpc.x(k, 1) = 0; end",
        "if mpc.x(1, 1) > 0, mpc.x = 0; end",
        "mpc.x(1, :) = [];",
        "mpc.x(3, 1) = 1;",
        "mpc.x(0, 1) = 1;",
        "mpc.x(2) = 1;",
        "mpc.x([false false true], 1) = 1;",
        "m = [true true]; m(1, 1) = 2; mpc.x(m, 1) = 0;",
        "mpc.x(:, 1) = [1 2 3];",
        "mpc.x(:, PD) = 1;",
        "mpc.x += 1;",
        "mpc.x = mpc.x * mpc.x;",
        "mpc.x = 1 / mpc.x;",
        "mpc.x = mpc.x + [1 2 3];",
        "mpc.x = sqrt(-1);",
        "mpc.x = 0:0.1:1;",
        "mpc.x = [1 2i];",
        "mpc.x = [1.2.3];",
        "mpc.x = [1,,2\n];",
        "mpc.x = [1 'a'];",
        "mpc.x = 1 2;",
        "mpc.x.y = 1;",
        "end",
        "%{",
    ],
)
def test_other_statements_are_refused_by_line(statement):
    with pytest.raises(InputError, match=r"^a\.m, line 3\b"):
        value_of(f"mpc.x = [1 2; 3 4];\n\n{statement}\n")


def test_all_faulty_rows_and_statements_are_named():
    with pytest.raises(InputError) as caught:
        value_of("mpc.x = [\n1 2\n3 x\n4 5\n6\n7 8\n];\nrun('it');\nmpc.y = [1 2")
    places = sorted(line.partition(":")[0] for line in str(caught.value).split("\n"))
    assert places == ["a.m, line 3, column 3", "a.m, line 5", "a.m, line 8, column 1", "a.m, line 9, column 13"]


def test_rows_know_their_lines():
    assert read_script("%{\n\n%}\nmpc.x = [1 2\n\n% note\n3 ...\n4; 5 6/2\n7 8];", "a.m")[1] == {"x": [4, 7, 8, 9]}
