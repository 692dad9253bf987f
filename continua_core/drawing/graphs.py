"""Species and ideas as nodes, joined by lines and arrows."""

from collections.abc import Iterable, Mapping
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from continua_core.drawing.style import COLOURS, FAINT, INK, axes_for, literal
from continua_core.effects.structure import EffectPath, check_network, effect_structure

Place = tuple[float, float]


def draw_arrow(
    ax: Axes, tail: Place, head: Place, sign: int = 1, *, bend: float = 0, gap: float = 13, both: bool = False
) -> None:
    """Solid and blue for help, dashed and red for harm, thin and black for ``sign=0``."""
    look: dict[str, Any] = {"color": {1: COLOURS[0], -1: COLOURS[1], 0: INK}[sign], "linewidth": 1.6 if sign else 1}
    look |= {"shrinkA": gap, "shrinkB": gap, "connectionstyle": f"arc3,rad={bend}", "mutation_scale": 13}
    ax.annotate("", head, tail, arrowprops={**look, "arrowstyle": "-", "linestyle": "--" if sign < 0 else "-"})
    ax.annotate("", head, tail, arrowprops={**look, "arrowstyle": "<|-|>" if both else "-|>", "linewidth": 0})


def plot_web(
    network: Any, *, ax: Axes | None = None, path: EffectPath | None = None, interference: bool = False
) -> Axes:
    """Plants (white) below animals (black), with one ``path`` of effects or all the ``interference`` of Δ²."""
    table, ax = check_network(network), axes_for(ax, (6.0, 3.0))
    places = {
        name: ((k + 0.5) / len(guild), float(level))
        for level, guild in enumerate([table.index, table.columns])
        for k, name in enumerate(guild)
    }
    for i, j in np.argwhere(table.to_numpy() > 0):
        ends = np.array([places[table.index[i]], places[table.columns[j]]])
        ax.plot(*ends.T, color="#DDDDDD" if path else FAINT, linestyle="-", linewidth=2.5, zorder=0)
    if interference:
        linked = effect_structure(table)
        for a, b in combinations(places, 2):
            if places[a][1] == places[b][1] and linked.at[a, b]:
                draw_arrow(ax, places[a], places[b], -1, bend=0.3 - 0.6 * places[a][1], both=True)
    if path:
        loops = [(*loop, loop[0]) for loop in path.loops if len(loop) > 1]
        for route, bend in [(path.chain, 0.0), *((loop, 0.3) for loop in loops)]:
            for a, b in pairwise(route):
                draw_arrow(ax, places[a], places[b], path.sign, bend=bend)
    for name, (x, y) in places.items():
        ax.plot(x, y, "o", markersize=21, markerfacecolor=INK if y else "white", markeredgecolor=INK)
        inside = len(name) <= 2
        colour = "white" if y and inside else INK
        shift = 0 if inside else 0.2 if y else -0.2
        ax.text(x, y + shift, literal(name), color=colour, ha="center", va="center", style="italic")
    ax.set(xlim=(0, 1), ylim=(-0.35, 1.35))
    ax.set_axis_off()
    return ax


def plot_flow_chart(
    boxes: Mapping[str, Place], arrows: Iterable[tuple[str, str]], *, filled: Iterable[str] = (), ax: Axes | None = None
) -> Axes:
    """Boxes of text at places from (0, 0) to (1, 1), with an arrow for each (from, to)."""
    ax, drawn = axes_for(ax, (8.0, 3.8)), {}
    for text, place in boxes.items():
        box = {"boxstyle": "round,pad=0.6", "facecolor": "#BFE0F2" if text in filled else "white", "edgecolor": INK}
        drawn[text] = ax.text(*place, literal(text), ha="center", va="center", bbox=box, fontsize=9)
    for tail, head in arrows:
        patches = {"patchA": drawn[tail].get_bbox_patch(), "patchB": drawn[head].get_bbox_patch()}
        ax.annotate("", boxes[head], boxes[tail], arrowprops={"arrowstyle": "-|>", "color": INK, **patches})
    ax.set(xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()
    return ax
