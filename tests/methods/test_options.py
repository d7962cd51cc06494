import pytest

import casuc
from casuc.methods import Options


@pytest.mark.parametrize(
    ("given", "method", "solver"),
    [({}, "auto", "ipm"), ({"rounding": "er"}, "relax-round", "pslp"), ({"method": "pump"}, "pump", "pslp")],
)
def test_defaults(given, method, solver):
    options = Options.checked(**given)
    assert (options.method, options.solver, options.rescale) == (method, solver, "re-ruc")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"timelimit": 3}, "Did you mean 'time_limit'"),
        ({"rounding": "ucer"}, "Did you mean 'uc-er'"),
        ({"method": "auto", "rounding": "er"}, "belongs to 'relax-round' or 'pump'"),
        ({"method": "pump", "flips": 25}, "from 0 to 1"),
        ({"time_limit": float("nan")}, "above 0"),
        ({"threads": 0}, "from 1"),
        ({"method": "dispatch"}, "call dispatch"),
    ],
)
def test_a_wrong_option_is_named(given, message):
    with pytest.raises(casuc.InputError, match=message):
        casuc.solve("six_bus", **given)
