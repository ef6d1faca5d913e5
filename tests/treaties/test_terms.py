import pickle

import numpy as np
import pytest

import cedant as ce


@pytest.mark.parametrize("kind", [ce.StopLoss, ce.ExcessOfLoss])
def test_cap_and_limit_both_read_back(kind):
    assert kind(retention=10, limit=40) == kind(retention=10, cap=50)
    assert (kind(retention=10, limit=40).cap, kind(retention=10, cap=50).limit) == (50, 40)
    assert kind(retention=10).cap == kind(retention=10).limit == np.inf


def test_recoveries():
    amounts = [-1, 5, 30, 99]
    assert ce.ExcessOfLoss(retention=10, limit=40).recovery(amounts).tolist() == [0, 0, 20, 40]
    assert ce.StopLoss(retention=10, share=0.5).recovery(amounts).tolist() == [0, 0, 10, 44.5]
    assert ce.StopLoss(retention=10, limit=0).recovery(np.inf) == 0
    assert ce.QuotaShare(ceded=0.25).recovery([-4, 8]).tolist() == [-1, 2]


@pytest.mark.parametrize(
    "treaty",
    [
        ce.StopLoss(retention=1),
        ce.ExcessOfLoss(retention=1e9, limit=0.001, share=0.3),
        ce.ExcessOfLoss(retention=0.1, cap=0.7),
        ce.QuotaShare(ceded=0.3),
    ],
    ids=repr,
)
def test_a_treaty_is_a_value(treaty):
    assert eval(f"ce.{treaty!r}") == pickle.loads(pickle.dumps(treaty)) == treaty
    with pytest.raises(AttributeError):
        treaty.limit = treaty.ceded = 1


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"retention": 5, "cap": 3}, 'for "3 xs 5" pass limit=3'),
        ({"retention": 1, "cap": 3, "limit": 2}, "not both"),
        ({"retention": -1}, "retention must be"),
        ({"retention": 1, "cap": np.nan}, "cap must be"),
        ({"retention": 1, "limit": -2}, "limit must be"),
        ({"retention": 1, "share": 30}, "for 30% pass 0.3"),
    ],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(ce.InputError, match=message):
        ce.StopLoss(**terms)


XL = ce.ExcessOfLoss
LIMITED = XL(retention=10, limit=20, aggregate_deductible=5, reinstatements=[1])


def test_earlier_claims_use_up_the_years_terms():
    assert LIMITED.recoveries([13, 40, 40, 8, 40]).tolist() == [0, 18, 20, 0, 2]
    programme = ce.Program(ce.QuotaShare(ceded=0.5), ce.StopLoss(retention=10, limit=4))
    assert programme.on("a").recoveries([12, 12, 12]).tolist() == [6, 8, 8]
    assert LIMITED.recoveries([]).shape == (0,)


def test_recovery_warns_that_it_takes_each_claim_alone():
    assert LIMITED.recovery(40) == 15
    with pytest.warns(ce.InputWarning, match="use recoveries"):
        assert LIMITED.recovery([40, 40]).tolist() == [15, 15]


def test_a_treaty_on_lines_is_another_value():
    for treaty in (LIMITED, ce.QuotaShare(ceded=0.3), ce.Program(ce.Tower(LIMITED))):
        on_lines = treaty.on("a", 2)
        assert eval(repr(on_lines), {name: getattr(ce, name) for name in KINDS}) == on_lines
        assert len({treaty, on_lines, treaty.on("a"), pickle.loads(pickle.dumps(on_lines))}) == 3


KINDS = ("ExcessOfLoss", "QuotaShare", "Program", "Tower")


def test_layers_may_overlap_while_no_slice_is_placed_twice():
    tower = ce.Tower(XL(retention=0, limit=10, share=0.35), XL(retention=5, limit=10, share=0.65))
    assert tower.recovery([4, 8, 99]) == pytest.approx([1.4, 4.75, 10])
    assert len(ce.Tower(LIMITED.on("a"), LIMITED.on("b")).layers) == 2


@pytest.mark.parametrize(("aggregate_limit", "due"), [(2, 0), (3, 0.5), (4, 1), (9, 2)])
def test_only_cover_that_is_restored_is_paid_for(aggregate_limit, due):
    layer = XL(retention=1, limit=2, aggregate_limit=aggregate_limit, reinstatements=[1, 1])
    sides = ce.split(ce.YearTable([1] * 5, [5] * 5, n_years=1), layer)
    pure = ce.premiums.ExpectedValue(0)
    assert sides.premium(pure) == pytest.approx(min(aggregate_limit, 6) / (1 + due))
    assert sides.net_cost(pure).mean() == pytest.approx(25)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: LIMITED.on(), "names of lines"),
        (lambda: LIMITED.on(["a", "b"]), "one by one"),
        (lambda: ce.Tower(LIMITED.on("a")).on("b"), "has its lines already"),
        (lambda: ce.Tower(LIMITED.on("a", "b"), LIMITED.on("b")), "together pay 200%"),
        (lambda: ce.Tower(LIMITED, LIMITED.on("b")), "overlap"),
        (lambda: ce.Program(LIMITED.on("a"), LIMITED.on("b")).recovery(1), "treats lines"),
        (lambda: LIMITED.recoveries([[1, 2]]), "flat list"),
        (lambda: LIMITED.recoveries([-1]), "at least 0"),
    ],
)
def test_lines_and_claims_that_make_no_sense_are_refused(make, cause):
    with pytest.raises(ce.InputError, match=cause):
        make()
