import numpy as np
import pytest

import cedant as ce
from helpers import close

LINES = np.array(["Fire"] * 300 + ["Motor"] * 40)
# The motor claims span the same ten years, though none falls in the first or the last.
DAYS = np.datetime64("2015-01-01") + np.r_[
    np.linspace(0, 3650, 300), np.linspace(370, 3280, 40)
].astype(int)
CLAIMS = ce.Claims(ce.Lomax(shape=3, scale=10).rvs(340, rng=0), DAYS, lines=LINES)


def test_each_line_is_modelled_over_the_years_of_the_whole_listing():
    histories = ce.as_if_by_line(CLAIMS, reported=[1.0])
    models = ce.annual_models(histories, predictive=True, max_claim={"Motor": 500})
    assert [model.count.mean for model in models.values()] == close([30, 4])
    assert [model.max_claim for model in models.values()] == [None, 500]
    alone = ce.annual_model(histories["Fire"], predictive=True)
    assert models["Fire"].total.mean() == alone.total.mean()


def test_a_listing_is_divided_and_warnings_name_their_line():
    with pytest.warns(ce.FitWarning, match="in the line 'Motor', the model knows no loss"):
        models = ce.annual_models(CLAIMS, claims_per_year={"Fire": 7, "Motor": 2})
    assert models["Motor"].total.mean() == close(2 * CLAIMS.amounts[300:].mean())


@pytest.mark.parametrize(
    ("claims", "options", "message"),
    [
        (ce.Claims([1, 2]), {}, "no lines of business"),
        (CLAIMS, {"claims_per_year": {"Marine": 1}}, "'Marine'.*choose among 'Fire', 'Motor'"),
        (CLAIMS, {"claims_per_year": 1, "max_claim": 1}, "in the line 'Fire', max_claim"),
    ],
)
def test_refusals_name_the_line(claims, options, message):
    with pytest.raises(ce.InputError, match=message):
        ce.annual_models(claims, **options)
