"""What the ramps allow under a fixed commitment, worked out without a solver."""

from dataclasses import dataclass

import numpy as np

from casuc.system import Array, Flags, Units


@dataclass(frozen=True, eq=False)
class Envelope:
    """Unit x period: bounds that every output within the ramps keeps to."""

    least: Array
    most: Array
    most_with_reserve: Array


class Ramps:
    def __init__(self, units: Units, on: Flags) -> None:
        self._units, self._on = units, on
        was_on = units.on_before(on) > 0
        unlimited = np.where(units.thermal, 0, np.inf)[:, None]
        starting = np.where(on, units.startup_limit[:, None], 0)
        stopping = np.where(was_on, units.shutdown_limit[:, None], 0)
        # How far the output may rise and fall into each period.
        self._rise = np.where(was_on, units.ramp_up[:, None], starting) + unlimited
        self._fall = np.where(on, units.ramp_down[:, None], stopping) + unlimited

    def envelope(self) -> Envelope:
        units, on, rise, fall = self._units, self._on, self._rise, self._fall
        # Column 0 is the initial output. fmin and fmax skip it where it is unknown.
        least = np.column_stack([units.initial_p, units.p_min * on])
        most = np.column_stack([units.initial_p, units.most_output() * on])
        for t in range(on.shape[1]):
            least[:, t + 1] = np.fmax(least[:, t + 1], least[:, t] - fall[:, t])
            most[:, t + 1] = np.fmin(most[:, t + 1], most[:, t] + rise[:, t])
        for t in range(on.shape[1] - 1, 0, -1):
            least[:, t] = np.maximum(least[:, t], least[:, t + 1] - rise[:, t])
            most[:, t] = np.minimum(most[:, t], most[:, t + 1] + fall[:, t])
        with_reserve = np.fmin(self._ceiling(), most[:, :-1] + rise)
        least, most = least[:, 1:], most[:, 1:]
        # A unit that cannot follow its commitment keeps its plain limits, and the checker names its ramp.
        can_follow = (least <= most + 1e-7).all(axis=1, keepdims=True)
        return Envelope(
            least=np.where(can_follow, np.minimum(least, most), units.p_min),
            most=np.where(can_follow, most, units.p_max),
            most_with_reserve=np.where(can_follow, np.maximum(with_reserve, most), units.p_max),
        )

    def narrowed(self, reach: Envelope, output_before: Array) -> Envelope:
        """What is left of an envelope where the output in the period before is given, and not NaN."""
        highest = np.fmin(reach.most_with_reserve, output_before + self._rise)
        most = np.clip(highest, reach.least, reach.most)
        least = np.fmax(reach.least, output_before - self._fall)
        return Envelope(np.minimum(least, most), most, np.maximum(highest, most))

    def headroom(self, p: Array) -> Array:
        """The most reserve that each unit can hold at these outputs."""
        before = np.column_stack([self._units.initial_p, p[:, :-1]])
        reach = np.fmin(self._ceiling(), before + self._rise)
        return np.where(self._on & self._units.thermal[:, None], reach - p, 0).clip(min=0)

    def excess(self, p: Array) -> Array:
        """By how much these outputs change too fast from one period to the next."""
        change = np.diff(p, prepend=p[:, :1])
        return np.maximum(change - self._rise, -change - self._fall)

    def _ceiling(self) -> Array:
        """The most output plus reserve, whatever the output before."""
        units, on = self._units, self._on
        if not units.shutdown_limit_includes_reserve:
            return units.p_max
        stops_next = np.pad(on[:, :-1] & ~on[:, 1:], ((0, 0), (0, 1)))
        return np.where(stops_next, np.minimum(units.p_max, units.shutdown_limit[:, None]), units.p_max)
