"""The explorer on a page with no kernel: its settings, its model as JavaScript, and a figure to stand in.

The book's own script, in ``chapters/_static``, brings it to life.
"""

import base64
import html
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from continua_core.analysis.baseline import baseline_parameters
from continua_core.analysis.outcome import Outcome
from continua_core.conventions import EXTINCTION, NEUTRALITY
from continua_core.drawing.style import OUTCOME_COLOURS
from continua_core.model.model import Model
from continua_core.model.patches import MIGRATION
from continua_core.model.typeset import plain_symbol
from continua_core.solving.status import SETTLED_WITHIN
from continua_core.widgets.scene import Scene, summary
from continua_core.widgets.settings import REFUGE, Settings, slider_step


def javascript(model: Model) -> str:
    """An object with the model's rates and Jacobians. It holds only generated names, never a user's text."""
    system = model.system

    def function(forms: Mapping[int, Any]) -> str:
        shared, results = sp.cse(list(forms.values()), symbols=sp.numbered_symbols("s"))
        lines = [f"const {x} = x[{i}];" for i, x in enumerate(system.x)]
        lines += [f"const {p} = p[{i}];" for i, p in enumerate(system.p)]
        lines += [f"const {name} = {sp.jscode(form)};" for name, form in shared]
        lines += [f"out[{place}] = {sp.jscode(form)};" for place, form in zip(forms, results)]
        return f"function (x, p, out) {{ {' '.join(lines)} return out; }}"

    def matrix(forms: list[Any]) -> str:
        entries, size = system.derivatives(forms), system.size
        plain = {k: sp.S(entries.get(divmod(k, size), 0)).rewrite(sp.Heaviside, sp.Piecewise) for k in range(size**2)}
        return function(plain)

    return (
        f"{{rates: {function(dict(enumerate(system.rate_forms)))},\n"
        f"growth: {function(dict(enumerate(system.growth_forms)))},\n"
        f"jacobian: {matrix(system.rate_forms)},\ngrowthJacobian: {matrix(system.growth_forms)}}}"
    )


def description(settings: Settings) -> dict[str, Any]:
    """Everything else that the page's script needs."""
    model, names = settings.model, list(settings.model.parameters)
    return {
        "name": settings.name,
        "views": settings.views,
        "variables": [plain_symbol(name) for name in model.variables],
        "labels": [model.about.labels.get(name, "") for name in model.variables],
        "species": model.species,
        "perCapita": model.system.per_capita.tolist(),
        "parameters": names,
        "values": model.values.tolist(),
        "migration": [k for k, name in enumerate(names) if model.details[name].domain == MIGRATION],
        "sliders": [
            {"name": name, "index": names.index(name), "symbol": plain_symbol(name)}
            | {"meaning": model.details[name].meaning, "low": low, "high": high, "step": slider_step(low, high)}
            for name, (low, high) in settings.sliders.items()
        ],
        "presets": [{"name": name, "values": dict(values)} for name, values in model.about.presets.items()],
        "start": settings.start.tolist(),
        "tEnd": settings.t_end,
        "window": None if settings.window is None else settings.window.tolist(),
        "across": settings.across,
        "acrossMovesBaseline": bool(baseline_parameters(model) & set(settings.across)),
        "follow": settings.follow,
        "outcomes": [{"signs": o.value, "label": o.label, "colour": OUTCOME_COLOURS[o]} for o in Outcome],
        "limits": {"extinction": EXTINCTION, "neutrality": NEUTRALITY, "settled": SETTLED_WITHIN, "refuge": REFUGE},
    }


@dataclass(frozen=True)
class PageExplorer:
    """Shows itself as HTML."""

    settings: Settings

    def _repr_html_(self) -> str:
        settings = self.settings
        run, picture = Scene(settings).draw(settings.model, settings.start)
        alt = html.escape(f"{settings.model.about.title}, at the explorer's first settings. {summary(run)}")
        spec = html.escape(json.dumps(description(settings), default=float))
        return (
            f'<div class="continua-explorer" id="explorer-{settings.name}" data-spec="{spec}">'
            f'<img class="continua-still" alt="{alt}" src="data:image/png;base64,{base64.b64encode(picture).decode()}">'
            f"<script>document.currentScript.parentNode.continuaModel = {javascript(settings.model)};</script></div>"
        )
