"""Decisions on a simulated table of one loss a year and line, which NumPy can check."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import cedant as ce
from cedant.advice.decision.layers import Candidate, spanning
from cedant.advice.decision.stresses import stresses
from cedant.advice.decision.what_if import WhatIf
from cedant.advice.lines import Line, lines_from
from cedant.advice.modelling.company import model_company
from cedant.advice.options import Options
from cedant.advice.study import run_study
from helpers import close

N_YEARS = 10_000
LOSSES = dict(zip("ab", 10 * np.random.default_rng(4).pareto(2, (2, N_YEARS)), strict=True))
GROSS = LOSSES["a"] + LOSSES["b"]
QUOTES = [
    ce.Quote(ce.ExcessOfLoss(retention=40, limit=200).on("a"), 2.2),
    ce.Quote(ce.ExcessOfLoss(retention=40, limit=200).on("b"), 9),
]
CURRENT = ce.ExcessOfLoss(retention=10, limit=20).on("b")
LAYER = ce.ExcessOfLoss(retention=5, limit=10)


def table_of(*lines):
    amounts = np.concatenate([LOSSES[line] for line in lines])
    years = np.tile(np.arange(N_YEARS), len(lines))
    names = np.repeat(lines, N_YEARS) if len(lines) > 1 else None
    return ce.YearTable(years, amounts, n_years=N_YEARS, line=names)


def net_of(layers, scale=1.0):
    paid = (x.share * np.clip(scale * LOSSES[x.lines[0]] - x.retention, 0, x.limit) for x in layers)
    return scale * GROSS - sum(paid)


def exceeded(amounts, once_in):
    return np.sort(amounts)[-1 - N_YEARS // once_in]


def capital(amounts):
    return exceeded(amounts, 200) - amounts.mean()


@cache
def quoted():
    steps = []
    options = Options(quotes=QUOTES, current=CURRENT, current_premiums=[4])
    return run_study(table_of("a", "b"), options, 1, lambda *step: steps.append(step)), steps


def test_the_choice_among_quotes_is_the_best_of_all():
    def cost(shares):
        layers = [
            ce.ExcessOfLoss(retention=40, limit=200, share=share).on(line)
            for line, share in zip("ab", shares, strict=True)
        ]
        net = net_of(layers)
        return np.dot(shares, [2.2, 9]) - np.mean(GROSS - net) + 0.06 * capital(net)

    best = min(itertools.product(np.arange(21) / 20, repeat=2), key=cost)
    decision = quoted()[0].decision
    assert decision.quotes["share_taken"].tolist() == close(list(best))
    assert decision.best.objective == close(cost(best))
    assert decision.prices.verdicts["verdict"].tolist() == ["cheap", "dear"]


@pytest.mark.slow
def test_a_layer_shows_all_that_it_pays_though_a_stop_loss_would_have_paid_a_part():
    quotes = [
        ce.Quote(ce.ExcessOfLoss(retention=40, limit=200), 1),
        ce.Quote(ce.StopLoss(retention=20, limit=100), 1.5),
    ]
    layer, _ = run_study(table_of("a"), Options(quotes=quotes), 1).decision.layers
    paid = layer.share * np.clip(LOSSES["a"] - 40, 0, 200).mean()
    assert (layer.expected_recovery, layer.margin) == close((paid, layer.premium - paid))


def test_bad_years_count_the_premiums_and_the_expiring_price():
    decision = quoted()[0].decision
    advice = net_of(layer.treaty for layer in decision.layers) + decision.best.premium
    outgo = {"none": GROSS, "advice": advice, "current": net_of([CURRENT]) + 4}
    for name, amounts in outgo.items():
        assert decision.bad_years[name].tolist() == close([exceeded(amounts, n) for n in (10, 200)])


def test_each_lines_capital_is_its_mean_in_the_worst_years():
    study = quoted()[0]
    worst = np.argsort(GROSS)[-N_YEARS // 200 :]
    allocated = study.year.by_line["gross"]["allocated"]
    assert allocated.tolist() == close([LOSSES[line][worst].mean() for line in "ab"])
    net = np.sort(net_of(layer.treaty for layer in study.decision.layers))
    assert study.year.by_line["net"]["allocated"].sum() == close(net[-len(worst) :].mean())


def test_the_occurrence_curve_is_that_of_the_years_largest_loss():
    largest = np.maximum(LOSSES["a"], LOSSES["b"])
    assert quoted()[0].year.occurrence.loc[100, "gross"] == close(exceeded(largest, 100))


def test_ruin_on_a_table_is_seen_at_the_ends_of_years():
    ruin = quoted()[0].ruin
    years = np.random.default_rng(9).choice(GROSS, (40_000, 10))
    ruined = np.cumsum(years - 1.1 * GROSS.mean(), axis=1).max(axis=1) > ruin.capital
    assert ruin.year_ends
    assert abs(ruin.chances.loc[1.0, "none"] - ruined.mean()) < 4 * ruin.stderr.loc[1.0, "none"]


def test_a_table_with_no_year_beyond_the_level_is_refused():
    with pytest.raises(ce.InputError, match="199 years, too few to show a 1-in-200"):
        run_study(ce.YearTable([1], [5.0], n_years=199), Options())


def test_progress_runs_from_nothing_to_all():
    assert [(done, total) for _, done, total in quoted()[1]] == [(k, 4) for k in range(5)]


def test_larger_claims_change_each_candidate_as_they_would_by_hand():
    study = quoted()[0]
    company = model_company(lines_from(study.year.loss, study.options, []), [], study.options, 1)
    *_, larger = stresses(company, study.decision, study.options, 1)
    expected = [
        capital(net_of(each.layers, larger.value)) - capital(net_of(each.layers))
        for each in study.decision.candidates
    ]
    assert larger.changes[1] == close(expected)


@pytest.mark.slow
def test_a_higher_correlation_adds_the_capital_that_a_portfolio_under_it_needs():
    lines = [Line(name, table_of(name)) for name in "ab"]
    options = Options(quotes=QUOTES)
    study = run_study(lines, options, 1)
    company = model_company(lines_from(lines, options, []), [], options, 1)
    *_, closer = stresses(company, study.decision, options, 1)
    bare = [each.layers for each in study.decision.candidates].index(())
    apart, together = (
        ce.Portfolio({x.name: x.data.table for x in lines}, r, n_years=400_000).value_at_risk(0.995)
        for r in (0, closer.value)
    )
    assert closer.changes[1, bare] == close(together - apart, 0.25)


def what_if(budget=math.inf):
    """No cover needs 100. A margin of 3 halves that, and one of 8 leaves 10."""
    candidates = (
        Candidate((), 0, 0, 0, 100),
        Candidate((LAYER,), 8, 5, 3, 50),
        Candidate((LAYER, LAYER), 18, 10, 8, 10),
    )
    return WhatIf(
        candidates=candidates,
        advised=1,
        scales="margin",
        cost_of_capital=0.1,
        budget=budget,
        bearable=(True,) * 3,
    )


def test_the_advice_flips_where_it_stops_saving_one_percent():
    price, rate = what_if().flips
    # 10 = 1.01 (3 price + 5), and 100 rate = 1.01 (3 + 50 rate).
    assert (price.assumption, price.candidate) == ("price", 0)
    assert price.value == pytest.approx((10 / 1.01 - 5) / 3, abs=0.015)
    assert rate.value == pytest.approx(3.03 / 49.5, abs=0.0004)


def test_a_quote_that_saves_little_flips_only_where_it_saves_nothing():
    small = Candidate((LAYER,), 0.02, 0.01, 0.01, 99.8)
    quoted = replace(what_if(), candidates=(Candidate((), 0, 0, 0, 100), small), scales="premium")
    price, rate = replace(quoted, bearable=(True, True)).flips
    # It frees 0.2 of capital: 0.02 price - 0.01 = 0.02, and 0.01 = 0.2 rate.
    assert (price.value, rate.value) == pytest.approx((1.5, 0.05), rel=0.01)


def test_the_grid_starts_at_the_advice_and_keeps_to_the_budget():
    free, held = what_if(), what_if(budget=10)
    assert free.choice[free.start] == 1
    assert free.choice[free.start[0], -1] == 2
    # At twice the margin the first cover costs 5 + 6, which is over the budget.
    assert held.choice[:, -1].tolist() == [1, 1, 1, 1, 0, 0, 0]


def test_any_programme_has_a_retention_and_a_cap():
    upper, share = ce.ExcessOfLoss(retention=15, limit=25), ce.QuotaShare(ceded=0.3)
    assert spanning([LAYER, upper, share]) == ce.ExcessOfLoss(retention=5, cap=40)
    assert spanning([share]).recovery(10) == close(3)
    assert spanning([]).limit == 0


def test_a_small_layer_frees_no_more_capital_than_it_can_pay():
    year = ce.Compound(ce.Poisson(3), ce.Lognormal(mu=10, sigma=1))
    quote = ce.Quote(ce.ExcessOfLoss(retention=50_000, limit=10, reinstatements=[1]), 6)
    capital = ce.compare_quotes(year, [quote], n_years=20_000)["capital"].item()
    assert abs(capital - (year.value_at_risk(0.995) - year.mean())) <= 20


def test_a_small_layers_saving_does_not_depend_on_the_years_drawn():
    year = ce.Compound(ce.Poisson(3), ce.Lognormal(mu=10, sigma=1))
    layer = ce.ExcessOfLoss(retention=50_000, limit=2000, reinstatements=[0] * 9)
    # Ten limits are never used up, so the plain layer's exact law has the answer.
    net = ce.split(year, ce.ExcessOfLoss(retention=50_000, limit=2000)).retained
    exact = net.value_at_risk(0.995) - net.mean()
    for seed in range(3):
        table = ce.compare_quotes(year, [ce.Quote(layer, 1500)], n_years=20_000, rng=seed)
        assert abs(table["capital"].item() - exact) < table["capital_stderr"].item() / 5
