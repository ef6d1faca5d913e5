import dataclasses
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, special, stats
from statsmodels.tools import numdiff

import cedant as ce
from helpers import close

# Each law, and the same family in SciPy as a function of the estimated parameters.
TWINS = {
    ce.Exponential(scale=3): lambda s: stats.expon(scale=s),
    ce.Gamma(shape=2.5, scale=3): lambda a, s: stats.gamma(a, scale=s),
    ce.InverseGamma(shape=2, scale=7): lambda a, s: stats.invgamma(a, scale=s),
    ce.Lognormal(mu=2, sigma=1.2): lambda m, s: stats.lognorm(s, scale=np.exp(m)),
    ce.Normal(mu=10, sigma=3): stats.norm,
    ce.Weibull(shape=0.7, scale=4): lambda a, s: stats.weibull_min(a, scale=s),
    ce.Lomax(shape=1.8, scale=5): lambda a, s: stats.lomax(a, scale=s),
    ce.Loglogistic(shape=2.2, scale=6): lambda a, s: stats.fisk(a, scale=s),
    ce.Burr(shape=0.7, power=3, scale=2): lambda a, c, s: stats.burr12(c, a, scale=s),
    ce.Pareto(shape=1.5, scale=2): lambda a: stats.pareto(a, scale=2),
    ce.GeneralizedPareto(shape=0.4, scale=2, loc=1): lambda a, s: stats.genpareto(a, 1, s),
    ce.GeneralizedPareto(shape=-0.2, scale=2, loc=1): lambda a, s: stats.genpareto(a, 1, s),
}
LAWS = [*TWINS, ce.Loggamma(shape=4, rate=3, scale=2)]


def observe(loss, size=3000, seed=0):
    """Simulate claims with three reporting thresholds and two policy limits."""
    rng = np.random.default_rng(seed)
    lowest = 0 if isinstance(loss, ce.Pareto | ce.GeneralizedPareto) else 0.02
    thresholds = loss.ppf(rng.choice([lowest, 0.1, 0.4], size))
    limits, losses = loss.ppf(rng.choice([0.9, 0.99], size)), loss.rvs(size, rng=rng)
    seen = losses >= thresholds
    return np.minimum(losses, limits)[seen], thresholds[seen], (losses >= limits)[seen]


def estimates(fit):
    return np.array([getattr(fit.loss, name) for name in fit.parameters])


@pytest.mark.parametrize("loss", [*LAWS, ce.MBBEFD.swiss_re(2)], ids=repr)
def test_known_parameters_come_back_under_truncation_and_censoring(loss):
    values, thresholds, censored = observe(loss, 40_000)
    fit = ce.fit(values, type(loss), thresholds, censored)
    for name, error in fit.stderr.items():
        assert abs(getattr(fit.loss, name) - getattr(loss, name)) < 3.5 * error
        assert error < 0.2 * abs(getattr(loss, name))


@pytest.mark.parametrize("loss", TWINS, ids=repr)
def test_the_fit_is_the_peak_of_scipys_likelihood_and_has_its_curvature(loss):
    values, thresholds, censored = observe(loss)
    fit = ce.fit(values, type(loss), truncated_at=thresholds, censored=censored)

    def likelihood(point):
        twin = TWINS[loss](*point)
        known = twin.logpdf(values[~censored]).sum() + twin.logsf(values[censored]).sum()
        return known - twin.logsf(thresholds).sum()

    point = estimates(fit)
    covariance = np.linalg.inv(-numdiff.approx_hess(point, likelihood, 1e-4 * np.abs(point)))
    gradient = numdiff.approx_fprime(point, likelihood, 1e-5 * np.abs(point), centered=True)
    assert point + covariance @ gradient.ravel() == close(point, 1e-7)
    assert fit.covariance == close(covariance, 1e-3)
    assert fit.log_likelihood == close(likelihood(point), 1e-12)
    assert fit.bic - fit.aic == close(len(point) * (np.log(len(values)) - 2))


@pytest.mark.parametrize("loss", LAWS, ids=repr)
def test_the_currency_unit_changes_nothing(loss):
    values, thresholds, censored = observe(loss)
    base, levels = ce.fit(values, type(loss), thresholds, censored), [0.1, 0.9, 0.999]
    for unit in (1e-7, 3.3e11):
        fit = ce.fit(values * unit, type(loss), thresholds * unit, censored)
        assert fit.loss.ppf(levels) == close(unit * base.loss.ppf(levels), 1e-7)
        shift = (~censored).sum() * np.log(unit)
        assert fit.log_likelihood + shift == close(base.log_likelihood)


def test_closed_forms():
    x = np.array([12.0, 15, 20, 28, 45])
    assert ce.fit(x, ce.Exponential, truncated_at=10).stderr == {"scale": close(14 / 5**0.5)}
    assert ce.fit(x, ce.Exponential, censored=x > 40).loss.scale == close(120 / 4)
    assert ce.fit(x, ce.Pareto, truncated_at=10).loss.shape == close(5 / np.log(x / 10).sum())
    free = ce.fit(x, ce.Pareto)
    assert estimates(free) == close([5 / np.log(x / 12).sum(), 12])
    assert free.log_likelihood == close(free.loss.logpdf(x).sum())
    assert estimates(ce.fit(x, ce.Lognormal)) == close([np.log(x).mean(), np.log(x).std()])
    assert estimates(ce.fit(x - 20, ce.Normal)) == close([4, x.std()])


@pytest.mark.parametrize("shape", [0.05, 3, 1e6])
def test_a_gamma_fit_solves_its_digamma_equation_however_narrow(shape):
    x = np.random.default_rng(0).gamma(shape, 5e4, 5000)
    gap = -np.log(x / x.mean()).mean()
    root = float(mp.findroot(lambda a: mp.log(a) - mp.digamma(a) - gap, mp.mpf(shape), tol=1e-28))
    assert estimates(ce.fit(x, ce.Gamma)) == close([root, x.mean() / root], 1e-7)


def test_a_loggamma_with_its_scale_held_is_a_gamma_of_the_logarithms():
    x = ce.Loggamma(shape=20, rate=2).rvs(500, rng=0)
    shape, _, scale = stats.gamma.fit(np.log(x), floc=0)
    fit = ce.fit(x, ce.Loggamma, fixed={"scale": 1})
    assert (fit.parameters, fit.loss.scale) == (("shape", "rate"), 1)
    assert estimates(fit) == close([shape, 1 / scale], 1e-7)


def test_a_held_shape_leaves_the_nested_family():
    x, thresholds, censored = observe(ce.Lomax(shape=2, scale=3e6))
    burr = ce.fit(x, ce.Burr, thresholds, censored, fixed={"power": 1})
    assert estimates(burr) == close(estimates(ce.fit(x, ce.Lomax, thresholds, censored)), 1e-7)
    complete = ce.Lomax(shape=2, scale=3e6).rvs(3000, rng=0)
    flat = ce.fit(complete, ce.GeneralizedPareto, fixed={"shape": 0})
    assert flat.loss.scale == close(complete.mean(), 1e-7)


def test_a_censored_claim_counts_even_where_its_chance_underflows():
    x = np.append(np.random.default_rng(0).normal(0, 1, 3000), 1e4)

    def score(point):
        mu, sigma = point
        z = (x - mu) / sigma
        hazard = np.exp(stats.norm.logpdf(z[-1]) - special.log_ndtr(-z[-1]))
        return z[:-1].sum() + hazard, (z[:-1] ** 2 - 1).sum() + z[-1] * hazard

    fit = ce.fit(x, ce.Normal, censored=x == 1e4)
    assert fit.loss.sf(1e4) == 0
    assert estimates(fit) == close(optimize.root(score, [3, 180], tol=1e-12).x, 1e-7)


def test_total_losses_are_the_atom_of_an_mbbefd_fit():
    rates = ce.MBBEFD(b=0.3, g=8).rvs(2000, rng=0)
    partial = rates[rates < 1]

    def likelihood(point):
        b, g = point
        density = (b - 1) * (g - 1) * np.log(b) * b ** (1 - partial)
        density /= ((g - 1) * b ** (1 - partial) + 1 - g * b) ** 2
        return np.log(density).sum() - (rates == 1).sum() * np.log(g)

    fit = ce.fit(rates, ce.MBBEFD)
    point = estimates(fit)
    step = fit.covariance @ numdiff.approx_fprime_cs(point, likelihood)
    assert [*(point + step), fit.log_likelihood] == close([*point, likelihood(point)], 1e-7)
    assert estimates(ce.fit(rates, ce.MBBEFD, censored=rates == 1)) == close(point, 1e-7)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Gumbel(ce.Loss):
    """A family without checks, and with one parameter of either sign."""

    mode: float
    spread: float

    def _support(self):
        return -np.inf, np.inf

    def _cdf(self, x):
        return np.exp(-np.exp((self.mode - x) / self.spread))

    def _sf(self, x):
        return -np.expm1(-np.exp((self.mode - x) / self.spread))

    def _logpdf(self, x):
        z = (self.mode - x) / self.spread
        return z - np.exp(z) - np.log(self.spread)


@pytest.mark.parametrize(("mode", "spread"), [(5e6, 1e6), (-3, 2), (2e-4, 1e-4), (-4e5, 1e5)])
def test_a_users_own_family_is_fitted_without_a_start(mode, spread):
    z = stats.gumbel_r.rvs(mode / spread, size=300, random_state=0)
    expected = spread * np.array(stats.gumbel_r.fit(z))
    assert estimates(ce.fit(spread * z, Gumbel)) == close(expected, 1e-7)


def test_the_reported_loss_is_the_fit_given_its_thresholds():
    x = ce.Lognormal(mu=1, sigma=1).rvs(600, rng=0)
    x = x[x >= 2]
    fit = ce.fit(x, ce.Lognormal, truncated_at=2)
    assert fit.reported.sf([1, 9]) == close([1, fit.loss.sf(9) / fit.loss.sf(2)])
    assert fit.reported.mean() == close(2 + fit.loss.mean_excess(2))
    mixed = ce.fit([3, 7, 12, 20], ce.Exponential, truncated_at=[0, 0, 0, 10])
    assert mixed.reported.mean() == close(8 + 10 / 4)
    complete = ce.fit(x - 2, ce.Gamma)
    assert complete.reported is complete.loss


def test_a_fit_is_an_immutable_value():
    fit = ce.fit([12, 15, 20, 28, 45], ce.Exponential, truncated_at=10)
    assert repr(fit) == "Fit(Exponential with scale=14 ± 6.3; 5 claims, aic=38.39)"
    assert "AIC" in fit._repr_html_()
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy, copy.stderr, copy.reported) == (fit, fit.stderr, fit.reported)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.log_likelihood = 0


def ideal(loss, size=200):
    return loss.ppf((np.arange(size) + 0.5) / size)


LIGHT = ideal(ce.Gamma(shape=3, scale=1e4))
# Above 1, the logarithms of these claims are more spread out than a power law's.
VERY_HEAVY = np.exp(ideal(ce.Lomax(shape=6, scale=5)))


@pytest.mark.parametrize(
    ("values", "family", "truncated_at", "message"),
    [
        (LIGHT, ce.Lomax, None, "limiting law Exponential"),
        (LIGHT, ce.Loggamma, None, "tends to Lognormal"),
        (ideal(ce.GeneralizedPareto(shape=-0.3, scale=1)), ce.Burr, None, "tends to Weibull"),
        (VERY_HEAVY, ce.Lomax, 1, "limiting law Pareto"),
        *(
            (VERY_HEAVY, family, 1, "did not converge")
            for family in (ce.Gamma, ce.InverseGamma, ce.Lognormal, ce.Normal, ce.Weibull)
        ),
        ([5, 5, 5], ce.Gamma, None, "1 distinct amount"),
        ([5, 5, 5], ce.Exponential, 5, "every claim equals its threshold"),
        ([0, 1, 2], ce.Lognormal, None, "above 0 only"),
        ([-1, 1, 2], ce.Exponential, None, "from 0 only"),
        ([0.1, 0.5, 1.2], ce.MBBEFD, None, "cap the result at 1"),
    ],
)
def test_a_likelihood_without_a_peak_is_refused(values, family, truncated_at, message):
    with pytest.raises(ce.FitError, match=message):
        ce.fit(values, family, truncated_at)


def test_a_generalized_pareto_on_or_near_its_bound_warns():
    with pytest.warns(ce.FitWarning, match="bound shape = -1"):
        fit = ce.fit(np.sqrt(np.arange(1, 101)), ce.GeneralizedPareto)
    assert estimates(fit) == close([-1, 10])
    assert np.isnan(fit.covariance).all()
    with pytest.warns(ce.FitWarning, match="below -0.5"):
        ce.fit(ideal(ce.GeneralizedPareto(shape=-0.7, scale=1)), ce.GeneralizedPareto)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, np.nan, 3]}, "values must be.*position 1"),
        ({"values": []}, "at least one amount"),
        ({"truncated_at": 1.5}, r"1 < 1.5 at position 0"),
        ({"truncated_at": [0, 1]}, "each of the 3 values"),
        ({"censored": [0, 5e5, 0]}, "censored=values >= limits"),
        ({"censored": ["no", "no", "yes"]}, "True or False"),
        ({"censored": [True]}, "each of the 3 values"),
        ({"family": ce.Gamma(shape=1, scale=1)}, "pass the class Gamma"),
        ({"family": "gamma"}, "class of losses"),
        ({"family": ce.Mixture}, "no list of numeric parameters"),
        ({"fixed": {"rate": 1}}, r"\(shape, scale\)"),
        ({"fixed": {"shape": -1}}, "shape must be positive"),
        ({"fixed": {"shape": 1, "scale": 1}}, "no parameter"),
        ({"start": {"shape": -1}}, "start lies outside"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ce.InputError, match=message):
        ce.fit(**{"values": [1, 2, 3], "family": ce.Gamma, **arguments})
