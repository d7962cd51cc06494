"""Random attributes of every kind of element, against pandapower's own optimal power flow and power flow.

CASUC_SEEDS=500 draws more.
"""

import os
import random
import re
from copy import deepcopy

import numpy as np
import pandapower as pp
import pytest
from pandapower.topology import unsupplied_buses

import casuc

pytestmark = pytest.mark.filterwarnings("ignore")

SEEDS = int(os.environ.get("CASUC_SEEDS", 8))
OUR_WORDS = re.compile(
    r"mpc\.|\.csv|\b[A-Z]+_[A-Z]+\b|\b([PQV]M(IN|AX)\w*|[PQ]D|[GB]S|TAP|SHIFT|NCOST|LOSS\d)\b|\brow \w|column \d"
)
NAN, INF, EITHER = np.nan, np.inf, [True, False]
WRONG = [NAN, INF, -INF, 0, -1, 1e14, 1e300, "many"]

LIMITS = {"min_p_mw": [-8, 0, 3, 9, NAN], "max_p_mw": [-1, 0, 3, 25, NAN, INF], "controllable": EITHER}
LIMITS |= {"min_q_mvar": [-20, 0, 2, NAN, -INF], "max_q_mvar": [-1, 0, 20, NAN]}
POWER = {"p_mw": [-4, 0, 12], "q_mvar": [-3, 0, 6], "scaling": [0, 0.4, 1.5], "sn_mva": [0.5, 50], **LIMITS}
TAPS = {"tap_pos": [-9, 0, 5, NAN], "tap_neutral": [2, NAN], "tap_step_percent": [0, 0.7, NAN]}
TAPS |= {"tap_step_degree": [0, 30, 90, NAN], "tap_changer_type": ["Ideal", "Symmetrical", None]}
TRAFO = {"pfe_kw": [30, 400], "i0_percent": [0.1, 3], "max_loading_percent": [0, 55, 140, NAN], **TAPS}
TRAFO |= {"vn_hv_kv": [104, 118], "vn_lv_kv": [19, 21.5]}
WARD = {"ps_mw": [-5, 0], "qs_mvar": [-4, 4], "pz_mw": [0, 6], "qz_mvar": [-5, 5]}
PHASES = {"p_a_mw": [-1, 0], "p_c_mw": [4], "q_b_mvar": [-2, 2], "scaling": [0, 0.5]}
# The last element of each table is the one that changes.
RANGES = {
    "bus": {"vn_kv": [19, 22], "min_vm_pu": [0, 1.01, 1.2, NAN], "max_vm_pu": [0.97, 1.0, 3, NAN]},
    "line": {
        "length_km": [0, 0.01, 70],
        "r_ohm_per_km": [0, 0.6],
        "x_ohm_per_km": [0, 0.9],
        "c_nf_per_km": [0, 300],
        "g_us_per_km": [5],
        "max_i_ka": [0, 0.05, 9, NAN, INF],
        "df": [0, 0.6],
        "parallel": [0, 3],
        "max_loading_percent": [0, 40, 150, NAN],
        "temperature_degree_celsius": [80],
    },
    "trafo": TRAFO
    | {"sn_mva": [6, 80], "vk_percent": [0.2, 19], "vkr_percent": [0, 2], "shift_degree": [-5, 3], "df": [0, 0.7]}
    | {"parallel": [2], "tap_side": ["lv", None]},
    "trafo3w": TRAFO
    | {"vn_mv_kv": [19, 21], "sn_hv_mva": [9, 60], "sn_mv_mva": [4, 30], "sn_lv_mva": [3, 30], "vk_mv_percent": [6, 14]}
    | {"vkr_lv_percent": [0, 1], "shift_lv_degree": [-3, 4], "tap_side": ["mv", "lv"], "tap_at_star_point": [True]},
    "impedance": {"xtf_pu": [0.5], "sn_mva": [2, 90], "gf_pu": [0.01], "bf_pu": [-0.1, 0.1], "bt_pu": [0.05]},
    "switch": {"closed": EITHER, "z_ohm": [0, 3, 40], "in_ka": [0, 0.02, 5]},
    "shunt": {"p_mw": [0, 30], "q_mvar": [-9, 0], "step": [0, 3], "vn_kv": [18, NAN]},
    "ward": WARD,
    "xward": WARD | {"r_ohm": [0, 4], "x_ohm": [0, 60], "vm_pu": [0.97, 1.04]},
    "load": POWER | {"const_z_p_percent": [0, 30]},
    "motor": {"cos_phi": [0, 0.6, 1], "efficiency_percent": [0, 80], "loading_percent": [0, 130], "scaling": [0, 2]},
    "asymmetric_load": PHASES,
    "asymmetric_sgen": PHASES,
    "ext_grid": LIMITS | {"vm_pu": [0.96, 1.07], "va_degree": [-20, 45]},
    "gen": {name: values for name, values in POWER.items() if name != "q_mvar"}
    | {"vm_pu": [0.93, 1.03], "min_vm_pu": [0.9, 1.02], "max_vm_pu": [0.99, 1.2], "slack": EITHER},
    "sgen": POWER,
    "storage": POWER | {"soc_percent": [0, 100], "max_e_mwh": [0]},
    "dcline": {
        "p_mw": [-6, 0, 15],
        "loss_percent": [4, 100],
        "loss_mw": [-1, 0.5],
        "max_p_mw": [0, 2, 30, NAN],
        "min_q_from_mvar": [0, NAN],
        "max_q_to_mvar": [-9, 0, NAN],
    },
}
COSTS = {"cp0_eur": [0, 0, 90], "cp1_eur_per_mw": [-50, 0, 15, 200], "cp2_eur_per_mw2": [0, 0, 0, 0.8, -0.1]}
POINTS = [[[0, 4, 5], [4, 30, 60]], [[-10, 0, -20], [0, 10, 35]], [[2, 5, 18]], [[0, 4, 60], [4, 30, 5]]]
RATINGS = ("line", "trafo", "trafo3w")


@pytest.fixture(scope="module")
def template():
    """A cheap grid behind branches that limit it, and expensive units at the loads."""
    net = pp.create_empty_network(sn_mva=50)
    pp.create_buses(net, 5, [110, 110, 110, 20, 20], min_vm_pu=0.9, max_vm_pu=1.1)
    wide = {"min_p_mw": 0, "max_p_mw": 150, "min_q_mvar": -60, "max_q_mvar": 60}
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0, 1.02, **wide), "ext_grid", 20)
    for bus, mw, price in ((2, 30, 50), (3, 25, 70), (4, 20, 90)):
        pp.create_load(net, bus, mw, mw / 5)
        pp.create_poly_cost(net, pp.create_sgen(net, bus, 0, controllable=True, **wide), "sgen", price)
    for start, amperes in ((0, 1.0), (1, 0.12)):
        pp.create_line_from_parameters(net, start, start + 1, 12, 0.1, 0.4, 9, amperes, max_loading_percent=100)
    taps = {"tap_side": "hv", "tap_pos": 0, "tap_neutral": 0, "tap_step_percent": 1.2, "tap_changer_type": "Ratio"}
    taps |= {"tap_step_degree": 0, "max_loading_percent": 100}
    pp.create_transformer_from_parameters(net, 1, 3, 12, 110, 20, 0.4, 11, 0, 0, **taps)
    windings = (110, 20, 20, 20, 10, 10, 10, 11, 12, 0.3, 0.3, 0.3)
    pp.create_transformer3w_from_parameters(net, 0, 3, 4, *windings, 0, 0, **taps)
    return net


def add(net, kind, draw):
    """Tables that the template has keep their elements."""
    limits = {"min_p_mw": 0, "max_p_mw": 10, "min_q_mvar": -4, "max_q_mvar": 4, "controllable": True}
    ends = {f"{side}_q_{end}_mvar": mvar for side, mvar in (("min", -5), ("max", 5)) for end in ("from", "to")}
    place = draw.choice([(1, 2, "b"), (2, 1, "l"), (3, 0, "t"), (4, 0, "t3")])
    makers = {
        "impedance": lambda: pp.create_impedance(net, 0, 2, 0.02, 0.3, 10),
        "switch": lambda: pp.create_switch(net, *place, closed=place[2] == "b"),
        "shunt": lambda: pp.create_shunt(net, 3, 2, 0.1),
        "ward": lambda: pp.create_ward(net, 3, 2, 1, 1, 1),
        "xward": lambda: pp.create_xward(net, 3, 2, 1, 1, 1, 1, 20, 1.0),
        "load": lambda: pp.create_load(net, 3, 5, 1, **limits),
        "motor": lambda: pp.create_motor(net, 3, 3, 0.85),
        "asymmetric_load": lambda: pp.create_asymmetric_load(net, 3, 1, 2),
        "asymmetric_sgen": lambda: pp.create_asymmetric_sgen(net, 3, 1, 2),
        "gen": lambda: pp.create_gen(net, 3, 5, **limits),
        "sgen": lambda: pp.create_sgen(net, 3, 5, 1, **limits),
        "storage": lambda: pp.create_storage(net, 3, 5, 20, 1, **limits),
        "dcline": lambda: pp.create_dcline(net, 0, 4, 5, 0, 0, 1.02, 1.0, max_p_mw=8, **ends),
    }
    return makers.get(kind, lambda: net[kind].index[-1])()


def put(net, kind, index, column, value):
    if column in net[kind] and isinstance(value, str):
        net[kind][column] = net[kind][column].astype(object)
    elif column in net[kind] and net[kind][column].dtype.kind in "iu":
        net[kind][column] = net[kind][column].astype(float)
    net[kind].loc[index, column] = value


def drawn(template, seed):
    """A net, and the attributes that were drawn, by element."""
    net, draw, changes = deepcopy(template), random.Random(seed), {}
    for kind in draw.sample(list(RANGES), 2):
        index, ranges = add(net, kind, draw), RANGES[kind]
        changes[f"{kind} {index}"] = columns = draw.sample(list(ranges), min(draw.randint(1, 4), len(ranges)))
        for column in columns:
            put(net, kind, index, column, draw.choice(ranges[column]))
        if kind in ("xward", "asymmetric_load", "asymmetric_sgen"):  # runpp and runopp differ on the whole element
            columns.append("as in runpp; runopp")
        if kind not in ("switch", "ext_grid") and draw.random() < 0.1:
            net[kind].loc[index, "in_service"] = False
            columns.append("in_service")
        if kind in ("load", "gen", "sgen", "storage", "dcline") and draw.random() < 0.3:
            changes[f"pwl_cost {pp.create_pwl_cost(net, index, kind, draw.choice(POINTS))}"] = ["points"]
        elif kind in ("load", "gen", "sgen", "storage", "dcline"):
            terms = {name: draw.choice(values) for name, values in COSTS.items()}
            changes[f"poly_cost {pp.create_poly_cost(net, index, kind, **terms)}"] = list(terms)
    return net, changes


def cost_of_runopp(net):
    """None where it fails, as its interior-point method often does."""
    net = deepcopy(net)
    cut_off = net.sgen.index[net.sgen.bus.isin(unsupplied_buses(net))]  # runopp gives their costs to another element
    net.poly_cost = net.poly_cost[(net.poly_cost.et != "sgen") | ~net.poly_cost.element.isin(cut_off)]
    try:
        pp.runopp(net, numba=False, calculate_voltage_angles=True)
    except (pp.OPFNotConverged, ValueError):
        return None
    return net.res_cost


def is_warned(warnings, changes):
    return any(
        element in text and any(column in text for column in columns)
        for text in warnings
        for element, columns in changes.items()
    )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_net_is_that_of_pandapower_or_refused_or_warned_about(template, seed, caplog, record_property):
    net, changes = drawn(template, seed)
    try:
        case = casuc.load_case(net)
    except casuc.InputError as error:
        assert any(element in str(error) for element in changes) and not OUR_WORDS.search(str(error))
        return record_property("outcome", "refused")
    warnings = [record.getMessage() for record in caplog.records if record.name.startswith("casuc")]
    assert not OUR_WORDS.search(" ".join(warnings))

    result, theirs = casuc.dispatch(case, threads=1), cost_of_runopp(net)
    is_equal = theirs is not None and result.feasible and result.cost == pytest.approx(theirs, rel=1e-3, abs=0.1)
    assert is_equal or theirs is None or is_warned(warnings, changes), (result.cost, theirs, changes, warnings)
    record_property(
        "outcome", "equal" if is_equal else f"{'no runopp' if theirs is None else 'warned'}, {result.status}"
    )
    if not result.feasible:
        return

    x = result.schedule
    casuc.write_back(case, result, net)
    has_no_reactance = (case.network.reactance == 0).any()  # which the start from a DC power flow needs
    pp.runpp(net, numba=False, max_iteration=50, init="flat" if has_no_reactance else "auto")
    if "so gives other flows" in caplog.text:
        return
    own = np.isin(x.bus_numbers, net.bus.index)
    assert net.res_bus.vm_pu[x.bus_numbers[own]].to_numpy() == pytest.approx(x.vm[own, 0], abs=1e-5)
    if not (net.gen.slack & net.gen.in_service).any():
        assert net.res_ext_grid.p_mw[0] == pytest.approx(x.p_mw[0, 0], abs=0.01)
    for kind in RATINGS:
        for index in net[kind].index[net[f"res_{kind}"].loading_percent > net[kind].max_loading_percent + 0.01]:
            lifts = {f"{kind} {index}": ["do not count towards", "no limit on the current"]}
            assert is_warned(warnings, lifts), (net[f"res_{kind}"].loading_percent, changes)


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_a_wrong_value_is_named_in_pandapowers_terms(template, seed, caplog):
    net, draw = deepcopy(template), random.Random(seed)
    kind = draw.choice([*RANGES, "poly_cost"])
    index, value = add(net, kind, draw), draw.choice(WRONG)
    put(net, kind, index, column := draw.choice(list(net[kind].select_dtypes("number"))), value)
    try:
        casuc.load_case(net)
    except casuc.InputError as error:
        assert not OUR_WORDS.search(str(error)), (kind, column, value)
        assert f"{kind} {index}" in str(error) or value == 1e14, (kind, column, value)
    assert not OUR_WORDS.search(" ".join(caplog.messages)), (kind, column, value)
