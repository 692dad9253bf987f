"""The symbolic form of a model, apart from its parameter values.

Models that differ only in their values share one ``System``, so nothing is derived twice.

Most equations in ecology read dx/dt = x·g, where g is the growth rate per head. Solvers and root
finders work with g wherever it exists: that keeps densities positive and removes the root at zero.
``growth`` is g for those variables, and the whole rate dx/dt for the others.
"""

import difflib
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from continua_core.conventions import Array
from continua_core.model.parsing import parse, to_sympy

#: Takes states (variables first, then any shape) and parameter values (likewise).
Evaluator = Callable[[Array, Array], Array]


class System:
    """Right-hand sides in the symbols ``x0, x1, …`` and ``p0, p1, …``, and their numerical forms."""

    def __init__(self, equations: tuple[tuple[str, str], ...], parameters: tuple[str, ...]) -> None:
        self.size = len(equations)
        self.x = sp.symbols(f"x:{self.size}")
        self.p = sp.symbols(f"p:{len(parameters)}")
        symbols = dict(zip([*dict(equations), *parameters], [*self.x, *self.p]))
        self.rate_forms = [_read(variable, text, symbols) for variable, text in equations]
        per_head = [_per_head(rate, x) for rate, x in zip(self.rate_forms, self.x)]
        self.per_capita = np.array([form is not None for form in per_head])
        self.growth_forms = [rate if form is None else form for rate, form in zip(self.rate_forms, per_head)]

    def evaluator(self, forms: Sequence[Any], places: Sequence[Any], shape: tuple[int, ...]) -> Evaluator:
        """A function that fills an array of ``shape`` with each form at its place."""
        function = sp.lambdify([self.x, self.p], list(forms), "numpy", cse=True, docstring_limit=0)

        def evaluate(x: Array, p: Array) -> Array:
            result = np.zeros(shape + x.shape[1:])
            with np.errstate(all="ignore"):
                for place, value in zip(places, function(x, p)):
                    result[place] = value
            return result

        return evaluate

    def derivatives(self, forms: Sequence[Any]) -> dict[tuple[int, int], Any]:
        """The non-zero derivatives of ``forms`` with respect to the variables, by row and column."""
        column = {x: j for j, x in enumerate(self.x)}
        return {
            (i, j): form.diff(self.x[j])
            for i, form in enumerate(forms)
            for j in sorted(column[symbol] for symbol in form.free_symbols if symbol in column)
        }

    def _matrix(self, forms: Sequence[Any]) -> Evaluator:
        entries = self.derivatives(forms)
        return self.evaluator(list(entries.values()), list(entries), (self.size, self.size))

    @cached_property
    def rates(self) -> Evaluator:
        return self.evaluator(self.rate_forms, range(self.size), (self.size,))

    @cached_property
    def growth(self) -> Evaluator:
        return self.evaluator(self.growth_forms, range(self.size), (self.size,))

    @cached_property
    def growth_jacobian(self) -> Evaluator:
        return self._matrix(self.growth_forms)

    @cached_property
    def jacobian(self) -> Evaluator:
        return self._matrix(self.rate_forms)

    def stays_absent(self, zero: Array, p: Array) -> Array:
        """Of the variables marked ``zero``, those that nothing ever feeds."""
        absent = zero.copy()
        ordinary = np.exp(np.sin(1.0 + np.arange(self.size)))  # densities with no special relation
        while (absent & ~self.per_capita).any():
            rates = self.rates(np.where(absent, 0.0, ordinary), p)
            fed = absent & ~self.per_capita & (rates != 0) & ~np.isnan(rates)
            if not fed.any():
                break
            absent &= ~fed
        return absent


@lru_cache(maxsize=128)
def system_for(equations: tuple[tuple[str, str], ...], parameters: tuple[str, ...]) -> System:
    return System(equations, parameters)


def _read(variable: str, text: str, symbols: dict[str, Any]) -> Any:
    try:
        return to_sympy(parse(text), symbols)
    except KeyError as missing:
        name = missing.args[0]
        close = difflib.get_close_matches(name, symbols, n=1)
        raise ValueError(
            f"undefined symbol {name!r} in the equation for {variable}; give it a value or an equation"
            + (f", or did you mean {close[0]!r}?" if close else "")
        ) from None
    except ValueError as problem:
        raise ValueError(f"in the equation for {variable}: {problem}") from None


def _divide(form: Any, x: Any) -> Any:
    """``form / x`` if x is a factor of every term, else None. Nothing is multiplied out."""
    base, exponent = form.as_base_exp()
    if form == 0 or (base == x and exponent.is_number and exponent >= 1):
        return form / x
    if form.is_Add:
        terms = [_divide(term, x) for term in form.args]
        return None if any(term is None for term in terms) else sp.Add(*terms)
    if form.is_Mul:
        for i, factor in enumerate(form.args):
            if (quotient := _divide(factor, x)) is not None:
                return sp.Mul(quotient, *form.args[:i], *form.args[i + 1 :])
    return None


def _per_head(rate: Any, x: Any) -> Any:
    growth = _divide(rate, x)
    try:
        finite = growth is not None and not growth.xreplace({x: sp.S.Zero}).has(sp.zoo, sp.nan, sp.oo, -sp.oo)
    except ValueError:  # min or max of an infinity
        finite = False
    return growth if finite else None
