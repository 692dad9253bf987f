"""P, the share of events that help, with an interval that allows for differences between individuals.

Events on one individual tend to agree, so they are worth fewer independent ones. The spread between
individuals gives that effective number (Korn & Graubard 1998), and the interval is Jeffreys' for it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from continua_core.conventions import Array
from continua_core.model.checks import NON_NEGATIVE, POSITIVE, PROPORTION, Domain

LEVEL = Domain("is a probability and must lie between 0.5 and 0.9999", 0.5, 0.9999)


@dataclass(frozen=True)
class Proportion:
    """An estimate of P. With one group the interval has to assume that all events are independent."""

    value: float
    events: float
    effective_events: float
    groups: int
    level: float = 0.95

    @property
    def _distribution(self) -> Any:
        return stats.beta(self.effective_events * self.value + 0.5, self.effective_events * (1 - self.value) + 0.5)

    @property
    def interval(self) -> tuple[float, float]:
        """The lower and upper limits."""
        low, high = self._distribution.interval(self.level)
        return min(float(low), self.value), max(float(high), self.value)

    @property
    def design_effect(self) -> float:
        """How many of these events are worth one independent event."""
        return self.events / self.effective_events

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Values of P that the data leave plausible."""
        return self._distribution.rvs(count, random_state=rng)

    def to_frame(self) -> pd.DataFrame:
        """The estimate as one row."""
        row = [self.value, *self.interval, self.events, self.effective_events, self.groups]
        return pd.DataFrame([row], columns=["P", "low", "high", "events", "effective_events", "groups"])

    def __repr__(self) -> str:
        low, high = self.interval
        basis = f"in {self.groups} groups, worth {self.effective_events:,.0f} independent ones"
        return (
            f"P = {self.value:.3g} ({self.level:.0%} interval {low:.3g} to {high:.3g}), "
            f"from {self.events:,.0f} events {basis if self.groups > 1 else 'taken as independent'}"
        )


def estimate_p(
    positive: Any, negative: Any = None, *, group: Any = None, weight: Any = None, level: float = 0.95
) -> Proportion:
    """Estimate P from two totals, from counts for each individual or site, or from ``read_events``' table.

    Each entry is its own individual unless ``group`` says which belong together. ``weight`` is how much each
    event of an entry counts, such as the fruits taken in a visit.
    """
    if isinstance(positive, pd.DataFrame) and negative is None and {"positive", "negative"} <= set(positive):
        table = positive
        positive, negative = table.positive, table.negative
        group, weight = (
            table.get("group") if group is None else group,
            table.get("weight") if weight is None else weight,
        )
    if negative is None:
        raise ValueError("the negative events are missing; give both counts, as in estimate_p(944, 258)")
    good, bad = (np.ravel(NON_NEGATIVE.check_all(*given)) for given in (("positive", positive), ("negative", negative)))
    weights = np.ones(len(good)) if weight is None else np.ravel(NON_NEGATIVE.check_all("weight", weight))
    groups = np.arange(len(good)) if group is None else pd.factorize(np.ravel(group))[0]
    if not len(good) == len(bad) == len(weights) == len(groups) or (groups < 0).any():
        raise ValueError("positive, negative, group and weight need one value for each entry, with no blanks")
    helped, total = np.bincount(groups, weights * good), np.bincount(groups, weights * (good + bad))
    if not total.sum():
        raise ValueError("there are no events, so P is undefined; give at least one positive count or weight")
    helped, total, level = helped[total > 0], total[total > 0], LEVEL.check("level", level)
    p, count = helped.sum() / total.sum(), len(total)
    effective = total.sum() ** 2 / (weights**2 * (good + bad)).sum()
    if count > 1 and p in (0, 1):  # no spread to measure, so assume the worst: each group acts as one
        effective = min(effective, total.sum() ** 2 / (total**2).sum())
    elif count > 1:
        without_each = (helped.sum() - helped) / (total.sum() - total)  # the jackknife
        variance = (count - 1) * without_each.var()
        few_groups = (stats.norm.ppf((1 + level) / 2) / stats.t.ppf((1 + level) / 2, count - 1)) ** 2
        if variance > 0:
            effective = min(effective, max(1.0, few_groups * p * (1 - p) / variance))
    return Proportion(float(p), float((good + bad)[weights > 0].sum()), float(effective), count, level)


def events_needed(
    p: float, threshold: float, *, design_effect: float = 1.0, level: float = 0.95, power: float = 0.8
) -> int:
    """How many events make the interval exclude ``threshold`` with probability ``power``, if P is ``p``.

    This is the normal approximation to a two-sided test of one proportion, times the ``design_effect``.
    """
    p, threshold = PROPORTION.check("p", p), PROPORTION.check("threshold", threshold)
    if p == threshold:
        raise ValueError("p equals the threshold, so no number of events can tell the side; choose another p")
    sure, lucky = stats.norm.ppf([(1 + LEVEL.check("level", level)) / 2, LEVEL.check("power", power)])
    spread = sure * math.sqrt(threshold * (1 - threshold)) + lucky * math.sqrt(p * (1 - p))
    return max(1, math.ceil(POSITIVE.check("design_effect", design_effect) * (spread / (p - threshold)) ** 2))
