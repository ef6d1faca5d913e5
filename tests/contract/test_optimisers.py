"""Every kind of loss under every optimiser: no rival treaty does better, or it is refused."""

import itertools

import numpy as np
import pytest

import cedant as ce
from cedant import premiums
from cedant.losses.inner import is_total
from contract.catalogue import KINDS, accuracy, build
from contract.references import claims_by_year, expectation
from helpers import close

PRICE = premiums.ExpectedValue(0.3)
NO_MEAN = (ce.MomentError, "positive, finite mean")
REFUSED = {
    ("normal", "cost"): (ce.InputError, "negative with the chance"),
    ("single value", "correlation"): (ce.MomentError, "more than one value"),
    ("return with jumps", "cost"): NO_MEAN,
    ("return with jumps", "ruin"): NO_MEAN,
    ("perturbed shortfall", "cost"): NO_MEAN,
    ("perturbed shortfall", "ruin"): NO_MEAN,
}


def whole_layer(loss, retention, cap):
    kind = ce.StopLoss if is_total(loss) else ce.ExcessOfLoss
    return kind(retention=retention, cap=cap)


def rival_ends(loss):
    points = np.unique(np.maximum(loss.ppf([0.2, 0.6, 0.9, 0.99]), 0))
    return [(0, 0), *itertools.combinations([*points, np.inf], 2)]


def by_quadrature(loss, treaty, tolerance):
    """The correlation, from the variances of the two sides and of their sum."""
    if loss.support()[1] - treaty.retention < 1e-9:
        # A vanishing layer only tells whether the loss is the greatest possible.
        chance = loss.pdf(top := loss.support()[1])
        return (top - loss.mean()) * np.sqrt(chance / (1 - chance) / loss.var())
    ends = [end for end in (treaty.retention, treaty.cap) if np.isfinite(end)]

    def variance(inside, outside):
        def paid(x):
            return outside * x + (inside - outside) * np.clip(x - treaty.retention, 0, treaty.limit)

        def slope(x):
            return np.where((x > treaty.retention) & (x < treaty.cap), inside, outside)

        mean = expectation(loss, paid, slope, tolerance, *ends)
        return expectation(
            loss,
            lambda x: (paid(x) - mean) ** 2,
            lambda x: 2 * (paid(x) - mean) * slope(x),
            tolerance,
            *ends,
        )

    ceded, retained = variance(1, 0), variance(0, 1)
    return (variance(1, 1) - ceded - retained) / 2 / np.sqrt(ceded * retained)


def correlation(loss, tolerance):
    limit = loss.std() / 2 or 1
    for least in (None, limit):
        best = ce.maximize_correlation(loss, min_limit=least, grid=40)
        assert best.objective == close(by_quadrature(loss, best.treaty, tolerance), tolerance)
        assert best.treaty.limit >= limit * (1 - 1e-12)
        for retention, cap in rival_ends(loss):
            rival = ce.split(loss, whole_layer(loss, retention, cap if least else np.inf))
            if rival.treaty.limit >= limit and rival.ceded.var() and rival.retained.var():
                assert rival.correlation <= best.objective * (1 + tolerance)


def risk(loss, tolerance, measure, principle):
    def objective(retention, cap):
        sides = ce.split(loss, whole_layer(loss, retention, cap))
        return getattr(sides.retained, measure)(0.95) + principle(sides.ceded)

    best = ce.minimize_risk(loss, principle=principle, level=0.95, measure=measure)
    assert best.objective == close(objective(best.treaty.retention, best.treaty.cap), tolerance)
    rivals = min(objective(*ends) for ends in rival_ends(loss))
    assert best.objective <= rivals + tolerance * abs(rivals)


def value_at_risk(loss, tolerance):
    risk(loss, tolerance, "value_at_risk", premiums.StandardDeviation(0.3))


def tail_value_at_risk(loss, tolerance):
    risk(loss, tolerance, "tail_value_at_risk", PRICE)


def cost(loss, tolerance):
    total = loss if isinstance(loss, ce.Compound) else ce.Compound(ce.Poisson(mean=8), loss)
    best = ce.minimize_cost(total, principle=PRICE, level=0.95, cost_of_capital=0.2)
    # Evenly spaced quantiles stand in for the severity, since some are slow to draw from.
    pool = ce.Empirical(total.severity.ppf((np.arange(8000) + 0.5) / 8000))
    claims = claims_by_year(ce.Compound(total.count, pool), 8000, np.random.default_rng(6))

    def simulated(retention, cap):
        net = (claims - np.clip(claims - retention, 0, cap - retention)).sum(axis=1)
        # Four standard errors of the level, either way.
        at_risk = np.quantile(net, [0.94, 0.96], method="inverted_cdf")
        if total.method == "normal":
            at_risk = net.mean() + net.std() * np.array([1.6, 1.69])
        ceded = total.count.mean * ce.Split(total.severity, layer(retention, cap)).ceded.mean()
        return 0.3 * ceded + 0.2 * (at_risk - total.mean() + ceded)

    low, high = simulated(best.treaty.retention, best.treaty.cap)
    assert low - 1e-4 <= best.objective <= high + 1e-4
    assert best.objective <= min(simulated(*ends)[1] for ends in rival_ends(total.severity)) + 1e-4


def layer(retention, cap):
    return ce.ExcessOfLoss(retention=retention, cap=cap)


def ruin(loss, tolerance):
    def by_diffusion(treaty):
        sides = ce.Split(loss, treaty)
        profit = 1.2 * loss.mean() - 1.3 * sides.ceded.mean() - sides.retained.mean()
        return np.exp(-2 * 10 * profit / sides.retained.moment(2)) if profit > 0 else 1.0

    surplus = ce.Surplus(loss, claim_rate=3, loading=0.2)
    best = ce.minimize_ruin(surplus, capital=10, principle=PRICE)
    assert best.objective == close(by_diffusion(best.treaty), tolerance)
    rivals = min(by_diffusion(layer(retention, np.inf)) for retention, _ in rival_ends(loss))
    assert best.objective <= rivals * (1 + tolerance)


@pytest.mark.parametrize("check", [correlation, value_at_risk, tail_value_at_risk, cost, ruin])
@pytest.mark.parametrize("name", KINDS)
@pytest.mark.slow
def test_an_optimum_beats_its_rivals_or_is_a_known_refusal(name, check):
    if refusal := REFUSED.get((name, check.__name__)):
        with pytest.raises(refusal[0], match=refusal[1]):
            check(build(name), accuracy(name))
    else:
        check(build(name), accuracy(name))
