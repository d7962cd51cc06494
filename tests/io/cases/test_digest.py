from dataclasses import fields, replace

import numpy as np

from casuc.io import case_digest, load_case


def test_name_path_and_spelling_do_not_count(folder, six_bus):
    folder.edit("case.toml", "Six-bus", "Other").edit("periods.csv", "256,", "2.56e2,").run("mpc.bus(1, GS) = -0;")
    assert case_digest(folder.load()) == case_digest(six_bus)


def changed(value):
    if value is None:
        return np.zeros((3, 24))
    if isinstance(value, bool):
        return not value
    if isinstance(value, dict):
        return {key: changed(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return (*value[:-1], changed(value[-1]))
    if isinstance(value, str):
        return f"{value}x"
    if isinstance(value, np.ndarray) and value.dtype.kind in "Ub":
        return np.char.add(value, "x") if value.dtype.kind == "U" else ~value
    return np.nan_to_num(value, posinf=9, neginf=-9) + 1


def test_every_other_field_counts(six_bus):
    cases = [six_bus]
    for name in ("load_p", "load_q", "reserve", "step_hours"):
        cases.append(replace(six_bus, **{name: changed(getattr(six_bus, name))}))
    for name in ("network", "units"):
        part = getattr(six_bus, name)
        for field in fields(part):
            cases.append(replace(six_bus, **{name: replace(part, **{field.name: changed(getattr(part, field.name))})}))
    assert len({case_digest(case) for case in cases}) == len(cases)


def test_a_case_without_later_additions_keeps_the_digest_under_which_its_runs_are_stored(samples):
    stored = "8954ea86f01b462b2f8645b75aed7c550057b0e6e17ecb040822de67cb6e3abd"
    assert case_digest(load_case(samples / "case")) == stored
