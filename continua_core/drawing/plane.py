"""Phase planes and time series."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from continua_core.analysis.baseline import alone
from continua_core.analysis.equilibria import Equilibria, equilibria
from continua_core.analysis.geometry import basins, check_window, nullclines, separatrices
from continua_core.analysis.outcome import OUTCOMES, outcome_codes
from continua_core.conventions import Array
from continua_core.drawing.regions import fill_regions
from continua_core.drawing.style import FAINT, INK, axes_for, series_style, side_legend
from continua_core.model.model import Model
from continua_core.model.typeset import latex_symbol
from continua_core.solving.simulate import Run, simulate

#: By the first word of an equilibrium's kind.
MARKERS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "markerfacecolor": INK, "markeredgecolor": "white", "markersize": 8},
    "unstable": {"marker": "o", "markerfacecolor": "white", "markeredgecolor": INK, "markersize": 6},
    "saddle": {"marker": "X", "markerfacecolor": "white", "markeredgecolor": INK, "markersize": 7.5},
    "centre": {"marker": "s", "markerfacecolor": "white", "markeredgecolor": INK, "markersize": 6},
    "degenerate": {"marker": "^", "markerfacecolor": "white", "markeredgecolor": INK, "markersize": 7},
}


def plot_phase_plane(
    model: Model,
    window: Any = None,
    *,
    ax: Axes | None = None,
    shade: str | None = "basins",
    starts: Iterable[Any] = (),
    t_end: float = 100,
    arrows: int = 13,
    quick: bool = False,
    legend: bool = True,
) -> Axes:
    """Nullclines, flow, equilibria and separatrices, and a trajectory from each of ``starts``.

    ``window`` is the largest density to show on each axis. ``shade`` is ``"basins"``, ``"quadrants"`` (the
    outcome that an equilibrium there would have) or None. ``quick`` gives coarser basins and no separatrices.
    """
    if shade not in ("basins", "quadrants", None):
        raise ValueError(f"shade must be 'basins', 'quadrants' or None; got {shade!r}")
    check_window(model, (1, 1))
    found = equilibria(model)
    window, ax = check_window(model, window, found), axes_for(ax)
    if shade == "basins":
        reach = basins(model, window, found, cells=48 if quick else 160)
        x, y = (np.linspace(0, top, len(reach.x)) for top in window)
        fill_regions(ax, x, y, reach.index, [point.outcome for point in reach.attractors], 0.45, signs=False)
    elif shade == "quadrants":
        _shade_quadrants(ax, model, window)
    if arrows:
        _draw_flow(ax, model, window, arrows)
    for i, curves in enumerate(nullclines(model, window, cells=80 if quick else 300)):
        label = f"${latex_symbol(model.variables[i])}$ nullcline"
        for curve in curves:
            on_axis = not curve[:, i].any()
            ax.plot(*curve.T, label=label, clip_on=not on_axis, zorder=2.6, **series_style(i))
    for curve in [] if quick else separatrices(model, window, found):
        ax.plot(*curve.T, color=INK, linestyle="-", linewidth=0.9, label="separatrix")
    for start in starts:
        draw_trajectory(ax, simulate(model, start, t_end, points=3000).states)
    draw_equilibria(ax, found, window)
    ax.set(xlim=(0, window[0]), ylim=(0, window[1]))
    ax.set(xlabel=model.axis_label(model.variables[0]), ylabel=model.axis_label(model.variables[1]))
    if legend:
        side_legend(ax)
    return ax


def draw_trajectory(ax: Axes, states: Array, label: str = "trajectory") -> None:
    """A path through the plane, with a diamond at its start."""
    ax.plot(
        *states.T,
        color="#882255",
        linestyle="-",
        linewidth=1.3,
        marker="D",
        markersize=4,
        markevery=[0],
        zorder=3,
        label=label,
    )


def draw_equilibria(ax: Axes, found: Equilibria, window: Array) -> None:
    """A marker for each equilibrium in the window."""
    for point in (point for point in found if (point.state <= window).all()):
        word = point.kind.split()[0]
        ax.plot(*point.state, linestyle="", clip_on=False, zorder=5, label=word, **MARKERS[word])


def _shade_quadrants(ax: Axes, model: Model, window: Array) -> None:
    x, y = (np.linspace(0, top, 401) for top in window)
    states = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1) + 1e-9 * window
    fill_regions(ax, x, y, outcome_codes(states, alone(model), 0, 0), list(OUTCOMES), 0.4, signs=False)


def _draw_flow(ax: Axes, model: Model, window: Array, count: int) -> None:
    shares = (np.arange(count) + 0.5) / count
    grid = np.array(np.meshgrid(*np.outer(window, shares)))
    with np.errstate(all="ignore"):
        rates = model.rates(grid)
        heading = np.nan_to_num(rates / np.hypot(rates[0] / window[0], rates[1] / window[1]), posinf=0, neginf=0)
    steps = heading * 0.55 / count
    options: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1,
        "pivot": "mid",
        "width": 0.004,
        "headwidth": 4.5,
    }
    ax.quiver(*grid, *steps, color=FAINT, zorder=1, **options)


def plot_run(run: Run, *, ax: Axes | None = None, baselines: bool = False, legend: bool = True) -> Axes:
    """Densities through time. ``baselines`` adds a thin line at each species' density alone."""
    ax, model = axes_for(ax, (6.8, 3.2)), run.model
    for k, name in enumerate(model.variables):
        ax.plot(run.t, run.states[:, k], label=model.axis_label(name), **series_style(k))
    levels = alone(model) if baselines else np.empty(0)
    for k, level in enumerate(levels):
        if np.isfinite(level):
            ax.axhline(level, linewidth=0.7, label=f"${latex_symbol(model.variables[k])}$ alone", **series_style(k))
    highest = max(run.states.max(), levels[np.isfinite(levels)].max(initial=0))
    ax.set(xlabel="Time", ylabel="Density", xlim=(0, run.t[-1] or 1), ylim=(0, 1.08 * highest or 1))
    if legend:
        side_legend(ax)
    return ax
