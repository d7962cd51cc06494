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

PERIOD_SERIES = {
    "load_mw": rf"(?:{_LOAD}|pd)mw",
    "load_mvar": rf"(?:{_LOAD}|qd)mvar",
    "reserve_mw": rf"(?:{_OF_RESERVE})*reserves?(?:{_OF_RESERVE})*mw",
}
# These lack their unit, or have another: they are meant as the load, but cannot be read as it.
DOUBTFUL_SERIES = {"load_mw": rf"{_LOAD}(?:[kg]wh?|mwh|w|pu)?"}

_HOURS = "(?:in)?(?:h|hrs?|hours?)"
UNIT_DATA = {
    "min_up_h": rf"min(?:imum)?(?:up|on|run)(?:time)?{_HOURS}",
    "min_down_h": rf"min(?:imum)?(?:down|off)(?:time)?{_HOURS}",
    "ramp_up_mw_per_h": rf"rampup(?:rate|limit)?mwper{_HOURS}",
    "ramp_down_mw_per_h": rf"rampdown(?:rate|limit)?mwper{_HOURS}",
}
