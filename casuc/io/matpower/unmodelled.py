"""What a MATPOWER case holds that may change the problem, and that casuc does not model."""

import re

import numpy as np

from casuc.io.matpower.columns import COLUMNS, PLACES, USED_FIELDS
from casuc.io.matpower.reader import Grid

_KNOWN_FIELDS = {
    "reserves": "MATPOWER's reserve zones",
    "if": "Interface limits",
    "softlims": "Soft limits",
    "A": "User constraints",
    "N": "User costs",
}
_DESCRIPTIONS = re.compile(r"areas|gentype|genfuel|(?:\w+_)?names?")
# What MATPOWER and PYPOWER add to a case when they solve it.
_SOLUTION = ("order", "et", "success", "iterations", "f", "x", "om", "mu", "var", "lin", "nln", "nle", "nli", "qdc",
             "nlc", "cost", "raw")  # fmt: skip


def unmodelled(grid: Grid) -> list[str]:
    """A sentence for each part of the data that casuc ignores."""
    fields = dict.fromkeys(str(name).partition(".")[0] for name, value in grid.ppc.items() if not _is_empty(value))
    parts = [f"{what} (mpc.{name})" for name, what in _KNOWN_FIELDS.items() if name in fields]
    if len(grid.ppc.get("gencost", ())) == 2 * len(grid.ppc["gen"]) > 0:
        parts.append("Reactive power costs (the second half of mpc.gencost)")
    if grid.ppc["gen"].shape[1] > PLACES["QC2MAX"][1] and (grid.live_gens & (grid["PC1"] != grid["PC2"])).any():
        parts.append("Capability curves (PC1 to QC2MAX in mpc.gen)")
    if (grid.live_gens & (grid["PMIN"] < 0) & (grid["PMAX"] == 0) & (grid["QMIN"] != grid["QMAX"])).any():
        parts.append("The fixed power factors of dispatchable loads (PMIN < 0 = PMAX)")
    if "dclinecost" in fields and "dcline" not in fields:
        parts.append("Costs of DC lines (mpc.dclinecost) without mpc.dcline")
    for matrix in ("bus", "gen", "branch", "dcline"):
        width = len(COLUMNS[matrix])
        if matrix in fields and np.nan_to_num(grid.ppc[matrix][:, width:]).any():
            parts.append(f"The columns of mpc.{matrix} after the {width} that MATPOWER defines")
    harmless = (*USED_FIELDS, *_KNOWN_FIELDS, *(_SOLUTION if "success" in fields else ()))
    if unknown := [f"mpc.{name}" for name in fields if name not in harmless and not _DESCRIPTIONS.fullmatch(name)]:
        parts.append(f"Unknown fields ({', '.join(unknown)})")
    return [f"{part} are ignored." for part in parts]


def _is_empty(value: object) -> bool:
    return value in ("", [], {}) if isinstance(value, str | list | dict) else getattr(value, "size", 1) == 0
