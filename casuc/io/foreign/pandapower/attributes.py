"""The tables and columns of a net: which are read, what they may hold, and which are left out."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from casuc.io.faults import quoted
from casuc.io.foreign.draft import Notes
from casuc.io.foreign.pandapower.elements import Elements
from casuc.io.limits import MAX_BUSES, MAX_MAGNITUDE, MAX_MATRIX_ROWS
from casuc.system import InputError


class Columns(NamedTuple):
    """Those that are read, with blanks between their names."""

    finite: str = ""
    positive: str = ""
    optional: str = ""  # numbers that may be missing
    other: str = ""


def _each(pattern: str, parts: str) -> str:
    return " ".join(pattern.format(part) for part in parts.split())


_LIMITS = "min_p_mw max_p_mw min_q_mvar max_q_mvar controllable"
_TAPS = "{0}_pos {0}_neutral {0}_step_percent {0}_step_degree"
_TAP_KINDS = "{0}_side {0}_changer_type {0}_phase_shifter {0}_dependency_table id_characteristic_table"
_WARD = "ps_mw qs_mvar pz_mw qz_mvar"
_PHASES = Columns(_each("p_{0}_mw q_{0}_mvar", "a b c") + " scaling")
_BY_VOLTAGE = "const_z_p_percent const_i_p_percent const_z_q_percent const_i_q_percent"
CARRIED_OVER = {
    "bus": Columns(positive="vn_kv", optional="min_vm_pu max_vm_pu"),
    "line": Columns(
        finite="length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km",
        positive="parallel",
        optional="max_i_ka df max_loading_percent",
    ),
    "trafo": Columns(
        finite="vk_percent vkr_percent pfe_kw i0_percent shift_degree",
        positive="sn_mva vn_hv_kv vn_lv_kv parallel df",
        optional=_each(_TAPS, "tap tap2")
        + " max_loading_percent leakage_resistance_ratio_hv leakage_reactance_ratio_hv",
        other=_each(_TAP_KINDS, "tap tap2"),
    ),
    "trafo3w": Columns(
        finite=_each("vk_{0}_percent vkr_{0}_percent", "hv mv lv")
        + " pfe_kw i0_percent shift_mv_degree shift_lv_degree",
        positive=_each("sn_{0}_mva vn_{0}_kv", "hv mv lv"),
        optional=_each(_TAPS, "tap") + " max_loading_percent tap_at_star_point",
        other=_each(_TAP_KINDS, "tap") + " loss_side",
    ),
    "impedance": Columns("rft_pu xft_pu rtf_pu xtf_pu gf_pu bf_pu gt_pu bt_pu", positive="sn_mva"),
    "switch": Columns("closed", optional="z_ohm in_ka", other="element et"),
    "shunt": Columns("p_mw q_mvar step", optional="vn_kv step_dependency_table", other="id_characteristic_table"),
    "ward": Columns(_WARD),
    "xward": Columns(f"{_WARD} r_ohm x_ohm", positive="vm_pu"),
    "load": Columns("scaling", optional=f"p_mw q_mvar {_LIMITS} {_BY_VOLTAGE}"),
    "motor": Columns("pn_mech_mw loading_percent scaling cos_phi", positive="efficiency_percent"),
    "asymmetric_load": _PHASES,
    "asymmetric_sgen": _PHASES,
    "ext_grid": Columns("va_degree", optional=f"vm_pu min_vm_pu max_vm_pu {_LIMITS}"),
    "gen": Columns("scaling", optional=f"p_mw vm_pu min_vm_pu max_vm_pu slack reactive_capability_curve {_LIMITS}"),
    "sgen": Columns("scaling", optional=f"p_mw q_mvar reactive_capability_curve {_LIMITS}"),
    "storage": Columns("scaling", optional=f"p_mw q_mvar {_LIMITS}"),
    "dcline": Columns(
        finite="p_mw loss_percent loss_mw",
        optional=_each("vm_{0}_pu min_q_{0}_mvar max_q_{0}_mvar", "from to") + " max_p_mw",
    ),
    "poly_cost": Columns(
        optional="element cp0_eur cp1_eur_per_mw cp2_eur_per_mw2 cq0_eur cq1_eur_per_mvar cq2_eur_per_mvar2", other="et"
    ),
    "pwl_cost": Columns(optional="element", other="et power_type points"),
}
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
_DESCRIPTIONS = ("name", "type", "std_type", "zone", "geo")
_DEFAULTS = {
    "sgen.current_source": True,
    "asymmetric_sgen.current_source": True,
    "ext_grid.slack_weight": 1,
    "shunt.max_step": 1,
}
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_UNMODELLED = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc")
_READ_BY_PANDAPOWER = ("trafo_characteristic_table", "shunt_characteristic_table")
_HIGHEST_INDEX = 10_000_000  # pandapower makes arrays of that length


def check_net(net: Any, source: str) -> None:
    """Raise an InputError for the first wrong value. pandapower's own errors would not name the element."""
    check_scalars(net, source)
    buses = Elements(net, "bus", source)
    if not 0 < len(buses) <= MAX_BUSES or not 0 <= min(buses.index) <= max(buses.index) <= _HIGHEST_INDEX:
        raise InputError(f"{source}: expected 1 to {MAX_BUSES:,} buses, with indices from 0 to {_HIGHEST_INDEX:,}")
    for kind, columns in CARRIED_OVER.items():
        if len(elements := Elements(net, kind, source)):
            _check_table(elements, columns, buses)
    _check_switches(net, source)
    _check_transformers(Elements(net, "trafo", source), [""])
    _check_transformers(Elements(net, "trafo3w", source), ["_hv", "_mv", "_lv"])
    motors, shunts = Elements(net, "motor", source), Elements(net, "shunt", source)
    factor = abs(motors.numbers("cos_phi"))
    is_no_factor = (factor == 0) | (factor > 1)
    motors.refuse_where(motors.in_service & is_no_factor, "cos_phi", "expected above 0, and at most 1")
    shunts.refuse_where(shunts.in_service & (shunts.numbers("vn_kv") == 0), "vn_kv", "expected a number above 0")


def check_scalars(net: Any, source: object) -> None:
    for key in ("f_hz", "sn_mva"):
        if not isinstance(net[key], Real) or not 1e-6 <= net[key] <= 1e9:
            raise InputError(f"{source}, key {key!r}: found {quoted(net[key])}; expected a number above 0")
    if not isinstance(options := net.get("user_pf_options") or {}, dict):
        raise InputError(f"{source}, key 'user_pf_options': found {quoted(options)}; expected options")


def refuse_unmodelled(net: Any, notes: Notes) -> None:
    for kind in _UNMODELLED:
        elements = Elements(net, kind, notes.source)
        notes.refuse("{}: casuc has no such device; take it out of service", elements.labels[elements.in_service])
    loads = Elements(net, "load", notes.source)
    by_voltage = loads.in_service & np.any([loads.numbers(column, 0) for column in _BY_VOLTAGE.split()], axis=0)
    notes.refuse(
        "{}: casuc's loads are constant power; set the const_z and const_i shares to 0", loads.labels[by_voltage]
    )
    for elements in (Elements(net, kind, notes.source) for kind in ("gen", "sgen")):
        has_curve = elements.in_service & elements.flags("reactive_capability_curve")
        notes.refuse("{}: casuc has no capability curves; use min_q_mvar and max_q_mvar", elements.labels[has_curve])


def note_unread(net: Any, undecoded: Sequence[str], notes: Notes) -> None:
    """Name every table and column that holds something and is not read."""
    known = (*CARRIED_OVER, *_UNMODELLED, *_READ_BY_PANDAPOWER)
    others = [key for key, value in net.items() if isinstance(value, pd.DataFrame) and len(value) and key not in known]
    others = [key for key in (*others, *undecoded) if not key.startswith(("res_", "_")) and not key.endswith("geodata")]
    notes.lose("Left out, since a plain runpp does not use them: the tables {}.", others)
    unread = {kind: _unread_columns(Elements(net, kind, notes.source)) for kind in CARRIED_OVER}
    if lists := [f"{', '.join(columns)} of {kind}" for kind, columns in unread.items() if columns]:
        notes.lose("Left out, as in a plain runpp or runopp: the columns {}.", ["; ".join(lists)])


def note_power_flow_rules(net: Any, notes: Notes) -> None:
    """Name the elements that runpp, and so casuc, reads in a way that a user may not expect."""
    for elements in (Elements(net, kind, notes.source) for kind in ("asymmetric_load", "asymmetric_sgen")):
        sentence = "{} counts with the sum of its phases, as in runpp; runopp leaves it out."
        notes.assume(sentence, elements.labels[elements.in_service])
    for trafos in (Elements(net, kind, notes.source) for kind in ("trafo", "trafo3w")):
        for tap in ("tap", "tap2"):
            is_moved = abs(trafos.numbers(f"{tap}_pos") - trafos.numbers(f"{tap}_neutral")) > 0
            has_changer = trafos.holds(f"{tap}_changer_type") | trafos.holds(f"{tap}_dependency_table")
            is_idle = is_moved & ~has_changer & (f"{tap}_changer_type" in trafos.table) & trafos.in_service
            sentence = f"As in runpp, {tap}_pos has no effect without a {tap}_changer_type: {{}}."
            notes.lose(sentence, trafos.labels[is_idle])


def _unread_columns(elements: Elements) -> list[str]:
    read = ("in_service", *BUS_COLUMNS, *_DESCRIPTIONS, *" ".join(CARRIED_OVER[elements.kind]).split())
    return [
        str(column)
        for column in elements.table.columns.difference(read, sort=False)
        if (elements.in_service & elements.holds(column, _DEFAULTS.get(f"{elements.kind}.{column}", 0))).any()
    ]


def _check_table(elements: Elements, columns: Columns, buses: Elements) -> None:
    if len(elements) > MAX_MATRIX_ROWS or max(elements.index) > _HIGHEST_INDEX:
        limits = f"{MAX_MATRIX_ROWS:,} rows, or of indices up to {_HIGHEST_INDEX:,}"
        raise InputError(f"{elements.source}: the table {elements.kind} is past the limit of {limits}")
    if elements.table.index.has_duplicates:
        raise InputError(f"{elements.source}: {elements.labels[elements.table.index.duplicated()][0]} is there twice")
    for column in elements.table.columns.intersection(BUS_COLUMNS):
        elements.check_members(column, buses.index, "bus")
    is_on = elements.in_service
    elements.check_finite(is_on, *columns.finite.split(), *columns.positive.split())
    for column in columns.positive.split():
        elements.refuse_where(
            is_on & (elements.numbers(column) < 1 / MAX_MAGNITUDE), column, "expected a number above 0"
        )
    for column in columns.optional.split():
        elements.numbers(column)  # which refuses text
    if elements.kind == "load":
        elements.check_finite(is_on & ~elements.flags("controllable"), "p_mw", "q_mvar")


def _check_switches(net: Any, source: str) -> None:
    switches = Elements(net, "switch", source)
    codes = np.array(list(map(str, switches.cells("et"))), object)
    switches.refuse_where(~np.isin(codes, list(_SWITCHED)), "et", f"expected one of {', '.join(_SWITCHED)}")
    for code, kind in _SWITCHED.items():
        switches.check_members("element", net[kind].index, kind, codes == code)
    switches.check_finite((codes == "b") & switches.flags("closed"), "z_ohm")


def _check_transformers(trafos: Elements, sides: list[str]) -> None:
    for side in sides:
        whole, part = f"vk{side}_percent", f"vkr{side}_percent"
        is_larger = abs(trafos.numbers(part)) > abs(trafos.numbers(whole))
        trafos.refuse_where(trafos.in_service & is_larger, part, f"it is a part of {whole}, and cannot be larger")
    # pandapower refuses the rest even out of service.
    if trafos.kind == "trafo":
        trafos.refuse_where(trafos.numbers("df") <= 0, "df", "expected a number above 0")
    for tap in ("tap", "tap2"):
        is_ideal = np.array(list(map(str, trafos.cells(f"{tap}_changer_type"))), object) == "Ideal"
        has_both = trafos.holds(f"{tap}_step_percent") & trafos.holds(f"{tap}_step_degree")
        is_used = trafos.holds(f"{tap}_side") & ~trafos.holds(f"{tap}_dependency_table")
        problem = f"an ideal phase shifter takes either this or {tap}_step_percent"
        trafos.refuse_where(is_ideal & has_both & is_used, f"{tap}_step_degree", problem)
