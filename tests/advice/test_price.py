import math

import numpy as np
import pandas as pd
import pytest

import cedant as ce
from cedant.advice import findings
from cedant.advice.options import Options
from cedant.advice.price import study_price
from helpers import close

AMOUNTS = 10 * np.random.default_rng(0).permutation((np.arange(60) + 0.5) / 60) ** -0.4
YEARS = np.repeat(np.arange(2015, 2020), 12).astype(str).astype("datetime64[Y]")
CLAIMS = ce.Claims(AMOUNTS, YEARS, lines=np.tile(["fire", "motor"], 30))
LAYER = ce.ExcessOfLoss(retention=20, limit=30)
PAID = np.clip(AMOUNTS - 20, 0, 30)
PROFILE = pd.DataFrame({"sum_insured": [100.0], "premium": [400.0]})


def test_burning_cost_model_exposure_rate_and_blend_stand_side_by_side():
    exposure = dict.fromkeys(range(2015, 2020), 100) | {2020: 200}
    study = study_price(CLAIMS, LAYER, Options(exposure=exposure, profile=PROFILE, loss_ratio=0.6))
    (row,) = study.layers.itertuples()
    assert (row.burning_cost, row.burning_rate) == close((2 * PAID.sum() / 5, PAID.sum() / 500))
    curve = ce.MBBEFD.swiss_re(3)
    ceded = (curve.limited_moment(0.5) - curve.limited_moment(0.2)) / curve.mean()
    assert row.exposure_cost == close(0.6 * 400 * ceded, 1e-6)
    weights = [row.credibility, 1 - row.credibility]
    assert row.blend == close(np.dot(weights, [row.burning_cost, row.exposure_cost]))
    assert row.expected_recovery_lower < row.burning_cost < row.expected_recovery_upper
    assert row.premium == close(1.2 * row.expected_recovery + 0.01 * 30)
    assert findings.AssumedCurve(3) in study.findings


@pytest.mark.slow
def test_burning_costs_add_up_over_the_lines_that_a_layer_covers():
    upper = ce.ExcessOfLoss(retention=50, limit=30).on("fire")
    study = study_price(CLAIMS, ce.Tower(LAYER, upper), Options())
    above = np.clip(AMOUNTS[::2] - 50, 0, 30)
    assert study.layers["burning_cost"].tolist() == close([PAID.sum() / 5, above.sum() / 5])
    assert list(study.by_line["net"].index) == ["fire", "motor"]


def test_an_unlimited_layer_on_events_is_priced_by_the_loading_alone():
    events = ce.EventTable(rate=[0.1, 0.01], mean=[30, 200])
    study = study_price(events, ce.ExcessOfLoss(retention=50, limit=math.inf), Options())
    assert study.layers["premium"].item() == close(1.2 * 0.01 * 150)
    assert study.occurrence.loc[200].tolist() == close([200, 50])
    assert isinstance(study.findings[0], findings.UnlimitedLayer)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"listed_above": 10, "trend": 0.15}, "complete only above"),
        ({"profile": PROFILE}, "--loss-ratio"),
        ({"curve": 2}, "--profile"),
    ],
)
def test_a_price_that_the_inputs_cannot_give_is_refused(given, message):
    with pytest.raises(ce.InputError, match=message):
        study_price(CLAIMS, LAYER, Options(resamples=0, **given))
