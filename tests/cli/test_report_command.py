import json
import subprocess
import sys

import pytest

from cedant.cli import main

QUICK = ["--resamples", "0", "-o", "report.json"]


def test_without_a_file_the_simulated_sample_is_used(folder, capsys):
    assert main(["report", "--resamples", "10"]) == 0
    assert "simulated" in capsys.readouterr().out
    assert "simulated" in (folder / "cedant-report.html").read_text()


def test_flags_change_the_layer(capsys):
    assert main(["report", "claims.csv", "--level", "90%", "--loading", "1"]) == 0
    assert "between 50.00 and 90.00" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent\n.csv"], "no such file"),
        (["empty.csv"], "is empty"),
        (["claims.csv", "--level", "99.5"], "pass 0.995"),
        (["claims.csv", "--level", "high"], "--level"),
        (["claims.csv", "--loading", "nan"], "loading must be"),
        (["claims.csv", "--amount", "paid"], "no amount column 'paid'"),
        (["claims.csv", "--per", "day"], "need dates"),
        (["claims.csv", "-o", "claims.csv"], "claims file itself"),
        (["claims.csv", "-o", "report.pdf"], ".html, .xlsx or .json"),
        (["claims.csv", "--workers", "0"], "at least 1"),
        (["claims.csv", "--resamples", "3"], "at least 10"),
        (["claims.csv", "--capital", "5"], "--claims-per-year"),
        (["claims.csv", "--claims-per-year", "9", "--max-claim", "5"], "below the largest"),
        (["claims.csv", "--truncated-at", "50"], "above the smallest"),
        (["claims.csv", "-o", "absent/page.html"], "cannot write absent"),
        (["cedant-report.html"], "claims file itself"),
        (["--amount", "paid"], "name one"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_changes_nothing(folder, capsys, arguments, cause):
    (folder / "cedant-report.html").write_text("earlier")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["report", *arguments]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_danish_fire_gives_the_known_layer(real_data, capsys):
    assert main(["report", str(real_data / "danish_fire.csv"), *QUICK]) == 0
    assert "between 1.2054 and 38.15" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["secura_re", "loss_alae", "french_mtpl"])
def test_real_claim_sizes_are_fitted_and_reported(real_data, folder, name):
    file = real_data / f"size_{name}.csv"
    assert main(["report", str(file), "--claims-per-year", "100", *QUICK]) == 0
    report = json.loads((folder / "report.json").read_text())
    assert report["advice"]["criterion"] == "annual_cost"
    assert {"fit", "years", "ruin"} <= {section["key"] for section in report["sections"]}


def test_claims_come_from_standard_input(folder):
    command = [sys.executable, "-m", "cedant", "report", "-", "--level", "90%", *QUICK]
    text = (folder / "claims.csv").read_text()
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    assert (b"between 17.00 and 90.00" in done.stdout, done.stderr) == (True, b"")


def test_daily_totals_are_reported_per_day(real_data, capsys):
    assert main(["report", str(real_data / "daily_french_motor_tpl.csv"), *QUICK]) == 0
    assert "Layers, per day" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import cedant.cli", {"numpy", "scipy"}),
        (
            "import cedant as ce; ce.maximize_correlation(ce.Gamma(shape=2, scale=1))",
            {"pandas", "matplotlib", "numba"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, absent):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "cedant" in loaded
    assert not absent & set(loaded)
