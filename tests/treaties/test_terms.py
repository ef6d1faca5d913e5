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
