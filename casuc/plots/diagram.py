"""The one-line diagram."""

from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from casuc.plots import canvas
from casuc.plots.canvas import BLUE, BROWN, GREEN, GREY, INK, ORANGE, PINK, PURPLE, SILVER
from casuc.plots.colouring import Colouring, colouring
from casuc.plots.layout import MOST_REFINED, bus_positions
from casuc.system import Array, Case, Indices, InputError, Result

_SYMBOLS = {
    "thermal": ("Generator", "o", BLUE),
    "renewable": ("Renewable", "P", GREEN),
    "condenser": ("Condenser", "D", PINK),
    "store": ("Store", "s", PURPLE),
    "load": ("Load", "v", ORANGE),
}
_MOST_NAMED = 15  # buses, for unit names to be written out
_STALK = 0.36  # from a bus to its symbols, in branch lengths
_BEND = 0.14  # of a DC line, in branch lengths, so that it hides no branch between the same buses


def network(
    case: Case,
    ax: Axes | None = None,
    *,
    result: Result | None = None,
    by: str | None = None,
    period: int | str | datetime | None = None,
) -> Axes:
    """Buses, branches and DC lines, with units, stores and loads. Buses are numbered if there are at most 300.

    A result colours it `by` "price" (the default), "voltage" or "loading". The `period` is a number from 1 or a time,
    and by default that of the highest load.
    """
    if isinstance(ax, Result) or (result is None and (by, period) != (None, None)):
        raise InputError("to colour the network, pass the result by name: network(case, result=result, by='price')")
    paint = None if result is None else colouring(case, result, by or "price", period)
    lines = case.device("dc_lines")
    dc_ends = np.array([lines.from_bus, lines.to_bus] if lines else [[], []], int)
    grid, points = case.network, bus_positions(case.network, dc_ends)
    detailed = grid.n_buses <= MOST_REFINED
    span = np.array([np.ptp(points.real), np.ptp(points.imag)]) + 1.6
    width = float(np.clip(0.7 * span[0], 7, 16)) if detailed else 11
    ax = canvas.panel(ax, min(width * span[1] / span[0], width) + (1.1 if paint else 0.4), width)
    # Symbols are sized in points, so they follow the room that a branch gets on the page.
    room = min(np.array(ax.get_position().size) * ax.figure.bbox.size / span) * 72 / ax.figure.dpi
    size = min(0.42 * room, 24)

    ends = points[np.column_stack([grid.from_bus, grid.to_bus])]
    handles = _branches(ax, ends, paint, 1.2 if detailed else 0.4)
    arcs = _arcs(*points[dc_ends])
    named = _named_devices(case)
    attached = {kind: np.unique(buses) for kind, (_, buses) in named.items()}
    attached["load"] = np.flatnonzero(case.load_p.any(axis=1) | case.load_q.any(axis=1))
    taken = np.concatenate([points, *arcs, *(ends @ [share, 1 - share] for share in np.linspace(0.1, 0.9, 9))])
    for kind, (label, marker, colour) in _SYMBOLS.items():
        if not len(attached.get(kind, ())):
            continue
        buses, colour = attached[kind], SILVER if paint else colour  # only the scale may have colours
        spots = points[buses]
        if detailed:
            spots, taken = _free_spots(spots, taken)
            _lines(ax, np.column_stack([points[buses], spots]), colour, 1)
        crowded_size, layer = (2.5, 2) if kind == "load" else (5, 3)  # loads are many, and must not hide the units
        symbol_size = 0.6 * size if detailed else crowded_size
        handles += ax.plot(
            spots.real, spots.imag, marker, color=colour, ms=symbol_size, mew=0, zorder=layer, label=label
        )
        if grid.n_buses <= _MOST_NAMED and kind in named:
            _name_devices(ax, *named[kind], spots, spots - points[buses])
    if lines:
        path = np.column_stack([arcs, np.full(len(arcs), np.nan)]).ravel()  # a NaN lifts the pen
        handles += ax.plot(path.real, path.imag, "--", color=BROWN, linewidth=1.8, zorder=2.5, label="DC line")
    fills = paint.colours if paint and not paint.of_branches else None
    if detailed:
        _number_buses(ax, grid.bus_numbers, points, size, fills)
    elif fills is not None:
        ax.scatter(points.real, points.imag, 30, fills, linewidths=0, zorder=4)
    if paint:
        bar = ax.figure.colorbar(paint.scale, ax=ax, location="bottom", shrink=0.5, aspect=35, pad=0.02)
        bar.set_label(paint.label)
        bar.ax.ticklabel_format(axis="x", useOffset=False)

    ax.update_datalim(
        [(points.real.min() - 0.8, points.imag.min() - 0.8), (points.real.max() + 0.8, points.imag.max() + 0.8)]
    )
    ax.margins(0)
    ax.set_aspect("equal", "datalim" if paint else None)  # beside a colour bar, a shrinking box loses its legend
    ax.set_axis_off()
    if handles:
        canvas.legend_above(ax, handles)
        for symbol in ax.get_legend().legend_handles:  # type: ignore[union-attr]
            symbol.set_markersize(8)  # type: ignore[union-attr]
    return ax


def _named_devices(case: Case) -> dict[str, tuple[Array, Indices]]:
    """For each symbol but the load's, the names and the buses of its devices."""
    units, stores = case.units, case.device("storage")
    names = np.array(units.names)
    named = {kind: (names[units.kind == kind], units.bus[units.kind == kind]) for kind in np.unique(units.kind)}
    return named | {"store": (np.array(stores.names), stores.bus)} if stores else named


def _arcs(starts: Array, stops: Array) -> Array:
    """Line x point along it."""
    share, along = np.linspace(0, 1, 21), (stops - starts)[:, None]
    aside = 1j * np.exp(1j * np.angle(along))
    return starts[:, None] + share * along + 4 * share * (1 - share) * _BEND * aside


def _branches(ax: Axes, ends: Array, paint: Colouring | None, width: float) -> list[Any]:
    """Draws them, and gives their entries in the legend."""
    if not (paint and paint.of_branches):
        _lines(ax, ends, GREY, width)
        return []
    known = np.isfinite(paint.values)
    order = np.argsort(paint.values)[: known.sum()]  # the fullest of parallel branches lies on top
    _lines(ax, ends[order], paint.colours[order], width * (1.3 + 3 * (paint.values[order] / 100).clip(max=1) ** 2))
    if known.all():
        return []
    path = np.column_stack([ends[~known], np.full((~known).sum(), np.nan)]).ravel()
    return ax.plot(path.real, path.imag, ":", color=GREY, linewidth=width, zorder=0.5, label="No limit")


def _lines(ax: Axes, ends: Array, colour: Any, width: Any) -> None:
    ax.add_collection(LineCollection(list(np.stack([ends.real, ends.imag], axis=-1)), color=colour, lw=width, zorder=1))


def _free_spots(buses: Array, taken: Array) -> tuple[Array, Array]:
    """Beside each bus, the spot farthest from all that is drawn so far; and what is taken after that."""
    ring = _STALK * np.exp(2j * np.pi * np.arange(24) / 24)
    for bus in buses:
        others = taken[taken != bus]
        clearance = abs((bus + ring)[:, None] - others).min(axis=1, initial=np.inf)
        taken = np.append(taken, bus + ring[clearance.argmax()])
    return taken[-len(buses) :], taken


def _number_buses(ax: Axes, numbers: Indices, points: Array, size: float, fills: Array | None) -> None:
    font = size * min(0.5, 1.25 / len(str(numbers.max())))
    fills = np.ones((len(points), 4)) if fills is None else fills
    ax.scatter(points.real, points.imag, size**2, fills, edgecolors=INK, linewidths=0.8, zorder=4)
    inks = np.where(fills[:, :3] @ [0.3, 0.59, 0.11] < 0.5, "white", "black")  # by the brightness of the fill
    for number, point, ink in zip(numbers, points, inks, strict=True):
        ax.text(point.real, point.imag, str(number), c=ink, ha="center", va="center_baseline", size=font, zorder=5)


def _name_devices(ax: Axes, names: Array, buses: Indices, spots: Array, outward: Array) -> None:
    for bus, spot, away in zip(np.unique(buses), spots, outward / _STALK, strict=True):
        first, *more = names[buses == bus]
        name = canvas.literal(first) + (f" +{len(more)}" if more else "")
        side = "left" if away.real > 0.3 else "right" if away.real < -0.3 else "center"
        offset = (11 * away.real, 15 * away.imag)
        ax.annotate(name, (spot.real, spot.imag), offset, textcoords="offset points", ha=side, va="center")
