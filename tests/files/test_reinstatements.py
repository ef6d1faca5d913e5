import pytest

import cedant as ce
from cedant.files.spelling.reinstatements import read_reinstatements
from cedant.studies import spelling


@pytest.mark.parametrize(
    ("text", "prices"),
    [
        ("1 free + 2@50%", [0, 0.5, 0.5]),
        ("free,2@50%", [0, 0.5, 0.5]),
        ("1st @ 100%, 2nd @ 50%", [1, 0.5]),
        ("100%/50%", [1, 0.5]),
        ("1,0.5", [1, 0.5]),
        ("0.5", [0.5]),
        ("2@1.25", [1.25, 1.25]),
        ("1@100%,1@37,5%", [1, 0.375]),
        ("1 @ 100", [1]),
        ("Three free", [0, 0, 0]),
        ("0@100%", []),
        ("1 @ 100% pro rata as to amount", [1]),
        ("Nil", []),
        ("none", []),
        ("Unlimited free", "unlimited"),
    ],
)
def test_a_flag_and_a_table_take_the_same_spellings(text, prices):
    assert read_reinstatements(text) == spelling.reinstatements([text]) == prices


@pytest.mark.parametrize(
    "text", ["unlimited @ 100%", "1 @ 100% pro rata as to time", "1001@100%", "1.2.3%", ""]
)
def test_other_terms_cannot_be_read(text):
    assert read_reinstatements(text) is None


@pytest.mark.parametrize(
    ("text", "prices"),
    [
        ("free", [0]),
        ("1,50%", [1, 0.5]),
        ("1,1", [1, 1]),
        ("2.0", [2]),
        ("1@10", [10]),
        ("2@100%,50%", [1, 1, 0.5]),
    ],
)
def test_a_plain_list_is_literal_after_a_flag_and_refused_where_a_broker_may_differ(text, prices):
    assert spelling.reinstatements([text]) == prices
    with pytest.raises(ce.InputError, match="could"):
        read_reinstatements(text)


@pytest.mark.parametrize("text", ["2", "two", "1 + 1", "2 at 10", "2 (100%, 50%)"])
def test_a_flag_guesses_no_price(text):
    with pytest.raises(ce.InputError, match=r"could|no price"):
        spelling.reinstatements([text])
