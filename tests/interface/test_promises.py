"""What later versions must keep. A failure here is a break for users, unless it mends a fault."""

import json
from pathlib import Path

import numpy as np
import pytest

import cedant as ce
from cedant.cli import main
from helpers import close
from interface.surface import lines

HERE = Path(__file__).parent
RUN = {"n_paths": 1000, "rng": 7}
PROCESS = ce.JumpDiffusion(
    drift=0.01, volatility=0.1, up_rate=0.1, down_rate=0.1, up_shape=5, down_shape=4
)
GAMMA = ce.Gamma(shape=0.7, scale=3)
LAYER = ce.ExcessOfLoss(retention=1, limit=2)
SURPLUS = ce.Surplus(GAMMA, claim_rate=5, loading=0.1, volatility=1)


def total(severity):
    return ce.Compound(ce.Poisson(mean=20), severity)


SIMULATORS = {
    "paths": lambda: ce.Empirical(PROCESS.simulate(start=1, n_steps=30, **RUN)[:, -1]),
    "path costs": lambda: PROCESS.simulate_costs(LAYER, start=1, n_steps=30, **RUN).retained,
    "ruin": lambda: SURPLUS.simulate(horizon=10, **RUN).worst_shortfall,
    "ruin at steps": lambda: SURPLUS.simulate(horizon=10, step=1, **RUN).worst_shortfall,
    "sample paths": lambda: ce.Empirical(SURPLUS.sample_paths(9, horizon=2, rng=7).iloc[-1]),
    "net years": lambda: (
        ce.split(
            total(GAMMA), ce.ExcessOfLoss(retention=1, limit=2, reinstatements=[1]), **RUN
        ).retained
    ),
} | {
    f"totals of {type(severity).__name__}": lambda severity=severity: total(severity).simulate(
        **RUN
    )
    for severity in (
        GAMMA,
        ce.Exponential(scale=3),
        ce.Lognormal(mu=0, sigma=1),
        ce.Weibull(shape=0.6, scale=2),
        ce.Lomax(shape=3, scale=2),
        ce.Empirical([1.1, 2.3, 7.7]),
        ce.Loglogistic(shape=3, scale=2),
    )
}


def figures(name):
    loss = SIMULATORS[name]()
    return [loss.std(), *loss.ppf([0.5, 0.9]).tolist()]


def test_the_public_names_signatures_and_flags_are_as_pinned():
    assert list(lines()) == (HERE / "public.txt").read_text().splitlines()


@pytest.mark.parametrize("name", SIMULATORS)
def test_a_seed_gives_the_stored_result(name):
    assert figures(name) == close(json.loads((HERE / "seeded.json").read_text())[name], 1e-9)


@pytest.mark.slow
def test_the_stored_report_can_be_made_again(tmp_path):
    stored = json.loads((HERE / "report-v1.json").read_text())
    flags = [f"--{name}={stored['options'][name]}" for name in ("resamples", "seed")]
    flags += ["--point-estimate", "--single-layer", "--shocks=normal"]
    assert (
        main(["report", str(HERE / "simulated.csv"), *flags, "-o", str(tmp_path / "r.json")]) == 0
    )
    fresh = json.loads((tmp_path / "r.json").read_text())
    assert fresh.keys() >= stored.keys()
    assert fresh["format_version"] == stored["format_version"]
    for part in ("inputs", "options"):
        assert fresh[part].items() >= stored[part].items()
    # The cost is flat around its least, so it is pinned far more closely than the layer's ends.
    assert fresh["advice"]["objective"] == close(stored["advice"]["objective"], 1e-4)
    for name, value in stored["advice"].items():
        assert fresh["advice"][name] == (close(value, 0.02) if isinstance(value, float) else value)

    tables = {table["key"]: table for part in fresh["sections"] for table in part["tables"]}
    for table in (table for part in stored["sections"] for table in part["tables"]):
        assert tables[table["key"]]["columns"] == table["columns"]
        if table["key"] in ("layers", "parties"):
            new, old = ([row[1:] for row in t["rows"]] for t in (tables[table["key"]], table))
            assert np.array(new) == close(np.array(old), 1e-6)
