"""The explorer in a running notebook."""

import html
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np

from continua_core.model.typeset import plain_symbol
from continua_core.widgets.scene import Scene, summary
from continua_core.widgets.settings import REFUGE, Settings, slider_step


class Explorer(widgets.VBox):
    """Sliders above a picture. ``model`` and ``run`` are what it shows now."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.model, self.scene = settings, settings.model, Scene(settings)
        self.start, self._moving_many = settings.start, False
        self.sliders = {
            name: _slider(plain_symbol(name), self.model.details[name].meaning, self.model.parameters[name], *span)
            for name, span in settings.sliders.items()
        }
        tops = 2 * np.maximum(self.start, self.start.max() / 10 or 1) if settings.window is None else settings.window
        self.starts = [
            _slider(f"{plain_symbol(name)} at 0", "starting density", value, 0, max(top, value))
            for name, value, top in zip(() if settings.follow else self.model.variables, self.start, tops)
        ]
        self.presets = widgets.Dropdown(options=list(self.model.about.presets), value=None, description="Preset")
        self.reset = widgets.Button(description="Reset")
        self.picture = widgets.Image(format="png", layout={"max_width": "100%", "align_self": "flex-start"})
        self.readout = widgets.HTML()
        for slider in [*self.sliders.values(), *self.starts]:
            slider.observe(self._moved, "value")
        self.presets.observe(self._chosen, "value")
        self.reset.on_click(self._reset)
        buttons = [self.presets, self.reset] if self.presets.options else [self.reset]
        controls = widgets.HBox([*self.sliders.values(), *self.starts, *buttons], layout={"flex_flow": "row wrap"})
        super().__init__([controls, self.picture, self.readout])
        self._redraw()

    def _moved(self, change: Any) -> None:
        if not self._moving_many:
            self.presets.value = None
            self._redraw()

    def _chosen(self, change: Any) -> None:
        if change.new is not None:
            self._set(self.model.about.presets[change.new])

    def _reset(self, button: Any) -> None:
        self.presets.value, self.start = None, self.settings.start
        self.scene.history.clear()
        self._set(self.settings.model.parameters, self.start)

    def _set(self, values: Mapping[str, float], start: Any = ()) -> None:
        self.model, self._moving_many = self.model.replace(**values), True
        for name, slider in self.sliders.items():
            slider.value = self.model.parameters[name]
        for slider, density in zip(self.starts, start):
            slider.value = density
        self._moving_many = False
        self._redraw()

    def _redraw(self) -> None:
        self.model = self.model.replace(**{name: slider.value for name, slider in self.sliders.items()})
        if self.starts:
            self.start = np.array([slider.value for slider in self.starts])
        self.run, self.picture.value = self.scene.draw(self.model, self.start)
        self.readout.value = html.escape(summary(self.run))
        if self.settings.follow and np.isfinite(self.run.final).all():
            self.start = np.maximum(self.run.final, REFUGE)

    def __repr__(self) -> str:
        return f"Explorer({self.model.about.title}; run this cell in Jupyter to use its sliders)"


def _slider(label: str, meaning: str, value: float, low: float, high: float) -> Any:
    # Redrawing only on release keeps a drag from queuing more pictures than the kernel can draw.
    options = {"step": slider_step(low, high), "readout_format": ".4g", "continuous_update": False}
    return widgets.FloatSlider(value=value, min=low, max=high, description=label, tooltip=meaning, **options)
