import numpy as np
import pytest
from scipy import integrate, stats

import cedant as ce
from helpers import close

CLAIMS = ce.Lognormal(mu=9, sigma=1.1).rvs(400, rng=0)


def textbook_distances(ranks):
    u, n = np.sort(ranks), len(ranks)
    ad = -n - np.sum((2 * np.arange(1, n + 1) - 1) * (np.log(u) + np.log1p(-u[::-1]))) / n
    return [stats.kstest(u, "uniform").statistic, ad]


def lognormal_row(values, **arguments):
    row = ce.compare_fits(values, [ce.Lognormal], **arguments).iloc[0]
    return [row["ks"], row["ad"]], row["fit"].loss


def test_the_true_family_leads_and_one_that_fails_is_listed_last_with_its_reason():
    table = ce.compare_fits(ce.Gamma(shape=3, scale=1e5).rvs(1500, rng=0))
    assert table.index[0] == "Gamma"
    assert table["aic"].dropna().is_monotonic_increasing
    assert table["fit"]["Gamma"].aic == table["aic"]["Gamma"]
    assert table.index[-2:].tolist() == ["Lomax", "Loggamma"]
    assert table["fit"]["Lomax"] is None
    assert "Exponential" in table["note"]["Lomax"]


@pytest.mark.parametrize("values", [CLAIMS, np.ceil(CLAIMS / 2000) * 2000], ids=["plain", "tied"])
def test_the_distances_of_complete_claims_are_the_textbooks(values):
    found, loss = lognormal_row(values)
    assert found == close(textbook_distances(loss.cdf(values)))


@pytest.mark.parametrize("thresholds", [np.full(400, 5e3), np.tile([0, 3e3, 6e3, 9e3], 100)])
def test_each_claim_is_ranked_given_its_own_threshold(thresholds):
    values, thresholds = CLAIMS[thresholds < CLAIMS], thresholds[thresholds < CLAIMS]
    found, loss = lognormal_row(values, truncated_at=thresholds)
    assert found == close(textbook_distances(1 - loss.sf(values) / loss.sf(thresholds)))


def test_censored_claims_are_compared_through_kaplan_and_meiers_estimate():
    limits = np.tile([1e4, 3e4], 30)
    values, censored = np.minimum(CLAIMS[:60], limits), CLAIMS[:60] >= limits
    found, loss = lognormal_row(values, censored=censored)
    steps = stats.ecdf(stats.CensoredData.right_censored(values, censored)).cdf
    edges, heights = np.append(0, loss.cdf(steps.quantiles)), np.append(0, steps.probabilities)
    areas = [
        integrate.quad(lambda u, c=c: (c - u) ** 2 / (u * (1 - u)), a, b)[0]
        for a, b, c in zip(edges, edges[1:], heights, strict=False)
    ]
    ks = max(np.abs(edges - heights).max(), np.abs(edges[1:] - heights[:-1]).max())
    assert found == close([ks, 60 * sum(areas)])


def test_claims_on_the_threshold_are_left_out_of_anderson_darling_only():
    above = CLAIMS[CLAIMS > 5000]
    values = np.append(above, [5000] * 5)
    (ks, ad), loss = lognormal_row(values, truncated_at=5000)
    ranks = 1 - loss.sf(values) / loss.sf(5000)
    assert ks == close(stats.kstest(ranks, "uniform").statistic)
    assert ad == close(textbook_distances(ranks[:-5])[1])


def test_a_claim_whose_chance_underflows_is_scored_in_full():
    values = np.append(ce.Exponential(scale=1).rvs(2000, rng=0), 1e5)
    row = ce.compare_fits(values, [ce.Exponential]).iloc[0]
    assert row["fit"].loss.sf(1e5) == 0
    law, ranked = stats.expon(scale=values.mean()), np.sort(values)
    terms = np.arange(1, 2 * len(values), 2) * (law.logcdf(ranked) + law.logsf(ranked[::-1]))
    assert row["ad"] == close(-len(values) - terms.mean())


def test_an_atom_is_not_ranked_against_a_density():
    rates, families = ce.MBBEFD.swiss_re(2).rvs(500, rng=0), [ce.Exponential, ce.MBBEFD]
    with pytest.raises(ce.InputError, match="censored=values == 1"):
        ce.compare_fits(rates, families)
    table = ce.compare_fits(rates, families, censored=rates == 1)
    assert table.index[0] == "MBBEFD"
    alone = ce.compare_fits(rates, [ce.MBBEFD])
    assert alone["ad"]["MBBEFD"] == close(table["ad"]["MBBEFD"], 1e-6)
    assert alone["ks"]["MBBEFD"] < 1.36 / 500**0.5


def test_bad_input_is_named():
    with pytest.raises(ce.FitError, match="no family could be fitted"):
        ce.compare_fits([0, 0, 0])
    with pytest.raises(ce.InputError, match="list of classes"):
        ce.compare_fits(CLAIMS, ce.Gamma)
