import math

import numpy as np
import pytest
from scipy import stats

import cedant as ce
import programmes_by_hand as hand
from helpers import close

XL = ce.ExcessOfLoss
LAYER = XL(retention=4, limit=6, reinstatements=[1, 0.5])
TERMS = [
    {},
    {"commission": 0.2},
    {"commission": {0.4: 0.35, 0.6: 0.3, 0.9: 0.1}, "profit_commission": (0.3, 0.1)},
    {"corridor": (0.5, 0.8), "commission": 0.1, "profit_commission": (0.5, 0.05)},
    {"corridor": (0.6, 1.1, 0.4), "swing": (1.02, 14), "commission": {0.7: 0.2, 1.5: 0.0}},
]


def one_year(recovery, premium, corridor=None, swing=None, commission=0, profit_commission=None):
    """What comes in and what goes out, clause by clause."""
    if corridor:
        low, high, part = (*corridor, 1)[:3]
        recovery -= part * (min(max(recovery, low * premium), high * premium) - low * premium)
    paid = min(max(swing[0] * recovery, premium), swing[1]) if swing else premium
    if isinstance(commission, dict):
        commission = np.interp(recovery / premium, list(commission), list(commission.values()))
    share, expenses = profit_commission or (0, 0)
    profit = premium - expenses * premium - commission * premium - recovery
    return recovery, paid - commission * premium - share * max(profit, 0)


def settled(recoveries, premium, terms):
    return np.transpose([one_year(recovery, premium, **terms) for recovery in recoveries])


@pytest.mark.parametrize("terms", TERMS, ids=lambda terms: "-".join(terms))
@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("treaty", [ce.QuotaShare(ceded=0.4), ce.StopLoss(retention=8, limit=30)])
def test_terms_on_a_totals_law_agree_with_each_year_in_turn(terms, tail, treaty):
    measure = "tail_value_at_risk" if tail else "value_at_risk"
    quote = ce.Quote(treaty, 7, **terms)
    row = ce.compare_quotes(ce.Empirical(hand.GROSS), [quote], 0.99, 0.08, measure=measure).iloc[0]
    whole = isinstance(treaty, ce.QuotaShare)
    recovery = 0.4 * hand.GROSS if whole else np.clip(hand.GROSS - 8, 0, 30)
    received, paid = settled(recovery, 7, terms)
    assert (row.expected_recovery, row.expected_premium) == close((received.mean(), paid.mean()))
    assert row.annual_cost == close(hand.cost(hand.GROSS - received + paid, tail=tail))
    received, paid = settled(recovery, row.break_even, terms)
    at_break_even = hand.cost(hand.GROSS - received + paid, tail=tail)
    assert at_break_even == close(hand.cost(hand.GROSS, tail=tail))


@pytest.mark.parametrize("terms", TERMS, ids=lambda terms: "-".join(terms))
def test_reinstatements_are_charged_before_the_corridor(terms):
    row = ce.compare_quotes(hand.TABLE, [ce.Quote(LAYER, 1.5, **terms)], 0.99, 0.08).iloc[0]
    recovery, multiple = hand.recovered(LAYER)
    received, paid = settled(recovery, 1.5, terms)
    outgo = hand.GROSS - received + paid + 1.5 * (multiple - 1)
    assert row.margin == close(outgo.mean() - hand.GROSS.mean())
    assert row.capital == close(hand.excess(outgo, 0.99))
    assert row.saving == close(hand.cost(hand.GROSS) - hand.cost(outgo))


def test_a_models_margin_is_exact_and_its_simulated_capital_has_an_error():
    # Every claim fills the layer, so all follows from the number of claims.
    model, counts = ce.Compound(ce.Poisson(mean=2), ce.Empirical([10.0])), np.arange(40)
    quotes = [ce.Quote(LAYER, 6, corridor=(0.5, 1.5), name="Ours"), ce.Quote(XL(retention=4), 14)]
    table = ce.compare_quotes(model, quotes, n_years=20_000)
    received, paid = settled(6.0 * np.minimum(counts, 3), 6, {"corridor": (0.5, 1.5)})
    paid += 6 * ((counts > 0) + 0.5 * (counts > 1))
    chances, rare = stats.poisson.pmf(counts, 2), int(stats.poisson.ppf(0.995, 2))
    outgo = 10 * counts - received + paid
    assert table.index.tolist() == ["Ours", "unlimited xs 4"]
    assert table["margin"].tolist() == close([chances @ (paid - received), 2])
    assert table["capital"].iloc[1] == close(4 * (rare - 2))
    assert table["capital"].iloc[0] == pytest.approx(outgo[rare] - chances @ outgo, abs=10.001)
    assert table["break_even"].iloc[1] == close(12 + 0.06 * 6 * (rare - 2))
    assert table["capital_stderr"].iloc[1] == 0 < table["capital_stderr"].iloc[0]


def test_there_is_no_break_even_if_every_premium_loses_or_every_one_gains():
    share = ce.QuotaShare(ceded=0.5)
    quotes = [ce.Quote(share, 5, swing=(3, math.inf)), ce.Quote(share, 5, swing=(1, 6))]
    assert ce.compare_quotes(ce.Empirical(hand.GROSS), quotes)["break_even"].isna().all()


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_quotes_in_another_unit_are_warned_of(unit):
    layer = XL(retention=4 * unit, limit=6 * unit, reinstatements=[1, 1])
    for quote in ce.Quote.from_rate(layer, 0.2), ce.Quote(ce.QuotaShare(ceded=0.5), 9 * unit):
        with pytest.warns(ce.InputWarning, match="same unit as the claims"):
            ce.compare_quotes(hand.TABLE, [quote])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"premium": 19}, r"above its whole cover for a year \(18\)"),
        ({"commission": 25}, "for 25% pass 0.25"),
        ({"commission": {50: 0.3}}, "for 50% pass 0.5"),
        ({"commission": {0.2: 0.5, 0.3: 0.7}}, "falls as the loss ratio rises"),
        ({"profit_commission": (20, 0.1)}, "for 20% pass 0.2"),
        ({"profit_commission": 0.2}, r"\(share, expenses\)"),
        ({"corridor": (60, 80)}, "for 60% pass 0.6"),
        ({"corridor": (0.8, 0.6)}, r"pass \(0.6, 0.8\)"),
        ({"swing": (125, 9)}, "for 125% pass 1.25"),
        ({"swing": (1.25, 1)}, "below the least"),
        ({"treaty": ce.Tower(LAYER, XL(retention=10))}, "a quote for each layer"),
    ],
)
def test_bad_terms_are_refused_by_name(terms, message):
    with pytest.raises(ce.InputError, match=message):
        ce.Quote(**{"treaty": LAYER, "premium": 2} | terms)


def test_a_rate_on_line_is_of_the_share_placed():
    assert ce.Quote.from_rate(XL(retention=5, limit=40, share=0.5), 0.12).premium == close(2.4)
    with pytest.raises(ce.InputError, match=r"for 12% pass 0\.12"):
        ce.Quote.from_rate(LAYER, 12)


def test_a_tables_capital_has_the_standard_error_of_its_years():
    half = ce.Quote(ce.QuotaShare(ceded=0.5), 0.6 * hand.TABLE.mean())
    (error,) = ce.compare_quotes(hand.TABLE, [half], level=0.99)["capital_stderr"]
    assert error == close(hand.TABLE.value_at_risk_stderr(0.99) / 2)
