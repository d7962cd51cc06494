"""Random small cases, and their optimum by trying every commitment. The enumeration uses none of casuc.

The network is one bus or a chain of lossless lines, with a condenser at each bus. Reactive power is then free, and
the dispatch of a commitment is a convex quadratic program in MW, once each store's direction is chosen.
"""

import itertools
from dataclasses import dataclass

import clarabel
import numpy as np
import scipy.sparse as sp

V_MIN, V_MAX, REACTANCE = 0.95, 1.05, 0.05
LOOSE = 9999


@dataclass
class Unit:
    bus: int
    p_min: float
    p_max: float
    quadratic: float
    slope: float
    no_load: float
    startup: float
    shutdown: float
    min_up: int
    min_down: int
    initial: int | None
    ramp: float | None
    shutdown_limit: float | None
    outage: int | None  # a period


@dataclass
class Store:
    bus: int
    energy: float  # it begins half full, and ends no lower
    power: float
    efficiency: float  # each way
    cost: float


@dataclass
class DcLine:
    """From the first bus to the last."""

    p_min: float
    p_max: float
    loss_fixed: float
    loss_share: float
    slope: float


@dataclass
class SmallCase:
    units: list[Unit]
    load: list[float]  # at the last bus
    reserve: list[float]
    wind: list[float]  # at the first bus
    wind_cost: float
    ratings: list[float]  # of each line; 0 for none
    shunt: float  # MW at 1 p.u., at the last bus
    stop_counts_reserve: bool
    extra_cost: list[float]  # of the first unit
    store: Store | None
    dc_line: DcLine | None
    shed_cost: float | None


def random_case(random, most_decisions=9):
    n_units = random.randint(1, 4)
    n_periods = random.randint(1, min(4, most_decisions // n_units))
    ratings = [random.choice([0, random.randint(40, 200)]) for _ in range(random.randint(0, 2))]
    units = [_random_unit(random, len(ratings), n_periods) for _ in range(n_units)]
    capacity = sum(min(unit.p_max, 200) for unit in units)
    sizes = random.randint(10, 120), random.randint(5, 60)
    store = Store(random.randint(0, len(ratings)), *sizes, random.choice([1, 0.9, 0.7]), random.choice([0, 0, 4]))
    losses = random.choice([(0, 0), (1, 0.03)])
    dc_line = DcLine(random.choice([0, -20]), random.randint(10, 80), *losses, random.choice([0, 2]))
    return SmallCase(
        units=units,
        load=[round(random.randint(15, 80) / 100 * capacity, 1) for _ in range(n_periods)],
        reserve=[random.choice([0, 0, random.randint(1, 25)]) for _ in range(n_periods)],
        wind=[random.choice([0, random.randint(1, 200)]) for _ in range(n_periods)],
        wind_cost=random.choice([0, 0, -8, 3]),
        ratings=ratings,
        shunt=0 if any(ratings) else random.choice([0, 0, 6, -4]),  # a rated line would compete for the voltage
        stop_counts_reserve=random.choice([False, True]),
        extra_cost=[random.choice([0, 0, 0, random.randint(-20, 40)]) for _ in range(n_periods)],
        store=random.choice([None, store]),
        dc_line=random.choice([None, dc_line]) if ratings else None,
        shed_cost=random.choice([None, None, random.choice([45, 300, 5000])]),
    )


def _random_unit(random, n_lines, n_periods):
    def sometimes(value):
        return random.choice([None, None, value])

    p_min = random.choice([0, random.randint(5, 50), random.randint(5, 50)])
    outage = sometimes(random.randrange(n_periods))
    return Unit(
        bus=random.randint(0, n_lines),
        p_min=p_min,
        p_max=random.choice([p_min + random.randint(5, 150)] * 5 + [LOOSE]),
        quadratic=random.choice([0, random.randint(1, 100) / 1000]),
        slope=random.choice([0, -random.randint(1, 10)] + [random.randint(5, 60)] * 4),
        no_load=random.choice([0, -30] + [random.randint(10, 1200)] * 4),
        startup=random.choice([0, random.randint(10, 3000)]),
        shutdown=random.choice([0, 0, random.randint(10, 300)]),
        min_up=random.randint(1, 3),
        min_down=random.randint(1, 3),
        initial=random.choice([None, -5, -1, 5] + [1] * (outage is None)),
        ramp=sometimes(random.randint(10, 80)),
        shutdown_limit=sometimes(p_min + random.randint(1, 40)),
        outage=outage,
    )


def as_input(case):
    """The network and the keywords for `casuc.load_case`."""
    units, n_buses, n_periods = case.units, len(case.ratings) + 1, len(case.load)
    bus = np.array([[b + 1, 1, 0, 0, 0, 0, 1, 1, 0, 110, 1, V_MAX, V_MIN] for b in range(n_buses)])
    bus[0, 1], bus[-1, 2], bus[-1, 4] = 3, 100, case.shunt
    gen = [[unit.bus + 1, 0, 0, 30, -30, 1, 100, 1, unit.p_max, unit.p_min] for unit in units]
    gen += [[1, 0, 0, 0, 0, 1, 100, 1, 200, 0]] + [[b + 1, 0, 0, 900, -900, 1, 100, 1, 0, 0] for b in range(n_buses)]
    cost = [[2, unit.startup, unit.shutdown, 3, unit.quadratic, unit.slope, unit.no_load] for unit in units]
    cost += [[2, 0, 0, 3, 0, case.wind_cost, 0]] + [[2, 0, 0, 3, 0, 0, 0]] * n_buses
    lines = [[b + 1, b + 2, 0, REACTANCE, 0, mva, 0, 0, 0, 0, 1, -360, 360] for b, mva in enumerate(case.ratings)]
    matrices = {"bus": bus, "gen": gen, "gencost": cost, "branch": np.reshape(lines, (-1, 13))}

    fields = {"min_up_h": "min_up", "min_down_h": "min_down", "initial_h": "initial"}
    fields |= {"ramp_up_mw_per_h": "ramp", "ramp_down_mw_per_h": "ramp", "shutdown_limit_mw": "shutdown_limit"}
    table = {column: [getattr(unit, field) for unit in units] + [None] for column, field in fields.items()}
    table |= {"gen": range(1, len(units) + 2), "kind": ["thermal"] * len(units) + ["renewable"]}
    periods = {"load_mw": case.load, "reserve_mw": case.reserve, f"max_mw:G{len(units) + 1}": case.wind}
    for number, unit in enumerate(units, 1):
        if unit.outage is not None:
            periods[f"max_mw:G{number}"] = [0 if t == unit.outage else unit.p_max for t in range(n_periods)]
    ppc = {"baseMVA": 100.0} | {name: np.array(rows, dtype=float) for name, rows in matrices.items()}
    periods["extra_cost_per_mwh:G1"] = case.extra_cost
    if line := case.dc_line:
        limits = [line.p_min, line.p_max, -5, 5, -5, 5, line.loss_fixed, line.loss_share]
        ppc["dcline"] = np.array([[1, n_buses, 1, 0, 0, 0, 0, 1, 1, *limits]], dtype=float)
        ppc["dclinecost"] = np.array([[2, 0, 0, 2, line.slope, 0]], dtype=float)
    settings = {"shutdown_limit_includes_reserve": case.stop_counts_reserve, "shed_cost_per_mwh": case.shed_cost}
    return ppc, {"units": table, "periods": periods, "storage": case.store and _store_table(case.store)} | settings


def _store_table(store):
    cells = {"name": "S", "bus": store.bus + 1, "energy_mwh": store.energy, "cost_per_mwh": store.cost}
    cells |= dict.fromkeys(("charge_mw", "discharge_mw"), store.power)
    cells |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), store.efficiency)
    return {column: [cell] for column, cell in cells.items()}


def optimum(case):
    """The least cost of any schedule; infinite if there is none."""
    best = np.inf
    for choice in itertools.product(*(_patterns(unit, len(case.load)) for unit in case.units)):
        states, fixed_costs = zip(*choice, strict=True)
        best = min(best, sum(fixed_costs) + _dispatch_cost(case, states))
    return best


def _patterns(unit, n_periods):
    """Each sequence of states that the unit may follow, with its no-load, start-up and shut-down cost."""
    for states in itertools.product((False, True), repeat=n_periods):
        is_on, lasted = (states[0], np.inf) if unit.initial is None else (unit.initial > 0, abs(unit.initial))
        cost, is_allowed = unit.no_load * sum(states), unit.outage is None or not states[unit.outage]
        for state in states:
            if state != is_on:
                is_allowed &= lasted >= (unit.min_up if is_on else unit.min_down)
                cost += unit.shutdown if is_on else unit.startup
                is_on, lasted = state, 0
            lasted += 1
        if is_allowed:
            yield states, cost


def _dispatch_cost(case, states, directions=()):
    """`directions` are pairs of a period and whether the store may only charge then, or only discharge."""
    n_units, n_periods = len(states), len(case.load)
    picks = np.eye((2 * n_units + 6) * n_periods).reshape(2 * n_units + 6, n_periods, -1)
    p, reserve, (wind, shunt, charge, discharge, sent, shed) = picks[:n_units], picks[n_units:-6], picks[-6:]
    store, dc_line = case.store or Store(0, 0, 0, 1, 0), case.dc_line or DcLine(0, 0, 0, 0, 0)
    gained = (store.efficiency * charge - discharge / store.efficiency).cumsum(axis=0)
    least_shunt, most_shunt = sorted([case.shunt * V_MIN**2, case.shunt * V_MAX**2])
    at_most = [(-gained[-1], 0)]  # rows (coefficients, limit)
    at_most += [(discharge[t] if only_charges else charge[t], 0) for t, only_charges in directions]
    for t in range(n_periods):
        at_most += [(wind[t], case.wind[t]), (-wind[t], 0), (shunt[t], most_shunt), (-shunt[t], -least_shunt)]
        at_most.append((-reserve[:, t].sum(axis=0), -case.reserve[t]))
        at_most += [(charge[t], store.power), (-charge[t], 0), (discharge[t], store.power), (-discharge[t], 0)]
        at_most += [(gained[t], store.energy / 2), (-gained[t], store.energy / 2)]
        at_most += [(sent[t], dc_line.p_max), (-sent[t], -dc_line.p_min)]
        at_most += [(shed[t], case.load[t] if case.shed_cost else 0), (-shed[t], 0)]
        for line, mva in enumerate(case.ratings):
            if mva:
                flow = wind[t] + sum(p[g, t] for g, unit in enumerate(case.units) if unit.bus <= line)
                flow = flow - sent[t] + (store.bus <= line) * (discharge[t] - charge[t])
                at_most += [(flow, _most_flow(mva)), (-flow, _most_flow(mva))]
        for g, (unit, on) in enumerate(zip(case.units, states, strict=True)):
            at_most += [(p[g, t] + reserve[g, t], unit.p_max * on[t]), (-p[g, t], -unit.p_min * on[t])]
            at_most.append((-reserve[g, t], 0))
            if t and on[t - 1] and on[t] and unit.ramp:
                at_most += [(p[g, t] + reserve[g, t] - p[g, t - 1], unit.ramp), (p[g, t - 1] - p[g, t], unit.ramp)]
            if t and on[t - 1] and not on[t] and unit.shutdown_limit:
                at_most.append((p[g, t - 1] + case.stop_counts_reserve * reserve[g, t - 1], unit.shutdown_limit))
    rows, limits = zip(*at_most, strict=True)

    slope = case.wind_cost * wind.sum(axis=0) + np.array([unit.slope for unit in case.units]) @ p.sum(axis=1)
    slope += case.extra_cost @ p[0] + (store.cost * discharge + dc_line.slope * sent).sum(axis=0)
    slope += (case.shed_cost or 0) * shed.sum(axis=0)
    supply = p.sum(axis=0) + wind - shunt + discharge - charge - dc_line.loss_share * sent + shed
    curvature = np.array([2 * unit.quadratic for unit in case.units]) @ p.sum(axis=1)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    found = clarabel.DefaultSolver(
        sp.csc_matrix(np.diag(curvature)),
        slope,
        sp.csc_matrix(np.vstack([supply, rows])),
        np.r_[np.add(case.load, dc_line.loss_fixed), limits],
        [clarabel.ZeroConeT(n_periods), clarabel.NonnegativeConeT(len(limits))],
        settings,
    ).solve()
    assert str(found.status).endswith(("Solved", "PrimalInfeasible")), found.status
    if not str(found.status).endswith("Solved"):
        return np.inf
    both = np.minimum(charge @ found.x, discharge @ found.x)
    if store.efficiency == 1 or both.max() < 1e-5:
        return found.obj_val
    return min(_dispatch_cost(case, states, (*directions, (both.argmax(), way))) for way in (True, False))


def _most_flow(mva):
    """At the highest voltage, each end supplies half of the reactive power that the line takes."""
    mvar = 100 * REACTANCE * (mva / 100 / V_MAX) ** 2 / 2
    return np.sqrt(mva**2 - mvar**2)


def faults(result, least):
    """What a result gets wrong, given the optimum."""
    if np.isinf(least):
        return ["a schedule where there is none"] if result.feasible else []
    if not result.feasible:
        return [f"{result.status}, but the optimum is {least:.2f}"]
    found = []
    if abs(result.cost - least) > 1e-4 * abs(least) + 1e-3:
        found.append(f"cost {result.cost:.4f}, but the optimum is {least:.4f}")
    if result.lower_bound is None or result.lower_bound > least + 1e-5:  # the enumeration's own accuracy
        found.append(f"bound {result.lower_bound}, but the optimum is {least:.4f}")
    return found
