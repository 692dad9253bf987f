"""``Model``: equations together with the values of their parameters."""

import html
import keyword
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from continua_core.conventions import Array
from continua_core.model.checks import NON_NEGATIVE, REAL, Domain, unknown
from continua_core.model.parsing import NAME, rewrite
from continua_core.model.system import System, system_for
from continua_core.model.typeset import latex_equation, latex_symbol, plain_symbol

MAX_VARIABLES = 1_000


@dataclass(frozen=True)
class Parameter:
    """A value together with what it means, which values are allowed, and the range of its slider."""

    value: float
    meaning: str = ""
    domain: Domain = REAL
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class About:
    """What the equations do not say. ``Model.describe`` explains each field."""

    title: str = "Model"
    labels: Mapping[str, str] = field(default_factory=dict)
    presets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    species: tuple[tuple[str, ...], ...] = ()


class Model:
    """A set of differential equations, one for each variable. Models are immutable.

    >>> Model({"N": "r*N*(1 - N/K)"}, r=1, K=500)

    An equation is the right-hand side as text: numbers, names, ``+ - * / ^``, round brackets, and
    ``exp log ln sqrt sin cos tanh abs min max``. It is parsed as maths and never run as code. The limits are
    10,000 characters an equation, nesting 40 deep, powers up to 100, and 1,000 variables.

    Every other name needs a value: a number, or a ``Parameter``. Python reserves ``lambda``, so pass that
    one as ``lambda_=0.3``.
    """

    equations: Mapping[str, str]
    variables: tuple[str, ...]
    parameters: Mapping[str, float]
    details: Mapping[str, Parameter]
    values: Array
    about: About
    system: System

    def __init__(self, equations: Mapping[str, str], /, **parameters: float | Parameter) -> None:
        _check_equations(equations)
        written = {name for text in equations.values() for name in NAME.findall(text)}
        details = {
            _unescape(name, written): given if isinstance(given, Parameter) else Parameter(given)
            for name, given in parameters.items()
        }
        for name in details.keys() & equations.keys():
            raise ValueError(f"{name!r} has both an equation and a value; starting densities go to simulate")
        details = {name: _with_value(name, given, given.value) for name, given in details.items()}
        self._set(equations, details, About())
        for name in sorted(details.keys() - written):
            raise unknown("parameter", name, written - equations.keys())

    def _set(self, equations: Mapping[str, str], details: Mapping[str, Parameter], about: About) -> "Model":
        values = np.array([detail.value for detail in details.values()], dtype=float)
        values.flags.writeable = False
        vars(self).update(
            equations=MappingProxyType(dict(equations)),
            variables=tuple(equations),
            parameters=MappingProxyType({name: detail.value for name, detail in details.items()}),
            details=MappingProxyType(dict(details)),
            values=values,
            about=about,
            system=system_for(tuple(equations.items()), tuple(details)),
        )
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a model cannot be changed; make a new one with model.replace({name}=...)")

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, (dict(self.equations), dict(self.details), self.about)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        return tuple(self.equations.items()), frozenset(self.parameters.items())

    def replace(self, /, **values: float) -> "Model":
        """The same equations with new values. Nothing is compiled again."""
        details = dict(self.details)
        for given, value in values.items():
            name = self.parameter_name(given)
            details[name] = _with_value(name, details[name], value)
        return _assemble(self.equations, details, self.about)

    def preset(self, name: str) -> "Model":
        """The model with the values of one of its presets, such as a panel of a paper's figure."""
        if name not in self.about.presets:
            raise unknown("preset", name, self.about.presets)
        return self.replace(**self.about.presets[name])

    def tie(self, /, **groups: Sequence[str]) -> "Model":
        """Make parameters move together: ``tie(r=("r1", "r2"))`` replaces both by r, at r1's value."""
        details, renamed = dict(self.details), {}
        for name, members in groups.items():
            tied = [self.parameter_name(member) for member in members]
            if name in self.variables or (name in details and name not in tied) or not tied:
                raise ValueError(f"cannot tie {tied} as {name!r}; list some parameters and choose a new name")
            details = {key: detail for key, detail in details.items() if key not in tied}
            details[name] = self.details[tied[0]]
            renamed.update(dict.fromkeys(tied, name))
        equations = {variable: rewrite(text, renamed) for variable, text in self.equations.items()}
        return _assemble(equations, details, replace(self.about, presets={}))

    def describe(self, **about: Any) -> "Model":
        """The model with any of these set.

        ``title``; ``labels``, a variable's name on an axis; ``presets``, named sets of values; and
        ``species``, tuples of the variables that belong to each species when there are several patches.
        """
        return _assemble(self.equations, self.details, replace(self.about, **about))

    def parameter_name(self, name: str) -> str:
        """``name`` as the equations spell it, or an error that suggests the nearest parameter."""
        name = _unescape(name, self.details)
        if name not in self.details:
            raise unknown("parameter", name, self.details)
        return name

    @property
    def species(self) -> list[list[int]]:
        """For each species, the positions of its variables."""
        groups = self.about.species or [(variable,) for variable in self.variables]
        return [[self.variables.index(variable) for variable in group] for group in groups]

    @property
    def symbolic(self) -> dict[str, Any]:
        """The right-hand sides as SymPy expressions, in the model's own names."""
        system = self.system
        names = dict(zip([*system.x, *system.p], map(sp.Symbol, [*self.variables, *self.parameters])))
        return {variable: form.xreplace(names) for variable, form in zip(self.variables, system.rate_forms)}

    def check_state(self, state: Any, name: str = "start") -> Array:
        """``state`` as an array. It may be a sequence, a mapping from variable names, or an equilibrium."""
        state = getattr(state, "state", state)
        if isinstance(state, Mapping):
            for key in state.keys() - set(self.variables):
                raise unknown("variable", key, self.variables)
            state = [state[variable] for variable in self.variables if variable in state]
        densities = np.atleast_1d(NON_NEGATIVE.check_all(name, state))
        if densities.shape != (len(self.variables),):
            raise ValueError(
                f"{name} needs one density for each of {', '.join(self.variables[:12])} "
                f"({len(self.variables)} in all); got {densities.size}"
            )
        return densities

    def rates(self, state: Any) -> Array:
        """dx/dt for each variable."""
        return self.system.rates(np.asarray(state, dtype=float), self.values)

    def jacobian(self, state: Any) -> Array:
        """The exact Jacobian: entry [j, i] is how the rate of j changes with the density of i."""
        return self.system.jacobian(np.asarray(state, dtype=float), self.values)

    def __repr__(self) -> str:
        lines = [f"  d{variable}/dt = {text}" for variable, text in self.equations.items()]
        values = ", ".join(f"{name}={value:g}" for name, value in self.parameters.items())
        return "\n".join([self.about.title, *lines, f"  with {values}"])

    def _repr_markdown_(self) -> str:
        maths = r" \\[4pt] ".join(latex_equation(variable, text) for variable, text in self.equations.items())
        rows: dict[str, list[str]] = {}
        for name, detail in self.details.items():
            rows.setdefault(detail.meaning, []).append(name)
        table = "".join(
            f"<tr><td>{'<br>'.join(f'{plain_symbol(name)} = {self.parameters[name]:g}' for name in names)}</td>"
            f"<td>{'<br>'.join(f'<code>{name}</code>' for name in names)}</td>"
            f"<td>{html.escape(' '.join(meaning.split()))}</td></tr>"
            for meaning, names in rows.items()
        )
        return (
            f"$$\n\\begin{{aligned}}{maths}\\end{{aligned}}\n$$\n\n"
            '<table class="table continua-table"><thead><tr><th>Symbol and value</th><th>In code</th>'
            f"<th>Meaning</th></tr></thead><tbody>{table}</tbody></table>"
        )

    def axis_label(self, name: str) -> str:
        """A variable or parameter as Matplotlib should print it."""
        label = self.about.labels.get(name, "").replace("$", r"\$")
        return f"{label + ', ' if label else ''}${latex_symbol(name)}$"


def _assemble(equations: Mapping[str, str], details: Mapping[str, Parameter], about: About) -> Model:
    return object.__new__(Model)._set(equations, details, about)


def _with_value(name: str, detail: Parameter, value: Any) -> Parameter:
    return replace(detail, value=detail.domain.check(name, value))


def _unescape(name: str, known: Any) -> str:
    escaped = isinstance(name, str) and name.endswith("_") and keyword.iskeyword(name[:-1])
    return name[:-1] if escaped and name not in known else name


def _check_equations(equations: Any) -> None:
    if not isinstance(equations, Mapping) or not equations:
        raise ValueError("expected a dictionary of equations, such as {'N': 'r*N*(1 - N/K)'}")
    if len(equations) > MAX_VARIABLES:
        raise ValueError(f"a model may have {MAX_VARIABLES:,} variables; got {len(equations):,}")
    for variable, text in equations.items():
        if not isinstance(variable, str) or not NAME.fullmatch(variable):
            raise ValueError(f"{variable!r:.60} cannot name a variable; use a plain name such as 'N1'")
        if not isinstance(text, str):
            raise ValueError(f"the equation for {variable} must be text, such as 'r*N'; got {text!r:.60}")
