"""PyPSA's generators, checked and in MW."""

from typing import Any

import numpy as np

from casuc.io.foreign.draft import Notes, distinct_names
from casuc.io.foreign.pypsa.components import FINITE, POSITIVE, ROUNDING, Components, share_of
from casuc.io.tables.frames import as_text
from casuc.system import Array, Flags

RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")


class Generators(Components):
    """`least`, `most`, `p_set` and `price` are generator x snapshot.

    A generator injects `sign` MW for each unit of PyPSA's `p`, so a `sign` of 0.001 means that its data is in kW.
    """

    def __init__(self, network: Any, notes: Notes) -> None:
        super().__init__(network, "Generator", notes)
        spare = [f"Generator {number}" for number in range(1, len(self) + 1)]
        self.unit_names = distinct_names(list(map(as_text, self.names)), spare)
        self.bus = self.buses()
        self.is_committable = self.values("committable") != 0
        self.sign = self.values("sign", within=POSITIVE)
        self.size = self.checked("p_nom", self.values("p_nom") * self.sign, FINITE)
        self.least, self.most = self._limit("p_min_pu"), self._limit("p_max_pu")
        is_rounded = (self.most < self.least) & (self.most >= self.least - ROUNDING)
        self.most[is_rounded] = self.least[is_rounded]
        self.p_set = self.optional("p_set", self.series("p_set") * self.sign[:, None], FINITE)
        self.price = self.checked("marginal_cost", self.series("marginal_cost") / self.sign[:, None], FINITE)
        self.is_shedding = self._is_named_shedding() & self._is_freely_dispatched() & self.active

    def _limit(self, attribute: str) -> Array:
        limit = share_of(self.series(attribute, within=FINITE), self.size[:, None])
        return self.checked(f"{attribute} times p_nom", limit, FINITE)

    def _is_named_shedding(self) -> Flags:
        """`optimize.add_load_shedding` gives its generators the carrier "load". Users write "shedding" somewhere."""
        carriers = np.strings.lower(self.static["carrier"].to_numpy(str))
        names = np.strings.lower(np.array(self.names, str))
        has_word = (np.strings.find(carriers, "shedding") >= 0) | (np.strings.find(names, "shedding") >= 0)
        return (carriers == "load") | has_word

    def _is_freely_dispatched(self) -> Flags:
        has_ramp = np.any([~np.isnan(self.series(attribute)).all(axis=1) for attribute in RAMPS], axis=0)
        is_free = (self.least == 0) & (self.most >= 0) & np.isnan(self.p_set) & (self.price >= 0)
        return is_free.all(axis=1) & ~has_ramp & ~self.is_committable
