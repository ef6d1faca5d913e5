import numpy as np
import pandas as pd
import pytest

import cedant as ce
from helpers import close

PROFILE = pd.DataFrame(
    {"sum_insured": [500, 2000, 8000], "premium": [900, 300, 100]}, index=["a", "b", "c"]
)
LAYER, CURVE = ce.ExcessOfLoss(retention=1000, limit=3000), ce.MBBEFD.swiss_re(3)


def rate(profile=PROFILE, treaty=LAYER, curves=CURVE, loss_ratio=0.6):
    return ce.exposure_rate(profile, treaty, curves=curves, loss_ratio=loss_ratio)


def textbook_curve(curve, x):
    b, g = curve.b, curve.g
    return np.log(((g - 1) * b + (1 - g * b) * b ** min(x, 1)) / (1 - b)) / np.log(g * b)


def test_each_band_cedes_its_share_of_its_own_curve():
    curves, ratios = [ce.MBBEFD.swiss_re(c) for c in (1.5, 3, 5)], [0.5, 0.6, 1.2]
    table = rate(
        treaty=ce.ExcessOfLoss(retention=1000, limit=3000, share=0.4),
        curves=curves,
        loss_ratio=ratios,
    )
    expected = [
        0.4 * ratio * premium * (textbook_curve(curve, 4000 / m) - textbook_curve(curve, 1000 / m))
        for (m, premium), curve, ratio in zip(PROFILE.to_numpy(), curves, ratios, strict=True)
    ]
    assert table["ceded"].tolist() == close(expected)
    assert table.drop(columns="ceded").equals(PROFILE)


def test_a_thin_layer_costs_its_width_times_the_slope_of_the_curve():
    ceded = rate(treaty=ce.ExcessOfLoss(retention=1000, limit=1e-9))["ceded"]
    assert ceded["b"] == close(180 * CURVE.sf(0.5) / CURVE.mean() * 1e-9 / 2000)


def test_a_quota_share_and_a_sample_of_destruction_rates():
    assert rate(treaty=ce.QuotaShare(ceded=0.25))["ceded"].tolist() == close([135, 45, 15])
    assert rate(curves=ce.Empirical([0.25, 0.75]))["ceded"]["b"] == close(180 * 250 / 1000)


def test_rows_dicts_and_labelled_series_give_the_same_answer():
    ratios = pd.Series({"c": 0.7, "a": 0.5, "b": 0.6})
    expected = rate(loss_ratio=ratios)["ceded"].tolist()
    for profile in (PROFILE.to_numpy().tolist(), PROFILE.to_dict("list")):
        assert rate(profile, loss_ratio=[0.5, 0.6, 0.7])["ceded"].tolist() == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"profile": PROFILE.rename(columns={"premium": "gwp"})}, "column named 'premium'"),
        ({"profile": PROFILE.assign(sum_insured=[1, 0, 2])}, "sum_insured must be positive"),
        ({"profile": PROFILE.assign(premium=[1, np.nan, 2])}, "premium must be.*position 1"),
        ({"profile": 3}, "must be a table"),
        ({"loss_ratio": 60}, "for 60% pass 0.6"),
        ({"loss_ratio": [0.5, 0.6]}, "each of the 3 bands"),
        ({"loss_ratio": pd.Series([0.5, 0.6, 0.7])}, "labels are not the profile's"),
        ({"curves": [CURVE]}, "each of the 3 bands"),
        ({"curves": 3}, "swiss_re"),
        ({"curves": ce.Exponential(scale=100)}, "from 0 to 1"),
        ({"treaty": ce.StopLoss(retention=5)}, "covers a total"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ce.InputError, match=message):
        rate(**arguments)


def test_a_profile_implies_a_year_of_claims():
    # At c = 0 every loss is total, so the bands expect 6 claims of 100 and 0.3 of 1,000.
    profile = {"sum_insured": [100, 1000], "premium": [1000, 500]}
    year = ce.exposure_model(profile, curves=ce.MBBEFD.swiss_re(0), loss_ratio=0.6)
    assert year.count.mean == close(6.3)
    layer = ce.ExcessOfLoss(retention=500, limit=500, reinstatements=[])
    assert ce.split(year, layer).ceded.mean() == close(500 * (1 - np.exp(-0.3)), 1e-4)


def test_the_model_of_a_profile_costs_its_exposure_rate():
    profile = {"sum_insured": [500, 2000, 8000], "premium": [900, 300, 100]}
    terms = {"curves": [ce.MBBEFD.swiss_re(c) for c in (1.5, 3, 4)], "loss_ratio": 0.6}
    layer, year = ce.ExcessOfLoss(retention=1000, limit=3000), ce.exposure_model(profile, **terms)
    rated = ce.exposure_rate(profile, layer, **terms)["ceded"].sum()
    assert ce.split(year, layer).ceded.mean() == close(rated)
    assert year.mean() == close(0.6 * 1300)
