"""Analyses that the tests of the study and of the report share, since each takes seconds."""

from functools import cache
from unittest import mock

import numpy as np

import cedant as ce

CURRENT = ce.ExcessOfLoss(retention=40, limit=60, reinstatements=[1])
DOUBT = "Half of the rows look like <i>policies</i>."
LINES = "=2+2 <u>fire</u> $a^$", "_wind\x1b[31m \u4fdd"
QUOTES = "@SUM(A1)</script><u>Re", "[bold]$\\x$\x07"


def coarse_grid():
    """Much of a study's time goes on its grid of layers, whose fineness no test depends on."""
    return mock.patch("cedant.advice.decision.grids.STEPS", 8)


@cache
def full_analysis():
    """Every section, on 72 months of simulated claims whose name tries to be markup."""
    rng = np.random.default_rng(5)
    months = np.arange("2018-01", "2024-01", dtype="datetime64[M]")
    dates = np.repeat(months, rng.poisson(8, len(months)))
    name = "=1+1 <b>x</b></script>[red]$^$\x1b[31m.csv"
    claims = ce.Claims(20 * rng.pareto(2.5, len(dates)), dates, source=name, warnings=[DOUBT])
    with coarse_grid():
        return ce.analyze(claims, resamples=10, current=CURRENT, seed=3)


@cache
def quoted_analysis():
    """A choice among quotes on two lines of a table, all with names that try to be code."""
    rng = np.random.default_rng(2)
    years = rng.integers(1, 10_001, 6000)
    lines = rng.choice(LINES, len(years))
    table = ce.YearTable(years, 10 * rng.pareto(1.8, len(years)), n_years=10_000, line=lines)
    low = ce.ExcessOfLoss(retention=20, limit=80, reinstatements=[1])
    quotes = [
        ce.Quote(low.on(LINES[0]), 1.2, name=QUOTES[0]),
        ce.Quote(low.on(LINES[1]), 9, name=QUOTES[1]),
        ce.Quote(ce.ExcessOfLoss(retention=100, limit=200), 1.5),
    ]
    return ce.analyze(table, quotes=quotes)


@cache
def small_analysis():
    """Only the sections that any claims support."""
    return ce.analyze([1, 2, 5, 9])


@cache
def monthly_analysis():
    """The same claims added up by month, whose ruin is simulated."""
    with coarse_grid():
        return ce.analyze(full_analysis().claims, per="month", resamples=0, shocks="normal")
