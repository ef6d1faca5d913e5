import numpy as np
import pytest
from scipy import optimize, special, stats

from cedant.fitting.predictive.observed import Observed
from cedant.fitting.predictive.posterior import posterior
from cedant.fitting.predictive.tails import TAILS
from helpers import close

INDEX = stats.lognorm(1, scale=1.5)


def lognormal(index, sigma):
    """The lognormal law whose chance has the slope ``index`` at 1, on logarithmic axes."""

    def miss(z, wanted):
        return stats.norm.logpdf(z) - special.log_ndtr(-z) - wanted

    wanted = np.log(index * sigma)
    z = optimize.newton(miss, np.exp(wanted), args=(wanted,), maxiter=200)
    return stats.lognorm(sigma, scale=np.exp(-z * sigma))


# Each family in SciPy, for the threshold 1, and the prior of its shape.
TWINS = {
    "Pareto": (lambda a, _: stats.pareto(a), stats.uniform()),
    "generalised Pareto": (
        lambda a, k: stats.genpareto(k, 1, 1 / a),
        stats.beta(2, 2, -0.25, 1.25),
    ),
    "Weibull": (
        lambda a, k: stats.weibull_min(k, scale=(k / a) ** (1 / k)),
        stats.lognorm(0.7, scale=0.6),
    ),
    "lognormal": (lognormal, stats.lognorm(0.5, scale=1.5)),
}


@pytest.mark.parametrize("tail", TAILS, ids=lambda tail: tail.name)
def test_evidence_and_prediction_are_those_of_a_plain_sum_over_the_prior(tail):
    rng = np.random.default_rng(1)
    entries = rng.choice([1, 1.3], 40)
    losses = entries * stats.pareto(2).rvs(40, rng)
    amounts, censored, weights = np.minimum(losses, 4), losses > 4, rng.choice([0.5, 1], 40)
    family, shapes = TWINS[tail.name]
    levels = [(np.arange(size) + 0.5) / size for size in (300, 30)]
    index, shape = (
        g.reshape(-1, 1) for g in np.meshgrid(INDEX.ppf(levels[0]), shapes.ppf(levels[1]))
    )
    prior = (
        np.sqrt(np.maximum(1 - 1 / index[:, 0], 0))
        if tail.name == "Pareto"
        else 1 + 0 * index[:, 0]
    )
    with np.errstate(all="ignore"):
        law = family(index, shape)
        # The cells measure densities on the scale of logarithms.
        terms = np.where(censored, law.logsf(amounts), law.logpdf(amounts) + np.log(amounts))
        likelihood = np.nan_to_num(np.exp((terms - law.logsf(entries)) @ weights)) * prior
        beyond = np.nan_to_num(np.exp(law.logsf(10) - law.logsf(1)))[:, 0]
        cells = Observed.of(amounts, weights, censored, entries).cells(np.geomspace(1, 4, 200))
        found = posterior(tail, cells)
        chances = np.exp(-tail.hazards(found.points, np.log([10.0])))[:, 0]
    assert np.exp(found.log_evidence) == close(likelihood.sum() / prior.sum(), 0.02)
    assert found.weights @ chances == close(np.average(beyond, weights=likelihood), 0.03)


def test_many_claims_pin_the_parameters_down_as_the_likelihood_does():
    amounts = stats.genpareto(0.4, 1, 2).rvs(100_000, np.random.default_rng(2))
    cells = Observed.of(amounts).cells(np.geomspace(1, amounts.max(), 400))
    with np.errstate(all="ignore"):
        points, weights, _ = posterior(TAILS[1], cells)
    mean = weights @ points[0]
    # The standard error of the logarithm of a generalised Pareto scale.
    error = np.sqrt(2 * 1.4 / 100_000)
    assert abs(mean - np.log(0.5)) < 3 * error
    assert np.sqrt(weights @ (points[0] - mean) ** 2) == close(error, 0.05)
