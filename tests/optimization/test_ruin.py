import numpy as np
import pytest
from scipy import optimize

import cedant as ce
from helpers import close

CLAIM = ce.Gamma(shape=2, scale=3)
SURPLUS = ce.Surplus(CLAIM, claim_rate=1, loading=0.6)
PRICE, BY_VARIANCE = ce.premiums.ExpectedValue(0.8), ce.premiums.Variance(0.1)
SAMPLE = ce.Empirical(np.random.default_rng(0).lognormal(14, 1, 300))


@pytest.mark.parametrize("volatility", [0, 2])
def test_the_quota_share_has_its_closed_form(volatility):
    surplus = ce.Surplus(CLAIM, claim_rate=1, loading=0.6, volatility=volatility)
    best = ce.minimize_ruin(surplus, capital=1, principle=PRICE, form="quota_share")
    assert 1 - best.treaty.ceded == close(0.25 + np.sqrt(0.25**2 + volatility**2 / 54), 1e-6)
    assert best.objective == close(np.exp(-2 * best.drift / best.variance))


@pytest.mark.parametrize("form", ["excess_of_loss", "layer"])
@pytest.mark.parametrize("claim", [CLAIM, ce.Lomax(shape=1.5, scale=1e6), SAMPLE], ids=str)
def test_the_retention_solves_its_first_order_condition(claim, form):
    def condition(d):
        return 2 * d * (0.6 * claim.mean() - 0.8 * claim.stop_loss(d)) - 0.8 * claim.limited_moment(
            d, 2
        )

    best = ce.minimize_ruin(
        ce.Surplus(claim, claim_rate=5, loading=0.6), capital=1, principle=PRICE, form=form
    )
    assert best.treaty.retention == close(optimize.brentq(condition, 1e-3, 1e9), 1e-6)
    assert best.treaty.cap == np.inf


@pytest.mark.slow
def test_by_the_adjustment_coefficient_the_retention_is_log_of_the_price_over_it():
    best = ce.minimize_ruin(SURPLUS, capital=10, principle=PRICE, method="lundberg")
    assert best.treaty.retention == close(np.log(1.8) / best.surplus.adjustment_coefficient(), 1e-6)


@pytest.mark.parametrize("method", ["diffusion", "lundberg", "exact"])
@pytest.mark.parametrize("principle", [PRICE, BY_VARIANCE], ids=str)
@pytest.mark.slow
def test_no_treaty_of_the_form_does_better(principle, method):
    surplus = SURPLUS
    if (principle, method) == (BY_VARIANCE, "lundberg"):
        # This search solves Lundberg's equation a thousand times, and a sample's mgf is a sum.
        claims = ce.Empirical(CLAIM.ppf((np.arange(20) + 0.5) / 20))
        surplus = ce.Surplus(claims, claim_rate=1, loading=0.6)

    def chance(treaty):
        net = surplus.reinsure(treaty, principle)
        if net.expected_profit <= 0:
            return 1
        judge = {"diffusion": net.diffusion().ruin_probability, "lundberg": net.lundberg_bound}
        return judge.get(method, net.ruin_probability)(10)

    amounts = np.geomspace(0.1, 40, 15)
    rivals = {
        "quota_share": [ce.QuotaShare(ceded=q) for q in np.linspace(0, 0.95, 15)],
        "excess_of_loss": [ce.ExcessOfLoss(retention=d) for d in amounts],
        "first_loss": [ce.ExcessOfLoss(retention=0, limit=w) for w in amounts],
        "layer": [
            ce.ExcessOfLoss(retention=d, limit=w) for d in amounts[::3] for w in amounts[::3]
        ],
    }
    for form, treaties in rivals.items():
        best = ce.minimize_ruin(surplus, capital=10, principle=principle, form=form, method=method)
        assert best.objective == close(chance(best.treaty))
        assert best.objective <= min(map(chance, treaties)) * (1 + 1e-6)


def test_buying_nothing_and_bad_markets_are_named():
    best = ce.minimize_ruin(
        SURPLUS, capital=1, principle=ce.premiums.ExpectedValue(3), form="quota_share"
    )
    assert best.buy_nothing
    assert "buy nothing" in repr(best)
    with pytest.raises(ce.InputError, match="cheaper than the insurer's own loading"):
        ce.minimize_ruin(SURPLUS, capital=1, principle=ce.premiums.ExpectedValue(0.6))
    doomed = ce.minimize_ruin(
        ce.Surplus(CLAIM, claim_rate=1, loading=0), capital=1, principle=PRICE
    )
    assert doomed.objective == 1
    assert "no net profit" in doomed.boundary


@pytest.mark.slow
def test_one_table_sweeps_and_compares_the_forms():
    heavy = ce.Surplus(ce.Lomax(shape=1.5, scale=3), claim_rate=1, loading=0.6)
    table = ce.compare_ruin(
        [SURPLUS, heavy], capital=[1, 5], principle=PRICE, form=["quota_share", "excess_of_loss"]
    )
    assert len(table) == 8
    # Correia's (2021) case, with the second moment where the thesis has the variance
    assert table.ruin_probability[:2].tolist() == close([0.83712843, 0.77898166], 1e-8)
    assert table.exact_ruin[0] == close(
        SURPLUS.reinsure(ce.QuotaShare(ceded=0.5), PRICE).ruin_probability(1), 1e-5
    )
    assert "tames the tail" in table.note[4]
