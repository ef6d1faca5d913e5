import numpy as np
import pytest

import cedant as ce
from cedant.fitting.doubts import begins_abruptly, piled_at_a_limit
from cedant.fitting.sample import Sample

LOSSES = np.random.default_rng(5).lognormal(9, 1.5, 1500)
CAPPED = np.minimum(LOSSES, 100_000)
FAMILIES = [ce.Lognormal, ce.Pareto]


def to_digits(amounts, digits):
    unit = 10 ** (np.floor(np.log10(amounts)) + 1 - digits)
    return np.round(amounts / unit) * unit


ROUNDINGS = {
    "exact": lambda x, rng: x,
    "to thousands": lambda x, rng: np.round(x, -3),
    "up to five thousands": lambda x, rng: np.ceil(x / 5000) * 5000,
    "to one digit": lambda x, rng: to_digits(x, 1),
    "half to one digit": lambda x, rng: np.where(rng.random(len(x)) < 0.5, to_digits(x, 1), x),
}
LAWS = [
    ce.Lognormal(mu=9, sigma=1.5),
    ce.Lognormal(mu=11, sigma=0.4),
    ce.Gamma(shape=4, scale=3000),
    ce.Exponential(scale=20_000),
    ce.InverseGamma(shape=3, scale=40_000),
]


def tallies(amounts):
    return Sample.checked(amounts).tallies


@pytest.mark.parametrize(
    "call",
    [
        lambda **known: ce.fit(CAPPED, ce.Lognormal, **known),
        lambda **known: ce.compare_fits(CAPPED, FAMILIES, **known),
        lambda **known: ce.fit_tail(CAPPED, 10_000, **known),
        lambda **known: ce.annual_model(
            ce.Claims(CAPPED, **known), claims_per_year=9, threshold=10_000, max_claim=1e7
        ),
        lambda **known: ce.annual_model(
            ce.Claims(CAPPED, **known), claims_per_year=9, max_claim=1e7, predictive=True
        ),
    ],
)
def test_a_pile_at_a_limit_is_warned_of_once_unless_it_is_censored(call):
    with pytest.warns(ce.FitWarning) as caught:
        call()
    expected = f"{(LOSSES > 100_000).sum()} of the 1,500 claims are exactly 100,000"
    assert sum(expected in str(warning.message) for warning in caught) == 1
    call(censored=CAPPED == 100_000)


def test_a_trend_does_not_hide_the_pile():
    days = np.datetime64("2015-01-01") + np.arange(1500) * 2
    history = ce.as_if(ce.Claims(CAPPED, days), trend=0.05)
    with pytest.warns(ce.FitWarning, match="exactly 100,000"):
        ce.annual_model(history, predictive=True)
    ce.annual_model(history, predictive=True, max_claim=100_000)


def test_a_pile_is_seen_through_rounding_other_limits_and_a_few_larger_claims():
    limits = np.resize([50_000, 75_000, 100_000], 1500)
    for amounts in (np.round(CAPPED, -3), np.minimum(LOSSES, limits), np.r_[CAPPED, 2e5, 3e5]):
        assert "exactly 100,000" in piled_at_a_limit(tallies(amounts))


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_ordinary_claims_raise_no_doubt_even_under_a_family_that_does_not_suit(rounding):
    rng = np.random.default_rng(0)
    for law in LAWS:
        for size in (30, 300, 3000) * 4:
            amounts = ROUNDINGS[rounding](law.rvs(size, rng=rng), rng)
            assert not piled_at_a_limit(tallies(amounts))
            assert not begins_abruptly(tallies(amounts), ce.Exponential(scale=amounts.mean()))


def test_an_abrupt_start_is_warned_of_unless_it_is_declared():
    reported = LOSSES[LOSSES > 2000]
    for amounts in (reported, np.round(reported, -2)):
        with pytest.warns(ce.FitWarning, match="begin abruptly at 2,0.*truncated_at="):
            assert "abruptly" in ce.fit(amounts, ce.Lognormal).warning
        assert not ce.fit(amounts, ce.Lognormal, truncated_at=2000).warning
    with pytest.warns(ce.FitWarning, match="begin abruptly"):
        ce.compare_fits(reported, FAMILIES)


def test_a_family_that_itself_begins_there_explains_the_start():
    amounts = ce.Pareto(shape=2, scale=1000).rvs(500, rng=0)
    assert not ce.fit(amounts, ce.Pareto).warning
    assert not ce.fit(amounts, ce.GeneralizedPareto, fixed={"loc": 1000}).warning
    assert ce.compare_fits(amounts, FAMILIES).index[0] == "Pareto"
