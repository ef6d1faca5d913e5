import pickle

import numpy as np
import pytest
from scipy import optimize, special, stats

import cedant as ce
from helpers import CLAIMS, close

LEVELS = np.array([0.01, 0.5, 0.9, 0.995, 0.9999])
COUNTS = [
    *(ce.Poisson(mean=mean) for mean in (0.01, 1, 1000)),
    ce.NegativeBinomial(mean=20, variance=900),
    ce.Binomial(n=10, p=0.3),
]


def gamma_total(count, shape, levels):
    """VaR and TVaR of a total of gamma claims, which is a mixture of gamma laws."""
    n = np.arange(max(count.ppf(1e-16), 1), count.ppf(1 - 1e-15) + 5)
    weights = count.pmf(n)

    def excess(log_x, level):
        return weights @ special.gammaincc(n * shape, np.exp(log_x)) - (1 - level)

    at_risk = np.exp([optimize.brentq(excess, -200, 30, (level,)) for level in levels])
    beyond = special.gammaincc(n * shape + 1, at_risk[:, None]) @ (weights * n * shape)
    return at_risk, beyond / (1 - levels)


@pytest.mark.parametrize("shape", [0.2, 30])
@pytest.mark.parametrize(
    ("count", "method"),
    [*((c, m) for c in COUNTS for m in ("fft", "panjer")), (ce.Poisson(mean=1e6), "fft")],
    ids=str,
)
@pytest.mark.slow
def test_var_and_tvar_match_the_exact_mixture(count, method, shape):
    levels = 1 - count.sf(0) * (1 - LEVELS)
    at_risk, tail = gamma_total(count, shape, levels)
    total = ce.Compound(count, ce.Gamma(shape=shape, scale=1e6), method=method)
    assert total.value_at_risk(levels) == close(1e6 * at_risk, 1e-4)
    assert total.tail_value_at_risk(levels) == close(1e6 * tail, 1e-5)
    assert total.cdf(0) == close(count.pmf(0))


@pytest.mark.parametrize("severity", CLAIMS, ids=lambda loss: repr(loss)[:30])
def test_fft_panjer_and_simulation_agree(severity):
    fft, panjer = (ce.Compound(ce.Poisson(mean=20), severity, method=m) for m in ("fft", "panjer"))
    x = fft.ppf([0.1, 0.5, 0.9, 0.995])
    assert panjer.ppf([0.1, 0.5, 0.9, 0.995]) == close(x, 1e-4)
    chances = fft.sf(x)
    errors = fft.simulate(200_000, rng=1).sf(x * (1 + 1e-12)) - chances
    assert (np.abs(errors) < 4 * np.sqrt(chances * (1 - chances) / 200_000)).all()


@pytest.mark.parametrize("severity", CLAIMS, ids=lambda loss: repr(loss)[:30])
def test_single_claims_are_drawn_from_their_law_into_both_tails(severity):
    draws = ce.Compound(ce.Binomial(n=1, p=1), severity).simulate(2_000_000, rng=2)
    tails = np.array([2e-5, 1e-3, 0.05, 0.2, 0.4])
    x = np.r_[severity.ppf(tails), severity.isf(tails)] * (1 + 1e-13)
    chances = severity.sf(x)
    assert (np.abs(draws.sf(x) - chances) <= 4 * np.sqrt(chances * (1 - chances) / 2e6)).all()


def test_the_general_route_keeps_the_mean_and_each_cell():
    from cedant.losses.totals.sampling import sampler_for

    loss = ce.Spliced(
        ce.Empirical([1, 2, 2.5, 4]), ce.Pareto(shape=2, scale=5), threshold=5, tail_weight=0.123
    )
    cells = sampler_for(loss).law.cells
    chances = np.tile(np.repeat(2.0 ** np.arange(-53, -1), 256) / 256, 2)
    assert chances @ cells[:, 0] == close(loss.mean(), 1e-7)


@pytest.mark.parametrize("count", COUNTS[3:], ids=str)
def test_simulated_counts_have_their_moments(count):
    draws = ce.Compound(count, ce.Empirical([1])).simulate(400_000, rng=3)
    assert (draws.mean(), draws.var()) == close((count.mean, count.variance), 0.02)


def test_a_total_without_a_mean_follows_levy_s_law():
    total = ce.Compound(ce.Poisson(mean=50), ce.InverseGamma(shape=0.5, scale=1))
    n, x = np.arange(1, 200), total.value_at_risk(LEVELS)
    exact = special.erf(n / np.sqrt(x[:, None])) @ stats.poisson.pmf(n, 50)
    assert exact == close(1 - LEVELS, 1e-5)
    assert total.mean() == total.var() == total.tail_value_at_risk(0.9) == np.inf
    assert total.sf(1e40) == close(100 / np.sqrt(np.pi * 1e40), 1e-4)


@pytest.mark.parametrize("method", ["fft", "panjer"])
def test_a_severity_on_a_lattice_is_exact(method):
    total = ce.Compound(ce.Poisson(mean=3), ce.Empirical([0.1, 0.3, 0.3]), method=method)
    threes = np.zeros(90)
    threes[::3] = stats.poisson.pmf(np.arange(30), 2)
    chances = np.convolve(stats.poisson.pmf(np.arange(90), 1), threes)[:30]
    assert total.pdf(np.arange(30) / 10) == pytest.approx(chances, abs=1e-13)
    assert total.value_at_risk(0.99) == np.searchsorted(np.cumsum(chances), 0.99) / 10


def test_whole_limits_are_atoms():
    claim = ce.split(ce.Exponential(scale=1), ce.ExcessOfLoss(retention=1, limit=0.7)).ceded
    total = ce.Compound(ce.Poisson(mean=4), claim)
    partial = 4 * (np.exp(-1) - np.exp(-1.7))
    exact = np.exp(-partial) * stats.poisson.pmf([0, 1, 2], 4 * np.exp(-1.7))
    assert total.pdf([0, 0.7, 1.4]) == close(exact)


@pytest.mark.parametrize("count", COUNTS[1::2], ids=str)
def test_exact_moments_agree_with_the_law(count):
    total = ce.Compound(count, ce.Gamma(shape=2, scale=3))
    assert total.expect(lambda x: x**3) == close(total.moment(3), 1e-5)
    assert total.moment(2) == close(total.var() + total.mean() ** 2)
    assert total.stop_loss(0) == close(total.mean())
    assert total.expect(lambda x: np.exp(1e-4 * x)) == close(total.mgf(1e-4), 1e-7)
    assert ce.premiums.ProportionalHazard(1)(total) == close(total.mean())
    assert pickle.loads(pickle.dumps(total)) == total


def test_the_normal_approximation_has_the_exact_moments():
    total = ce.Compound(ce.Poisson(mean=50), ce.Exponential(scale=2), method="normal")
    assert total.value_at_risk(0.99) == close(100 + 20 * stats.norm.ppf(0.99))
    with pytest.raises(ce.MomentError, match="variance"):
        ce.Compound(ce.Poisson(mean=5), ce.Pareto(shape=2, scale=1), method="normal").cdf(1)


@pytest.mark.parametrize(
    ("step", "size", "cause"), [(0.05, 2**12, "lattice ends"), (50, 2**12, "too long")]
)
def test_a_poor_lattice_warns(step, size, cause):
    total = ce.Compound(ce.Poisson(mean=20), ce.Lognormal(mu=0, sigma=2), step=step, size=size)
    with pytest.warns(ce.AccuracyWarning, match=cause):
        total.value_at_risk(0.99)


def test_a_lattice_that_misses_most_totals_is_refused():
    total = ce.Compound(ce.Poisson(mean=50), ce.Gamma(shape=4, scale=0.5), step=0.1, size=256)
    with pytest.raises(ce.AccuracyError, match="misses 100%"):
        total.value_at_risk(0.99)


def test_no_claims_and_sure_claims_are_constants():
    assert ce.Compound(ce.Poisson(mean=0), ce.Pareto(shape=0.5, scale=1)).value_at_risk(0.9) == 0
    assert ce.Compound(ce.Binomial(n=3, p=1), ce.Empirical([2])).tail_value_at_risk(0.9) == 6


def test_what_cannot_be_computed_is_named():
    with pytest.raises(ce.InputError, match="negative"):
        ce.Compound(ce.Poisson(mean=3), ce.Normal(mu=1, sigma=1)).cdf(1)
    with pytest.raises(ce.AccuracyError, match="unstable"):
        ce.Compound(ce.Binomial(n=1000, p=0.9), ce.Gamma(shape=30, scale=1), method="panjer").cdf(1)
    with pytest.raises(ce.InputError, match="Poisson"):
        ce.Compound(10, ce.Exponential(scale=1))
    with pytest.raises(ce.InputError, match="must exceed mean"):
        ce.NegativeBinomial(mean=5, variance=5)
    with pytest.warns(ce.AccuracyWarning, match="extrapolated"):
        ce.Compound(ce.Poisson(mean=3), ce.Exponential(scale=1)).value_at_risk(1 - 1e-13)


@pytest.mark.slow
def test_a_sample_just_off_a_lattice_has_the_quantiles_of_one_on_it():
    off, on = (
        ce.Compound(ce.Poisson(mean=3), ce.Empirical([0, 1, 2, 5, top], [2, 1, 3, 2, 2]))
        for top in (5.999960286035751, 6)
    )
    assert off.ppf([0.5, 0.995]) == close(on.ppf([0.5, 0.995]), 1e-4)


@pytest.mark.slow
def test_the_flats_of_a_staircase_keep_their_height():
    odd = 9.499642287991675
    total = ce.Compound(ce.Poisson(mean=8), ce.Empirical([1, 2, odd], [5, 2, 1]))
    # The numbers of claims of each size are independent Poisson counts.
    a, b, c = np.ogrid[:40, :30, :20]
    chances = stats.poisson.pmf(a, 5) * stats.poisson.pmf(b, 2) * stats.poisson.pmf(c, 1)
    x = np.arange(5.25, 40, 2)
    exact = [chances[a + 2 * b + odd * c > at].sum() for at in x]
    assert total.sf(x) == close(exact, 1e-5)


@pytest.mark.parametrize("mean", [0.003, 4.5, 1500])
def test_simulated_counts_are_poisson(mean):
    counts = ce.Compound(ce.Poisson(mean=mean), ce.Empirical([1])).simulate(60_000, rng=1)
    points = stats.poisson.ppf([0.001, 0.1, 0.5, 0.9, 0.999], mean)
    chances = stats.poisson.cdf(points, mean)
    errors = np.sqrt(chances * (1 - chances) / 60_000)
    assert (np.abs(counts.cdf(points) - chances) < 4 * errors).all()


def test_matching_a_heavy_tails_mean_leaves_the_quantiles_of_rare_claims_within_the_promise():
    amounts = np.random.default_rng(7).lognormal(0, 0.95, 1500)
    claim = ce.Spliced(ce.Empirical(amounts), ce.Pareto(shape=1.7, scale=1), threshold=2.7)
    total = ce.Compound(ce.NegativeBinomial(mean=0.22, variance=0.44), claim)
    levels = np.linspace(0.87, 0.97, 21)
    short = ce.Compound(total.count, claim, step=2**-15, size=2**17)
    with pytest.warns(ce.AccuracyWarning, match="the lattice ends"):
        exact = short.value_at_risk(levels)
    assert total.value_at_risk(levels) == close(exact, 1e-4)
    assert total.stop_loss(0) == close(total.mean())
