import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import cedant as ce
from helpers import CLAIMS, close

EXPONENTIAL = ce.Surplus(ce.Exponential(scale=3), claim_rate=10, premium_rate=31)
NAMES = {"ids": lambda loss: repr(loss)[:30]}


def exact_ruin(transform, mean, rate, premium, volatility, capital):
    """Invert the Laplace transform of the ruin probability."""
    with mp.workdps(40):

        def ruin(s):
            exponent = premium * s + (volatility * s) ** 2 / 2 - rate * (1 - transform(s))
            return 1 / s - (premium - rate * mp.mpf(mean)) / exponent

        return float(mp.invertlaplace(ruin, capital, method="talbot"))


@pytest.mark.parametrize("volatility", [0, 0.05, 3])
@pytest.mark.parametrize(("shape", "premium"), [(0.25, 0.75), (2, 4.004), (2, 40)])
def test_ruin_ever_matches_its_transform_down_to_1e_8(shape, premium, volatility):
    surplus = ce.Surplus(
        ce.Gamma(shape=shape, scale=1), claim_rate=2, premium_rate=premium, volatility=volatility
    )
    capitals = np.array([1e-4, 0.1, 3, 17]) / surplus.adjustment_coefficient()
    exact = [
        exact_ruin(lambda s: (1 + s) ** -shape, shape, 2, premium, volatility, u) for u in capitals
    ]
    assert surplus.ruin_probability(capitals) == close(exact, 1e-5)
    assert (surplus.lundberg_bound(capitals) > exact).all()


@pytest.mark.parametrize("shape", [1.5, 3.5])
@pytest.mark.slow
def test_a_heavy_tail_matches_its_transform_and_its_asymptote(shape):
    surplus = ce.Surplus(ce.Lomax(shape=shape, scale=1), claim_rate=1, loading=0.25)
    capitals = [1, 100, 3000 if shape > 2 else 1e9]

    def transform(s):
        return shape * s**shape * mp.exp(s) * mp.gammainc(-shape, s)

    mean = 1 / (mp.mpf(shape) - 1)
    exact = [exact_ruin(transform, mean, 1, 1.25 * mean, 0, u) for u in capitals]
    assert surplus.ruin_probability(capitals) == close(exact, 1e-5)
    assert surplus.ruin_asymptote(capitals[-1]) == close(exact[-1], 0.01)
    with pytest.raises(ce.MomentError, match="heavy tail"):
        surplus.adjustment_coefficient()


def test_claims_of_one_size_match_erlang_s_formula_even_at_its_kinks():
    def exact(u):
        terms = (
            ((k - u) * 0.8) ** k / mp.factorial(k) * mp.exp((u - k) * 0.8)
            for k in range(int(u) + 1)
        )
        return float(1 - 0.2 * mp.fsum(terms))

    surplus = ce.Surplus(ce.Empirical([1]), claim_rate=0.8, premium_rate=1)
    assert surplus.ruin_probability([0, 0.5, 1, 2, 7.3]) == close(
        [*map(exact, [0, 0.5, 1, 2, 7.3])], 1e-5
    )


def test_exponential_claims_have_their_closed_forms():
    rate, capitals = 1 / 3 - 10 / 31, np.array([0, 200, 5000, 1e9, np.inf])
    assert EXPONENTIAL.adjustment_coefficient() == close(rate, 1e-10)
    assert EXPONENTIAL.ruin_probability(capitals) == close(30 / 31 * np.exp(-rate * capitals), 1e-5)
    assert EXPONENTIAL.ruin_asymptote(200) == close(30 / 31 * np.exp(-rate * 200))


@pytest.mark.parametrize("severity", CLAIMS, **NAMES)
@pytest.mark.slow
def test_computed_and_simulated_ruin_agree(severity):
    # With so large a loading, ruin comes early or never.
    surplus = ce.Surplus(severity, claim_rate=1, loading=2, volatility=severity.mean() / 2)
    capitals = severity.mean() * np.array([0.05, 1, 3])
    found = surplus.simulate(horizon=200, n_paths=30_000, rng=1).ruin_probability(capitals)
    assert (np.abs(found.value - surplus.ruin_probability(capitals)) < 4 * found.stderr).all()


def test_renewal_arrivals_match_the_formula_for_exponential_claims():
    surplus = ce.Surplus(
        ce.Exponential(scale=1), interarrival=ce.Gamma(shape=3, scale=1 / 3), loading=1
    )
    rate = optimize.brentq(lambda r: (1 + 2 * r / 3) ** -3 - (1 - r), 0.01, 1, xtol=1e-15)
    assert surplus.adjustment_coefficient() == close(rate, 1e-10)
    found = surplus.simulate(horizon=100, n_paths=100_000, rng=2).ruin_probability(1)
    assert found.value == pytest.approx((1 - rate) * np.exp(-rate), abs=4 * found.stderr)
    assert surplus.diffusion().variance == close(1 + 1 / 3)
    for refused in (
        lambda: surplus.ruin_probability(1),
        lambda: surplus.shortfall(horizon=1),
        lambda: surplus.ruin_asymptote(1),
    ):
        with pytest.raises(ce.InputError, match="simulate"):
            refused()


def test_brownian_ruin_is_watched_exactly_between_claims():
    surplus = ce.Surplus(ce.Empirical([0]), claim_rate=0.7, premium_rate=0.3, volatility=2)
    run, limit = (
        surplus.simulate(horizon=5, n_paths=200_000, rng=3),
        ce.Diffusion(drift=0.3, variance=4),
    )
    found = run.ruin_probability([0.5, 3, 9])
    assert (np.abs(found.value - limit.ruin_probability([0.5, 3, 9], 5)) < 4 * found.stderr).all()
    law = stats.kstest(
        run.ruin_times(3), lambda t: limit.ruin_probability(3, t) / limit.ruin_probability(3, 5)
    )
    assert law.pvalue > 1e-3


@pytest.mark.parametrize(("volatility", "premium"), [(0, 2.5), (1.5, 2.5), (0, -0.5)])
def test_watching_every_step_matches_a_plain_random_walk(volatility, premium):
    rng, spans = np.random.default_rng(4), np.array([0.7, 0.7, 0.7, 0.7, 0.2])
    moves = rng.gamma(rng.poisson(2 * spans, (100_000, 5))) - rng.normal(
        premium * spans, volatility * spans**0.5, (100_000, 5)
    )
    walk = moves.cumsum(axis=1)
    surplus = ce.Surplus(
        ce.Exponential(scale=1), claim_rate=2, premium_rate=premium, volatility=volatility
    )
    run = surplus.simulate(horizon=3, n_paths=100_000, step=0.7, rng=5)
    for law, plain in (
        (run.worst_shortfall, walk.max(axis=1).clip(0)),
        (run.final_shortfall, walk[:, -1]),
    ):
        assert stats.ks_2samp(law.rvs(20_000, rng=6).round(9), plain.round(9)).pvalue > 1e-3
    assert set(run.ruin_times(2).round(9)) == {0.7, 1.4, 2.1, 2.8, 3}


@pytest.mark.parametrize("volatility", [0, 0.01, 10])
def test_the_shortfall_is_claims_less_premiums(volatility):
    surplus = ce.Surplus(
        ce.Exponential(scale=3), claim_rate=2, premium_rate=7, volatility=volatility
    )
    law, n = surplus.shortfall(horizon=2), np.arange(1, 60)
    z, weights = (
        np.polynomial.hermite_e.hermegauss(1)
        if not volatility
        else (np.linspace(-9, 9, 4001), None)
    )
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    for level in (0.5, 0.995):
        x = law.value_at_risk(level) + 14 + volatility * 2**0.5 * z
        beyond = np.where(
            x < 0, 1, stats.gamma.sf(x[:, None], n, scale=3) @ stats.poisson.pmf(n, 4)
        )
        assert weights @ beyond == close(1 - level, 1e-4)
    assert (law.mean(), law.var()) == close((-2, 72 + 2 * volatility**2))
    assert surplus.sample_paths(5, horizon=2, n_paths=2000, n_steps=3, rng=1).iloc[
        -1
    ].mean() == pytest.approx(7, abs=4 * law.std() / 2000**0.5)


def test_one_run_gives_the_capital_and_never_a_certain_zero():
    run = pickle.loads(pickle.dumps(EXPONENTIAL.simulate(horizon=5, n_paths=10_000, rng=1)))
    capital = run.capital_for(0.01)
    assert run.ruin_probability(capital.value).value == 0.01
    assert capital.lower < capital.value < capital.upper
    none = run.ruin_probability(1e6)
    assert (none.value, none.upper) == close((0, 1 - 0.025**1e-4))
    assert none.stderr > 0
    assert "none seen" in repr(none)
    with pytest.raises(ce.InputError, match="simulate at least"):
        run.capital_for(1e-5)


def test_without_a_profit_ruin_is_certain_and_the_reason_is_given():
    for severity in (ce.Exponential(scale=0.3), ce.Pareto(shape=0.9, scale=0.01)):
        with pytest.warns(ce.CertainRuinWarning, match="no net profit"):
            assert ce.Surplus(severity, claim_rate=10, premium_rate=3).ruin_probability(1e9) == 1


@pytest.mark.parametrize("drift", [-0.5, 0.5])
def test_the_diffusion_s_ruin_time_is_one_law(drift):
    limit = ce.Diffusion(drift=drift, variance=3)

    def integral(f, end=np.inf):
        return integrate.quad(lambda t: f(t) * limit.ruin_time_density(2, t), 0, end, epsabs=0)[0]

    ever, time = limit.ruin_probability(2), limit.ruin_time(2)
    assert integral(lambda t: 1) == close(ever, 1e-7)
    assert integral(lambda t: 1, 3) == close(limit.ruin_probability(2, horizon=3), 1e-7)
    assert integral(lambda t: np.exp(-0.1 * t)) == close(limit.ruin_time_transform(2, 0.1), 1e-7)
    assert ever * time.cdf(3) == close(limit.ruin_probability(2, 3))
    assert (time.mean(), time.var()) == close((4, 48))


def test_reinsurance_is_priced_on_a_unit_of_time():
    net = EXPONENTIAL.reinsure(ce.ExcessOfLoss(retention=6), ce.premiums.Variance(0.01))
    assert net.premium_rate == close(31 - 10 * np.exp(-2) * (3 + 0.01 * 18))
    renewal = ce.Surplus(ce.Exponential(scale=3), interarrival=ce.Empirical([0.1]), premium_rate=40)
    assert renewal.reinsure(
        ce.QuotaShare(ceded=0.5), ce.premiums.Variance(0.1)
    ).premium_rate == close(40 - 15 - 2.25)
    for treaty in (ce.StopLoss(retention=1), ce.ExcessOfLoss(retention=1, aggregate_limit=2)):
        with pytest.raises(ce.InputError, match="total"):
            EXPONENTIAL.reinsure(treaty, ce.premiums.ExpectedValue(0.2))


@pytest.mark.slow
def test_the_capital_study_has_every_combination():
    models = {
        "light": EXPONENTIAL,
        "renewal": ce.Surplus(
            ce.Gamma(shape=3, scale=1), interarrival=ce.Gamma(shape=2, scale=0.05), loading=1
        ),
    }
    table = ce.capital_study(
        models, horizons=[1, 5], volatilities=[0, 1], steps=[None, 1], n_paths=5000, rng=1
    )
    rows = table.set_index(
        ["surplus", "volatility", "horizon", "step", "level", "measure"]
    ).sort_index()
    assert len(rows) == 64
    assert rows.capital["light", 0, 5, 0, 0.95, "value_at_risk"] == EXPONENTIAL.shortfall(
        horizon=5
    ).value_at_risk(0.95)
    assert rows.ruin_probability["light", 1, 1, 1, 0.95, "value_at_risk"] == pytest.approx(
        0.05, abs=0.012
    )
    assert (rows.capital_stderr["renewal"] > 0).all()
    assert rows.capital["renewal"].min() < 0
