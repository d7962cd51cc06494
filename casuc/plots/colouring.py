"""What colours the one-line diagram: the prices, the voltages or the loading of one period."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from casuc.check import branch_loading
from casuc.plots import canvas
from casuc.plots.canvas import ORANGE, RED, SKY
from casuc.spelling import hint
from casuc.system import Array, Case, InputError, Result
from casuc.system.times import find_period

_QUANTITIES = ("price", "voltage", "loading")
_LOADING = LinearSegmentedColormap.from_list(
    "loading", [(0, "#bfe0f5"), (0.5, SKY), (0.65, "#e3d532"), (0.8, ORANGE), (0.93, RED), (1, "#8c1500")]
)


class Colouring(NamedTuple):
    values: Array  # for each bus or each branch; NaN where there is none
    scale: ScalarMappable
    label: str
    of_branches: bool = False

    @property
    def colours(self) -> Array:
        """RGBA; white where there is no value."""
        return np.where(np.isfinite(self.values)[:, None], self.scale.to_rgba(self.values), 1.0)


def colouring(case: Case, result: Result, by: str, period: object) -> Colouring:
    """Without a period, that of the highest load."""
    if by not in _QUANTITIES:
        raise InputError(f"the network cannot be coloured by {by!r}. {hint(by, _QUANTITIES)}")
    peak = int(case.load_p.sum(axis=0).argmax())
    t = peak if period is None else find_period(period, case.times, case.n_periods)
    x, when = canvas.final_schedule(case, result), canvas.when(case, t)
    if by == "loading":
        label = f"Loading (% of the {case.network.line_limit} limit) {when}"
        return Colouring(100 * branch_loading(case, x)[:, t], ScalarMappable(Normalize(0, 100), _LOADING), label, True)
    if by == "voltage":
        reach = max(np.abs(np.nan_to_num(x.vm, nan=1) - 1).max(), 0.01)  # one scale for all periods
        scale = ScalarMappable(Normalize(1 - reach, 1 + reach), colormaps["RdBu_r"])
        return Colouring(x.vm[:, t], scale, f"Voltage (p.u.) {when}")
    price = x.price_per_mwh[:, t]
    if not len(known := price[np.isfinite(price)]):
        raise InputError(f"the schedule has no prices {when}; colour the network by 'voltage' or 'loading'")
    margin = max(0.1 - np.ptp(known), 0) / 2  # or a solver's last digits would look like congestion
    scale = ScalarMappable(Normalize(known.min() - margin, known.max() + margin), colormaps["viridis"])
    return Colouring(price, scale, f"Price (per MWh) {when}")
