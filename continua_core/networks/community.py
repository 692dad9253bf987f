"""Eq. 1 of Yan & Zhang (2019): every species may both give to and take from every other.

dNi/dt = Ni (ri + Σ αij Nj / (0.5 + Nj) − Σ βij Nj / (0.5 + Ni) − di Ni)
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from continua_core.conventions import EXTINCTION, Array
from continua_core.model.checks import (
    NON_NEGATIVE,
    POSITIVE,
    PROPORTION,
    REAL,
    SOLVER_TOLERANCE,
    Domain,
    check_count,
    unknown,
)
from continua_core.model.model import Model
from continua_core.networks.census import KINDS, VARIANTS, could_return, count_links, draw
from continua_core.networks.settling import run_community
from continua_core.networks.steps import HALF
from continua_core.solving.status import Status

T_END = 10_000.0
TOLERANCE = 1e-4
MAX_SPECIES = 2_000

_THRESHOLDS = Domain("must lie between 1e-50 and 1", 1e-50, 1)


class Community:
    """A network of species. ``alpha[i, j]`` is what i gains from j, and ``beta[i, j]`` what j takes from i.

    ``r`` holds the intrinsic growth rates and ``d`` the strengths of crowding. The limit is 2,000 species.
    """

    def __init__(self, alpha: Any, beta: Any, r: Any, d: Any) -> None:
        if np.ndim(r) != 1:
            raise ValueError(f"r must be a list with one growth rate for each species; got {r!r:.60}")
        size = check_count("the number of species (the length of r)", np.size(r), 1, MAX_SPECIES)
        self.r = _shaped("r", REAL, r, (size,))
        self.d = _shaped("d", POSITIVE, d, (size,))
        self.alpha = _shaped("alpha", NON_NEGATIVE, alpha, (size, size))
        self.beta = _shaped("beta", NON_NEGATIVE, beta, (size, size))
        for name, matrix in (("alpha", self.alpha), ("beta", self.beta)):
            if matrix.diagonal().any():
                raise ValueError(f"{name} must be zero on its diagonal; a species acts on itself through d")

    def growth(self, state: Array) -> Array:
        """Each species' growth rate per head."""
        gains = self.alpha @ (state / (HALF + state))
        return self.r + gains - self.beta @ state / (HALF + state) - self.d * state

    def settle(
        self, start: Any, t_end: float = T_END, *, extinction: float = EXTINCTION, tolerance: float = TOLERANCE
    ) -> "Settlement":
        """Run to ``t_end``. A species that falls below ``extinction`` is removed for good."""
        start = _shaped("start", NON_NEGATIVE, start, self.r.shape)
        limits = (
            POSITIVE.check("t_end", t_end),
            _THRESHOLDS.check("extinction", extinction),
            SOLVER_TOLERANCE.check("tolerance", tolerance),
        )
        final, steady, stable = run_community(self.alpha, self.beta, self.r, self.d, start, *limits)
        at_rest = Status.SETTLED if stable else Status.SADDLE
        status = Status.FAILED if np.isnan(final).any() else at_rest if steady else Status.MOVING
        return Settlement(self, start, final, status)

    def to_model(self) -> Model:
        """The same equations as a ``Model``, with parameters such as ``r1`` and ``alpha1_2``."""
        equations, values = {}, dict[str, float]()
        for i in range(1, len(self.r) + 1):
            terms = f"r{i} - d{i}*N{i}"
            values |= {f"r{i}": self.r[i - 1], f"d{i}": self.d[i - 1]}
            for j in np.flatnonzero(self.alpha[i - 1] + self.beta[i - 1]) + 1:
                terms += f" + alpha{i}_{j}*N{j}/({HALF} + N{j}) - beta{i}_{j}*N{j}/({HALF} + N{i})"
                values[f"alpha{i}_{j}"] = self.alpha[i - 1, j - 1]
                values[f"beta{i}_{j}"] = self.beta[i - 1, j - 1]
            equations[f"N{i}"] = f"N{i}*({terms})"
        labels = {name: f"Species {name[1:]}" for name in equations}
        return Model(equations, **values).describe(title="Consumer–resource network", labels=labels)

    def __repr__(self) -> str:
        links = np.count_nonzero(np.triu(self.alpha + self.beta + self.alpha.T + self.beta.T))
        return f"Community({len(self.r)} species, {links} links)"


@dataclass(frozen=True, eq=False)
class Settlement:
    """How a community ended. It is "still moving" if it fails the paper's test of variance."""

    community: Community
    start: Array
    final: Array
    status: Status

    @property
    def survivors(self) -> Array:
        """Which species are still present."""
        return self.final > 0

    @property
    def net_persistence(self) -> float:
        """The share of the species that survive."""
        return float(np.sign(self.final).mean())

    @property
    def stable_persistence(self) -> float:
        """Net persistence if the full Jacobian is stable, so that no lost species could return; else 0."""
        web = self.community
        stable = self.status == Status.SETTLED and not could_return(web.alpha, web.beta, web.r, self.final)
        return self.net_persistence * stable

    @property
    def links(self) -> pd.DataFrame:
        """The number of links with each outcome, at the start and the end, and how the others were lost."""
        if self.status == Status.FAILED:
            raise ValueError(f"the run failed, so its links cannot be counted. {self.status.message}")
        counts = count_links(self.community.alpha, self.community.beta, self.start, self.final)
        columns = ["initial", "long-term", "lost to extinction", "lost to a change of sign"]
        return pd.DataFrame(counts.T, index=KINDS, columns=columns)

    def __repr__(self) -> str:
        return f"Settlement({self.status}: {self.survivors.sum()} of {len(self.final)} species survive)"


def random_community(
    species: int, connectance: float, sigma_alpha: float, sigma_beta: float, *, variant: str = "BCR", seed: Any = None
) -> tuple[Community, Array]:
    """A random network by the paper's recipe, and its starting densities.

    A share ``connectance`` of all pairs is linked, redrawn until no species is isolated. ``variant`` is
    ``"BCR"`` (giving and taking go both ways), ``"UCR-CP"`` (only one of a pair gains) or ``"UCR-PM"``
    (only one loses).
    """
    recipe = check_recipe(variant, species, connectance, sigma_alpha, sigma_beta)
    *parameters, start = draw(np.random.default_rng(seed), *recipe)
    return Community(*parameters), start


def check_recipe(
    variant: str, species: int, connectance: float, sigma_alpha: float, sigma_beta: float
) -> tuple[int, int, int, float, float]:
    """The arguments as ``census.draw`` takes them."""
    if variant not in VARIANTS:
        raise unknown("variant", variant, VARIANTS)
    species = check_count("species", species, 2, MAX_SPECIES)
    share = PROPORTION.check("connectance", connectance)
    pairs = round(share * species * (species - 1) / 2)
    # The expected number of isolated species; beyond this almost every draw would be rejected.
    if 2 * pairs < species or species * (1 - share) ** (species - 1) > 5:
        raise ValueError(f"connectance {share:g} leaves some of {species} species with no link; raise it")
    sigmas = NON_NEGATIVE.check("sigma_alpha", sigma_alpha), NON_NEGATIVE.check("sigma_beta", sigma_beta)
    return VARIANTS.index(variant), species, pairs, *sigmas


def _shaped(name: str, domain: Domain, values: Any, shape: tuple[int, ...]) -> Array:
    array = domain.check_all(name, values)
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, for {shape[0]} species; got {array.shape}")
    return np.ascontiguousarray(array)
