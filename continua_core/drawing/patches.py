"""One patch of a landscape."""

from matplotlib.axes import Axes

from continua_core.analysis.sources import patch_table
from continua_core.drawing.plane import draw_trajectory
from continua_core.drawing.style import axes_for
from continua_core.solving.simulate import Run
from continua_core.solving.status import Status


def plot_patch(run: Run, patch: int, *, ax: Axes | None = None) -> Axes:
    """A run as seen in patch 1, 2, …, titled with each population's role."""
    model = run.model
    if not model.about.species or len(model.species) != 2 or patch - 1 not in range(len(model.species[0])):
        raise ValueError(f"expected a run of two species in several patches, and a patch's number; got {patch!r}")
    ax, columns = axes_for(ax), [members[patch - 1] for members in model.species]
    draw_trajectory(ax, run.states[:, columns])
    title = f"Patch {patch}"
    if run.status not in (Status.DIVERGED, Status.FAILED):
        row = patch_table(model, run.final).iloc[patch - 1]
        title += f": {row['outcome']}\n1 is {row['role 1']}, 2 is {row['role 2']}".replace("is s", "is a s")
    tops = 1.15 * run.states.max() or 1
    ax.set(xlim=(0, tops), ylim=(0, tops), title=title)
    ax.set(xlabel=model.axis_label(model.variables[columns[0]]), ylabel=model.axis_label(model.variables[columns[1]]))
    return ax
