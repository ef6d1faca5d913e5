"""Treaties on tables of years, against a plain loop over the claims."""

import pickle
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cedant as ce
from cedant.losses.years.sources import years_of
from cedant.treaties.years import layer_recoveries, recoveries_in_year
from helpers import close

XL, PURE, LINES = ce.ExcessOfLoss, ce.premiums.ExpectedValue(0), ["a", "b", "c"]
SHARES, AMOUNTS = st.sampled_from([1, 0.5, 0.3]), st.sampled_from([0.5, 1, 2.5, 4])
SCOPES = st.sampled_from([(), (), ("a",), ("b", "c"), ("a", "c")])


@st.composite
def towers(draw):
    layers, retention = [], draw(st.sampled_from([0, 1, 3]))
    for _ in range(draw(st.integers(1, 3))):
        layer = XL(
            retention=retention,
            limit=draw(AMOUNTS),
            share=draw(SHARES),
            aggregate_deductible=draw(st.sampled_from([0, 0, 1.5])),
            aggregate_limit=draw(st.sampled_from([None, None, 3])),
            reinstatements=draw(st.sampled_from(["unlimited", [], [1], [1, 0.5]])),
        )
        overlap = sum(x.share for x in layers if x.cap > retention) + layer.share
        if overlap <= 1:
            layers.append(layer)
        retention += layer.limit * draw(st.sampled_from([1, 0.5]))
    return ce.Tower(*layers)


QUOTA_SHARES = SHARES.map(lambda share: ce.QuotaShare(ceded=share))
STOP_LOSSES = st.builds(ce.StopLoss, retention=AMOUNTS, limit=AMOUNTS, share=SHARES)


@st.composite
def programmes(draw):
    parts = draw(st.lists(towers() | QUOTA_SHARES, min_size=1, max_size=3))
    return parts + draw(st.lists(STOP_LOSSES | QUOTA_SHARES, max_size=2))


def by_hand(parts, rows):
    """Return one year's net total by line, its largest net loss, and each treaty's recovery."""
    events, paid, largest = defaultdict(lambda: defaultdict(float)), [], None
    for event, line, amount in rows:
        events[event][line] += amount
    losses = list(events.values())
    for part in parts:
        if isinstance(part, ce.StopLoss):
            if largest is None:
                largest = max((sum(loss.values()) for loss in losses), default=0)
            losses = [{line: sum(loss.get(line, 0) for loss in losses) for line in LINES}]
        seen = [dict(loss) for loss in losses]
        for single in getattr(part, "layers", [part]):
            paid.append(0.0)
            deductible = getattr(single, "aggregate_deductible", 0)
            cover = getattr(single, "aggregate_limit", None) or np.inf
            if getattr(single, "reinstatements", "unlimited") != "unlimited":
                cover = min(cover, single.limit * (1 + len(single.reinstatements)))
            for gross, net in zip(seen, losses, strict=True):
                covered = [line for line in gross if line in (single.lines or LINES)]
                amount = sum(gross[line] for line in covered)
                if isinstance(single, ce.QuotaShare):
                    recovery = single.ceded * amount
                else:
                    hit = min(max(amount - single.retention, 0), single.limit)
                    absorbed = min(hit, deductible)
                    used = min(hit - absorbed, cover)
                    deductible, cover = deductible - absorbed, cover - used
                    recovery = single.share * used
                paid[-1] += recovery
                for line in covered if recovery else ():
                    net[line] -= recovery * gross[line] / amount
    if largest is None:
        largest = max((sum(loss.values()) for loss in losses), default=0)
    return [sum(loss.get(line, 0) for loss in losses) for line in LINES], largest, paid


@settings(max_examples=60, deadline=None, derandomize=True)
@given(programmes(), st.data(), st.sampled_from(["plain", "lines", "events"]), st.integers(0, 999))
def test_a_random_programme_is_settled_as_a_loop_over_claims_would(parts, data, kind, seed):
    rng, n_years, size = np.random.default_rng(seed), 131, 400
    year = np.r_[0, n_years - 1, rng.integers(0, n_years, size - 2) // 3 * 3]
    amount = rng.lognormal(0.5, 1, size).round(1)
    line = np.resize(LINES, size) if kind != "plain" else np.full(size, "a")
    event = rng.integers(5, size=size) if kind == "events" else np.arange(size)
    labels = {} if kind == "plain" else {"line": line, "event": event}
    if labels:
        scopes = [data.draw(SCOPES) for _ in parts]
        parts = [p.on(*scope) if scope else p for p, scope in zip(parts, scopes, strict=True)]
    sides = ce.split(ce.YearTable(year, amount, n_years=n_years, **labels), ce.Program(*parts))

    rows = [
        zip(*(x[year == y] for x in (event, line, amount)), strict=True) for y in range(n_years)
    ]
    net, largest, paid = map(np.array, zip(*(by_hand(parts, r) for r in rows), strict=True))
    ours = sides.retained.totals().to_numpy()
    assert ours == pytest.approx(net[:, : ours.shape[1]], abs=1e-11)
    assert sides.retained.mean() == pytest.approx(net.sum(axis=1).mean(), abs=1e-11)
    assert sides.ceded.totals().sum(axis=1).to_numpy() == pytest.approx(paid.sum(axis=1), abs=1e-11)
    assert [r.std() for r in sides.recoveries] == pytest.approx(paid.std(axis=0), abs=1e-9)
    if not any(isinstance(part, ce.StopLoss) for part in parts[:-1]):
        assert sides.retained.largest.mean() == pytest.approx(largest.mean(), abs=1e-11)


def table(n_years=200):
    rng = np.random.default_rng(3)
    rows = 5 * n_years
    labels = {"line": rng.choice(LINES, rows), "event": rng.integers(9, size=rows)}
    amount = rng.pareto(1.5, rows) + 1
    return ce.YearTable(rng.integers(n_years, size=rows), amount, n_years=n_years, **labels)


TABLE, LAYER = table(), XL(retention=3, limit=4, reinstatements=[1, 0.5])


def test_premiums_on_a_table_follow_each_years_reinstatements():
    small = ce.YearTable([1, 2, 2, 2, 2], [5, 9, 9, 9, 9], n_years=4)
    sides = ce.split(small, LAYER)
    # The years recover 2 and 12, and so owe 0.5 and 1.5 premiums more.
    premium = (14 / 4) / (1 + 2 / 4)
    assert sides.premium(PURE) == close(premium)
    costs = [premium, 3 + 1.5 * premium, 24 + 2.5 * premium]
    assert sides.net_cost(PURE).ppf([0.5, 0.75, 1]) == close(costs)
    assert sides.covariance == close(np.cov([2, 12, 0, 0], [3, 24, 0, 0], bias=True)[0, 1])


def test_splitting_a_side_again_is_a_programme():
    second = XL(retention=2, limit=9, reinstatements=[]).on("a", "b")
    twice = ce.split(ce.split(TABLE, LAYER).retained, second).retained
    once = pickle.loads(pickle.dumps(ce.split(TABLE, ce.Program(LAYER, second)).retained))
    assert twice.totals().to_numpy() == pytest.approx(once.totals().to_numpy(), abs=1e-12)


def test_many_layers_at_once_pay_what_each_would_alone():
    layers = [XL(retention=9), LAYER.on("b"), ce.StopLoss(retention=20), ce.QuotaShare(ceded=0.2)]
    paid = layer_recoveries(years_of(TABLE).above(3), layers)
    assert paid.mean(axis=1) == close([ce.split(TABLE, x).ceded.mean() for x in layers])


def test_a_year_of_claims_need_not_have_every_line():
    treaty = ce.Program(LAYER.on("a", "z"), ce.QuotaShare(ceded=0.5))
    assert recoveries_in_year(treaty, np.array([5.0, 9.0]), ["a", "b"]) == [2, 6]


def test_a_stop_loss_on_one_line_leaves_the_others_their_claims():
    stop = ce.StopLoss(retention=5).on("a")
    sides = ce.split(TABLE, ce.Program(stop, LAYER.on("b")))
    assert sides.recoveries[1].mean() == close(ce.split(TABLE, LAYER.on("b")).ceded.mean())


@pytest.mark.parametrize(
    ("loss", "treaty", "cause"),
    [
        (TABLE, LAYER.on("d"), "no line 'd'; the lines are"),
        (ce.YearTable([1], [1], n_years=1), LAYER.on("a"), "has no lines"),
        (ce.Exponential(scale=1), LAYER.on("a"), "has no lines"),
        (ce.Compound(ce.Poisson(1), ce.Exponential(scale=1)), LAYER.on("a"), "has no lines"),
        (TABLE, ce.Program(ce.StopLoss(retention=5), LAYER.on("a")), "cannot follow"),
        (ce.split(TABLE, ce.StopLoss(retention=5)).retained, LAYER, "cannot follow"),
        (
            ce.YearTable([1, 1], [20, 20], n_years=1, line=["a", "b"], event=[7, 7]),
            ce.Tower(*(XL(retention=0, limit=20).on(x) for x in "ab"), XL(retention=20)),
            "more than was lost",
        ),
    ],
)
def test_a_treaty_that_does_not_fit_the_loss_is_refused(loss, treaty, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.split(loss, treaty).retained.mean()
