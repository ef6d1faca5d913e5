import re

import numpy as np
import pytest

import cedant as ce
from helpers import close

AMOUNTS = np.arange(1.0, 1001)


def test_the_advice_follows_the_level_and_the_loading():
    analysis = ce.analyze(AMOUNTS, level=0.9, loading=1, min_ceded_share=0.3)
    best = analysis.recommended
    assert (best.treaty.retention, best.treaty.cap) == (500, 900)
    assert best.premium == close(2 * np.clip(AMOUNTS - 500, 0, 400).mean())
    assert analysis.most_correlated.split.ceded_share >= 0.3
    assert "per claim" in str(analysis)


@pytest.mark.slow
def test_claims_can_be_added_up_by_period():
    claims = ce.sample_claims()
    analysis = ce.analyze(claims, per="month", resamples=0)
    assert analysis.loss.mean() == close(claims.amounts.sum() / 36)
    assert "per month" in str(analysis)
    assert "exceeded by none of the 36 months" in " ".join(str(analysis).split())


@pytest.mark.parametrize("amounts", [[5], [5, 5, 5], [0, 0, 7], [1e-9, 3e-9, 4e-9], [1e14, 3e15]])
def test_tiny_and_odd_samples_give_a_page_without_nan(amounts, tmp_path):
    analysis = ce.analyze(amounts)
    analysis.to_html(tmp_path / "page.html")
    assert not re.search(r"\b(nan|inf)\b", str(analysis))
    assert "Exposure curve" in (tmp_path / "page.html").read_text()


def test_buy_nothing_is_said_in_words():
    assert "Buy nothing" in str(ce.analyze(AMOUNTS, level=0.5, loading=3))


def test_nothing_to_reinsure_is_refused():
    with pytest.raises(ce.InputError, match="every amount"):
        ce.analyze([0, 0])
