import itertools
from functools import cache

import numpy as np
import pytest

import cedant as ce
import programmes_by_hand as hand
from cedant.optimization.programs.rounding import cut
from helpers import close
from programmes_by_hand import GROSS, TABLE

XL = ce.ExcessOfLoss
MARKET = ce.Market(loading=0.25, min_rate=0.01)
TERMS = {"market": MARKET, "level": 0.99, "cost_of_capital": 0.08}
MODEL = ce.Compound(ce.Poisson(mean=8), ce.Pareto(shape=1.7, scale=2))


@cache
def by_hand(line, retention, cap):
    """The quote for a layer that is used up in fewer than 2 of the 2,000 years."""
    total = hand.in_layer(XL(retention=retention, cap=cap).on(line))
    limits = total / (cap - retention) * (1 + 1e-12)
    count = next(k for k in itertools.count() if (limits >= k + 1).sum() < 2)
    return hand.quoted(XL(retention=retention, cap=cap, reinstatements=[1] * count).on(line))


def towers(line):
    """The premium and the effect on each year of no cover, and of each tower between round ends."""
    premiums, effects = [0], [0 * GROSS]
    for cover in itertools.combinations([2, 3, 4, 6, 8, 10, 15, 20, 30, 50, 80, 150], 2):
        quotes = [by_hand(line, *ends) for ends in itertools.pairwise(cut(*cover))]
        premiums.append(sum(quote.premium for quote in quotes))
        effects.append(sum(hand.effect(quote) for quote in quotes))
    return np.array(premiums), np.array(effects)


@pytest.fixture(scope="module")
def every_pair():
    (premiums, effects), (more_premiums, more_effects) = towers("fire"), towers("motor")
    outgo = (GROSS + effects[:, None] + more_effects).reshape(-1, len(GROSS))
    return {
        "premium": np.add.outer(premiums, more_premiums).ravel(),
        "strain": hand.excess(outgo, 0.9),
        "value_at_risk": hand.cost(outgo),
        "tail_value_at_risk": hand.cost(outgo, tail=True),
    }


@pytest.mark.parametrize(
    ("measure", "limits"),
    [
        ("value_at_risk", {}),
        ("tail_value_at_risk", {"budget": 1.2}),
        pytest.param("tail_value_at_risk", {}, marks=pytest.mark.slow),
        pytest.param("value_at_risk", {"budget": 1.2}, marks=pytest.mark.slow),
        pytest.param("value_at_risk", {"appetite": {0.9: 8.3}}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_towers_for_two_lines_are_within_1_percent_of_the_best_pair(every_pair, measure, limits):
    best = ce.design_program(TABLE, measure=measure, **TERMS, **limits)
    budget, most = limits.get("budget", np.inf), limits.get("appetite", {0.9: np.inf})[0.9]
    allowed = (every_pair["premium"] <= budget) & (every_pair["strain"] <= most)
    assert best.objective <= 1.01 * every_pair[measure][allowed].min()

    quotes = [by_hand(*layer.lines, layer.retention, layer.cap) for layer in best.layers]
    assert best.layers == tuple(quote.treaty for quote in quotes)
    outgo = GROSS + sum(hand.effect(quote) for quote in quotes)
    assert best.objective == close(hand.cost(outgo, tail=measure == "tail_value_at_risk"))
    assert best.premium == close(sum(quote.premium for quote in quotes))
    assert best.premium <= budget
    assert hand.excess(outgo, 0.9) <= most


@pytest.fixture(scope="module")
def advice():
    return ce.design_program(MODEL, n_years=50_000, **TERMS)


def test_a_models_tower_is_round_and_has_the_fewest_reinstatements_at_exact_prices(advice):
    ends = [end for layer in advice.layers for end in (layer.retention, layer.cap)]
    assert ends == [float(f"{end:.2g}") for end in ends]
    assert ends[1:-1:2] == ends[2::2]
    sides = ce.split(MODEL, advice.treaty)
    table = sides.layer_table(MARKET)
    assert advice.table["premium"].tolist() == close(table["premium"].tolist())
    assert (table["rate_on_line"] >= 0.01).all()
    assert (table["exhaustion"] < 1e-3).all()
    for layer, recovery in zip(advice.layers, sides.recoveries, strict=True):
        assert recovery.sf(len(layer.reinstatements) * layer.limit - 1e-9) >= 1e-3


@pytest.mark.slow
def test_free_reinstatements_cost_about_what_the_best_plain_layer_does():
    best = ce.design_program(MODEL, reinstatement_rate=0, n_years=100_000, **TERMS)
    plain = XL(retention=best.layers[0].retention, cap=best.layers[-1].cap)
    ends = [(d, m) for d in (8, 14, 22) for m in (70, 120, 200)]
    costs = [best.position(XL(retention=d, cap=m)).annual_cost for d, m in ends]
    assert best.objective <= 1.03 * min(costs)
    sides = ce.split(MODEL, plain)
    margin = 0.25 * sides.ceded.mean() + 0.01 * plain.limit
    capital = sides.retained.value_at_risk(0.99) - sides.retained.mean()
    assert best.objective == close(margin + 0.08 * capital, 0.02)


def test_a_dear_market_means_buy_nothing(advice):
    best = advice.redo(market=ce.Market(loading=2, min_rate=0.08))
    assert best.buy_nothing
    assert (best.premium, best.layers, len(best.table), best.treaty.limit) == (0, (), 0, 0)
    assert best.objective == close(0.08 * (MODEL.value_at_risk(0.99) - MODEL.mean()))
    assert "over 1%" in best.boundary
    assert advice.redo(cost_of_capital=0.2).capital < advice.capital


@pytest.mark.slow
def test_limits_hold_on_the_years_that_measure_a_model(advice):
    assert 0 < advice.redo(budget=0.6 * advice.premium).premium <= 0.6 * advice.premium
    assert advice.redo(appetite={0.99: 0.8 * advice.capital}).capital <= 0.8 * advice.capital
    with pytest.warns(ce.InputWarning, match="smallest purchase"):
        assert advice.redo(budget=1e-3).buy_nothing


def test_an_appetite_out_of_reach_is_refused_with_one_that_is_met():
    table = ce.YearTable(hand.YEAR[::8], hand.AMOUNT[::8], n_years=hand.N_YEARS)
    free = ce.design_program(table, **TERMS)
    with pytest.raises(ce.InputError, match="no tower meets the appetite") as refusal:
        free.redo(appetite={0.99: 0.1})
    nearest = float(str(refusal.value).split()[-1])
    assert free.redo(appetite={0.99: nearest}).capital <= nearest < free.capital


def test_rows_of_one_event_are_one_loss_and_a_least_retention_is_rounded_up():
    rows = np.repeat(np.arange(len(hand.YEAR)), 2)
    halves = ce.YearTable(
        hand.YEAR[rows],
        hand.AMOUNT[rows] / 2,
        n_years=hand.N_YEARS,
        line=hand.LINE[rows],
        event=rows,
    )
    terms = TERMS | {"min_retention": {"fire": 29.2}}
    best = ce.design_program(TABLE, **terms)
    assert ce.design_program(halves, **terms).layers == best.layers
    assert min(layer.retention for layer in best.layers if layer.lines == ("fire",)) == 30
    assert best.boundary == "the retention is the least that is allowed"


def test_a_portfolios_towers_are_measured_on_its_own_years():
    portfolio = ce.Portfolio({"fire": MODEL, "marine": 0.7 * MODEL}, 0.3, n_years=10_000)
    best = ce.design_program(portfolio, n_years=10_000, **TERMS)
    assert {layer.lines for layer in best.layers} == {("fire",), ("marine",)}
    outgo = ce.split(portfolio, best.treaty).net_cost(MARKET)
    assert best.capital == close(outgo.value_at_risk(0.99) - outgo.mean())


@pytest.mark.parametrize("cover", [(0.3, 0.7), (3, 4), (13, 58), (70, 2200), (1e6, 9e8), (1, 1e5)])
def test_a_cover_is_cut_into_at_most_five_layers_at_one_digit(cover):
    ends = cut(*cover)
    ratios = np.divide(ends[1:], ends[:-1])
    assert (ends[0], ends[-1]) == cover
    assert len(ratios) <= 5
    assert all(float(f"{end:.1g}") == end for end in ends[1:-1])
    assert not 2 <= cover[1] / cover[0] <= 1000 or (ratios.min() >= 1.5 and ratios.max() <= 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"market": ce.premiums.Wang(0.2)}, "must be a Market"),
        ({"reinstatement_rate": 100}, "for 100% pass 1"),
        ({"measure": "tvar"}, "measure must be one of"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(ce.InputError, match=message):
        ce.design_program(TABLE, **TERMS | arguments)
