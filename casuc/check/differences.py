"""What changed from one result to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from casuc.check.binding import binding_limits
from casuc.check.devices import device_checks, total_costs
from casuc.check.sides import Side, both_sides, by_label
from casuc.check.tables import costs_by_cause
from casuc.check.units.switching import Switching
from casuc.check.wording import period_spans
from casuc.system import Array, Case, Flags, Result, Table
from casuc.system.times import Times, period_columns, short_labels

_ROWS_SHOWN = 10
_SAME_OUTPUT = 1e-3  # per unit; two solves of one case may differ by less
_CHANGES = ("new", "removed", "commitment", "output")  # in the order of the table


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """Four tables, with the largest changes first. A change is after minus before."""

    costs: Table
    units: Table
    prices: Table
    limits: Table
    notes: tuple[str, ...] = ()  # why the comparison may mislead

    def __repr__(self) -> str:
        sections = (f"{title}\n{table}" if len(table) else title for title, table in self._sections())
        return "\n\n".join(["\n".join([self._headline(), *self.notes]), *sections])

    def _repr_html_(self) -> str:
        page = [f"<p>{escape(line)}</p>" for line in (self._headline(), *self.notes)]
        for title, table in self._sections():
            page += [f"<p><b>{title}</b></p>", table._repr_html_() if len(table) else ""]
        return "".join(page)

    def _headline(self) -> str:
        item, before, after, change = self.costs.rows[-1].values()
        share = f", {change / abs(before):+z.2%}" if before else ""
        return f"{item.capitalize()}: {before:,.2f} before, {after:,.2f} after ({change:+z,.2f}{share})"

    def _sections(self) -> Iterator[tuple[str, Table]]:
        yield "Cost by cause", _rounded(self.costs.rows)
        for title, table in (
            ("Units that changed", self.units),
            ("Prices", self.prices),
            ("Binding limits", self.limits),
        ):
            extent = f": the first {_ROWS_SHOWN} of {len(table):,}" if len(table) > _ROWS_SHOWN else ""
            yield title + (extent if len(table) else ": none"), _rounded(table.rows[:_ROWS_SHOWN])


def difference(case: Case, before: Result, after: Result, after_case: Case | None = None) -> Difference:
    """Compare two results: cost by cause, units that changed, prices and binding limits.

    `after_case` is the case of `after`, if that is another. Units, buses and branches are matched by label.
    """
    old, new, notes = both_sides(case, before, after, after_case)
    times = old.case.times or new.case.times
    labels = short_labels(times)
    tables = _costs(old, new), _units(old, new, labels), _prices(old, new, times), _limits(old, new, labels)
    return Difference(*tables, notes=tuple(notes))


def _costs(old: Side, new: Side) -> Table:
    causes = [costs_by_cause(x.case, total_costs(device_checks(x.case, x.schedule))) for x in (old, new)]
    items = {cause: np.array([costs.get(cause, 0.0) for costs in causes]) for cause in causes[0] | causes[1]}
    items["total"] = np.sum(list(items.values()), axis=0)
    if (own := np.array([old.result.own_cost, new.result.own_cost])).any():
        items |= {"own cost": own, "total with own cost": items["total"] + own}
    before, after = np.transpose(list(items.values()))
    return Table(item=items, before=before, after=after, change=after - before)


def _units(old: Side, new: Side, labels: Times) -> Table:
    names = list(dict.fromkeys(old.case.units.names + new.case.units.names))
    before, after = _operation(old, names), _operation(new, names)
    switched = abs(after["on"] - before["on"]) > 0.5
    moved = abs(after["mw"] - before["mw"]) > _SAME_OUTPUT * old.case.base_mva
    changes = np.array([~before["exists"], ~after["exists"], switched.any(axis=1), moved.any(axis=1)])
    kind, mwh_change = changes.argmax(axis=0), after["mwh"] - before["mwh"]
    rows = [row for row in np.lexsort((-abs(mwh_change), kind)) if changes[:, row].any()]
    totals: dict[str, Array] = {}
    for name in ("hours_on", "starts", "mwh"):
        totals |= {f"{name}_before": before[name][rows], f"{name}_after": after[name][rows]}
    return Table(
        unit=[names[row] for row in rows],
        change=[_CHANGES[kind[row]] for row in rows],
        **totals,
        mwh_change=mwh_change[rows],
        differs_in=[period_spans(switched[row] if switched[row].any() else moved[row], labels) for row in rows],
    )


def _operation(side: Side, names: list[str]) -> dict[str, Array]:
    """A row for each name. A unit that the case lacks is off."""
    units, hours, x = side.case.units, side.case.step_hours, side.schedule
    starts = Switching(units, x.on.astype(float)).start
    on, mw, starts = (np.nan_to_num(by_label(names, units.names, values)) for values in (x.on, x.p_mw, starts))
    return {
        "exists": np.isin(names, units.names),
        "on": on,
        "mw": mw,
        "hours_on": on.sum(axis=1) * hours,
        "starts": starts.sum(axis=1).round().astype(int),
        "mwh": mw.sum(axis=1) * hours,
    }


def _prices(old: Side, new: Side, times: Times) -> Table:
    buses = np.union1d(old.schedule.bus_numbers, new.schedule.bus_numbers)
    before, after = _price(old, buses), _price(new, buses)
    change = after - before
    period = np.nan_to_num(abs(change), nan=-1).argmax(axis=1)
    largest = change[np.arange(len(buses)), period]
    is_priced = np.isfinite(np.hstack([before, after])).any(axis=1)
    rows = [row for row in np.argsort(-abs(largest), kind="stable") if is_priced[row]]
    return Table(
        bus=buses[rows],
        mean_before=_mean(before)[rows],
        mean_after=_mean(after)[rows],
        mean_change=_mean(change)[rows],
        largest_change=largest[rows],
        **period_columns([period[row] + 1 if abs(largest[row]) > 0 else None for row in rows], times),
    )


def _price(side: Side, buses: Array) -> Array:
    """The duals of a failed dispatch are penalties, not prices."""
    price = by_label(buses.tolist(), side.schedule.bus_numbers.tolist(), side.schedule.price_per_mwh)
    return price if side.result.feasible else np.full(price.shape, np.nan)


def _mean(values: Array) -> Array:
    """Over the periods that have a value. NumPy's nanmean warns of a row with none."""
    return np.ma.masked_invalid(values).mean(axis=1).filled(np.nan)


def _limits(old: Side, new: Side, labels: Times) -> Table:
    before, after = binding_limits(old.case, old.schedule), binding_limits(new.case, new.schedule)
    never = np.zeros(old.case.n_periods, dtype=bool)
    pairs = {key: (before.get(key, never), after.get(key, never)) for key in before | after}
    changed = {key: np.not_equal(*pair).sum() for key, pair in pairs.items() if np.any(pair)}
    # Voltages touch their limits in many periods at little cost, and must not bury a congested line.
    keys = sorted(changed, key=lambda key: (not changed[key], key[0].endswith("voltage"), -changed[key]))

    def counts(side: dict[tuple[str, str], Flags]) -> list[int | None]:
        return [side[key].sum() if key in side else None for key in keys]

    return Table(
        limit=[limit for limit, _ in keys],
        where=[place for _, place in keys],
        periods_before=counts(before),
        periods_after=counts(after),
        when_before=[period_spans(pairs[key][0], labels) for key in keys],
        when_after=[period_spans(pairs[key][1], labels) for key in keys],
    )


def _rounded(rows: list[dict[str, Any]]) -> Table:
    """For showing, since a table would spell out a solver's last digits, as in 3.1e-09. Adding 0 turns -0 into 0."""
    return Table.from_rows(
        {name: round(cell, 2) + 0 if isinstance(cell, float) else cell for name, cell in row.items()} for row in rows
    )
