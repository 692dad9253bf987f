"""Hernandez (2021), across patches."""

from collections.abc import Iterator

import numpy as np

from continua_core.analysis.equilibria import equilibria
from continua_core.analysis.outcome import Outcome
from continua_core.analysis.sources import patch_table, roles
from continua_core.papers.hernandez import patch_example
from continua_core.replication.findings import Finding, Report, checked, listed, rebuilt, uncheckable
from continua_core.replication.landscapes import enhancement_trials, species_loss, state_counts

LOW, MIDDLE, HIGH = 0.001, (0.1, 0.3, 0.6), 3.0


def _local(figure: int, preset: str) -> list[list[Outcome]]:
    model = patch_example(figure).preset(preset)
    return [list(patch_table(model, point.state).outcome[:2]) for point in equilibria(model).stable]


def _figures() -> Iterator[Finding]:
    before, after = _local(6, "apart"), _local(6, "joined")
    crowd = equilibria(patch_example(6)).stable[0].state[3]
    yield rebuilt(
        "Fig. 6",
        "Emigration turns exploitation into mutualism, and lifts the receiving population above its capacity.",
        f"Patch 1 goes from {before[0][0]} to {after[0][0]}. In patch 2, species 2 reaches "
        f"{crowd:.1f} against a capacity of 20.",
        before == [[Outcome.SECOND_EXPLOITS, Outcome.FIRST_EXTINCT]]
        and after == [[Outcome.MUTUALISM, Outcome.FIRST_EXTINCT]]
        and crowd > 20,
    )
    before, after = _local(7, "apart"), _local(7, "joined")
    first, second = ([sorted({str(state[k]) for state in states}) for states in (before, after)] for k in (0, 1))
    yield rebuilt(
        "Fig. 7",
        "Migration splits each of the receiving patch's two states, and lets species 1 "
        "invade the donor as a competitor.",
        f"Patch 1 has {len(after)} states after migration, with {listed(first[1])}. Patch 2 goes from "
        f"{' and '.join(second[0])} to {' and '.join(second[1])}.",
        len(after) == 4
        and Outcome.FIRST_EXTINCT.value in set(first[1]) & set(second[0]) - set(second[1])
        and Outcome.COMPETITION.value in second[1],
    )
    models = [patch_example(6).replace(gamma2=rate, delta2=0.1) for rate in (0.02, 0.4)]
    parts = [roles(model, equilibria(model).stable[0].state)[1] for model in models]
    says = "A population's role as source or sink can change."
    computed = f"With δ2 = 0.1, species 2 in patch 1 of Fig. 6 is a {parts[0]} at γ2 = 0.02 and a {parts[1]} at 0.4."
    yield rebuilt("Sources and sinks", says, computed, sorted(parts) == ["sink", "source"])


def _statements() -> Iterator[Finding]:
    trials = enhancement_trials()
    gains, losses = (trials.receiver > 0).mean(), (trials.donor < 0).mean()
    yield checked(
        "Statement (i)",
        "Migration favours a species where it adds individuals, and harms it where it removes them.",
        f"In about {round(len(trials), -2):,} seeded trials the migrant gains in the receiving patch in "
        f"{gains:.0%}, and loses in the donor in {losses:.0%}.",
        min(gains, losses) == 1,
        mostly=min(gains, losses) > 0.5,
    )
    counts = state_counts((0, LOW, *MIDDLE, HIGH)).pivot(index="set", columns="rate")
    donor, receiver = (np.sign(counts[patch].sub(counts[patch][0], axis=0)) for patch in ("donor", "receiver"))
    tallies = [int((patch[list(MIDDLE)] == way).any(axis=1).sum()) for patch in (receiver, donor) for way in (1, -1)]
    yield checked(
        "Statement (ii), where",
        "Stable states arise in the receiving patch and vanish in the donor.",
        f"Of {len(counts)} seeded sets at rates {listed(MIDDLE)}, the receiver gains states "
        f"in {tallies[0]} and loses some in "
        f"{tallies[1]}; the donor loses states in {tallies[3]} and gains some in {tallies[2]}.",
        tallies[1] == tallies[2] == 0,
        mostly=tallies[0] > tallies[1] and tallies[3] > tallies[2],
    )
    changed = (donor != 0) | (receiver != 0)
    low, middle, high = changed[LOW].mean(), changed[MIDDLE[1]].mean(), changed[HIGH].mean()
    yield checked(
        "Statement (ii), when",
        "The number of states changes only at intermediate rates.",
        f"It differs from that of isolated patches in {low:.0%} of the sets at rate {LOW}, {middle:.0%} at "
        f"{MIDDLE[1]} and {high:.0%} at {HIGH:g}. "
        "A strong flow drains the donor, and the states that it lost do not come back.",
        low == high == 0 < middle,
        mostly=low < middle / 4,
    )


def findings() -> Report:
    """Two patches."""
    return Report([*_figures(), *_statements()])


def network_findings() -> Report:
    """Networks on several patches."""
    lost = species_loss().groupby(["setting", "patches"]).mean()
    one, joined, apart = (lost.loc["unlike, apart", 1], lost.loc["unlike, joined", 3], lost.loc["unlike, apart", 3])
    return Report(
        [
            rebuilt(
                "Fig. 8",
                "Spatial heterogeneity lessens the loss of species from random networks.",
                f"One patch loses {one.regional:.0%} of its species, and three unlike, joined "
                f"patches lose {joined.regional:.0%}.",
                joined.regional < one.regional,
            ),
            checked(
                "Dispersal",
                "Dispersal between the patches helps species to persist.",
                "With three unlike patches, dispersal takes the loss within a patch from "
                f"{apart.local:.0%} to {joined.local:.0%}, "
                f"and the loss from the region from {apart.regional:.0%} to {joined.regional:.0%}.",
                joined.local < apart.local and joined.regional < apart.regional,
                mostly=joined.local < apart.local,
            ),
            uncheckable(
                "Fig. 9",
                "Conditional interactions let a traditional farm's web persist.",
                "The farm data are not given.",
            ),
        ]
    )
