"""Every kind of loss under every premium principle."""

import numpy as np
import pytest
from scipy import special

import cedant as ce
from cedant import premiums
from contract.catalogue import KINDS, accuracy, build
from contract.references import expectation, integrate, knots_of
from helpers import close

RATE = 0.05
PRINCIPLES = {
    "ExpectedValue": premiums.ExpectedValue(0.3),
    "Variance": premiums.Variance(0.3),
    "StandardDeviation": premiums.StandardDeviation(0.3),
    "ModifiedVariance": premiums.ModifiedVariance(0.3),
    "SemiDeviation": premiums.SemiDeviation(0.3),
    "Dutch": premiums.Dutch(0.3),
    "ProportionalHazard": premiums.ProportionalHazard(0.9),
    "Wang": premiums.Wang(0.3),
    "Distortion": premiums.Distortion(lambda s: s * (2 - s)),
    # With exponential functions these three are one principle.
    "ExponentialUtility": premiums.ExponentialUtility(RATE),
    "ZeroUtility": premiums.ZeroUtility(lambda w: -np.exp(-RATE * w), 1),
    "Swiss": premiums.Swiss(lambda y: np.exp(RATE * y), 0.5),
}
HEAVY = {"lomax", "mixture", "fitted tail", "jumps"}
REFUSED = {
    ("return with jumps", "ModifiedVariance"): (ce.MomentError, "positive, finite mean"),
    ("perturbed shortfall", "ModifiedVariance"): (ce.MomentError, "positive, finite mean"),
}


def distorted_mean(loss, distort, tolerance):
    median, knots = loss.ppf(0.5), knots_of(loss)
    above = integrate(lambda x: distort(loss.sf(x)), knots[knots >= median], tolerance)
    below = integrate(lambda x: 1 - distort(loss.sf(x)), knots[knots <= median], tolerance)
    return median + above - below


def by_definition(name, principle):
    loss, tolerance = build(name), accuracy(name)
    mean = loss.mean()

    def excess(k):
        knots = knots_of(loss, mean)
        return integrate(
            lambda x: k * (x - mean) ** (k - 1) * loss.sf(x), knots[knots >= mean], tolerance
        )

    def exponential():
        if name in HEAVY:
            return np.inf
        gain = expectation(
            loss, lambda x: np.exp(RATE * x), lambda x: RATE * np.exp(RATE * x), tolerance
        )
        return np.log(gain) / RATE

    return {
        "ExpectedValue": lambda: 1.3 * mean,
        "Variance": lambda: mean + 0.3 * loss.var(),
        "StandardDeviation": lambda: mean + 0.3 * loss.std(),
        "ModifiedVariance": lambda: mean + 0.3 * loss.var() / mean,
        "SemiDeviation": lambda: mean + 0.3 * excess(2) ** 0.5,
        "Dutch": lambda: mean + 0.3 * excess(1),
        "ProportionalHazard": lambda: distorted_mean(loss, lambda s: s**0.9, tolerance),
        "Wang": lambda: distorted_mean(
            loss, lambda s: special.ndtr(special.ndtri(s) + 0.3), tolerance
        ),
        "Distortion": lambda: distorted_mean(loss, lambda s: s * (2 - s), tolerance),
    }.get(principle, exponential)()


def test_every_principle_is_crossed():
    assert set(PRINCIPLES) == set(premiums.__all__) - {"Principle"}


@pytest.mark.parametrize("principle", PRINCIPLES)
@pytest.mark.parametrize("name", KINDS)
def test_a_premium_is_its_definition_or_a_known_refusal(name, principle):
    loss, price = build(name), PRINCIPLES[principle]
    if refusal := REFUSED.get((name, principle)):
        with pytest.raises(refusal[0], match=refusal[1]):
            price(loss)
    elif loss.support()[0] == loss.support()[1]:
        assert price(loss) == loss.mean()
    else:
        assert price(loss) == close(by_definition(name, principle), accuracy(name))
