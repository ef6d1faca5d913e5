import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize

import cedant as ce
import programmes_by_hand as hand
from helpers import close

XL = ce.ExcessOfLoss
MARKET = ce.Market(loading=0.3, min_rate=0.02)
CLAIM = ce.Exponential(scale=2)
ENDS = [(3, 6), (6, 15), (15, 40), (40, 150)]
LAYERS = [XL(retention=d, cap=m, reinstatements=[1, 1]) for d, m in ENDS]


def mean_between(retention, cap):
    return 2 * (np.exp(-retention / 2) - np.exp(-cap / 2))


def test_a_market_charges_each_treaty_for_the_limit_that_it_places():
    def premium(treaty, market=MARKET):
        return ce.split(CLAIM, treaty).premium(market)

    expected = 0.5 * (1.3 * mean_between(1, 4) + 0.02 * 3)
    assert premium(XL(retention=1, cap=4, share=0.5)) == close(expected)
    assert premium(ce.StopLoss(retention=1, cap=4, share=0.5)) == close(expected)
    tower = ce.Tower(XL(retention=1, cap=2), XL(retention=2, cap=4))
    assert ce.split(CLAIM, tower).net_cost(MARKET).support()[0] == close(2 * expected)
    assert premium(ce.QuotaShare(ceded=0.5)) == close(1.3)
    assert premium(XL(retention=1)) == math.inf
    assert premium(XL(retention=1, share=0)) == 0
    assert premium(XL(retention=0), ce.Market(loading=0.3, min_rate=0)) == close(2.6)


def test_reinstatement_premiums_count_towards_the_markets_price():
    sides = ce.split(hand.TABLE, LAYERS[0])
    quote = hand.quoted(LAYERS[0], 0.3, 0.02)
    assert sides.premium(MARKET) == close(quote.premium)
    assert sides.expected_premium(MARKET) == close(1.3 * sides.ceded.mean() + 0.06)
    assert sides.net_cost(MARKET).mean() == close(np.mean(hand.GROSS + hand.effect(quote)))


def test_a_grid_is_priced_by_a_market_or_any_principle():
    grid = ce.layer_grid(CLAIM, [1, 5], [4, np.inf])
    expected = [[1.3 * mean_between(1, 4) + 0.06, np.inf], [np.nan, np.inf]]
    np.testing.assert_allclose(grid.premium(MARKET), expected)
    expected = grid.ceded_mean + 0.1 * grid.ceded_var
    np.testing.assert_allclose(grid.premium(ce.premiums.Variance(0.1)), expected)


@pytest.mark.parametrize("measure", ["value_at_risk", "tail_value_at_risk"])
@pytest.mark.parametrize("market", [MARKET, ce.Market(2, 0.3), ce.Market(4, 0.9)], ids=repr)
def test_the_least_risk_in_a_market_is_that_of_the_best_layer_on_a_sample(measure, market):
    values = np.sort(np.random.default_rng(1).lognormal(0, 1, 50))
    retention, cap = (ends[..., None] for ends in np.meshgrid(values, values))
    ceded = np.clip(values - retention, 0, np.maximum(cap - retention, 0))
    price = (1 + market.loading) * ceded.mean(-1) + market.min_rate * ceded.max(-1)
    net = values - ceded
    risk = net[..., -11] if measure == "value_at_risk" else net[..., -10:].mean(-1)
    best = ce.minimize_risk(ce.Empirical(values), principle=market, level=0.8, measure=measure)
    assert best.objective == close((risk + price).min())


@pytest.mark.slow
def test_the_least_ruin_in_a_market_is_a_layer_with_a_top():
    surplus = ce.Surplus(CLAIM, claim_rate=10, loading=0.2)
    best = ce.minimize_ruin(surplus, capital=20, principle=MARKET, form="layer")
    d, m = np.meshgrid(np.linspace(0, 8, 400), np.linspace(8, 30, 400))
    drift = 4 - 3 * mean_between(d, m) - 0.02 * (m - d)
    square = 8 - (8 + 4 * d) * np.exp(-d / 2) + (8 + 4 * d) * np.exp(-m / 2)
    assert best.objective == close(np.exp(-4 * (drift / square).max()), 1e-4)
    unlimited = ce.minimize_ruin(surplus, capital=20, principle=MARKET)
    assert unlimited.buy_nothing
    assert "no unlimited layer" in unlimited.boundary
    assert "no unlimited" in ce.minimize_risk(CLAIM, principle=MARKET, allow_cap=False).boundary


@pytest.mark.parametrize(
    ("loadings", "min_rate"),
    [([0.3] * 4, 0.02), ([0.1, 0.7, 0.2, 0.5], 0.01), ([1, 0.8, 0.5, 0.2], 0), ([-0.2] * 4, 0.03)],
)
def test_the_fitted_market_has_the_least_squared_logarithms(loadings, min_rate):
    pairs = zip(LAYERS, loadings, strict=True)
    quotes = [hand.quoted(layer, loading, min_rate) for layer, loading in pairs]
    means = np.array([hand.recovered(layer)[0].mean() for layer in LAYERS])
    limits = np.ravel(np.diff(ENDS))
    prices = np.add(1, loadings) * means + min_rate * limits
    solved = optimize.least_squares(
        lambda x: np.log(prices / ((1 + x[0]) * means + x[1] * limits)),
        [0.2, 0.01],
        bounds=(0, np.inf),
        **dict.fromkeys(["xtol", "ftol", "gtol"], 1e-15),
    )
    market = ce.Market.fit(hand.TABLE, quotes)
    assert [market.loading, market.min_rate] == pytest.approx(solved.x, abs=1e-6)
    assert market.compare(hand.TABLE, quotes)["ratio"].tolist() == close(np.exp(solved.fun), 1e-5)


def test_one_quote_keeps_the_usual_rate_if_it_allows_that():
    with pytest.warns(ce.FitWarning, match=r"kept at 0\.01"):
        market = ce.Market.fit(hand.TABLE, [hand.quoted(LAYERS[2], 0.4, 0.01)])
    assert (market.loading, market.min_rate) == close((0.4, 0.01))
    with pytest.warns(ce.FitWarning, match="the most they allow"):
        market = ce.Market.fit(hand.TABLE, [hand.quoted(LAYERS[2], 0, 0.004)])
    assert (market.loading, market.min_rate) == close((0, 0.004))


def test_quotes_are_shown_as_cheap_or_dear():
    pairs = zip(LAYERS, [0.1, 0.3, 0.9], strict=False)
    quotes = [hand.quoted(layer, loading, 0.02) for layer, loading in pairs]
    table = MARKET.compare(hand.TABLE, quotes)
    assert table["verdict"].tolist() == ["cheap", "on the line", "dear"]
    ax = ce.plot.market_line(MARKET, hand.TABLE, quotes, ax=Figure().subplots())
    line, cheap, _, dear = ax.lines
    assert line.get_ydata() == close(0.02 + 1.3 * line.get_xdata())
    assert np.hstack([cheap.get_ydata(), dear.get_ydata()]) == close(
        table["price_on_line"].values[::2]
    )


def test_percentages_and_bare_losses_are_caught():
    for rate in 1, 2:
        with pytest.raises(ce.InputError, match=f"for {rate}% pass 0.0{rate}"):
            ce.Market(loading=0.2, min_rate=rate)
    with pytest.warns(ce.InputWarning, match=r"for 20% pass 0\.2"):
        ce.Market(loading=20, min_rate=0.01)
    with pytest.raises(ce.InputError, match="bare loss"):
        MARKET(CLAIM)
