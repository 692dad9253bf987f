"""Yan & Zhang (2019), from the cell means of the full design. Trends are rank correlations across cells."""

from collections.abc import Iterator

import pandas as pd

from continua_core.networks.experiment import stored_experiment
from continua_core.replication.findings import Finding, Report, checked, listed, uncheckable

MAIN = ("competition", "predation", "mutualism")


def loss_measures(cells: pd.DataFrame) -> pd.DataFrame:
    """The paper's measures for each cell and main kind of link, one row each.

    ``by_extinction`` is the share of that kind's losses that extinction caused, ``E`` is its share of all
    links lost to extinction, and ``D`` is its long-term share minus its initial share.
    """
    all_lost = sum(cells[f"extinction_{kind}"] for kind in MAIN)
    return pd.concat(
        cells[["sigma_alpha", "sigma_beta"]].assign(
            kind=kind,
            by_extinction=cells[f"extinction_{kind}"] / (cells[f"extinction_{kind}"] + cells[f"sign_{kind}"]),
            E=cells[f"extinction_{kind}"] / all_lost,
            D=cells[f"final_{kind}"] - cells[f"initial_{kind}"],
        )
        for kind in MAIN
    )


def _trend(cells: pd.DataFrame, column: str, against: str) -> float:
    """The rank correlation within each size and connectance, averaged."""
    groups = cells.groupby(["species", "connectance"])[[column, against]]
    return float(groups.apply(lambda group: group.corr("spearman").iat[0, 1]).mean())


def _signed(*values: float) -> str:
    return listed(values, "+.2f").replace("-", "−")


def _persistence(cells: pd.DataFrame) -> Iterator[Finding]:
    means = [cells.groupby(factor)[["net", "stable"]].mean() for factor in ("species", "connectance")]
    yield checked(
        "Figs 1 and 2, complexity",
        "Both kinds of persistence fall with species number and connectance.",
        f"Net persistence goes {listed(means[0].net, '.2f')} with S and {listed(means[1].net, '.2f')} with C; stable "
        f"persistence goes {listed(means[0].stable, '.2f')} and {listed(means[1].stable, '.2f')}.",
        all((table.diff().dropna() < 0).all(axis=None) for table in means),
    )
    trends = [_trend(cells, column, "sigma_beta") for column in ("net", "stable")]
    says = "Both fall with the strength of exploitation."
    yield checked("Figs 1 and 2, β", says, f"Trends with σβ: {_signed(*trends)}.", max(trends) < -0.3)
    rich = cells.query("species == 80 and connectance == 0.8")
    weak, strong = (rich.query(f"sigma_beta == {level}").set_index("sigma_alpha").net for level in (0.1, 2))
    yield checked(
        "Figs 1 and 2, α",
        "In complex networks, providing helps when exploitation is weak.",
        "At S = 80 and C = 0.8, σα from 0.1 to 2 takes net persistence from "
        f"{weak[0.1]:.2f} to {weak[2]:.2f} at σβ = 0.1, "
        f"and from {strong[0.1]:.2f} to {strong[2]:.2f} at σβ = 2.",
        weak[2] - weak[0.1] > 0.2 > strong[2] - strong[0.1],
    )
    net, full, inner = cells.net.mean(), cells.stable.mean(), cells.stable_survivors.mean()
    yield checked(
        "Fig. 2, stability",
        "Stable persistence is generally below net persistence.",
        f"Means of {full:.2f} against {net:.2f}, if the Jacobian includes the extinct species. "
        "Among the survivors alone it is "
        f"{inner:.2f}: what makes a network unstable is that a lost species could return.",
        max(full, inner) < net - 0.01,
        mostly=full < net - 0.01,
    )
    slope = _trend(cells.query("species >= 40 and connectance == 0.2 and sigma_beta >= 1"), "stable", "sigma_alpha")
    says = "At S = 40 or 80, C = 0.2 and high β, stable persistence falls slightly with α."
    yield checked("Fig. 2, a decline", says, f"The trend with σα there is {_signed(slope)}.", slope < -0.1)
    trends = [
        _trend(cells, column, f"{stage}_mutualism") for stage in ("initial", "final") for column in ("net", "stable")
    ]
    says = "Persistence goes with the initial and the long-term share of mutualism."
    computed = (
        f"Net and stable persistence: {_signed(*trends[:2])} with the initial share, "
        f"{_signed(*trends[2:])} with the long-term one."
    )
    yield checked("Fig. 3", says, computed, min(trends) > 0.3, min(trends) > 0)


def _outcomes(cells: pd.DataFrame) -> Iterator[Finding]:
    for kind, stages, way in (
        ("competition", ("initial", "final"), -1),
        ("mutualism", ("initial", "final"), 1),
        ("predation", ("final",), -1),
    ):
        with_alpha, with_beta = (
            [_trend(cells, f"{s}_{kind}", f"sigma_{x}") for s in stages] for x in ("alpha", "beta")
        )
        agree = [way * trend for trend in with_alpha] + [-way * trend for trend in with_beta]
        verbs = ("rises", "falls")[::way]
        says = (
            f"{'Long-term' if len(stages) == 1 else 'Initial and long-term'} {kind} "
            f"{verbs[0]} with α and {verbs[1]} with β."
        )
        computed = f"Trends: {_signed(*with_alpha)} with σα, {_signed(*with_beta)} with σβ."
        yield checked(f"Fig. 4, {kind}", says, computed, min(agree) > 0.3, max(agree) > 0.3 and min(agree) > -0.1)
    grid = cells.pivot_table("initial_predation", "sigma_beta", "sigma_alpha").loc[0.5:1]
    ratio = (grid.idxmax(axis=1) / grid.index).median()
    says = "Initial predation peaks where the two strengths are similar."
    yield checked(
        "Fig. 4, initial predation", says, f"The peak is at σα/σβ = {ratio:.1f}.", 2 / 3 < ratio < 1.5, 0.5 < ratio < 2
    )
    rare = cells.filter(regex="(initial|final)_(amen|commen|neutr)").sum(axis=1).mean() / 2
    says = "Amensalism, commensalism and neutralism are very rare."
    yield checked("Zero outcomes", says, f"Together they are {rare:.2%} of links.", rare < 0.01)
    losses = loss_measures(cells)
    most = losses.dropna().assign(most=lambda rows: rows.by_extinction > 0.5).groupby("kind").most.mean()
    says = "In most cases extinction, not a change of sign, removes most links."
    computed = f"It does in {listed(f'{share:.0%} of the cells for {kind}' for kind, share in most.items())}."
    yield checked("Fig. 5a", says, computed, most.min() > 0.5)
    by_kind = loss_measures(cells.query("species == 40 and connectance == 0.2")).groupby("kind")[["E", "D"]]
    trends = by_kind.apply(lambda rows: rows.corr("spearman").iat[0, 1])
    says = "The more of the losses a kind of link bears, the more its share falls."
    computed = (
        "Trends of D with E at S = 40, C = 0.2: "
        f"{listed(f'{_signed(trend)} for {kind}' for kind, trend in trends.items())}."
    )
    yield checked("Fig. 5b", says, computed, trends.max() < -0.3, trends.min() < -0.3)


def _variants(table: pd.DataFrame) -> Iterator[Finding]:
    means = table.groupby("variant").net.mean()
    computed = f"Mean net persistence: {listed(f'{name} {mean:.2f}' for name, mean in means.items())}."
    yield checked("UCR-PM", "Networks without competition persist best.", computed, means.idxmax() == "UCR-PM")
    no_mutualism, no_competition = (table[table.variant == name] for name in ("UCR-CP", "UCR-PM"))
    by_alpha = no_mutualism.groupby("sigma_alpha")[["net", "stable"]].mean()
    net, stable = by_alpha.iloc[-1] - by_alpha.iloc[0]
    says = "Without mutualism, α has a weak effect, and even a negative one on stable persistence."
    computed = (
        f"From σα = 0.1 to 2, net persistence changes by {_signed(net)} and stable persistence by {_signed(stable)}."
    )
    yield checked("UCR-CP", says, computed, abs(net) < 0.1 and stable < 0, abs(net) < 0.1)
    above, below = (no_mutualism.query(f"sigma_alpha {side} sigma_beta").final_predation.mean() for side in "><")
    trend = _trend(no_competition, "final_predation", "sigma_alpha")
    yield checked(
        "One-way predation",
        "Long-term predation is commoner where α exceeds β in UCR-CP, and at low α in UCR-PM.",
        f"UCR-CP: {above:.2f} against {below:.2f}. UCR-PM: a trend with σα of {_signed(trend)}.",
        above > below and trend < -0.3,
        mostly=above > below or trend < -0.3,
    )


def findings(table: pd.DataFrame | None = None) -> Report:
    """``table`` is an experiment with the full design and all three variants; by default the stored one."""
    table = stored_experiment() if table is None else table
    cells = table[table.variant == "BCR"]
    links = uncheckable(
        "The number of links",
        "A network has S × C paired links.",
        "That gives 2 links for 20 species, none of them isolated. We read it as C·S(S − 1)/2 pairs.",
    )
    return Report([links, *_persistence(cells), *_outcomes(cells), *_variants(table)])
