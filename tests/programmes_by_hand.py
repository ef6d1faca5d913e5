"""A simulated table of two lines, and programmes on it in plain NumPy."""

import itertools

import numpy as np

import cedant as ce

N_YEARS = 2000
_rng = np.random.default_rng(3)
YEAR = np.repeat(np.arange(N_YEARS), _rng.poisson(6, N_YEARS))
LINE = _rng.choice(["fire", "motor"], len(YEAR))
AMOUNT = _rng.random(len(YEAR)) ** np.where(LINE == "fire", -1 / 1.5, -1 / 1.9)
TABLE = ce.YearTable(YEAR, AMOUNT, n_years=N_YEARS, line=LINE)
GROSS = np.bincount(YEAR, AMOUNT, N_YEARS)


def by_year(amounts, lines=None):
    return np.bincount(YEAR, amounts * np.isin(LINE, lines or ["fire", "motor"]), N_YEARS)


def in_layer(layer):
    return by_year(np.clip(AMOUNT - layer.retention, 0, layer.limit), layer.lines)


def recovered(layer):
    """Each year's recovery, and its premiums as a multiple of the up-front one."""
    total = in_layer(layer)
    if layer.reinstatements == "unlimited":
        return layer.share * total, np.ones(N_YEARS)
    rates = layer.reinstatements
    due = sum(c * np.clip(total / layer.limit - k, 0, 1) for k, c in enumerate(rates))
    return layer.share * np.minimum(total, (len(rates) + 1) * layer.limit), 1 + due


def effect(quote):
    recovery, multiple = recovered(quote.treaty)
    return quote.premium * multiple - recovery


def excess(outgo, level, tail=False):
    """The VaR or TVaR less the mean, along the last axis. The tail is a whole number of years."""
    ranked, count = np.sort(outgo), round((1 - level) * N_YEARS)
    return (ranked[..., -count:].mean(-1) if tail else ranked[..., -count - 1]) - ranked.mean(-1)


def cost(outgo, level=0.99, rate=0.08, tail=False):
    return outgo.mean(-1) - GROSS.mean() + rate * excess(outgo, level, tail)


def all_shares(count, steps):
    return np.array(list(itertools.product(np.arange(steps + 1) / steps, repeat=count)))


def quoted(layer, loading=0.25, min_rate=0.01):
    recovery, multiple = recovered(layer)
    price = (1 + loading) * recovery.mean() + min_rate * layer.share * layer.limit
    return ce.Quote(layer, price / np.mean(multiple))
