"""A study in format 1 keeps its meaning. The files in study-v1/ never change."""

import json
from pathlib import Path

import cedant as ce
from cedant.advice.options import Options
from cedant.cli import main
from cedant.studies.loading import load_path
from helpers import close, table_of

STUDY = Path(__file__).parent / "study-v1" / "study.toml"


def layer(limit, retention, reinstatements, share=1):
    return ce.ExcessOfLoss(
        retention=retention, limit=limit, reinstatements=reinstatements, share=share
    )


def test_the_stored_study_asks_for_the_same():
    found = load_path(STUDY, {})
    expected = Options(
        year=2025,
        start="2021-01-01",
        valued="2024-12-31",
        listed_above=50_000,
        quotes=[
            ce.Quote(layer(750e3, 250e3, [1, 1]).on("Fire"), 150e3, name="Working"),
            ce.Quote(layer(4e6, 1e6, [1]).on("Storm"), 200e3, name="Cat"),
        ],
        loading=0.25,
        min_rate=0.015,
        cost_of_capital=0.08,
        level=0.99,
        measure="tail_value_at_risk",
        budget=300_000,
        appetite={0.9: 2e6, 0.99: 6.5e6},
        correlation={("Fire", "Storm"): 0.2},
        tail_df=5,
        resamples=0,
        seed=7,
        current=ce.Program(
            ce.QuotaShare(ceded=0.1).on("Motor"),
            layer(3e6, 2e6, [0, 0.5], share=0.8).on("Fire", "Storm"),
        ),
        current_premiums=[1.2e6, 120e3],
    )
    assert found.options.as_dict() == expected.as_dict()
    motor, fire, storm = found.lines
    assert [line.name for line in found.lines] == ["Motor", "Fire", "Storm"]
    assert (motor.select, fire.select, len(motor.data)) == ("Motor", "Commercial fire", 72)
    own = motor.options
    assert (own.trend, own.reported, own.small_claims) == (0.04, [0.8, 1], (9e6, 4e5))
    assert (own.exposure[2025], own.max_claim, own.listed_above) == (24e6, 5e6, 50_000)
    own = fire.options
    assert (own.exposure[2025], own.trend[2025], own.max_claim) == (14e6, 120, 8e6)
    assert storm.data.table.mean() == close(9.8e6 / 100)


def test_the_stored_study_runs(tmp_path):
    assert main(["price", str(STUDY), "-o", str(tmp_path / "price.json")]) == 0
    figures = dict(table_of(json.loads((tmp_path / "price.json").read_text()), "layers")["rows"])
    recovery = (1.5e6 + 4e6) / 100
    assert figures["Expected recovery"] == close(recovery)
    assert figures["Up-front premium"] == close(1.25 * recovery + 0.015 * 4e6)
