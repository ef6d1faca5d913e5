import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, sparse

import cedant as ce
import programmes_by_hand as hand
from cedant.optimization.programs import choices, selection
from helpers import close
from programmes_by_hand import GROSS, TABLE

XL = ce.ExcessOfLoss
QUOTES = [
    hand.quoted(XL(retention=4, limit=6, reinstatements=[1, 0.5]).on("fire"), 0.15),
    hand.quoted(XL(retention=10, limit=20, reinstatements=[1]).on("fire")),
    hand.quoted(XL(retention=20, limit=60, reinstatements=[1]).on("fire"), 0.4),
    hand.quoted(XL(retention=5, limit=10, reinstatements=[1, 1]).on("motor"), 0.1),
    hand.quoted(XL(retention=15, limit=25, reinstatements=[]).on("motor"), 0.1, 0.004),
]
PREMIUMS = np.array([quote.premium for quote in QUOTES])
EFFECTS = np.array([hand.effect(quote) for quote in QUOTES])
TERMS = {"level": 0.99, "cost_of_capital": 0.08}
SHARES = hand.all_shares(5, 4)
SHARES = SHARES[SHARES[:, 1] + SHARES[:, 2] <= 1]
OUTGO = GROSS + SHARES @ EFFECTS
COSTS = {"value_at_risk": hand.cost(OUTGO), "tail_value_at_risk": hand.cost(OUTGO, tail=True)}
STRAINS = hand.excess(OUTGO, 0.9)
TIGHT = float(np.quantile(STRAINS, 0.1))
LIMITS = [
    {},
    {"budget": 0.9},
    {"appetite": {0.9: TIGHT}},
    {"budget": 2.2, "appetite": {0.9: TIGHT}},
]


@pytest.mark.parametrize("counted", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize("limits", LIMITS, ids=lambda limits: "-".join(limits) or "free")
@pytest.mark.parametrize("measure", COSTS)
def test_the_choice_on_two_lines_is_the_best_of_all(measure, limits, counted, monkeypatch):
    if not counted:
        monkeypatch.setattr(selection, "_COUNTABLE", 0)
    best = ce.select_quotes(TABLE, QUOTES, measure=measure, step=0.25, **TERMS, **limits)
    allowed = limits.get("budget", np.inf) >= SHARES @ PREMIUMS
    if "appetite" in limits:
        allowed &= STRAINS <= TIGHT
    assert best.objective == close(COSTS[measure][allowed].min())
    assert best.premium == close(best.shares @ PREMIUMS)
    outgo = GROSS + best.shares @ EFFECTS
    assert best.margin == close(outgo.mean() - GROSS.mean())
    assert best.capital == close(hand.excess(outgo, 0.99, measure == "tail_value_at_risk"))


@pytest.mark.parametrize("budget", [100, 0.9])
def test_any_fractions_by_tvar_solve_the_whole_linear_programme(budget):
    n, margins = 400, EFFECTS.mean(axis=1)
    mild, bad = np.split(GROSS.argsort(), [-n])
    years = sparse.hstack([EFFECTS.T[bad], -np.ones((n, 1)), -sparse.eye(n)])
    limits = np.pad([PREMIUMS, [0, 1, 1, 0, 0]], ((0, 0), (0, n + 1)))
    solved = optimize.linprog(
        [*0.92 * margins, 0.08, *np.full(n, 0.08 / 20)],
        sparse.vstack([years, limits]),
        [*-GROSS[bad], budget, 1],
        bounds=[(0, 1)] * 5 + [(0, None)] * (n + 1),
    )
    # The years left out stay below the VaR, so their rows would change nothing.
    shares, at_risk = solved.x[:5], solved.x[5]
    assert (GROSS + shares @ EFFECTS)[mild].max() < at_risk
    best = ce.select_quotes(
        TABLE, QUOTES, measure="tail_value_at_risk", step=None, budget=budget, **TERMS
    )
    assert best.objective == close(solved.fun - 0.08 * GROSS.mean(), 1e-8)


def test_any_fractions_by_var_beat_whole_steps():
    best = ce.select_quotes(TABLE, QUOTES[:3], step=None, budget=0.9, **TERMS)
    shares = hand.all_shares(3, 10)
    shares = shares[(shares[:, 1:].sum(axis=1) <= 1) & (shares @ PREMIUMS[:3] <= 0.9)]
    assert best.objective <= hand.cost(GROSS + shares @ EFFECTS[:3]).min()
    assert best.objective == close(hand.cost(GROSS + best.shares @ EFFECTS[:3]))
    assert best.premium <= 0.9 * (1 + 1e-12)


@pytest.mark.parametrize("counted", [True, False])
def test_quota_shares_see_what_the_layers_leave_and_a_stop_loss_the_rest(counted, monkeypatch):
    if not counted:
        monkeypatch.setattr(selection, "_COUNTABLE", 0)
        monkeypatch.setattr(selection, "_GENERATIONS", (10, 10))
        monkeypatch.setattr(choices, "_SAMPLED_YEARS", 200)
    quotes = [
        QUOTES[1],
        ce.Quote(ce.QuotaShare(ceded=0.4).on("fire"), 4.6, commission={0.5: 0.3, 0.9: 0.2}),
        ce.Quote(ce.QuotaShare(ceded=0.2), 2.95),
        ce.Quote(ce.StopLoss(retention=18, limit=15), 0.55),
    ]
    a, b, c, d = hand.all_shares(4, 2).T[:, :, None]
    ceded = a * hand.recovered(QUOTES[1].treaty)[0]
    fire = 0.4 * (hand.by_year(hand.AMOUNT, ["fire"]) - ceded)
    net = (GROSS - ceded) * (1 - 0.2 * c) - b * fire
    paid = a * QUOTES[1].premium * hand.recovered(QUOTES[1].treaty)[1] + c * 2.95 + d * 0.55
    paid = paid + b * 4.6 * (1 - np.interp(fire / 4.6, [0.5, 0.9], [0.3, 0.2]))
    costs = hand.cost(net - d * np.clip(net - 18, 0, 15) + paid)
    best = ce.select_quotes(TABLE, quotes, step=0.5, **TERMS)
    assert best.objective == close(costs.min())
    assert best.shares[1:].all()
    kept = (net - d * np.clip(net - 18, 0, 15))[costs.argmin()]
    assert best.split.retained.mean() == close(kept.mean())


@pytest.fixture(scope="module")
def advice():
    return ce.select_quotes(TABLE, QUOTES, step=0.25, **TERMS)


def test_each_layer_adds_nothing_at_its_break_even_premium(advice):
    taken = sorted(np.flatnonzero(advice.shares), key=lambda k: QUOTES[k].treaty.retention)
    assert len(taken) == len(advice.layers) == len(advice.table) > 1
    for k, row in zip(taken, advice.table.itertuples(), strict=True):
        others = GROSS + np.delete(advice.shares, k) @ np.delete(EFFECTS, k, axis=0)
        recovery, multiple = hand.recovered(QUOTES[k].treaty)
        at_break_even = others + row.break_even * multiple - advice.shares[k] * recovery
        assert hand.cost(at_break_even) == close(hand.cost(others))
        assert row.saving == pytest.approx(hand.cost(others) - advice.objective)
        assert row.share == advice.shares[k]


def test_the_frontier_runs_from_no_cover_through_choices_that_none_beats(advice):
    frontier = advice.frontier
    assert frontier["capital"].iloc[0] == close(hand.excess(GROSS, 0.99))
    assert frontier["annual_cost"][frontier["chosen"]].item() == advice.objective
    assert len(frontier) > 3
    ax = ce.plot.program_frontier(advice, ax=Figure().subplots())
    assert ax.lines[1].get_xydata().tolist() == [[advice.margin, advice.capital]]
    assert (np.diff(frontier["capital"]) < 0).all()
    margins, capitals = OUTGO.mean(axis=1) - GROSS.mean(), hand.excess(OUTGO, 0.99)
    for row in frontier.itertuples():
        cheaper = (margins < row.margin - 1e-9) & (row.premium >= SHARES @ PREMIUMS)
        assert not (cheaper & (capitals < row.capital - 1e-9)).any()


def test_the_advice_is_redone_and_other_programmes_measured_on_its_years(advice):
    redone = pickle.loads(pickle.dumps(advice)).redo(cost_of_capital=0.03)
    assert redone.objective == close(hand.cost(OUTGO, rate=0.03).min())
    in_force = GROSS + EFFECTS[0] + EFFECTS[3]
    assert advice.position([QUOTES[0], QUOTES[3]]).annual_cost == close(hand.cost(in_force))
    periods = advice.return_periods([10, 200], [QUOTES[0], QUOTES[3]])
    assert periods["gross"].tolist() == close(np.sort(GROSS)[[-201, -11]])
    assert periods["net_with_premiums"].tolist() == close(np.sort(in_force)[[-201, -11]])
    with pytest.raises(ce.InputError, match="overlap"):
        advice.position(QUOTES[1:3])
    with pytest.raises(ce.InputError, match="together cede 120%"):
        advice.position([ce.Quote(ce.QuotaShare(ceded=0.6), 9)] * 2)


def test_a_programme_in_force_keeps_its_own_inuring_order_and_premiums(advice):
    program = ce.Program(ce.QuotaShare(ceded=0.5), XL(retention=1, limit=9, reinstatements=[1]))
    recovery, multiple = hand.recovered(XL(retention=2, limit=18, reinstatements=[1]))
    outgo = (GROSS - recovery) / 2 + 8 + 3 * multiple
    assert advice.position(program, [8, 3]).annual_cost == close(hand.cost(outgo))
    with pytest.raises(ce.InputError, match="one for each of the 2"):
        advice.position(program, 11)


def test_limits_that_nothing_meets_are_refused_with_figures_that_do():
    def select(**limits):
        return ce.select_quotes(TABLE, QUOTES, step=0.25, **TERMS, **limits)

    with pytest.raises(ce.InputError, match=r"appetite of 1 at 90%") as refusal:
        select(appetite={0.9: 1})
    nearest = float(str(refusal.value).split()[-1])
    assert nearest == close(STRAINS.min(), 1e-3)
    assert select(appetite={0.9: nearest}).premium
    with pytest.raises(ce.InputError, match=r"within the budget of 0\.5") as refusal:
        select(appetite={0.9: TIGHT}, budget=0.5)
    needed = float(re.findall(r"a budget of ([\d.]+) meets", str(refusal.value))[0])
    assert needed == close((SHARES @ PREMIUMS)[STRAINS <= TIGHT].min(), 1e-3)
    with pytest.warns(ce.InputWarning, match="budget of 0.001 buys nothing"):
        assert select(budget=0.001).buy_nothing


def test_a_model_is_searched_on_some_years_and_measured_on_others():
    model = ce.Compound(ce.Poisson(mean=3), ce.Pareto(shape=1.6, scale=1))
    quotes = [ce.Quote(XL(retention=10, limit=40, reinstatements=[1]), 1.1)]
    best = ce.select_quotes(model, quotes, n_years=20_000, **TERMS)
    searched, measured = best._search._searched.book.years, best._search.book.years
    assert abs(np.corrcoef(searched.total.argsort(), measured.total.argsort())[0, 1]) < 0.05
    alone = ce.compare_quotes(model, quotes, n_years=20_000, **TERMS).iloc[0]
    assert best.shares.tolist() == [1]
    assert (best.objective, best.capital_stderr) == close((alone.annual_cost, alone.capital_stderr))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"loss": ce.Gamma(shape=2, scale=1)}, "needs a year's claims"),
        ({"quotes": []}, "quotes is empty"),
        ({"quotes": [ce.Quote(XL(retention=1, limit=2).on("marine"), 1)]}, "no line 'marine'"),
        ({"step": 5}, "for 5% pass 0.05"),
        ({"step": 0.3}, "must divide 1"),
        ({"budget": -1}, "the least is 0"),
        ({"appetite": 30}, "must map levels"),
        ({"appetite": {90: 30}}, "for 90% pass 0.9"),
        ({"appetite": {0.1: 30}}, "pass 0.9"),
        ({"cost_of_capital": 6}, "for 6% pass 0.06"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(ce.InputError, match=message):
        ce.select_quotes(**{"loss": TABLE, "quotes": QUOTES} | arguments)
