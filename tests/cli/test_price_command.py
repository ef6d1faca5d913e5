import json
import shlex

import numpy as np
import pytest

import cedant as ce
from cedant.cli import main
from cedant.cli.flags import parse
from cedant.studies.terms import read_program
from helpers import close, table_of

RELEASED = ["--point-estimate", "--single-layer"]


def layer(limit, retention, **terms):
    return ce.ExcessOfLoss(retention=retention, limit=limit, **terms)


@pytest.mark.parametrize(
    ("flags", "treaty"),
    [
        ("--layer '2.5m XS 1,000,000'", layer(2.5e6, 1e6)),
        ("--layer 'unlimited xs 10k' --share 80%", layer(np.inf, 1e4, share=0.8)),
        ("--layer 4xs1 --reinstatements 1", layer(4, 1, reinstatements=[1])),
        ("--layer 4xs1 --reinstatements none", layer(4, 1, reinstatements=[])),
        ("--layer 4xs1 --reinstatements free,2@50%", layer(4, 1, reinstatements=[0, 0.5, 0.5])),
        (
            "--aggregate-deductible 2 --layer 4xs1 --layer 5xs5 --aggregate-deductible 3",
            ce.Tower(layer(4, 1, aggregate_deductible=2), layer(5, 5, aggregate_deductible=3)),
        ),
        (
            "--quota-share 25% --layer 4xs1 --aggregate-limit 8 --stop-loss '30% xs 90%' "
            "--premium 1000",
            ce.Program(
                ce.QuotaShare(ceded=0.25),
                layer(4, 1, aggregate_limit=8),
                ce.StopLoss(retention=900, limit=300),
            ),
        ),
    ],
)
def test_flags_spell_the_programme(flags, treaty):
    _, request = parse(["price", *shlex.split(flags)])
    assert read_program(request.priced, request.settings) == (treaty, None)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "nothing to price"),
        ("--layer 40", '"40 xs 10"'),
        ("--layer '1,5 xs 2'", '"40 xs 10"'),
        ("--layer 40xs10 --layer 10xs20", "overlap"),
        ("--layer 40xs10 --reinstatements 2", "a number or a price"),
        ("--layer 40xs10 --reinstatements 100,50", "fractions of the premium"),
        ("--layer 'unlimited xs 10' --reinstatements 100%", "unlimited"),
        ("--layer 40xs10 --share 1 --share 0.5", "twice"),
        ("--quota-share 0.2 --share 0.5", "no term of --quota-share"),
        ("--stop-loss '30% xs 90%'", "--premium"),
        ("--stop-loss '30% xs 90' --premium 5", "cannot read"),
        ("--layer 40 xs 10", "put a value with spaces in quotes"),
        ("--layer 40xs10 --budget 5", "a flag of cedant report"),
    ],
)
def test_unclear_terms_are_refused(capsys, flags, cause):
    assert main(["price", "claims.csv", "--claims-per-year", "5", *shlex.split(flags)]) == 2
    assert cause in capsys.readouterr().err


def test_the_price_is_the_loaded_mean_recovery_beside_the_burning_cost(folder, capsys):
    amounts = np.arange(1.0, 41)
    rows = [f"{2020 + k % 4}-{1 + k % 12:02}-15,{amount}" for k, amount in enumerate(amounts)]
    (folder / "dated.csv").write_text("\n".join(["date,amount", *rows]))
    assert main(["price", "dated.csv", "--layer", "10 xs 20", *RELEASED, "-o", "price.json"]) == 0
    assert "Rate on line" in capsys.readouterr().out
    figures = dict(table_of(json.loads((folder / "price.json").read_text()), "layers")["rows"])
    yearly = np.clip(amounts - 20, 0, 10).sum() / 4
    assert figures["Burning cost"] == close(yearly)
    assert figures["Expected recovery"] == close(yearly)
    assert figures["Rate on line"] == close(1.2 * yearly / 10)


def test_simulated_totals_show_their_standard_errors_in_the_same_columns(folder, capsys):
    terms = ["--layer", "20 xs 50", "--reinstatements", "100%", "--claims-per-year", "3"]
    assert main(["price", "claims.csv", *terms, *RELEASED, "-o", "price.json"]) == 0
    assert "+/-" in capsys.readouterr().out
    table = table_of(json.loads((folder / "price.json").read_text()), "return_periods")
    assert table["columns"] == ["Once in", "Gross", "20 xs 50", "Net", "Net with premiums"]
    errors = np.array([row[1:] for row in table["stderr"]])
    assert not errors[:, :2].any()
    assert errors[:, 2:].any(axis=0).all()


def test_a_risk_profile_gives_an_exposure_rate(folder):
    (folder / "profile.csv").write_text("Sum insured,Premium\n200,1000\n")
    profile = ["--profile", "profile.csv", "--loss-ratio", "60%", "--curve", "2"]
    terms = ["--layer", "200 xs 0", "--claims-per-year", "3", *RELEASED]
    assert main(["price", "claims.csv", *terms, *profile, "-o", "price.json"]) == 0
    # A layer over the whole of each risk takes all of the expected loss, whatever the curve.
    sections = json.loads((folder / "price.json").read_text())["sections"]
    table = next(t for s in sections for t in s["tables"] if "Exposure rate" in t["columns"])
    assert table["rows"][0][table["columns"].index("Exposure rate")] == close(600, 1e-6)
