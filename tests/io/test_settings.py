import pytest

from casuc import InputError
from casuc.io import read_toml


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\nstep_minutes = "15"', "line 2, key 'step_minutes': found '15'; expected a positive number"),
        ("step_minutes = nan", "expected a positive number"),
        ("step_minutes = true", "expected a positive number"),
        ("line_limit = 'thermal'", "use one of: power, current"),
        ("linelimit = 'power'", "did you mean 'line_limit'?"),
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
