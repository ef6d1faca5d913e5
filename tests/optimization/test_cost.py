import numpy as np
import pandas as pd
import pytest

import cedant as ce
from helpers import close

PRICE = ce.premiums.ExpectedValue(0.2)
MODEL = ce.Compound(ce.Poisson(mean=100), ce.Lomax(shape=2.2, scale=1e4))
MODELS = [
    MODEL,
    ce.Compound(ce.NegativeBinomial(mean=3, variance=6), ce.Lognormal(mu=0, sigma=1.5)),
    ce.Compound(ce.Poisson(mean=0.1), ce.Pareto(shape=1.3, scale=5)),
    ce.Compound(ce.Poisson(mean=1e5), ce.Lomax(shape=1.6, scale=1)),
]


def plain_cost(model, retention, limit, principle=PRICE):
    sides = ce.split(model, ce.ExcessOfLoss(retention=retention, limit=limit))
    capital = sides.retained.value_at_risk(0.995) - sides.retained.mean()
    return sides.premium(principle) - sides.ceded.mean() + 0.06 * capital


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.slow
def test_no_layer_costs_less_and_the_frontier_matches_the_full_law(model):
    best = ce.minimize_cost(model, principle=PRICE)
    assert best.objective == close(plain_cost(model, best.treaty.retention, best.treaty.limit))
    assert best.objective == close(best.margin + 0.06 * best.capital)
    table = ce.efficient_frontier(model, principle=PRICE).table
    noise = 0.06 * 2e-4 * model.value_at_risk(0.995)
    assert best.objective <= table.annual_cost.min() + noise
    for row in table.iloc[[0, 1, 57, 210, 333, 400]].itertuples():
        assert row.annual_cost == pytest.approx(
            plain_cost(model, row.retention, row.limit), abs=noise
        )


@pytest.mark.slow
def test_other_principles_are_searched_too():
    principle = ce.premiums.StandardDeviation(0.05)
    best = ce.minimize_cost(MODEL, principle=principle)
    rivals = [plain_cost(MODEL, d, w, principle) for d in (1e4, 1e5, 3e5) for w in (3e5, 1e6)]
    assert best.objective <= min(rivals)


def test_dear_cover_is_not_bought_and_a_missing_mean_is_refused():
    assert ce.minimize_cost(MODEL, principle=ce.premiums.ExpectedValue(9)).buy_nothing
    with pytest.raises(ce.MomentError, match="finite mean"):
        ce.minimize_cost(
            ce.Compound(ce.Poisson(mean=5), ce.Pareto(shape=1, scale=1)), principle=PRICE
        )


def test_the_frontier_answers_a_budget_and_a_capital_target():
    frontier = ce.efficient_frontier(MODEL, principle=PRICE)
    table, target = frontier.table, 0.6 * frontier.uninsured.capital
    for row in table.itertuples():
        beaten = ((table.margin <= row.margin) & (table.capital < row.capital)).any()
        assert row.efficient != beaten
    within = frontier.best(budget=30_000)
    assert 29_900 < within.premium <= 30_000
    assert within.capital <= table.capital[table.premium <= 30_000].min()
    safe = frontier.best(capital=target)
    assert 0.999 * target < safe.capital <= target
    assert safe.margin <= table.margin[table.capital <= target].min()
    assert frontier.best(budget=0).buy_nothing
    assert frontier.position(ce.QuotaShare(ceded=0.5)).capital == close(
        frontier.uninsured.capital / 2, 1e-3
    )
    with pytest.raises(ce.InputError, match="the least is"):
        frontier.best(capital=1)


def test_danish_fire_has_its_known_costs(real_data):
    sample = ce.Empirical(pd.read_csv(real_data / "danish_fire.csv")["amount"])
    model = ce.Compound(ce.Poisson(mean=197), sample)
    by_claim = ce.minimize_risk(sample, principle=PRICE).treaty
    assert ce.annual_cost(model, by_claim, principle=PRICE).annual_cost == close(99.2, 1e-3)
    assert plain_cost(model, 0, 0) == close(27.85, 1e-3)
    assert 19.6 < ce.minimize_cost(model, principle=PRICE).objective < 21.77


def test_a_valley_at_the_ground_is_found_beside_a_higher_one():
    tower = ce.Tower(
        ce.ExcessOfLoss(retention=1, limit=1, share=0.5),
        ce.ExcessOfLoss(retention=2, limit=3, share=0.9),
    )
    year = ce.Compound(ce.Poisson(mean=3), ce.split(ce.Lomax(shape=4.5, scale=7), tower).ceded)
    terms = {"principle": ce.premiums.ExpectedValue(0.3), "level": 0.95, "cost_of_capital": 0.2}
    # Ceding everything costs just the loading.
    assert ce.minimize_cost(year, **terms).objective <= 0.3 * year.mean()


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        MODELS[1],
        ce.Compound(ce.Poisson(2000).with_zero(0.3), ce.Lomax(shape=2.2, scale=1)),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "principle", [ce.premiums.Wang(0.3), ce.premiums.ProportionalHazard(0.4)], ids=str
)
def test_a_frontier_has_the_figures_of_the_full_laws(model, principle):
    rare = model.largest.value_at_risk(0.995)
    axes = {"retentions": [rare / 20], "limits": [rare / 2, 10 * rare]}
    for row in ce.efficient_frontier(model, principle=principle, **axes).table[1:].itertuples():
        sides = ce.split(model, ce.ExcessOfLoss(retention=row.retention, limit=row.limit))
        assert row.premium == close(principle(sides.ceded), 5e-5)
        assert row.capital + sides.retained.mean() == close(sides.retained.ppf(0.995), 5e-5)


def test_a_market_s_charge_for_the_limit_shortens_the_layer():
    market = ce.Market(loading=0.2, min_rate=0.01)
    best = ce.minimize_cost(MODEL, principle=market)
    layer = best.treaty
    recovery = 100 * np.diff(MODEL.severity.limited_moment([layer.retention, layer.cap])).item()
    assert best.premium == close(1.2 * recovery + 0.01 * layer.limit)
    assert best.margin == close(0.2 * recovery + 0.01 * layer.limit)
    assert layer.limit < ce.minimize_cost(MODEL, principle=PRICE).treaty.limit
    table = ce.efficient_frontier(MODEL, principle=market, limits=[1e5, 1e6, np.inf]).table
    assert best.objective <= table.annual_cost.min()
    assert np.isinf(table.premium[np.isinf(table.limit)]).all()


def test_a_table_of_years_is_measured_loss_by_loss():
    rng, n_years = np.random.default_rng(3), 4000
    year = np.repeat(np.arange(n_years), rng.poisson(2, n_years))
    amount = rng.pareto(1.5, len(year))
    # Each loss stands as two rows of one event.
    rows = {"event": np.repeat(np.arange(len(year)), 2), "line": np.tile(["a", "b"], len(year))}
    table = ce.YearTable(np.repeat(year, 2), np.repeat(amount / 2, 2), n_years=n_years, **rows)

    def cost(retention, limit):
        ceded = np.bincount(year, np.clip(amount - retention, 0, limit), n_years)
        net = np.bincount(year, amount, n_years) - ceded
        return 0.2 * ceded.mean() + 0.06 * (np.sort(net)[3979] - net.mean())

    grid = ce.efficient_frontier(table, principle=PRICE).table
    assert grid.annual_cost.to_numpy() == close(list(map(cost, grid.retention, grid.limit)))
    best = ce.minimize_cost(table, principle=PRICE)
    assert best.objective == close(cost(best.treaty.retention, best.treaty.limit))
    assert best.objective <= grid.annual_cost.min()
    wang, layer = ce.premiums.Wang(0.3), ce.ExcessOfLoss(retention=3, limit=20)
    row = ce.efficient_frontier(table, principle=wang, retentions=3, limits=20).figures[0, 0]
    assert row == close(ce.annual_cost(table, layer, principle=wang))


@pytest.mark.slow
def test_a_portfolio_s_frontier_has_the_figures_of_its_own_years():
    book = ce.Portfolio({"a": MODEL, "b": 2 * MODEL}, 0.5, n_years=4000, workers=1)
    frontier = ce.efficient_frontier(book, principle=PRICE, retentions=[1e3, 2e5], limits=[1e6])
    for retention, (row,) in zip(frontier.retentions, frontier.figures, strict=True):
        assert row == close(frontier.position(ce.ExcessOfLoss(retention=retention, limit=1e6)))
    assert frontier.best().objective <= frontier.figures[1, 0, 3]


@pytest.mark.parametrize(
    ("year", "cause"),
    [
        (MODEL.severity, "a YearTable or a Portfolio"),
        (MODEL + MODELS[1], "simulate it as Portfolio"),
        (ce.Compound(ce.Poisson(1e300), MODEL.severity), "claims a year, not 1e\\+300"),
    ],
)
def test_a_year_that_cannot_be_searched_is_refused(year, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.minimize_cost(year, principle=PRICE)


def test_a_distortion_with_a_leap_is_priced_from_the_full_law():
    at_risk = ce.premiums.Distortion(lambda chance: 1.0 * (chance > 0.1))
    layer = ce.ExcessOfLoss(retention=3e4, limit=1e6)
    row = ce.efficient_frontier(MODEL, principle=at_risk, retentions=3e4, limits=1e6).figures[0, 0]
    assert row[0] == close(at_risk(ce.split(MODEL, layer).ceded))
