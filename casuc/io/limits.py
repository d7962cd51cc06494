"""How large an input may be. Past a limit, casuc refuses before it spends the memory."""

from casuc.system import InputError
from casuc.system.writing import MAX_FILE_BYTES as MAX_FILE_BYTES

MAX_TOML_BYTES = 1_000_000
MAX_BUSES = 100_000
MAX_MATRIX_ROWS = 500_000
MAX_PERIODS = 8_784  # the hours of a leap year
MAX_TABLE_CELLS = 10_000_000
MAX_WORKBOOK_BYTES = 200_000_000  # unpacked
MAX_WORKBOOK_ELEMENTS = 10_000_000  # of XML; a cell with a value takes two
MAX_WORKBOOK_PARTS = 10_000
MAX_SERIES_VALUES = 25_000_000  # (buses + devices) x periods in a case
MAX_MODEL_SIZE = 2_000_000  # buses x periods in one model
MAX_NESTING = 32
MAX_JSON_CONTAINERS = 2_000_000  # lists and objects
MAX_COST_POINTS = 1_000
MAX_SCRIPT_VALUES = 25_000_000  # numbers that a .m file writes out or computes
MAX_SCRIPT_TOKENS = 1_000_000  # words and signs of a .m file, outside rows of plain numbers
MAX_MAGNITUDE = 1e15  # of any finite number, so that no product of inputs overflows


def check_model_size(n_buses: int, n_periods: int) -> None:
    """Raise InputError if one model of this size would not fit into an ordinary computer."""
    if n_buses * n_periods > MAX_MODEL_SIZE:
        raise InputError(
            f"{n_buses:,} buses x {n_periods:,} periods is above the limit of {MAX_MODEL_SIZE:,} for one model; "
            f"solve it in parts with --window, at most {max(MAX_MODEL_SIZE // n_buses, 1):,} periods with the lookahead"
        )
