"""How long a snapshot lasts."""

from typing import Any

import numpy as np
import pandas as pd

from casuc.io.cases.settings import LONGEST_STEP, SHORTEST_STEP
from casuc.io.foreign.draft import Notes
from casuc.io.limits import MAX_PERIODS
from casuc.system import InputError


def step_and_labels(network: Any, notes: Notes) -> tuple[float, list[Any]]:
    """In hours: the step of the timestamps, if it is even, and otherwise the weighting. And a label for each period."""
    snapshots, source = network.snapshots, notes.source
    if isinstance(snapshots, pd.MultiIndex) or network.has_scenarios:
        raise InputError(
            f"{source}: has investment periods or scenarios; casuc takes one run of snapshots, so choose one"
        )
    if not 0 < len(snapshots) <= MAX_PERIODS:
        raise InputError(f"{source}: found {len(snapshots):,} snapshots; expected 1 to {MAX_PERIODS:,}")
    weights = network.snapshot_weightings[["objective", "stores"]].to_numpy(float)
    if not ((weights > 0) & (weights < np.inf) & np.isclose(weights, weights[0])).all():
        raise InputError(
            f"{source}: the snapshot weightings are uneven or not above 0; casuc's periods have one length"
        )

    hours, labels = float(weights[0, 0]), list(range(1, len(snapshots) + 1))
    if isinstance(snapshots, pd.DatetimeIndex):
        steps = (snapshots[1:] - snapshots[:-1]).total_seconds().to_numpy() / 3600
        if not snapshots.hasnans and (steps > 0).all() and (steps == steps[:1]).all():
            hours, labels = float(np.r_[steps, hours][0]), [time.isoformat(" ") for time in snapshots]
        else:
            notes.lose(
                "The timestamps are uneven and left out. Snapshots follow each other after {} h.", [f"{hours:g}"]
            )
    if not SHORTEST_STEP <= 60 * hours <= LONGEST_STEP:
        expected = f"{SHORTEST_STEP:g} minutes to a year"
        raise InputError(f"{source}: by its timestamp or weighting, a snapshot lasts {hours:g} h; expected {expected}")
    if not np.allclose(weights[0], hours):
        weighted = f"{weights[0, 0]:g} for the objective and {weights[0, 1]:g} for stores"
        counted = f"Costs and energy count {hours:g} h per snapshot."
        notes.lose(f"{counted} The snapshot weightings, {{}}, contradict that and are left out.", [weighted])
    return hours, labels
