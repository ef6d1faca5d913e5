import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cedant as ce
from helpers import close


@pytest.mark.parametrize(
    ("name", "truncated_at"),
    [
        ("danish_fire", 1),
        ("size_secura_re", 1.2e6),
        ("size_loss_alae", None),
        ("size_french_mtpl", None),
    ],
)
def test_real_claims_are_compared_and_get_a_tail(real_data, name, truncated_at):
    claims = pd.read_csv(real_data / f"{name}.csv")
    amounts, censored = claims["amount"], claims.get("censored")
    table = ce.compare_fits(amounts, truncated_at=truncated_at, censored=censored)
    fitted = table[table["fit"].notna()]
    assert len(fitted) >= 10
    assert np.isfinite(fitted[["aic", "bic", "ks", "ad"]].to_numpy()).all()
    assert not fitted["note"].any()
    for wide, narrow in [("Burr", "Loglogistic"), ("Burr", "Weibull"), ("Loggamma", "Lognormal")]:
        assert not table["log_likelihood"][wide] < table["log_likelihood"][narrow]

    result = ce.fit_tail(amounts, censored=censored)
    above = (amounts > result.threshold).to_numpy()
    capped = np.zeros(len(amounts), bool) if censored is None else censored.to_numpy(bool)
    excesses = (amounts.to_numpy()[above] - result.threshold) / result.threshold
    data = stats.CensoredData.right_censored(excesses, capped[above])
    shape, _, scale = stats.genpareto.fit(data, floc=0)
    tail = result.tail.loss
    assert [tail.shape, tail.scale / result.threshold] == close([shape, scale], 1e-3)


def test_the_danish_claims_run_off_to_pareto_if_their_threshold_is_not_declared(real_data):
    with pytest.raises(ce.FitError, match="Pareto"):
        ce.fit(pd.read_csv(real_data / "danish_fire.csv")["amount"], ce.Burr)


def test_real_destruction_rates_fit_better_than_any_swiss_re_curve(real_data):
    rates = pd.read_csv(real_data / "destruction_aon_belgium.csv")["destruction_rate"]
    best = max(ce.MBBEFD.swiss_re(c).logpdf(rates).sum() for c in np.arange(1, 9, 0.02))
    assert ce.fit(rates, ce.MBBEFD).log_likelihood > best
