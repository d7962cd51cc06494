from types import SimpleNamespace

import numpy as np

from casuc.methods.rescale import none, re_power, re_ruc


def test_scores_by_hand(make_case):
    case = make_case([(20, 100, 0, 1, 0, 0), (0, 50, 0, 1, 0, 0), (-10, 50, 0, 1, 0, 0)], {"load_mw": [30, 30]})
    relaxed = SimpleNamespace(
        on=np.array([[0.1, 0.5], [0.01, 1e-9], [0.2, 0.2]]), p=np.array([[0.05, 0.3], [0, 0], [-0.02, 0]])
    )
    np.testing.assert_allclose(none(relaxed, case), relaxed.on)
    np.testing.assert_allclose(re_ruc(relaxed, case), [[0.5, 2.5], [1, 0], [1, 1]])
    np.testing.assert_allclose(re_power(relaxed, case), [[0.25, 1.5], [0, 0], [1, 0]])
