"""Tables of events, and the year's largest claim."""

import numpy as np
import pytest
from scipy import special, stats

import cedant as ce
from helpers import close


def table_of(rate, alpha, beta, maximum):
    law = stats.beta(alpha, beta, scale=maximum)
    return ce.EventTable(rate=rate, mean=law.mean(), std=law.std(), maximum=maximum)


@pytest.fixture(scope="module")
def events():
    rng = np.random.default_rng(1)
    spans = [(1e-4, 0.1), (0.02, 30), (0.1, 3000), (10, 1e6)]
    columns = [np.exp(rng.uniform(*np.log(span), 60)) for span in spans]
    return table_of(*columns), *columns


@pytest.mark.parametrize(
    ("alpha", "beta"), [(2, 5), (0.3, 1e7), (0.5, 0.1), (1, 1), (40, 2.5), (1e4, 1e6), (1e8, 3e8)]
)
def test_one_event_has_its_beta_law(alpha, beta):
    loss, law = table_of(0.1, alpha, beta, 700).severity, stats.beta(alpha, beta, scale=700)
    chances = np.array([0.9, 0.5, 0.01, 1e-5, 1e-9])
    assert loss.isf(chances) == close(law.isf(chances), 7e-5)
    assert (loss.mean(), loss.var(), loss.moment(3)) == close((*law.stats(), law.moment(3)), 1e-7)


def test_many_events_have_the_layers_of_their_beta_laws(events):
    table, rate, alpha, beta, maximum = events
    x = np.geomspace(0.1, 0.9 * table.largest.isf(1e-6), 30)
    y = np.minimum(x[:, None] / maximum, 1)
    above = special.betaincc(alpha, beta, y)
    excess = maximum * (alpha / (alpha + beta) * special.betaincc(alpha + 1, beta, y) - y * above)
    assert rate.sum() * table.severity.stop_loss(x) == close(excess @ rate, 1e-4)
    assert table.largest.sf(x) == close(-np.expm1(-above @ rate), 1e-5)


def test_simulated_years_follow_the_computed_law(events):
    table = events[0]
    chances = np.array([0.2, 0.05, 0.005])
    errors = table.simulate(100_000, rng=1, workers=1).sf(table.isf(chances)) - chances
    assert (np.abs(errors) < 4 * np.sqrt(chances / 100_000)).all()


def test_uniform_events_add_up_to_irwin_and_hall_s_laws():
    table = table_of([1.5, 0.5], 1, 1, 1)
    x = table.value_at_risk([0.5, 0.995, 0.9999])
    chances = [stats.poisson.pmf(n, 2) * stats.irwinhall(n).sf(x) for n in range(1, 22)]
    assert np.sum(chances, axis=0) == close([0.5, 0.005, 1e-4], 1e-4)


def test_events_without_a_deviation_cost_their_means():
    table = ce.EventTable(rate=[0.1, 0.2, 0], mean=[30, 10, 99], std=0, maximum=[np.nan, 10, 99])
    assert (table.mean(), table.var()) == close((5, 110))
    assert table.pdf([0, 10, 30]) == close(np.exp(-0.3) * np.array([1, 0.2, 0.1 + 0.2**3 / 6]))
    assert table.largest.ppf([0.5, 0.8, 0.95]).tolist() == [0, 10, 30]
    assert ce.split(2 * table, ce.ExcessOfLoss(retention=40)).ceded.mean() == close(2)


def test_a_deviation_that_no_beta_law_has_keeps_the_mean():
    with pytest.warns(UserWarning, match="1 of the events, first at position 1"):
        table = ce.EventTable(rate=[0.1, 0.1], mean=[50, 100], std=[0, 800], maximum=4000)
    assert table.severity.pdf([0, 50, 4000]) == close([0.4875, 0.5, 0.0125])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"rate": [0.1, np.nan]}, "rate must be .* at position 1; remove or fill in"),
        ({"rate": 0}, "0 for every event"),
        ({"mean": [1, -2]}, "mean must be finite and at least 0"),
        ({"mean": [1, 2, 3]}, r"mean has the shape \(3,\)"),
        ({"rate": [], "mean": []}, "at least one event"),
        ({"std": [0, 1]}, "position 1 has a std but no finite maximum"),
        ({"maximum": [5, 1.5]}, r"mean \(2\) is above maximum \(1.5\) .* position 1"),
    ],
)
def test_a_bad_table_is_refused_by_name(columns, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.EventTable(**{"rate": [0.1, 0.2], "mean": [1, 2]} | columns)


@pytest.mark.parametrize(
    "count",
    [
        ce.Poisson(3),
        ce.NegativeBinomial(mean=3, variance=7),
        ce.Binomial(n=4, p=1),
        ce.Poisson(3).with_zero(0.3),
        ce.NegativeBinomial(mean=3, variance=7).with_zero(0),
        ce.Binomial(n=4, p=0.5).with_zero(0),
    ],
    ids=str,
)
def test_the_largest_claim_is_a_mixture_of_maxima(count):
    largest, n = ce.Compound(count, ce.Exponential(scale=1)).largest, np.arange(150)
    levels = np.array([0.4, 0.9, 0.9999])
    below = -np.expm1(-largest.ppf(levels))[:, None]
    assert below**n @ count.pmf(n) == close(levels)
    assert largest.cdf([1e-12, 2]) == close((-np.expm1([[-1e-12], [-2]])) ** n @ count.pmf(n))
    density = (n * below ** (n - 1) * (1 - below)) @ count.pmf(n)
    assert largest.pdf(largest.ppf(levels)) == close(density)
    # The largest of n standard exponential claims has the n-th harmonic number for its mean.
    assert largest.mean() == close(np.cumsum(1 / n[1:]) @ count.pmf(n[1:]))


def test_the_tail_of_a_staircase_is_known_before_its_body_and_stays_as_it_was():
    means = np.random.default_rng(3).lognormal(0, 1.5, 2000)
    table = ce.EventTable(rate=5 / 2000, mean=means)
    levels = np.array([0.8, 0.9, 0.995, 0.9999])

    def tail():
        at_risk = table.value_at_risk(levels)
        return np.array([at_risk, table.tail_value_at_risk(levels), table.sf(at_risk)])

    before = tail()
    assert "_law" not in vars(table._law)
    together = table.value_at_risk([0.02, *levels])
    assert "_law" in vars(table._law)
    assert together[1:] == close(before[0], 1e-14)
    assert np.array_equal(tail(), before)
    assert table.stop_loss(0) == close(table.mean())

    step = 2**-11
    rates = np.bincount(np.rint(means / step).astype(int)) * 5 / 2000
    chances = np.fft.irfft(np.exp(np.fft.rfft(rates, 2**22) - 5)).cumsum()
    assert before[0] == close(step * chances.searchsorted(levels), 1e-4)
