"""A model's growth rates as machine code, generated from its symbolic form and cached on disk."""

import hashlib
import os
import sys
import tempfile
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from continua_core.model.system import System
from continua_core.solving import tableau

#: The number of runs that advance together.
LANES = 64
ABSENT = -1e300  # the log density of a species at zero
UNDEFINED = -1e200  # stands in for a NaN slope, which would spoil the lane's next run

TEMPLATE = """\
import math
from numba import cfunc, types
from continua_core.solving.tableau import quick_exp

pointer = types.CPointer(types.float64)


@cfunc(types.void(pointer, pointer, pointer), cache={cache}, error_model="numpy", fastmath={{"contract"}})
def growth(u, p, out):
    for lane in range({lanes}):
        {body}
"""


class _Printer(PythonCodePrinter):
    def _print_Integer(self, number: Any) -> str:
        return str(number) if abs(number) < 2**31 else repr(float(number))

    def _print_Rational(self, number: Any) -> str:
        return repr(float(number))

    _print_Half = _print_Rational


@lru_cache(maxsize=128)
def divisors(system: System) -> list[int]:
    """The parameters that a rate divides by. Their reciprocals follow the parameters, to save slow divisions."""
    powers = set().union(*(form.atoms(sp.Pow) for form in system.growth_forms))
    return [k for k, p in enumerate(system.p) if 1 / p in powers]


def _body(system: System) -> str:
    reciprocals = {1 / system.p[k]: sp.Symbol(f"over_p{k}") for k in divisors(system)}
    growth = [form.xreplace(reciprocals) for form in system.growth_forms]
    shared, forms = sp.cse(growth, symbols=sp.numbered_symbols("s"))
    code = _Printer().doprint
    lines = []
    for i, (x, logarithmic) in enumerate(zip(system.x, system.per_capita)):
        lines.append(f"at = u[{i * LANES} + lane]")
        lines.append(f"{x} = quick_exp(at) * (at > {ABSENT})" if logarithmic else f"{x} = max(at, 0.0)")
    lines += [f"{p} = p[{i * LANES} + lane]" for i, p in enumerate([*system.p, *reciprocals.values()])]
    lines += [f"{name} = {code(form)}" for name, form in shared]
    for i, (x, logarithmic, form) in enumerate(zip(system.x, system.per_capita, forms)):
        held = f"{x} == 0" if logarithmic else f"({x} == 0) & (not slope > 0)"
        lines.append(f"slope = {code(form)}")
        lines.append(f"slope = slope if abs(slope) < {-UNDEFINED} else {UNDEFINED}")
        lines.append(f"out[{i * LANES} + lane] = 0.0 if {held} else slope")
    return "\n        ".join(lines)


def _store(name: str, source: str) -> Path:
    folder = Path(os.environ.get("CONTINUA_CACHE") or platformdirs.user_cache_dir("continua"))
    path = folder / f"{name}.py"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(source)
        os.replace(draft.name, path)
    return path


@lru_cache(maxsize=128)
def compiled_growth(system: System) -> Any:
    """``growth(u, p, out)``: the slopes of ``LANES`` runs, where u is in logs for growth per head.

    One loop does it all, so that its divisions overlap its exponentials. The source holds only generated names,
    never a user's text.
    """
    body = _body(system)
    source = TEMPLATE.format(cache=True, lanes=LANES, body=body)
    name = "continua_growth_" + hashlib.sha256(source.encode() + Path(tableau.__file__).read_bytes()).hexdigest()[:24]
    try:
        filename = str(_store(name, source))  # Numba caches only what comes from a file
    except OSError:
        filename, source = "<continua>", TEMPLATE.format(cache=False, lanes=LANES, body=body)
    module = sys.modules[name] = ModuleType(name)
    exec(compile(source, filename, "exec"), vars(module))
    return module.growth
