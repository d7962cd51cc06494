import pytest

from casuc import InputError
from casuc.io import load_case, read_toml, save_case


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\nstep_minutes = "15"', "line 2, key 'step_minutes': found '15'; expected a positive number"),
        ("step_minutes = nan", "expected a positive number"),
        ("step_minutes = true", "expected a positive number"),
        ("line_limit = 'thermal'", "use one of: power, current"),
        ("linelimit = 'power'", "did you mean 'line_limit'?"),
        ("shutdown_limit_includes_reserve = 2", "expected true or false"),
        ("name = 3", "expected text"),
        ("format_version = 2", "upgrade casuc"),
        ("[case]\nstep_minutes = 15", "remove this heading"),
        ("name = 'a'\nline_limit = current", "case.toml, line 2, column 14: not TOML"),
    ],
)
def test_settings_that_are_refused(text, message, folder):
    assert message in folder.write("case.toml", text).refusal()


def test_defaults_and_unknown_keys(folder, caplog):
    case = folder.write("case.toml", "author = 'me'").load()
    assert (case.name, case.step_hours, case.network.line_limit) == ("case", 1, "power")
    assert "key 'author': unknown key, ignored" in caplog.text


def test_read_toml(tmp_path):
    (tmp_path / "a.toml").write_bytes("a\xa0= 'ü'\r\n[grid]\r\nb = [1, 2.5]".encode("utf-16"))
    assert read_toml(tmp_path / "a.toml") == {"a": "ü", "grid": {"b": [1, 2.5]}}
    with pytest.raises(InputError, match=r"b\.toml: cannot read it: no such file"):
        read_toml(tmp_path / "b.toml")


def test_the_rule_for_reserve_before_a_stop_is_read_and_saved(folder, tmp_path):
    assert folder.load().units.shutdown_limit_includes_reserve is False
    save_case(folder.write("case.toml", "shutdown_limit_includes_reserve = true").load(), tmp_path / "new")
    assert load_case(tmp_path / "new").units.shutdown_limit_includes_reserve is True
    assert not load_case(tmp_path / "new", shutdown_limit_includes_reserve=False).units.shutdown_limit_includes_reserve


def test_a_key_in_two_spellings(folder, caplog):
    assert folder.write("case.toml", "step_minutes = 15\nStep-Minutes = 30").load().step_hours == 0.5
    assert "replaces the earlier key 'step_minutes'" in caplog.text
