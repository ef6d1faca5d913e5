"""Quadrature and treaties in plain NumPy."""

import numpy as np

# Lobatto's rule sees a kink near the end of a panel. Its ends are drawn in, to stay off the atoms.
_LEGENDRE = np.polynomial.Legendre.basis(7)
NODES = np.r_[-1 + 1e-12, _LEGENDRE.deriv().roots().real, 1 - 1e-12]
WEIGHTS = 1 / _LEGENDRE(NODES) ** 2
WEIGHTS *= 2 / WEIGHTS.sum()


def integrate(f, knots, tolerance):
    """Lobatto's rule on panels that are halved until that changes nothing."""

    def rule(a, b):
        return f((a + b)[:, None] / 2 + (b - a)[:, None] / 2 * NODES) @ WEIGHTS * (b - a) / 2

    a, b, total = knots[:-1], knots[1:], 0.0
    whole = rule(a, b)
    size = np.abs(whole).sum()
    while a.size:
        a, b = np.r_[a, (a + b) / 2], np.r_[(a + b) / 2, b]
        halves = rule(a, b)
        both = halves.reshape(2, -1).sum(axis=0)
        rough = np.abs(both - whole) > 1e-4 * tolerance * size
        total += both[~rough].sum()
        a, b, whole = (values[np.tile(rough, 2)] for values in (a, b, halves))
    return total


def knots_of(loss, *more):
    chances = np.r_[0.5, 0.3, 0.1, 10.0 ** -np.arange(2, 40, 2)]
    ends = [end for end in loss.support() if np.isfinite(end)]
    # An integrand that vanishes at a point would hide a kink beside it.
    beside = np.outer(more, 1 + 0.25 ** np.arange(8)).ravel()
    knots = np.r_[loss.ppf(chances), loss.isf(chances), loss._atoms(), ends, more, beside]
    return np.unique(knots[np.isfinite(knots)])


def expectation(loss, f, slope, tolerance, *kinks):
    """``E[f(X)]`` by parts about the median, from ``cdf`` and ``sf`` alone."""
    median, knots = loss.ppf(0.5), knots_of(loss, *kinks)
    above = integrate(lambda x: slope(x) * loss.sf(x), knots[knots >= median], tolerance)
    below = integrate(lambda x: slope(x) * loss.cdf(x), knots[knots <= median], tolerance)
    return f(median) + above - below


def recoveries(treaty, claims):
    """What each of the catalogue's treaties pays on each row of claims."""

    def layer(x, retention, limit):
        return np.clip(x - retention, 0, limit)

    total, in_layer = claims.sum(axis=1), layer(claims, 2, 3).sum(axis=1)
    inured = 0.25 * total + layer(0.75 * claims, 2, 3).sum(axis=1)
    return {
        "quota share": 0.3 * total,
        "stop loss": 0.8 * layer(total, 3, 4),
        "layer": in_layer,
        "unlimited layer": layer(claims, 2, np.inf).sum(axis=1),
        "aggregate terms": layer(in_layer, 0.5, 6),
        "tower": 0.5 * layer(claims, 1, 1).sum(axis=1) + 0.9 * in_layer,
        "programme": inured + layer(total - inured, 1.5, 2),
    }[treaty]


def claims_by_year(compound, n, rng):
    """A row of claims for each of ``n`` years, filled up with zeros."""
    count = compound.count
    if hasattr(count, "n"):
        counts = rng.binomial(count.n, count.p, n)
    elif count.variance > count.mean:
        p = count.mean / count.variance
        counts = rng.negative_binomial(count.mean * p / (1 - p), p, n)
    else:
        counts = rng.poisson(count.mean, n)
    used = np.arange(counts.max()) < counts[:, None]
    claims = np.zeros(used.shape)
    claims[used] = compound.severity.rvs(int(used.sum()), rng=rng)
    return claims


def assert_drawn_from(loss, draws, n_model=np.inf):
    """Check the mean and the distribution function. ``n_model`` draws made the law, if any did."""
    error = np.sqrt(1 / len(draws) + 1 / n_model)
    if np.isfinite(loss.var()):
        assert abs(draws.mean() - loss.mean()) <= 4.5 * loss.std() * error + 1e-12
    # Just above each quantile, so that rounding does not decide on which side an atom lies.
    x = np.quantile(draws, [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99]) + 1e-9
    chances = loss.cdf(x)
    misses = np.abs((draws[:, None] <= x).mean(axis=0) - chances)
    assert (misses <= 4.5 * np.sqrt(chances * (1 - chances)) * error + 1e-12).all()
