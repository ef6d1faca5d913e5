"""Multiples and sums of losses."""

import numpy as np
import pytest
from scipy import special, stats

import cedant as ce
from helpers import close

LEVELS = np.array([0.01, 0.5, 0.995, 0.9999])
CLAIM = ce.Lognormal(mu=1, sigma=1)
YEAR = ce.Compound(ce.Poisson(4), CLAIM)


def gamma(shape):
    return ce.Gamma(shape=shape, scale=1)


def test_a_multiple_is_the_same_law_in_another_unit():
    scaled = ce.Lognormal(mu=1 + np.log(2.5), sigma=1)
    for loss in (2.5 * CLAIM, CLAIM * 2.5, np.float64(2.5) * CLAIM, CLAIM / 0.4, 5 * (CLAIM / 2)):
        assert loss.tail_value_at_risk(LEVELS) == close(scaled.tail_value_at_risk(LEVELS))
        assert (loss.var(), loss.pdf(3)) == close((scaled.var(), scaled.pdf(3)))
    assert (3 * ce.Normal(mu=0, sigma=1)).ppf(0.1) == close(3 * stats.norm.ppf(0.1))
    assert 2 * ce.Empirical([1, 3]) == ce.Empirical([2, 6])
    assert (0 * YEAR).support() == (0, 0)


def test_a_scaled_total_has_scaled_claims():
    recovery = ce.split(2 * YEAR, ce.ExcessOfLoss(retention=10)).ceded
    assert recovery.mean() == close(4 * 2 * CLAIM.stop_loss(5))
    assert (2 * YEAR).simulate(99, rng=1).mean() == close(2 * YEAR.simulate(99, rng=1).mean())


def test_an_amount_moves_a_loss():
    assert (1 + CLAIM - 3).ppf(LEVELS) == close(CLAIM.ppf(LEVELS) - 2)
    assert (CLAIM + ce.Empirical([2])).ppf(LEVELS) == close(CLAIM.ppf(LEVELS) + 2)
    assert sum([CLAIM]) is CLAIM


def test_independent_gamma_losses_add_their_shapes():
    total, exact = sum(gamma(shape) for shape in (0.5, 2, 2)), gamma(4.5)
    assert total.value_at_risk(LEVELS) == close(exact.value_at_risk(LEVELS), 1e-5)
    assert total.tail_value_at_risk(LEVELS) == close(exact.tail_value_at_risk(LEVELS), 1e-5)
    assert total.moment([1, 2, 3]) == close(exact.moment([1, 2, 3]))
    assert (total.var(), total.mgf(0.3)) == close((4.5, 0.7**-4.5))


def test_poisson_years_pool_their_claims():
    both = YEAR + ce.Compound(ce.Poisson(1), gamma(3)) + YEAR
    recovery = ce.split(both, ce.ExcessOfLoss(retention=4)).ceded
    assert recovery.mean() == close(8 * CLAIM.stop_loss(4) + gamma(3).stop_loss(4))
    assert ce.Compound(ce.Poisson(8), CLAIM) == YEAR + YEAR


@pytest.mark.parametrize(
    "counts",
    [
        (ce.NegativeBinomial(mean=3, variance=9), ce.Binomial(n=5, p=0.4)),
        (ce.NegativeBinomial(mean=300, variance=400), ce.Poisson(200)),
        (ce.Poisson(2).with_zero(0.5), ce.Poisson(2)),
    ],
    ids=str,
)
def test_other_years_add_up_to_a_mixture_of_gamma_laws(counts):
    total = ce.Compound(counts[0], gamma(2)) + ce.Compound(counts[1], gamma(1))
    n, doubled = np.arange(1200), np.zeros(1200)
    doubled[::2] = counts[0].pmf(n[:600])
    chances = np.convolve(doubled, counts[1].pmf(n))[1:1200]
    x = total.value_at_risk(LEVELS[1:])
    assert special.gammaincc(n[1:], x[:, None]) @ chances == close(1 - LEVELS[1:], 1e-4)


def test_samples_add_up_exactly():
    total = ce.Empirical([-1, np.pi]) + ce.Empirical([0, 1, 1])
    assert total.pdf([-1, 0, np.pi, np.pi + 1]) == close([1 / 6, 1 / 3, 1 / 6, 1 / 3])


def test_a_part_may_be_negative():
    noise = ce.Normal(mu=-1, sigma=2)
    total = noise + ce.Exponential(scale=3)
    assert total.ppf(LEVELS) == pytest.approx(stats.exponnorm(1.5, -1, 2).ppf(LEVELS), abs=1e-4)
    assert (noise + noise).std() == close(8**0.5)
    with pytest.raises(ce.AccuracyError, match="too far below 0"):
        (ce.from_scipy(stats.t(2)) + CLAIM).ppf(0.5)


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (lambda: -2 * CLAIM, "at least 0"),
        (lambda: np.nan * CLAIM, "factor"),
        (lambda: np.ones(2) * CLAIM, "single number"),
        (lambda: CLAIM * CLAIM, "not by another loss"),
        (lambda: CLAIM / 0, "divisor"),
        (lambda: YEAR - CLAIM, "retained"),
        (lambda: CLAIM + "3", "must be a number"),
    ],
)
def test_what_has_no_meaning_is_refused(operation, cause):
    with pytest.raises(ce.InputError, match=cause):
        operation()
