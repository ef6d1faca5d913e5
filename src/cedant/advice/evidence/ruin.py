"""The chance of ruin, with and without the advice."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.advice.decision.choice import Choice
from cedant.advice.evidence.annual import AnnualStudy
from cedant.advice.findings import CertainRuin, Finding, RuinRises
from cedant.advice.options import Options
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial
from cedant.premiums import warn_of_percent_loading
from cedant.ruin.surplus import Surplus
from cedant.treaties.annual import split

Cover = Literal["none", "advice"]
#: The years and the number of paths where ruin is simulated, and the years of the paths kept.
HORIZON, N_PATHS, PATH_YEARS = 10, 10_000, 5
# Multiples of the capital, in twentieths. Dividing makes 0.5, 1 and 1.5 exact.
_MULTIPLES = np.arange(41) / 20
# Up to ten paths are kept for a picture, and fewer if they would hold over a million claims.
_MOST_PATHS, _CLAIMS_DRAWN, _PATH_STEPS = 10, 1e6, 200
# A path draws every claim, so one with more than this would take longer than it is worth.
_LONGEST_PATH = 2e7
# As many steps as there are years in all the paths, so that none is too rare to be drawn.
_YEAR_STEPS = HORIZON * N_PATHS
# Where no path is ruined, fewer than this many were to be expected, with 97.5% confidence.
_UNSEEN = -math.log(0.025)


@dataclass(frozen=True, kw_only=True, eq=False)
class RuinStudy:
    """The chance of ruin at capitals from none to twice the given one."""

    capital: float
    surpluses: dict[Cover, Surplus]
    #: A row for each multiple of the capital, and a column for each cover.
    chances: pd.DataFrame
    #: Their standard errors if ruin within ``HORIZON`` is simulated; None if ruin ever is computed.
    stderr: pd.DataFrame | None
    #: What a chance is known to lie below if no simulated path was ruined.
    unseen: float
    #: Whether swings in the yearly number of claims enter as noise.
    perturbed: bool
    #: Whether the surplus is seen only at the end of each year.
    year_ends: bool
    #: Whether the advice's limits on reinstatements hold, or are left out. Either way the insurer
    #: pays all its expected premiums evenly.
    terms: Literal["exact", "unlimited_reinstatements"]
    #: A few simulated paths; none for a book so large that one would take too long.
    paths: dict[Cover, pd.DataFrame]
    findings: tuple[Finding, ...]


def study_ruin(year: AnnualStudy, choice: Choice, options: Options, workers: Workers) -> RuinStudy:
    """Compute ruin ever for claims that arrive at random; simulate it for totals by period.

    A table's losses, and those behind terms on a year's total, are known only by whole years.
    """
    each, advice = choice.on_each_claim, choice.positions["advice"]
    totals: dict[Cover, Any] = {"none": year.loss}
    if choice.layers:
        totals["advice"] = year.totals["net"] if each is None else split(year.loss, each).retained
    if each is None:
        totals = {cover: _by_whole_years(total) for cover, total in totals.items()}
    total, mean = totals["none"], year.loss.mean()
    warn_of_percent_loading(options.insurer_loading)
    premium = (1 + options.insurer_loading) * mean
    surpluses: dict[Cover, Surplus] = {"none": _surplus(total, premium)}
    if choice.layers:
        ceded = advice.ceded_share * mean + advice.margin
        surpluses["advice"] = _surplus(totals["advice"], premium - ceded)
    capital = options.capital
    if capital is None:
        capital = max(year.positions["none"].capital, 0)
    capitals, simulated = capital * _MULTIPLES, isinstance(total.count, Binomial)
    chances: dict[Cover, Any] = {}
    errors, unseen = {}, 0.0
    for cover, surplus in surpluses.items():
        if each is None:
            chances[cover] = _ruined_at_year_ends(surplus, capitals, options.seed)
            errors[cover] = np.sqrt(chances[cover] * (1 - chances[cover]) / N_PATHS)
            unseen = _UNSEEN / N_PATHS
        elif simulated:
            run = surplus.simulate(
                horizon=HORIZON, n_paths=N_PATHS, rng=options.seed, workers=workers
            )
            estimate = run.ruin_probability(capitals)
            chances[cover], errors[cover] = estimate.value, estimate.stderr
            beyond_every_path = 2 * run.worst_shortfall.support()[1] + 1
            unseen = float(run.ruin_probability(beyond_every_path).upper)
        elif surplus.expected_profit > 0:
            chances[cover] = surplus.ruin_probability(capitals)
        else:
            with gathering():  # a finding says so
                chances[cover] = surplus.ruin_probability(capitals)
    multiples = pd.Index(_MULTIPLES, name="multiple")
    table = pd.DataFrame(chances, multiples)
    findings: list[Finding] = [
        CertainRuin(cover) for cover, surplus in surpluses.items() if surplus.expected_profit <= 0
    ]
    if choice.layers and not findings and table.loc[1.0, "advice"] > table.loc[1.0, "none"]:
        findings.append(RuinRises())
    is_exact = not choice.layers or each in (None, choice.treaties["advice"])
    return RuinStudy(
        capital=capital,
        surpluses=surpluses,
        chances=table,
        stderr=pd.DataFrame(errors, multiples) if simulated else None,
        unseen=unseen,
        year_ends=each is None,
        terms="exact" if is_exact else "unlimited_reinstatements",
        perturbed=total.count.contagion > 0,
        paths=_paths(surpluses, capital, total.count.mean, options.seed, each is None),
        findings=tuple(findings),
    )


def _paths(
    surpluses: dict[Cover, Surplus],
    capital: float,
    claims_per_year: float,
    seed: int,
    year_ends: bool = False,
) -> dict[Cover, pd.DataFrame]:
    claims = claims_per_year * PATH_YEARS
    if claims > _LONGEST_PATH:
        return {}
    n_paths = int(np.clip(_CLAIMS_DRAWN / claims, 1, _MOST_PATHS))
    n_steps = PATH_YEARS if year_ends else _PATH_STEPS
    return {
        cover: surplus.sample_paths(
            capital, horizon=PATH_YEARS, n_paths=n_paths, n_steps=n_steps, rng=seed
        )
        for cover, surplus in surpluses.items()
    }


def _ruined_at_year_ends(surplus: Surplus, capitals: Floats, seed: int) -> Floats:
    """So few draws take less time than loading the compiled simulation would."""
    losses = surplus.severity.ppf(np.random.default_rng(seed).random((N_PATHS, HORIZON)))
    worst = np.cumsum(losses - surplus.premium_rate, axis=1).max(axis=1)
    return np.asarray(np.mean(worst[:, None] > capitals, axis=0))


def _by_whole_years(total: Loss) -> Compound:
    """Return the year as one loss, drawn from even steps of its law."""
    with gathering():  # the outermost steps need not be precise
        amounts = total.ppf((np.arange(_YEAR_STEPS) + 0.5) / _YEAR_STEPS)
    return Compound(Binomial(n=1, p=1), Empirical(amounts))


def _surplus(total: Any, premium: float) -> Surplus:
    count, severity = total.count, total.severity
    if isinstance(count, Binomial):
        return Surplus(severity, interarrival=Empirical([1 / count.mean]), premium_rate=premium)
    volatility = math.sqrt(count.variance - count.mean) * severity.mean()
    return Surplus(severity, claim_rate=count.mean, premium_rate=premium, volatility=volatility)
