"""Usage: python tasks.py COMMAND

book                   run every notebook and build the site in _build/html
test [PYTEST OPTIONS]  run the unit tests, the notebooks and, if Chromium is on PATH, the site's tests
lab                    open the notebooks in JupyterLab
assignments            write student copies, solutions and graders to _build/assignments
grade NAME FOLDER      grade a folder of submissions into a CSV (add --help for the options)
refresh [NOTEBOOKS]    store the notebooks' text outputs after a change that is meant
install                only make .venv, which every other command does when it has to
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SITE = ROOT / "_build" / "html"
BUILT = ROOT / "_build" / "built-from"
BOOK_SOURCES = ("_config.yml", "_toc.yml", "requirements.txt", "chapters/**/*", "continua_core/**/*", "docs/*")
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def run(*command: object, where: Path = ROOT) -> None:
    if status := subprocess.run([str(part) for part in command], cwd=where).returncode:
        sys.exit(status)


def digest(*patterns: str) -> str:
    paths = sorted(path for pattern in patterns for path in ROOT.glob(pattern))
    contents = (path.read_bytes() for path in paths if path.is_file() and "__pycache__" not in path.parts)
    return hashlib.sha256(str(ROOT).encode() + b"".join(contents)).hexdigest()


def environment() -> Path:
    """The Python to use: that of the active Conda environment "continua", or else that of .venv."""
    if os.environ.get("CONDA_DEFAULT_ENV") == "continua":
        return Path(sys.executable)
    folder = ROOT / ".venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = folder / "installed-from", digest("requirements.txt", "pyproject.toml")
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        print("Installing the pinned dependencies into .venv; this takes a few minutes, once.", flush=True)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        run(python, "-m", "pip", "install", "--quiet", "--requirement", "requirements.txt", "--editable", ".")
        stamp.write_text(wanted)
    return python


def book(python: Path) -> None:
    BUILT.unlink(missing_ok=True)
    for stale in (SITE, SITE.with_name(".doctrees")):  # Sphinx would not repeat their warnings
        shutil.rmtree(stale, ignore_errors=True)
    run(python, "-c", "from jupyter_book.cli.main import main; main()", "build", ".", "-W", "--keep-going")
    BUILT.write_text(digest(*BOOK_SOURCES))


def test(python: Path, options: list[str]) -> None:
    if not any(map(shutil.which, BROWSERS)):
        print("Chromium is not on PATH, so the tests of the site cannot run.", flush=True)
    elif not options and not (BUILT.exists() and BUILT.read_text() == digest(*BOOK_SOURCES)):
        book(python)
    run(python, "-m", "pytest", "--nbval", "--nbval-current-env", "-n", "2", "--dist", "loadscope", *options)


def main(command: str = "", *options: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Continua needs Python 3.11 or later; run this with a newer one.")
    if command not in ("book", "test", "lab", "assignments", "grade", "refresh", "install"):
        print(__doc__)
        sys.exit(0 if command in ("", "-h", "--help") else f"unknown command {command!r}; choose from those above")
    python = environment()
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ["PYTHONUTF8"] = "1"
    if command == "book":
        book(python)
    elif command == "test":
        test(python, list(options))
    elif command == "lab":
        run(python, "-m", "jupyterlab", "chapters", *options)
    elif command == "refresh":
        run(python, ROOT / "chapters/_site/refresh.py", *options, where=Path.cwd())
    elif command != "install":
        os.environ["PYTHONPATH"] = str(ROOT)
        run(python, "-m", "course", command, *options, where=Path.cwd())


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
