"""Random attributes, edges included: casuc refuses a component by name, warns of an attribute, or costs the same."""

import os
import re

import numpy as np
import pandas as pd
import pypsa
import pytest

import casuc

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
pypsa.options.general.allow_network_requests = False

SEEDS = range(int(os.environ.get("CASUC_PYPSA_SEEDS", 5)))
HOURS = 4
NAN, INF = np.nan, np.inf
EDGES = [0, 1, -1, 1e-9, 2.5, NAN, INF, -INF]
SHARE, RAMP, TIME = [0, 0.25, 0.4, 0.7, 1], [0.2, 0.4, 0.6, 1, 1.5], [0, 1, 2, 3, 6]
FLAG, PRICE = [True, False], [0, 5, 18, 33, 70]

# By attribute: how often it is set, and its ordinary values.
PLANNING = {"p_nom_extendable": (0.02, FLAG), "p_nom_mod": (0.03, [0, 10]), "capital_cost": (0.05, [90])}
EVERY = {"active": (0.15, FLAG), "build_year": (0.05, [2090]), "lifetime": (0.05, [1])}
STORING = {
    "marginal_cost_quadratic": (0.02, [0.1]),
    "marginal_cost_storage": (0.03, [0, 1]),
    "standing_loss": (0.05, [0, 0.1]),
    "p_set": (0.03, [5]),
    "q_set": (0.1, [-3, 4]),
    "sign": (0.03, [1, -1]),
}
BRANCH = {"s_nom": (1, [15, 40, 500]), "s_max_pu": (0.4, SHARE), "num_parallel": (0.1, [2]), "v_ang_max": (0.1, [30])}
ATTRIBUTES = {
    "Generator": {
        "p_nom": (1, [0, 30, 60, 60, 110]),
        "committable": (0.8, [True, True, True, False]),
        "p_min_pu": (0.6, [*SHARE, 0.25, -0.5]),
        "p_max_pu": (0.5, [*SHARE, 1, 1.6]),
        "p_set": (0.2, [0, 24, 30, NAN, NAN]),
        "p_init": (0.3, [0, 20, 55, 130]),
        "q_set": (0.05, [5]),
        "sign": (0.1, [1, 0.5, 2]),
        "marginal_cost": (1, [*PRICE, -8, 140]),
        "marginal_cost_quadratic": (0.4, [0.05, 0.4]),
        "start_up_cost": (0.4, [0, 150, 2000]),
        "shut_down_cost": (0.3, [0, 90, 1200]),
        "stand_by_cost": (0.3, [0, 60, 700, -40]),
        "min_up_time": (0.4, TIME),
        "min_down_time": (0.4, TIME),
        "up_time_before": (0.5, [0, 0, *TIME]),
        "down_time_before": (0.25, TIME),
        "ramp_limit_up": (0.3, RAMP),
        "ramp_limit_down": (0.3, RAMP),
        "ramp_limit_start_up": (0.3, RAMP),
        "ramp_limit_shut_down": (0.3, RAMP),
        "e_sum_min": (0.02, [50]),
        "e_sum_max": (0.02, [50]),
        "efficiency": (0.05, [0.4]),
        "control": (0.1, ["PV", "Slack"]),
        "carrier": (0.1, ["load", "gas"]),
        **PLANNING,
    },
    "StorageUnit": {
        "p_nom": (1, [0, 20, 45, 45]),
        "max_hours": (0.8, [0, 0.5, 2, 6]),
        "p_min_pu": (0.4, [0, -0.5, -1, -1.5]),
        "p_max_pu": (0.4, SHARE),
        "efficiency_store": (0.5, [0, 0.6, 0.9, 1]),
        "efficiency_dispatch": (0.5, [0.6, 0.9, 1]),
        "state_of_charge_initial": (0.6, [0, 10, 20, 40]),
        "marginal_cost": (0.4, PRICE),
        "cyclic_state_of_charge": (0.1, FLAG),
        "cyclic_state_of_charge_per_period": (0.1, FLAG),
        "state_of_charge_initial_per_period": (0.1, FLAG),
        "inflow": (0.08, [0, 6]),
        "spill_cost": (0.1, [3]),
        **dict.fromkeys(("p_dispatch_set", "p_store_set", "state_of_charge_set"), (0.02, [5])),
        **STORING,
        **PLANNING,
    },
    "Store": {
        "e_nom": (1, [0, 40, 100, 100]),
        "e_min_pu": (0.4, [0, 0.1, 0.4]),
        "e_max_pu": (0.4, [0.4, 0.7, 1, 1.3]),
        "e_initial": (0.8, [0, 16, 40]),
        "e_cyclic": (0.1, FLAG),
        "e_cyclic_per_period": (0.1, FLAG),
        "e_set": (0.02, [5]),
        "e_nom_extendable": (0.02, FLAG),
        "marginal_cost": (0.05, PRICE),
        **STORING,
    },
    "Link": {
        "p_nom": (1, [0, 25, 70]),
        "p_min_pu": (0.5, [-1, 0, 0.4]),
        "p_max_pu": (0.4, SHARE),
        "p_set": (0.15, [0, 10]),
        "efficiency": (0.5, [0.5, 0.9, 1]),
        "marginal_cost": (0.5, [0, 3, -3]),
        "marginal_cost_quadratic": (0.3, [0.1]),
        "stand_by_cost": (0.05, [20]),
        "committable": (0.04, FLAG),
        "delay": (0.04, [0, 1]),
        **dict.fromkeys(("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up"), (0.04, RAMP)),
        **PLANNING,
    },
    "Load": {"p_set": (1, [0, 15, 40, -25]), "q_set": (0.3, [-5, 9]), "sign": (0.3, [-1, 1, -0.5])},
    "Line": {"x": (1, [0.02, 0.05]), **BRANCH},
    "Transformer": {"x": (1, [1e-4]), **BRANCH},
    "ShuntImpedance": {"b": (0.7, [-1e-3, 1e-3]), "g": (0.2, [1e-4]), "sign": (0.1, [-1, 1])},
}
# An edge of an impedance would only show that AC flows differ from DC flows.
OWN_EDGES = {"x": [0, NAN, INF], "b": [0, NAN, INF], "v_ang_max": [0, -1, NAN, INF]}
# These warnings say that casuc's model is another. The others, such as those on reactive power, excuse nothing.
DEPARTURE = re.compile(
    "may be cheaper|optimize.. (finds no|also collects|takes a 0|starts it on|ignores|changes its flow)|not in optimize"
    "|PyPSA chooses|Left out: the (inflow|standing_loss)|at most its own load|allows 1,000,000 MW"
)


def draw(random, network, kind, is_quadratic):
    """HiGHS solves no quadratic problem with integers, so a network has either squares or commitment."""
    schema, drawn = network.components[kind].defaults, {}
    for attribute, (chance, ordinary) in (ATTRIBUTES[kind] | EVERY).items():
        is_excluded = attribute == ("committable" if is_quadratic else "marginal_cost_quadratic")
        if attribute not in schema.index or is_excluded or random.random() >= chance:
            continue
        values = ordinary
        if random.random() < 0.06 and schema.typ[attribute] in (float, int):
            values = [-1, 0, 50] if schema.typ[attribute] is int else OWN_EDGES.get(attribute, EDGES)
        drawn[attribute] = values[random.integers(len(values))]
        may_change = kind in ("Generator", "Load") and attribute in ("p_min_pu", "p_max_pu", "p_set", "marginal_cost")
        if schema.varying[attribute] and random.random() < (0.5 if may_change else 0.03):
            series = [drawn[attribute], *random.choice(ordinary, HOURS - 1)]
            drawn[attribute] = pd.Series(random.permutation(series), network.snapshots, float)
    return drawn


def random_network(seed):
    """Each bus can buy at a high price and sell at a low one, so that only a component itself can be infeasible."""
    random, network = np.random.default_rng(seed), pypsa.Network()
    step = random.choice([1, 1, 0.25, 3])
    network.set_snapshots(pd.date_range("2031-03-01", periods=HOURS, freq=pd.Timedelta(hours=step)))
    network.snapshot_weightings = network.snapshot_weightings * step
    network.add("Bus", ["East", "West"], v_nom=110)
    for bus in network.buses.index:
        network.add("Load", f"{bus} town", bus=bus, p_set=random.uniform(10, 170, HOURS))
        network.add("Generator", f"{bus} import", bus=bus, p_nom=900, marginal_cost=random.uniform(40, 120, HOURS))
        network.add("Generator", f"{bus} export", bus=bus, p_nom=900, p_min_pu=-1, p_max_pu=0, marginal_cost=2)
    kinds = [*["Generator"] * 5, "StorageUnit", "Store", "Link", "Load", "ShuntImpedance"]
    kinds.append(str(random.choice(["Line", "Transformer"])))
    drawn, is_quadratic = {}, random.random() < 0.2
    for number, kind in enumerate(kinds):
        ends = random.permutation(network.buses.index).tolist()
        is_branch = kind in network.branch_components
        network.add(kind, f"x{number}", **({"bus0": ends[0], "bus1": ends[1]} if is_branch else {"bus": ends[0]}))
        drawn[kind, f"x{number}"] = draw(random, network, kind, is_quadratic)
        # Unlike add(), this keeps a NaN.
        for attribute, value in drawn[kind, f"x{number}"].items():
            if isinstance(value, pd.Series):
                network.components[kind].dynamic[attribute][f"x{number}"] = value
            else:
                network.components[kind].static.loc[f"x{number}", attribute] = value
    return network, drawn


def remove_named(network, drawn, messages):
    """Each message must name a component, and one of the attributes that were drawn for it."""
    for message in messages:
        named = [(kind, name) for kind, name in drawn if f"{kind} {name!r}" in message]
        assert named, message
        for kind, name in named:
            assert set(re.findall(r"\w+", message)) & set(drawn[kind, name]), message
            if name in network.components[kind].static.index:
                network.remove(kind, name)


def faithful_case(network, drawn, caplog):
    """The case of the network, once that has lost what casuc refuses or warns of."""
    while True:
        caplog.clear()
        try:
            case = casuc.load_case(network)
        except casuc.InputError as error:
            remove_named(network, drawn, str(error).splitlines())
            continue
        if not (departures := list(filter(DEPARTURE.search, caplog.messages))):
            return case
        remove_named(network, drawn, departures)


def optimize(network):
    """PyPSA 1.2 fails on some inactive components, which count for nothing in its model, and on infinite ramps."""
    for table in (network.generators, network.generators_t):
        for ramp in [name for name in table if name.startswith("ramp_limit")]:
            table[ramp] = table[ramp].replace(INF, 1e3)
    for kind in ATTRIBUTES:
        network.remove(kind, network.components[kind].static.query("not active").index)
    _, condition = network.optimize(mip_rel_gap=1e-8, time_limit=5, output_flag=False, include_objective_constant=False)
    if condition == "time_limit":
        pytest.skip("HiGHS cycles on a few quadratic problems")
    return condition


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cost_is_that_of_optimize_unless_casuc_says_why_not(seed, caplog):
    network, drawn = random_network(seed)
    result = casuc.solve(faithful_case(network, drawn, caplog), threads=1)
    assert result.feasible == (optimize(network) == "optimal")
    if result.feasible:
        assert result.cost == pytest.approx(network.objective, rel=1e-4, abs=1)
