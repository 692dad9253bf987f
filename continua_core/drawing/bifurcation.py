"""Bifurcation diagrams."""

from itertools import groupby

from matplotlib import patheffects
from matplotlib.axes import Axes

from continua_core.analysis.branches import Diagram
from continua_core.drawing.style import FAINT, INK, OUTCOME_COLOURS, axes_for, side_legend
from continua_core.model.checks import unknown

MARKERS = {"fold": "o", "branch point": "s", "Hopf": "^"}


def plot_branches(
    diagram: Diagram, variable: str | None = None, *, ax: Axes | None = None, legend: bool = True
) -> Axes:
    """One variable's equilibria along the parameter. Stable stretches are thick, and marked with their outcome."""
    model = diagram.model
    if (variable := variable or model.variables[0]) not in model.variables:
        raise unknown("variable", variable, model.variables)
    ax, row = axes_for(ax), model.variables.index(variable)
    width = max((curve.values.max() - curve.values.min() for curve in diagram.curves), default=1)
    height = max((curve.states[:, row].max() for curve in diagram.curves), default=1) or 1
    for curve in diagram.curves:
        looks = [(stable, outcome if stable else None) for stable, outcome in zip(curve.stable, curve.outcomes)]
        for (stable, outcome), steps in groupby(range(len(looks) - 1), key=looks.__getitem__):
            first, *_, last = [*steps] * 2
            x, y = curve.values[first : last + 2], curve.states[first : last + 2, row]
            if not stable:
                ax.plot(x, y, color=FAINT, linestyle=(0, (3, 2)), linewidth=1.1, label="unstable")
                continue
            colour, label = (OUTCOME_COLOURS[outcome], outcome.label) if outcome else (INK, "stable")
            rim = [patheffects.Stroke(linewidth=4.6, foreground=INK), patheffects.Normal()]
            ax.plot(
                x,
                y,
                color=colour,
                linestyle="-",
                linewidth=3.4,
                solid_capstyle="butt",
                path_effects=rim,
                label=label,
                zorder=3,
            )
            if outcome and x.max() - x.min() > 0.05 * width:
                middle = abs(x - (x.max() + x.min()) / 2).argmin()
                text = outcome.value.replace("species ", "")
                slope = (y[-1] - y[0]) / (x[-1] - x[0]) * width / height
                side = "center" if abs(slope) < 0.45 else "right" if slope > 0 else "left"
                halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
                look = {"textcoords": "offset points", "ha": side, "fontsize": 8, "path_effects": halo}
                ax.annotate(text, (x[middle], y[middle]), (0, 7), **look)  # type: ignore[arg-type]
    for point in diagram.points:
        if point.kind in MARKERS:
            place = point.parameters[diagram.parameter], point.state[row]
            ax.plot(*place, MARKERS[point.kind], color=INK, markerfacecolor="white", zorder=4, label=point.kind)
    ax.set(xlabel=model.axis_label(diagram.parameter), ylabel=model.axis_label(variable))
    ax.margins(x=0.01, y=0.08)
    if legend:
        side_legend(ax)
    return ax
