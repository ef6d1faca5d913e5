import pickle

import numpy as np
import pytest
from scipy import stats

import cedant as ce
from helpers import close

CLAIMS = ce.Lomax(shape=2, scale=1000).rvs(3000, rng=1)


def test_the_law_is_the_sample_below_the_threshold_and_the_fit_above():
    threshold = np.sort(CLAIMS)[-301]
    result, body = ce.fit_tail(CLAIMS, threshold), CLAIMS[threshold >= CLAIMS]
    assert (result.n_tail, result.n_claims, result.suggested) == (300, 3000, False)
    assert result.tail == ce.fit(CLAIMS[threshold < CLAIMS], ce.GeneralizedPareto, threshold)
    twin = stats.genpareto(result.tail.loss.shape, threshold, result.tail.loss.scale)
    assert result.loss.mean() == close(body.sum() / 3000 + 0.1 * twin.mean())
    assert result.loss.value_at_risk([0.5, 0.9, 0.999]) == close(
        [np.sort(CLAIMS)[1499], threshold, twin.isf(0.01)]
    )
    assert pickle.loads(pickle.dumps(result)) == result
    assert "300 of 3,000 claims" in repr(result)
    assert "given" in result._repr_html_()


def test_a_threshold_below_every_claim_leaves_only_the_tail():
    result = ce.fit_tail(CLAIMS + 50, threshold=50)
    assert result.loss.tail_value_at_risk(0.9) == close(result.tail.loss.tail_value_at_risk(0.9))


def test_claims_capped_below_the_threshold_pass_their_weight_on():
    limits = np.tile([500, 8000], 1500)
    values, censored = np.minimum(CLAIMS, limits), limits <= CLAIMS
    result = ce.fit_tail(values, 1000, censored)
    steps = stats.ecdf(stats.CensoredData.right_censored(values, censored)).sf
    assert result.loss.sf([100, 500, 700, 1000]) == close(steps.evaluate([100, 500, 700, 1000]))
    assert abs(result.tail.loss.shape - 0.5) < 2 * result.tail.stderr["shape"]


@pytest.mark.slow
def test_the_suggestion_mostly_stays_at_the_first_candidate_where_the_law_holds():
    law = ce.Lomax(shape=2, scale=1)
    sizes = [ce.fit_tail(law.rvs(2000, rng=seed)).n_tail for seed in range(100)]
    assert sizes.count(100) >= 80


def test_the_suggestion_climbs_to_where_the_tail_begins():
    body, tail = ce.Weibull(shape=5, scale=10), ce.GeneralizedPareto(shape=0.5, scale=20, loc=12)
    law = ce.Spliced(body, tail, threshold=12, tail_weight=0.02)
    result = ce.fit_tail(law.rvs(50_000, rng=0))
    assert result.suggested
    assert 0.01 < result.n_tail / 50_000 < 0.022
    assert abs(result.tail.loss.shape - 0.5) < 2.5 * result.tail.stderr["shape"]


def test_the_suggestion_depends_on_neither_unit_nor_order():
    base = ce.fit_tail(CLAIMS)
    assert ce.fit_tail(1e6 * CLAIMS[::-1]).threshold == close(1e6 * base.threshold)


def test_rounding_is_not_taken_for_misfit():
    claims = ce.Lomax(shape=2, scale=1000).rvs(30_000, rng=0)
    exact, rounded = ce.fit_tail(claims), ce.fit_tail(500 * np.round(claims / 500))
    assert rounded.threshold % 500 == 250
    assert rounded.n_tail > 350  # the first candidate has 414, less the rest of a tie
    assert abs(rounded.tail.loss.shape - exact.tail.loss.shape) < exact.tail.stderr["shape"]


def test_an_undeclared_policy_limit_is_warned_of():
    with pytest.warns(ce.FitWarning, match="censored"):
        ce.fit_tail(np.minimum(CLAIMS, 6000))


def test_a_mostly_censored_tail_is_warned_of():
    with pytest.warns(ce.FitWarning, match="mostly extrapolated"):
        ce.fit_tail(np.minimum(CLAIMS, 800), 400, censored=CLAIMS > 800)


def test_too_few_tail_losses_are_named():
    largest = np.sort(CLAIMS)[::-1]
    with pytest.raises(ce.FitError, match="too few tail losses: 9 uncensored"):
        ce.fit_tail(CLAIMS, largest[9])
    with pytest.raises(ce.FitError, match="too few tail losses: 0 uncensored"):
        ce.fit_tail(CLAIMS, 1000, censored=CLAIMS > 1000)
    with pytest.warns(ce.FitWarning, match="too few tail losses: 25 uncensored"):
        assert ce.fit_tail(CLAIMS, largest[25]).warning
    for values in (CLAIMS[:50], np.ones(500), np.tile([1, 2, 3], 500)):
        with pytest.raises(ce.FitError, match="too few tail losses to suggest"):
            ce.fit_tail(values)
