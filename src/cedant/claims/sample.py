"""A simulated motor portfolio, for trying cedant without data."""

import numpy as np

from cedant.claims.listing import Claims


def sample_claims() -> Claims:
    """Return three years of simulated motor claims, always from the same seed.

    About six claims arrive a day, fewer at weekends. Most are lognormal repairs, and one in 25 is
    an injury with a Lomax tail.
    """
    rng = np.random.default_rng(2022)
    days = np.arange("2022-01-01", "2025-01-01", dtype="datetime64[D]")
    dates = np.repeat(days, rng.poisson(np.where(np.is_busday(days), 6.6, 4.5)))
    repairs = rng.lognormal(7.4, 0.9, len(dates))
    injuries = 5_000 + 40_000 * rng.pareto(2.6, len(dates))
    amounts = np.where(rng.random(len(dates)) < 0.04, injuries, repairs)
    return Claims(amounts.round(2), dates, source="a simulated motor portfolio")
