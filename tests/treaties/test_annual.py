import pickle

import numpy as np
import pytest

import cedant as ce
from cedant.treaties.years import recoveries_in_year
from helpers import close

XL, PURE = ce.ExcessOfLoss, ce.premiums.ExpectedValue(0)
MODEL = ce.Compound(ce.NegativeBinomial(mean=6, variance=9), ce.Lognormal(mu=1, sigma=0.9))
PAID = XL(retention=5, limit=6, reinstatements=[1.25, 0.5], aggregate_deductible=2, share=0.8)
TREATIES = [
    XL(retention=5, limit=6, share=0.5),
    XL(retention=5, aggregate_deductible=4),
    XL(retention=5, limit=6, aggregate_limit=9),
    XL(retention=5, limit=6, reinstatements=[]),
    XL(retention=5, limit=6, reinstatements=[0, 0]),
    PAID,
    ce.QuotaShare(ceded=0.3),
    ce.StopLoss.from_loss_ratio(premium=30, retention=0.9, cap=1.5),
    ce.Tower(XL(retention=11, limit=20), XL(retention=5, limit=6)),
    ce.Tower(PAID, XL(retention=11, limit=20, reinstatements=[1])),
    ce.Program(ce.QuotaShare(ceded=0.25), XL(retention=4, limit=5, share=0.5), XL(retention=6)),
    ce.Program(ce.QuotaShare(ceded=0.25), ce.StopLoss(retention=20)),
    ce.Program(XL(retention=5, limit=6), ce.StopLoss(retention=25, limit=15)),
    ce.Program(
        PAID,
        XL(retention=3, limit=4, reinstatements=[1]),
        ce.QuotaShare(ceded=0.1),
        ce.StopLoss(retention=20),
    ),
]
YEARS = 100_000


def claims_by_year():
    rng = np.random.default_rng(1)
    counts = rng.negative_binomial(12, 2 / 3, YEARS)
    return rng.lognormal(1, 0.9, (counts.max(), YEARS)) * (
        np.arange(counts.max())[:, None] < counts
    )


CLAIMS = claims_by_year()


def settle(treaty, claims):
    """Return the net claims, and each treaty's recoveries and reinstatement premiums by year."""
    if isinstance(treaty, ce.Program | ce.Tower):
        net, results = claims, []
        for part in getattr(treaty, "treaties", None) or treaty.layers:
            seen = claims if isinstance(treaty, ce.Tower) else net
            left, more = settle(part, seen)
            net, results = left if seen is net else net - (seen - left), results + more
        return net, results
    if isinstance(treaty, ce.QuotaShare):
        return claims * (1 - treaty.ceded), [(treaty.ceded * claims.sum(axis=0), 0)]
    if isinstance(treaty, ce.StopLoss):
        total = claims.sum(axis=0)
        paid = np.clip(total - treaty.retention, 0, treaty.limit)
        return (total - paid)[None], [(paid, 0)]
    rates = () if treaty.reinstatements == "unlimited" else treaty.reinstatements
    cover = np.inf if treaty.reinstatements == "unlimited" else treaty.limit * (1 + len(rates))
    cover, deductible, paid = (
        min(cover, treaty.aggregate_limit or np.inf),
        treaty.aggregate_deductible,
        [],
    )
    for claim in claims:
        hit = np.clip(claim - treaty.retention, 0, treaty.limit)
        absorbed = np.minimum(hit, deductible)
        paid.append(np.minimum(hit - absorbed, cover))
        deductible, cover = deductible - absorbed, cover - paid[-1]
    used = np.sum(paid, axis=0)
    due = sum(rate * np.clip(used / treaty.limit - k, 0, 1) for k, rate in enumerate(rates))
    return claims - treaty.share * np.array(paid), [(treaty.share * used, due)]


def assert_same_law(loss, years):
    assert loss.mean() == pytest.approx(years.mean(), abs=5 * years.std() / YEARS**0.5)
    points = np.quantile(years, [0.3, 0.8, 0.99]) + 1e-6
    assert loss.sf(points) == pytest.approx((years > points[:, None]).mean(axis=1), abs=0.008)


@pytest.mark.parametrize("treaty", TREATIES, ids=str)
def test_every_term_agrees_with_a_plain_simulation(treaty):
    net, results = settle(treaty, CLAIMS)
    net, ceded = net.sum(axis=0), sum(paid for paid, _ in results)
    sides = pickle.loads(pickle.dumps(ce.split(MODEL, treaty, n_paths=YEARS)))
    assert_same_law(sides.ceded, ceded)
    assert_same_law(sides.retained, net)
    assert sides.ceded_share + sides.retained_share == close(1, 0.01)
    assert sides.correlation == pytest.approx(np.corrcoef(ceded, net)[0, 1], abs=0.02)
    table, outgo = sides.layer_table(), net
    for (paid, due), recovery, row in zip(
        results, sides.recoveries, table.itertuples(), strict=True
    ):
        assert_same_law(recovery, paid)
        assert row.premium == close(paid.mean() / (1 + np.mean(due)), 0.04)
        assert row.attachment == pytest.approx((paid > 1e-9).mean(), abs=0.008)
        outgo = outgo + row.premium * (1 + due)
    assert_same_law(sides.net_cost(PURE), outgo)
    for year in range(20):
        expected = [paid[year] for paid, _ in results]
        assert recoveries_in_year(treaty, CLAIMS[:, year]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("treaty", TREATIES, ids=str)
def test_a_lone_loss_is_a_year_with_one_claim(treaty):
    amounts = np.linspace(0, 60, 241)
    net, results = settle(treaty, amounts[None])
    sides = ce.split(ce.Empirical(amounts), treaty)
    assert [treaty.recovery(x) for x in amounts] == pytest.approx(amounts - net[0], abs=1e-12)
    assert sides.retained.var() == close(net.var())
    assert [r.mean() for r in sides.recoveries] == pytest.approx(
        [paid.mean() for paid, _ in results]
    )


def test_reinstatement_premiums_match_independent_values():
    treaty = XL(retention=10, limit=20, reinstatements=[1, 1], aggregate_deductible=5)
    sides = ce.split(ce.Compound(ce.Poisson(mean=10), ce.Pareto(shape=2, scale=2)), treaty)
    assert (sides.ceded.mean(), sides.premium(PURE)) == close((1.4892931, 1.3861675), 1e-5)
    assert sides.premium(ce.premiums.ExpectedValue(0.5)) == close(1.5 * sides.premium(PURE))


def test_chances_of_whole_limits_count_their_atoms():
    model = ce.Compound(ce.Poisson(mean=2), ce.Empirical([1, 50]))
    row = (
        ce.split(model, XL(retention=2.1, limit=0.7, reinstatements=[1, 0.5])).layer_table().iloc[0]
    )
    chances = 1 - np.cumsum([1, 1, 0.5]) / np.e
    assert [row.attachment, row.full_limit, row.exhaustion] == close(chances[[0, 0, 2]])
    assert row.rate_on_line == close(chances.sum() / (1 + chances[0] + 0.5 * chances[1]))


def test_the_net_column_is_no_difference_of_quantiles():
    sides = ce.split(MODEL, PAID, n_paths=2 * YEARS)
    row = sides.return_periods([200], principle=PURE).iloc[0]
    net = settle(PAID, CLAIMS)[0].sum(axis=0)
    assert row.net == close(np.quantile(net, 0.995), 0.02)
    assert abs(row.gross - row.ceded - row.net) > 10 * row.net_stderr
    assert sides.retained.mean() == close(MODEL.mean() - sides.ceded.mean())


def test_a_simulated_side_keeps_its_missing_moments():
    net = ce.split(
        ce.Compound(ce.Poisson(mean=2), ce.Pareto(shape=0.9, scale=1)), PAID, n_paths=1000
    ).retained
    assert net.mean() == net.var() == net.tail_value_at_risk(0.9) == np.inf


def test_the_optimisers_put_a_stop_loss_on_a_total():
    best = ce.minimize_risk(MODEL, principle=ce.premiums.ExpectedValue(0.25))
    assert best.treaty == ce.StopLoss(retention=MODEL.ppf(0.2), cap=MODEL.ppf(0.995))
    assert isinstance(ce.maximize_correlation(MODEL).treaty, ce.StopLoss)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ce.Tower(XL(retention=5, limit=6), XL(retention=10, limit=5)), "overlap"),
        (lambda: ce.Tower(XL(retention=5, limit=6), ce.StopLoss(retention=50)), "all ExcessOfLoss"),
        (lambda: XL(retention=5, reinstatements=[1]), "unlimited"),
        (lambda: XL(retention=5, limit=1, reinstatements=2), "list of their prices"),
        (lambda: XL(retention=5, limit=1, reinstatements=[100]), "pass 1"),
        (lambda: ce.StopLoss.from_loss_ratio(premium=10, retention=90), "pass 0.9"),
        (lambda: ce.split(MODEL, ce.Program(ce.StopLoss(retention=9), PAID)), "cannot follow"),
        (lambda: ce.Program(), "at least one"),
    ],
)
def test_impossible_terms_are_named(make, cause):
    with pytest.raises(ce.InputError, match=cause):
        make()
