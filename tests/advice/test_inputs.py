import json

import numpy as np
import pandas as pd
import pytest

import cedant as ce
from cedant.advice.lines import Line, lines_from
from cedant.advice.options import LineOptions, Options

LAYER = ce.ExcessOfLoss(retention=5, limit=10)
TABLE = ce.YearTable([1, 2], [3.0, 4.0], n_years=10)


def listing(**sizes):
    lines = np.repeat(list(sizes), list(sizes.values()))
    return ce.Claims(np.arange(1.0, len(lines) + 1), lines=lines)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"index_rate": 0.03, "trend": 0.03}, "both grow"),
        ({"index_rate": 0.03, "listed_above": 5}, "does not grow"),
        ({"min_rate": 2}, "for 2% pass 0.02"),
        ({"current_premiums": [3]}, "needs the programme in force"),
        ({"current": LAYER, "current_premiums": [3, 4]}, "1 part, but 2 premiums"),
        ({"single_layer": True, "budget": 5}, "--budget .* --single-layer"),
        ({"appetite": {0.1: 5}}, "pass 0.9"),
    ],
)
def test_options_that_cannot_hold_are_refused(given, message):
    with pytest.raises(ce.InputError, match=message):
        Options(**given)


def test_a_seed_keeps_every_digit():
    assert Options(seed=12345678901234567891).seed == 12345678901234567891


def test_one_layer_pays_no_minimum_rate_unless_told():
    assert Options().market == ce.Market(0.2, 0.01)
    assert Options(single_layer=True).market == ce.Market(0.2, 0)
    assert Options(single_layer=True, min_rate=0.02).market == ce.Market(0.2, 0.02)


def test_every_option_can_be_recorded():
    options = Options(
        exposure=pd.Series({2020: 5}), appetite={0.9: 3}, quotes=[ce.Quote(LAYER, 1)], current=LAYER
    )
    record = json.loads(json.dumps(options.as_dict()))
    assert (record["exposure"], record["appetite"]) == ({"2020": 5}, {"0.9": 3})
    assert record["current"] == repr(LAYER)


def test_a_listing_is_divided_on_request_or_for_a_treaty_on_one_line():
    claims = listing(fire=20, motor=30)
    for options, treaty, names in [
        (Options(), LAYER, ["all"]),
        (Options(by_line=True), LAYER, ["fire", "motor"]),
        (Options(), LAYER.on("fire"), ["fire", "motor"]),
    ]:
        assert [line.name for line in lines_from(claims, options, [treaty])] == names


def test_thin_lines_are_pooled_until_they_have_fifteen_claims():
    lines = lines_from(listing(a=3, b=4, c=20, d=50), Options(by_line=True), [])
    assert [(line.name, line.pooled) for line in lines] == [
        ("a + b + c", ("a", "b", "c")),
        ("d", ()),
    ]
    assert np.sum(lines[0].data.lines == "a + b + c") == 27


def test_a_listings_count_is_shared_among_its_lines():
    lines = lines_from(listing(fire=20, motor=30), Options(by_line=True, claims_per_year=10), [])
    assert [line.options.claims_per_year for line in lines] == [4, 6]


@pytest.mark.parametrize(
    ("line", "message"), [("fier", "choose from 'a \\+ b', 'fire'"), ("a", "part of 'a \\+ b'")]
)
def test_a_treaty_on_a_line_that_is_not_modelled_is_refused(line, message):
    with pytest.raises(ce.InputError, match=message):
        lines_from(listing(a=9, b=9, fire=20), Options(), [LAYER.on(line)])


def test_a_line_takes_its_own_option_then_its_column_then_the_studys():
    claims = listing(fire=20, motor=30)
    exposure = pd.DataFrame({"fire": {2020: 1.0}, "motor": {2020: 2.0}})
    given = [Line("fire", claims, LineOptions(trend=0.1), "fire"), Line("motor", claims)]
    fire, motor, wind = lines_from(
        [*given, Line("wind", TABLE)], Options(trend=0.02, exposure=exposure), []
    )
    assert (fire.options.trend, motor.options.trend, wind.options.trend) == (0.1, 0.02, None)
    assert (fire.options.exposure[2020], motor.options.exposure[2020]) == (1, 2)


@pytest.mark.parametrize(
    ("subject", "given", "message"),
    [
        (TABLE, {"trend": 0.05}, "--trend .* catastrophe"),
        (ce.Claims([1, 2]), {"by_line": True}, "needs a column"),
        ([Line("a", TABLE), Line("a", TABLE)], {}, "two lines are called 'a'"),
        ([Line("a", listing(fire=2), select="fier")], {}, "no line 'fier'; choose from 'fire'"),
        (listing(fire=2), {"exposure": {"fire": {2020: 1}}}, "add --by-line"),
        (listing(a=20, b=20), {"by_line": True, "small_claims": (5, 1)}, "once for every line"),
    ],
)
def test_lines_that_cannot_be_studied_are_refused(subject, given, message):
    with pytest.raises(ce.InputError, match=message):
        lines_from(subject, Options(**given), [])
