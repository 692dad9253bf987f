"""``explore``: one call for the notebook and for the published page."""

import os
from typing import Any

from continua_core.model.model import Model
from continua_core.widgets.settings import check_settings


def explore(
    model: Model,
    sliders: Any = None,
    *,
    start: Any = None,
    t_end: float = 100,
    window: Any = None,
    across: tuple[str, str] | None = None,
    follow: str | None = None,
    name: str | None = None,
) -> Any:
    """Sliders for ``model`` (up to 8 variables), with its phase plane, time series and outcome.

    ``sliders`` lists parameters, or maps them to ranges; by default every parameter has one. ``across`` names
    two parameters, and adds a map of the outcomes across them and a compass. With ``follow``, each run starts
    where the last one ended, and a panel traces the state along that parameter. ``name`` tells two explorers
    on one page apart in a link.

    While the book is built, ``CONTINUA_STATIC`` is set and the result is HTML that works without a kernel.
    """
    from continua_core.widgets.live import Explorer  # ipywidgets is slow to import
    from continua_core.widgets.page import PageExplorer

    settings = check_settings(model, sliders, start, t_end, window, across, follow, name)
    return PageExplorer(settings) if os.environ.get("CONTINUA_STATIC") else Explorer(settings)
