"""The market that prices a study: assumed, stated, or fitted to the buyer's own prices."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from cedant._warn import gathering
from cedant._workers import Workers
from cedant.advice.findings import Finding, MarketNotFitted, QuoteSetAside, UnlimitedLayer
from cedant.advice.modelling.company import Company
from cedant.advice.options import Options
from cedant.errors import FitError, InputError
from cedant.pricing.market import Market
from cedant.pricing.quotes import Quote
from cedant.treaties.annual import split
from cedant.treaties.inner import market_name, singles_of, stages_of
from cedant.treaties.prices import placed_limit
from cedant.treaties.splits import Split
from cedant.treaties.terms import Treaty


@dataclass(frozen=True, kw_only=True, eq=False)
class Prices:
    """The market, and where it comes from."""

    market: Market
    basis: Literal["assumed", "stated", "quotes", "expiring"]
    #: The quotes that the claims can judge.
    quotes: tuple[Quote, ...]
    #: ``Market.compare`` of those, or else of the expiring prices; None without either.
    verdicts: pd.DataFrame | None
    #: The expiring up-front premium of each single treaty in force, if it was given. One premium
    #: for several is shared out as the assumed market would.
    expiring: tuple[float, ...] | None
    findings: tuple[Finding, ...]

    @property
    def rests_on_one_price(self) -> bool:
        """Whether the market is fitted to a single price, through which its line must pass."""
        prices = {"quotes": self.quotes, "expiring": self.expiring}.get(self.basis)
        return prices is not None and len(prices) == 1


def study_prices(company: Company, options: Options, workers: Workers) -> Prices:
    """Fit the market to the quotes, or else to the expiring prices, unless it is stated."""
    quotes, findings = _usable(company, options.quotes)
    expiring, evidence = None, quotes
    if options.current is not None and options.current_premiums is not None:
        sides = split(company.loss, options.current, rng=options.seed, workers=workers)
        expiring = _shared_out(options.current_premiums, sides, options.market)
        # Later stages see a net loss, and a market's line is drawn for the gross one.
        evidence = quotes or tuple(map(Quote, stages_of(options.current)[0], expiring))
    market, verdicts = options.market, None
    basis: Literal["assumed", "stated", "quotes", "expiring"]
    basis = "stated" if options.states_market else "assumed"
    if evidence and not options.states_market:
        try:
            # That one price fixes only the loading has no remedy, and the report says it anyway.
            # Any doubt about the units is raised again by the comparison below.
            with contextlib.nullcontext() if len(quotes) > 1 else gathering():
                fitted = Market.fit(company.loss, evidence)
        except FitError as error:
            findings.append(MarketNotFitted(str(error)))
        else:
            # A market at cost would make all cover free, and any amount of it worth buying.
            if quotes or fitted.loading or fitted.min_rate:
                market, basis = fitted, "quotes" if quotes else "expiring"
            else:
                findings.append(MarketNotFitted(None))
    if quotes or (expiring and len(expiring) == len(options.current_premiums or ())):
        verdicts = market.compare(company.loss, evidence)
    return Prices(
        market=market,
        basis=basis,
        quotes=quotes,
        verdicts=verdicts,
        expiring=expiring,
        findings=tuple(findings),
    )


def premiums_in(market: Market, sides: Split) -> tuple[float, ...]:
    """Return each single treaty's up-front premium. One with no limit pays for none."""
    pairs = zip(sides.premiums(market), sides.premiums(at_loading(market)), strict=True)
    return tuple(whole if math.isfinite(whole) else loaded for whole, loaded in pairs)


def at_loading(market: Market) -> Market:
    """Return the market without its charge for the limit."""
    with gathering():  # a doubt about the loading has been raised
        return Market(market.loading, 0.0)


def unlimited_layers(treaty: Treaty, market: Market) -> list[Finding]:
    """Return a finding for each layer whose limit the market cannot charge for."""
    return [
        UnlimitedLayer(market_name(single))
        for single in singles_of(treaty)
        if market.min_rate and math.isinf(placed_limit(single))
    ]


def _usable(company: Company, quotes: Sequence[Quote]) -> tuple[tuple[Quote, ...], list[Finding]]:
    usable: list[Quote] = []
    findings: list[Finding] = []
    for quote in quotes:
        try:
            company.require_complete(quote.treaty)
        except InputError as error:
            findings.append(QuoteSetAside(quote.label, str(error)))
            if len(findings) == len(quotes):
                raise
        else:
            usable.append(quote)
    return tuple(usable), findings


def _shared_out(given: Sequence[float], sides: Split, market: Market) -> tuple[float, ...]:
    if len(given) == len(singles_of(sides.treaty)):
        return tuple(given)
    modelled = premiums_in(market, sides)
    if not sum(modelled):
        raise InputError(
            "no loss reaches the programme in force, so its one premium cannot be shared out; "
            "give each layer's, in the same unit as the claims"
        )
    return tuple(given[0] * premium / sum(modelled) for premium in modelled)
