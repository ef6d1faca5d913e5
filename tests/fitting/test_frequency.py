import pickle

import numpy as np
import pytest
from scipy import stats
from statsmodels.discrete.discrete_model import NegativeBinomial

import cedant as ce
from helpers import close


def test_counts_that_scatter_like_poissons_stay_poisson():
    counts, exposures = np.array([18, 25, 21, 9]), np.array([1, 1, 1, 0.5])
    result = ce.fit_counts(counts, exposures)
    assert result.count == ce.Poisson(mean=73 / 3.5)
    assert result.stderr == {"mean": close(73**0.5 / 3.5)}
    expected = exposures * 73 / 3.5
    assert [result.statistic, result.p_value] == close(list(stats.chisquare(counts, expected)))
    assert result.log_likelihood == close(stats.poisson.logpmf(counts, expected).sum())
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("mean", [0.8, 40, 2e5])
@pytest.mark.parametrize("spread", [0, 0.7])
def test_overdispersed_counts_get_the_negative_binomial_of_statsmodels(mean, spread):
    rng = np.random.default_rng(0)
    exposures = 1 - spread * rng.random(300)
    counts = rng.poisson(mean * exposures * rng.gamma(1, 1, 300))
    result = ce.fit_counts(counts, exposures)
    twin = NegativeBinomial(counts, np.ones(300), exposure=exposures).fit(
        [np.log(mean), 1], method="newton", disp=False, tol=1e-12
    )
    m, c = np.exp(twin.params[0]), twin.params[1]
    assert [result.count.mean, result.count.contagion] == close([m, c], 1e-7)
    assert result.aic == close(twin.aic)
    jacobian = np.array([[m, 0], [m + 2 * c * m * m, m * m]])
    errors = np.sqrt(np.diag(jacobian @ twin.cov_params() @ jacobian.T))
    assert list(result.stderr.values()) == close(errors, 1e-6)


def test_the_level_or_the_family_overrules_the_default_choice():
    counts = [14, 25, 21, 12, 23]
    assert isinstance(ce.fit_counts(counts).count, ce.Poisson)
    forced = ce.fit_counts(counts, family=ce.NegativeBinomial)
    assert isinstance(forced.count, ce.NegativeBinomial)
    assert ce.fit_counts(counts, level=0.8) == forced
    with pytest.raises(ce.FitError, match="no more than Poisson"):
        ce.fit_counts([20, 21, 20], family=ce.NegativeBinomial)


def test_one_or_two_years_or_no_claims_give_a_law_and_a_warning():
    with pytest.warns(ce.FitWarning, match="1 period say"):
        single = ce.fit_counts([30], 0.5)
    assert (single.count, single.p_value) == (ce.Poisson(mean=60), 1)
    assert not ce.fit_counts([30], family=ce.Poisson).warning
    with pytest.warns(ce.FitWarning, match="2 periods"):
        assert ce.fit_counts([100, 200]).count.variance > 2000
    with pytest.warns(ce.FitWarning, match="all 0"):
        assert ce.fit_counts([0, 0, 0]).count == ce.Poisson(mean=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"counts": [1, 2.5, 3]}, "whole numbers, not 2.5"),
        ({"counts": [1, -2, 3]}, "at least 0"),
        ({"counts": []}, "at least one count"),
        ({"exposures": [1, 0, 1]}, "exposures must be positive"),
        ({"exposures": [1, 1]}, "each of the 3 counts"),
        ({"family": ce.Binomial}, "Poisson, NegativeBinomial or None"),
        ({"level": 95}, "for 95% pass 0.95"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ce.InputError, match=message):
        ce.fit_counts(**{"counts": [1, 2, 3], **arguments})
