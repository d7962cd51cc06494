import pytest

from casuc.io import read_matpower


@pytest.mark.parametrize(
    "statements",
    [
        "mpc.shares = eye(3) * rand(3, 1);",
        "mpc.owner = ['north'; 'south']; mpc.owner(2, :) = 'east ';",
        "mpc.log = cell(1, 2); mpc.log{end} = 'a; b]';",
        "mpc.meta = struct('year', 2031); mpc.meta.by = 'us'; mpc.meta(2).by = @sin;",
        "mpc.ragged = [1 2\n3];",
        "[n, ~] = size(mpc.bus); k = n > 2; mpc.flag = k;",
        "for k = 1:3\n if mpc.gen(k, 9) > 50, mpc.size{k} = 'big'; else, mpc.size{k} = 'small'; end\nend",
        "if ~isfield(mpc, 'tag')\n mpc.tag = 1;\nend",
    ],
)
def test_what_casuc_does_not_use_need_not_be_evaluated(statements, folder, caplog):
    case = folder.run(f"{statements}\nmpc.gen(2, PMAX) = 77;").load()
    assert case.units.p_max[:, 0].tolist() == [2.2, 0.77, 0.2]
    assert "Unknown fields (mpc." in caplog.text


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("k = 2; k = rand(1); j = k; mpc.gen(1, PMAX) = j;", "'j' is needed here, but has no value because of"),
        ("s.k = 2; s = other(); mpc.gen(1, PMAX) = s.k;", "the function 'other'"),
        ("s.t.k = 2; s.t(1).k = 3; mpc.gen(1, PMAX) = s.t.k;", "'s.t.k' is needed here"),
        ("k = 200; while k < 300, k = k + 1; end; mpc.gen(1, PMAX) = k;", "'while'"),
        ("mpc.gen(:, PMIN) = zeros(3, 1);", "the function 'zeros'"),
        ("mpc.('gen')(1, 9) = 5;", "cannot evaluate"),
        ("[mpc.baseMVA, n] = deal(10, 2);", "cannot evaluate"),
        ("for k = 1:3, mpc.tag = k; mpc.gen(k, PMIN) = 0; end", "'for'"),
        ("if rand() mpc.baseMVA = 10; end", "the function 'rand'"),
        ("if rand(), return; end", "the function 'rand'"),
        ("out = evalc('mpc.baseMVA = 10');", "the function 'evalc'"),
        ("mpc.tag = f(1 \n mpc.baseMVA = 10;", "the function 'f'"),
        ("mpc.tag = f(1) mpc.baseMVA = 10;", "the function 'f'"),
    ],
)
def test_what_the_case_may_depend_on_is_still_refused(statements, message, folder):
    assert message in folder.run(statements).refusal()


def test_a_dict_has_none_for_what_was_not_evaluated(folder, caplog):
    ppc = read_matpower(folder.run("mpc.tag = 1; mpc.tag = magic(3);").path / "network.m")
    assert ppc["tag"] is None
    assert "cannot evaluate mpc.tag" in caplog.text
