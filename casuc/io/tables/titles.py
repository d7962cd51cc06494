"""What people call the columns. Each pattern is for a title in lower case, without spaces or signs."""

PERIOD_TITLES = ("period", "hour", "time", "timestamp", "datetime", "date_time", "snapshot")

_TIME = "period|hours?|hr|time|date|day|interval|snapshots?|step"
# A slash is spelt 'per', also in Date/Time. The last but one stands for time zones, such as CET or EPT.
_OF_TIME = (
    "stamp|ending|end|beginning|begin|starting|start|from|of|per|number|no|index|id|utc|gmt|local|[cemp][ed]?[sp]?t|h"
)
# The last three, of which one is empty, are the titles of an index that pandas has written, or written and read again.
ANY_PERIOD = rf"(?:{_OF_TIME}|settlement|trading|delivery)*(?:{_TIME})(?:{_TIME}|{_OF_TIME})*|he|t||index|unnamed0"

_OF_LOAD = "system|total|electric(?:al|ity)?|power|active|reactive|real|forecast|hourly|in"
_OF_RESERVE = "system|total|spinning|spin|required|requirements?|req|in"
_LOAD = rf"(?:{_OF_LOAD})*(?:loads?|demands?|consumption)(?:{_OF_LOAD})*"
_PER_MWH = "(?:in)?(?:usd|eur|gbp)?permwh"

PERIOD_SERIES = {
    "load_mw": rf"(?:{_LOAD}|pd)mw",
    "load_mvar": rf"(?:{_LOAD}|qd)mvar",
    "reserve_mw": rf"(?:{_OF_RESERVE})*reserves?(?:{_OF_RESERVE})*mw",
    "extra_cost_per_mwh": rf"(?:extra|additional|added)(?:costs?|prices?){_PER_MWH}",
}
# These lack their unit, or have another: they are meant as the load, but cannot be read as it.
DOUBTFUL_SERIES = {"load_mw": rf"{_LOAD}(?:[kg]wh?|mwh|w|pu)?"}

_POWER, _Q = "(?:p|power|output)?", "(?:q|reactive(?:power)?)?"
_HOURS = "(?:in)?(?:h|hrs?|hours?)"
UNIT_DATA = {
    "min_mw": rf"{_POWER}min(?:imum)?{_POWER}(?:in)?mw",
    "max_mw": rf"(?:{_POWER}max(?:imum)?{_POWER}|(?:installed)?capacity)(?:in)?mw",
    "min_mvar": rf"{_Q}min(?:imum)?{_Q}(?:in)?mvar",
    "max_mvar": rf"{_Q}max(?:imum)?{_Q}(?:in)?mvar",
    "cost_per_mwh": rf"(?:variable|marginal)?costs?{_PER_MWH}",
    "min_up_h": rf"min(?:imum)?(?:up|on|run)(?:time)?{_HOURS}",
    "min_down_h": rf"min(?:imum)?(?:down|off)(?:time)?{_HOURS}",
    "ramp_up_mw_per_h": rf"rampup(?:rate|limit)?mwper{_HOURS}",
    "ramp_down_mw_per_h": rf"rampdown(?:rate|limit)?mwper{_HOURS}",
}

STORE_TITLES = ("store", "storage", "battery", "unit", "store_name", "storage_name", "battery_name", "unit_name", "id")

_OF_RATE = "(?:max(?:imum)?|rated|power|rate|rating|limit|capacity|in|p)*"
_LEVEL = "(?:energy|level|soc|stateofcharge|charge|stored|storage|in)*"
_CHARGE, _EFFICIENCY = "charg(?:e|ing)", "(?:efficiency|eff|eta)"
_INITIAL, _FINAL, _LEAST = "(?:initial|init|start(?:ing)?)", "(?:final|end(?:ing)?|terminal)", "min(?:imum)?"
STORE_DATA = {
    "bus": "(?:bus|node)(?:number|no|nr|id|i)?",
    "energy_mwh": "(?:max(?:imum)?|rated|energy|storage|capacity|size|e)+(?:in)?mwh",
    "charge_mw": rf"{_OF_RATE}{_CHARGE}{_OF_RATE}mw",
    "discharge_mw": rf"{_OF_RATE}dis{_CHARGE}{_OF_RATE}mw",
    "charge_efficiency": rf"{_CHARGE}{_EFFICIENCY}|{_EFFICIENCY}(?:{_CHARGE}|store)",
    "discharge_efficiency": rf"dis{_CHARGE}{_EFFICIENCY}|{_EFFICIENCY}(?:dis{_CHARGE}|dispatch)",
    "initial_mwh": rf"{_LEVEL}{_INITIAL}{_LEVEL}mwh",
    "final_mwh": rf"{_LEVEL}{_FINAL}{_LEVEL}mwh",
    "min_mwh": rf"{_LEVEL}{_LEAST}{_LEVEL}mwh",
    "min_mvar": rf"{_Q}{_LEAST}{_Q}mvar",
    "max_mvar": rf"{_Q}max(?:imum)?{_Q}mvar",
    "cost_per_mwh": rf"(?:dis{_CHARGE}|variable|marginal)?costs?{_PER_MWH}",
}
# Left unread, each of these would give way to a default that the user did not mean.
_OTHER_UNIT = "(?:[kg]wh|pu|percent|pct)?"
DOUBTFUL_STORE_DATA = {
    "charge_efficiency": rf"(?:roundtrip|cycle)?{_EFFICIENCY}(?:percent|pct)?|rte",
    "initial_mwh": rf"{_LEVEL}{_INITIAL}{_LEVEL}{_OTHER_UNIT}",
    "final_mwh": rf"{_LEVEL}{_FINAL}{_LEVEL}{_OTHER_UNIT}",
    "min_mwh": rf"{_LEVEL}{_LEAST}{_LEVEL}{_OTHER_UNIT}",
}
