"""What ties a generator's snapshots together: ramps, minimum times, the initial state and the states that are fixed.

PyPSA counts times in snapshots, and ramps in shares of `p_nom` per snapshot.
"""

import numpy as np

from casuc.io.cases.devices.outages import first_unreachable, still_ramping_down
from casuc.io.foreign.pypsa.components import FINITE, IS_BEFORE_1_4, LIMIT, NOT_NEGATIVE, ROUNDING, share_of
from casuc.io.foreign.pypsa.generators import RAMPS, Generators
from casuc.io.limits import MAX_MAGNITUDE
from casuc.system import Array, Flags

_TIMES = ("min_up_time", "min_down_time", "up_time_before", "down_time_before")


class Commitment:
    """Ramps are in MW per snapshot and NaN if there is none. `least` and `most` are the limits with p_set applied."""

    def __init__(self, generators: Generators, least: Array, most: Array) -> None:
        self._generators, self._least = generators, least
        is_committable = generators.is_committable
        self._min_up, self._min_down, was_up, was_down = (
            generators.checked(attribute, generators.values(attribute), NOT_NEGATIVE, is_committable)
            for attribute in _TIMES
        )
        # With neither time, the unit was off and may start at once.
        initial = np.select([was_down > 0, was_up > 0], [-was_down, was_up], -np.maximum(self._min_down, 1))
        self._initial = np.where(is_committable, initial, 1)
        p_init = np.where(self._initial > 0, generators.values("p_init") * generators.sign, np.nan)
        self._p_init = generators.optional("p_init", p_init, FINITE)

        up, down, start, stop = map(self._ramp, RAMPS)
        outputs = np.column_stack([least, most, np.nan_to_num(self._p_init), np.zeros(len(generators))])
        exceeds_p_nom = np.ptp(outputs, axis=1) > generators.size
        self._up, self._start = self._completed(up, start, exceeds_p_nom)
        self._down, self._stop = self._completed(down, stop, exceeds_p_nom)
        self.has_ramp = ~np.isnan(self._up) | ~np.isnan(self._down)
        self._note_floors([(up, start), (down, stop)])
        if IS_BEFORE_1_4:
            self._note_other_initial_states(was_up, was_down, ~np.isnan(up) | ~np.isnan(start))

    def columns(self, hours: float) -> dict[str, Array]:
        """Those of units.csv, with NaN for a default."""

        def committed(values: Array) -> Array:
            return np.where(self._generators.is_committable, values, np.nan)

        def per_hour(ramp: Array) -> Array:
            return np.where(ramp / hours > MAX_MAGNITUDE, np.inf, ramp / hours)

        def in_hours(snapshots: Array) -> Array:
            return np.clip(snapshots * hours, -MAX_MAGNITUDE, MAX_MAGNITUDE)

        return {
            "min_up_h": committed(in_hours(self._min_up)),
            "min_down_h": committed(in_hours(self._min_down)),
            "ramp_up_mw_per_h": per_hour(self._up),
            "ramp_down_mw_per_h": per_hour(self._down),
            "startup_limit_mw": committed(self._start),
            "shutdown_limit_mw": committed(self._stop),
            "initial_h": in_hours(self._initial),
            "initial_mw": self._p_init,
        }

    def check_states(self, fixed: Array) -> None:
        """Refuses a unit that cannot keep its fixed states, which are 1, 0 or NaN for each snapshot."""
        generators, (stop, down) = self._generators, np.nan_to_num([self._stop, self._down], nan=np.inf)
        is_ramping = still_ramping_down(self._p_init, stop, down, self._least)
        is_held = (self._initial > 0)[:, None] & (np.arange(fixed.shape[1]) < (self._min_up - self._initial)[:, None])
        for unit in np.flatnonzero(~np.isnan(fixed).all(axis=1)):
            times = self._initial[unit], max(np.ceil(self._min_down[unit]), 1), max(np.ceil(self._min_up[unit]), 1)
            is_off = fixed[unit] == 0
            if (clashes := np.flatnonzero(is_off & is_held[unit])).size:
                snapshot, rules = clashes[0], "its up_time_before and min_up_time"
            elif (clashes := np.flatnonzero(is_off & is_ramping[unit])).size:
                snapshot, rules = clashes[0], "its p_init, ramp_limit_down and ramp_limit_shut_down"
            elif clash := first_unreachable(np.where(is_held[unit] | is_ramping[unit], 1, fixed[unit]), *times):
                snapshot = clash[0]
                rules = "its min_up_time" if is_off[snapshot] else "its min_down_time"
                rules += " and its earlier states"
            else:
                continue
            cause = "p_max_pu below p_min_pu" if np.isnan(generators.p_set[unit, snapshot]) else "p_set"
            state = f"{'off' if is_off[snapshot] else 'on'} in snapshot {generators.snapshot(snapshot)}"
            problem = f"its {cause} has it {state}, which {rules} rule out; change one of them"
            generators.refuse(np.arange(len(generators)) == unit, problem)

    def _ramp(self, attribute: str) -> Array:
        generators = self._generators
        share = generators.optional(attribute, generators.constant(attribute), LIMIT)
        ramp = generators.optional(f"{attribute} times p_nom", share_of(share, generators.size), LIMIT)
        return np.where(ramp > MAX_MAGNITUDE, np.inf, ramp)

    def _completed(self, ramp: Array, event: Array, can_bind: Flags) -> tuple[Array, Array]:
        """Where only one of a ramp and its limit at a start or stop is set, PyPSA takes p_nom for the other."""
        other = np.where((np.isnan(ramp) != np.isnan(event)) & can_bind, abs(self._generators.size), np.nan)
        return np.where(np.isnan(ramp), other, ramp), np.where(np.isnan(event), other, event)

    @np.errstate(invalid="ignore")
    def _note_floors(self, pairs: list[tuple[Array, Array]]) -> None:
        """PyPSA's constraint on the ramp up also applies in a stop, and that on the ramp down in a start."""
        generators = self._generators
        lowest, has_floor = np.fmin(self._least.min(axis=1), self._p_init), np.zeros(len(generators), bool)
        for pair in pairs:
            ramp, event = np.where(np.isnan(pair), generators.size, pair)
            has_floor |= ~np.isnan(pair).all(axis=0) & (event > 0) & (event - ramp > lowest + ROUNDING)
        generators.lose(
            generators.is_committable & has_floor,
            "PyPSA lets {} stop only from ramp_limit_start_up less ramp_limit_up, or start only at "
            "ramp_limit_shut_down less ramp_limit_down, with 1 for a limit that is not set. casuc lets it do both at "
            "its minimum, which may be cheaper.",
        )

    def _note_other_initial_states(self, was_up: Array, was_down: Array, has_ramp_up: Flags) -> None:
        generators = self._generators
        generators.lose(
            generators.is_committable & (was_up > 0) & (was_down > 0),
            "Both up_time_before and down_time_before of {} are above 0. casuc starts it off, as PyPSA does from 1.4 "
            "on, but the installed optimize() starts it on. Set one of the two to 0.",
        )
        generators.lose(
            ~generators.is_committable & (generators.values("up_time_before") <= 0) & (has_ramp_up | self.has_ramp),
            "Left out: the up_time_before of {}, which is not committable. Before PyPSA 1.4, optimize() takes a 0 "
            "there for an initial output of 0.",
        )
