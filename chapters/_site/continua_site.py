"""What the book adds to Jupyter Book: working explorers, and launch buttons once it has an address."""

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

STATIC = Path(__file__).parents[1] / "_static"

#: The published site's own branch. Colab opens notebooks only from a repository.
PAGES_BRANCH = "gh-pages"


def repository(config: Config) -> str:
    return (
        (config.html_theme_options.get("repository_url") or "")
        .rstrip("/")
        .removesuffix(".git")
    )


def choose_buttons(app: Sphinx, config: Config) -> None:
    options, address = config.html_theme_options, repository(config)
    if address and urlparse(address).netloc != "github.com":
        raise ConfigError(
            f"repository.url in _config.yml must be a GitHub address or empty; got {address!r}"
        )
    launchers = {
        "binderhub_url": "https://mybinder.org",
        "colab_url": "https://colab.research.google.com",
    }
    options["launch_buttons"] = (
        {"notebook_interface": "jupyterlab", **launchers} if address else {}
    )
    options["use_repository_button"] = bool(address)


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Jupyter Book adds Thebe's scripts to every page, twice, although the book does not use them."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe"
        not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def prepare_colab(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Colab does not install a repository, so its button opens a copy that begins by doing so."""
    buttons = [
        button
        for group in context.get("header_buttons", [])
        for button in group.get("buttons", [])
    ]
    for button in (button for button in buttons if button.get("text") == "Colab"):
        address, branch = (
            repository(app.config),
            app.config.html_theme_options["repository_branch"],
        )
        notebook = json.loads(Path(app.env.doc2path(page)).read_text(encoding="utf-8"))
        install: dict[str, Any] = {
            "cell_type": "code",
            "id": "install",
            "metadata": {},
            "execution_count": None,
            "outputs": [],
        }
        notebook["cells"].insert(
            0, install | {"source": f"%pip install --quiet git+{address}@{branch}"}
        )
        copy = Path(app.outdir, "_colab", f"{page}.ipynb")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(json.dumps(notebook, indent=1), encoding="utf-8")
        place = f"{urlparse(address).path}/blob/{PAGES_BRANCH}/_colab/{page}.ipynb"
        button["url"] = f"https://colab.research.google.com/github{place}"


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ.update(
        CONTINUA_STATIC="1", TQDM_DISABLE="1"
    )  # the notebooks' kernels inherit these
    for script in sorted(STATIC.glob("*.js")):
        app.add_js_file(script.name, loading_method="defer")
    for sheet in sorted(STATIC.glob("*.css")):
        app.add_css_file(sheet.name, priority=900)
    app.connect("config-inited", choose_buttons)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("html-page-context", prepare_colab, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
