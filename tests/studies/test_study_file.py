import pytest

from casuc import InputError
from casuc.studies import sweep
from casuc.studies.study_file import read_study


def test_an_option_multiplies_only_the_methods_that_read_it(study):
    text = """case = "tiny"
    [grid]
    method = ["auto", "relax-round", "pump"]
    rounding = ["er", "naive"]
    [options]
    flips = 0.5"""
    runs = read_study(study(text))
    assert [tuple(axes.values()) for axes, _ in runs] == [
        ("auto", None), ("relax-round", "er"), ("relax-round", "naive"), ("pump", "er"), ("pump", "naive"),
    ]  # fmt: skip
    assert [job.options.get("flips") for _, job in runs] == [None, None, None, 0.5, 0.5]


def test_bonmin_stays_out_of_a_choice_of_solvers(study):
    runs = read_study(study('case = "tiny"\n[grid]\nmethod = ["bonmin", "dc"]\nsolver = ["pslp", "ipopt"]'))
    assert [tuple(axes.values()) for axes, _ in runs] == [("bonmin", None), ("dc", "pslp"), ("dc", "ipopt")]


@pytest.mark.parametrize("text", ['case = ["tiny", "six_bus"]', '[grid]\ncase = ["tiny", "six_bus"]'])
def test_cases_are_an_axis_and_lie_beside_the_study(study, text):
    runs = read_study(study(text))
    assert [(axes, job.case.n_periods) for axes, job in runs] == [({"case": "tiny"}, 2), ({"case": "six_bus"}, 24)]


def test_a_case_in_the_working_directory_is_not_taken_for_one_beside_the_study(study, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    path = study('case = "tiny"').rename(tmp_path / "elsewhere/study.toml")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_study(path)


def test_a_bundled_case_is_found_whatever_the_working_directory_holds(study, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "tiny").rename(tmp_path / "elsewhere/six_bus")
    monkeypatch.chdir(tmp_path / "elsewhere")
    [(_, job)] = read_study(study('case = "six_bus"'))
    assert job.case.n_periods == 24


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("case = ", "not TOML"),
        ("[grid]\nseed = [1]", "names no case"),
        ("case = 3", "case must be a path"),
        ("case = []", "case is an empty list"),
        ('case = ["tiny", "absent"]', "absent: no such file"),
        ('case = "tiny"\nseed = 1', "unknown key 'seed'"),
        ('case = "tiny"\ngrid = 1', "grid must be a table"),
        ('case = "tiny"\n[grid]\ncase = ["tiny"]', "case is given twice"),
        ('case = "tiny"\n[grid]\nload_scael = [1]', "did you mean 'load_scale'"),
        ('case = "tiny"\n[grid]\nload_scale = [1, nan]', "load_scale must be"),
        ('case = "tiny"\n[grid]\nload_scale = [[1]]', "load_scale must be"),
        ('case = "tiny"\n[grid]\nrounding = ["er", "ucer"]', "Did you mean 'uc-er'"),
        ('case = "tiny"\n[grid]\nmethod = [{a = 1}]', "method cannot be"),
        ('case = "tiny"\n[grid]\nmethod = ["dispatch"]', "no commitment"),
        ('case = "tiny"\n[grid]\nmethod = ["auto", "dc"]\nflips = [0.1]', "has no option flips"),
        ('case = "tiny"\n[grid]\nlookahead = [1]', "lookahead needs a window"),
        ('case = "tiny"\n[grid]\nwindow = [0]', "window must be"),
        ('case = "tiny"\n[options]\nseed = [1, 2]', r"a list belongs in \[grid\]"),
        (f'case = "tiny"\n[grid]\nseed = {list(range(400))}\nwindow = {list(range(400))}', "160,000 combinations"),
    ],
    ids=lambda value: value[:50],
)
def test_a_bad_study_is_refused_before_anything_is_written(study, tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"study\.toml.*{cause}"):
        sweep(study(text), tmp_path / "out")
    assert not (tmp_path / "out").exists()
