import numpy as np
import pytest

import cedant as ce
from cedant.advice import findings
from cedant.advice.decision.prices import study_prices
from cedant.advice.lines import lines_from
from cedant.advice.modelling.company import correlations, model_company
from cedant.advice.options import Options
from helpers import close

YEARS = np.repeat(np.arange(2015, 2020), 12).astype(str).astype("datetime64[Y]")
VOLUMES = dict.fromkeys(range(2015, 2020), 100) | {2020: 150}


def pareto_claims(shape, **more):
    """Twelve simulated claims above 10 in each of five bare years."""
    chances = np.random.default_rng(0).permutation((np.arange(60) + 0.5) / 60)
    return ce.Claims(10 * chances ** (-1 / shape), YEARS, **more)


def company_of(claims, **given):
    options = Options(**given)
    return model_company(lines_from(claims, options, []), [], options, 1)


def test_next_years_count_follows_the_exposure_unless_the_listing_is_to_stand():
    model = company_of(pareto_claims(3), exposure=VOLUMES).model
    assert model.predictive
    assert model.count.mean == close(12 * 1.5)
    standing = company_of(pareto_claims(3), point_estimate=True).model
    assert (standing.predictive, standing.history) == (False, None)


def test_yearly_rates_are_not_taken_for_a_price_index():
    with pytest.raises(ce.InputError, match=r"not rates such as 0\.03"):
        company_of(pareto_claims(3), trend=dict.fromkeys(VOLUMES, 0.03))


def test_a_point_estimate_does_not_ignore_the_exposure():
    model = company_of(pareto_claims(3), point_estimate=True, exposure=VOLUMES).model
    assert model.count.mean == close(12 * 1.5)


def test_nothing_is_priced_or_advised_below_the_complete_part_of_a_listing():
    low, high = (ce.Quote(ce.ExcessOfLoss(retention=d, limit=10), 10) for d in (12, 25))
    given = {"listed_above": 10, "trend": 0.1, "small_claims": (500, 20), "quotes": [low, high]}
    company = company_of(pareto_claims(3), **given)
    # The first day of 2015 is five and a half years before the middle of 2020.
    assert company.least_retentions >= 10 * 1.1**5.49
    assert "--small-claims" not in str(company.findings)
    prices = study_prices(company, Options(**given), 1)
    assert prices.quotes == (high,)
    assert prices.rests_on_one_price
    assert prices.findings[0].label == "10 xs 12"


def test_a_tail_that_would_carry_off_the_mean_is_held_to_a_remote_loss():
    claims = pareto_claims(1.1)
    company = company_of(claims)
    (held,) = (each for each in company.findings if isinstance(each, findings.LargestLossAssumed))
    free = ce.annual_model(ce.as_if(claims), predictive=True).total
    assert 12 * free.severity.sf(held.amount) <= 1e-4
    assert company.loss.mean() == close((1 - held.share) * free.mean(), 1e-6)
    assert company.loss.value_at_risk(0.995) == close(free.value_at_risk(0.995), 1e-3)


def test_ten_claims_are_called_too_few():
    claims = pareto_claims(3).select(np.arange(60) % 6 == 0)
    assert any(isinstance(each, findings.TooFewClaims) for each in company_of(claims).findings)


def test_the_lines_of_a_listing_keep_their_own_counts():
    claims = pareto_claims(3, lines=np.tile(["fire", "fire", "motor"], 20))
    company = company_of(claims, by_line=True, correlation={("motor", "fire"): 0.3})
    assert [line.model.count.mean for line in company.lines] == close([8, 4])
    assert company.loss.correlation.tolist() == [[1, 0.3], [0.3, 1]]


@pytest.mark.parametrize(
    ("given", "message"),
    [({("a", "c"): 0.1}, "line 'c'"), ({("a", "b"): 0.1, ("b", "a"): 0.2}, "two correlations")],
)
def test_a_correlation_of_no_pair_or_two_of_one_are_refused(given, message):
    with pytest.raises(ce.InputError, match=message):
        correlations(Options(correlation=given), ["a", "b"])


@pytest.mark.parametrize(("premium", "basis"), [(0.5, "assumed"), (3.0, "expiring")])
def test_the_market_follows_an_expiring_price_unless_that_is_below_cost(premium, basis):
    # The layer pays 10 once in ten years.
    table = ce.YearTable([1], [50.0], n_years=10)
    given = {"current": ce.ExcessOfLoss(retention=5, limit=10), "current_premiums": [premium]}
    prices = study_prices(company_of(table), Options(**given), 1)
    assert prices.basis == basis
    assert prices.market.loading == close(0.2 if basis == "assumed" else 3 - 0.01 * 10 - 1)
