import dataclasses
import io
import json
import os
import re
import subprocess
import sys

import pytest

import cedant as ce
from cedant.cli import main
from reports import small_analysis

QUICK = ["--resamples", "0", "-o", "report.json"]


def read_json(folder):
    return json.loads((folder / "report.json").read_text())


def test_without_a_file_the_simulated_sample_is_used(folder, capsys, monkeypatch):
    studied = []

    def run_study(lines, *_):
        studied.append(claims := lines[0].data)
        return dataclasses.replace(small_analysis().study, claims=claims)

    # The whole study of the sample is run when an installation is checked.
    monkeypatch.setattr("cedant.studies.loading.run_study", run_study)
    assert main(["report"]) == 0
    assert (studied[0].amounts == ce.sample_claims().amounts).all()
    assert "simulated" in capsys.readouterr().out
    assert "simulated" in (folder / "cedant-report.html").read_text(encoding="utf-8")


def test_flags_change_the_layer(capsys):
    assert main(["report", "claims.csv", "--level", "90%", "--loading", "1", *QUICK]) == 0
    assert "40.0 xs 50.0" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "no such file"),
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
        (["claims.csv", "--amount", "pa\nid"], "no amount column"),
        (["claims.csv", "--claims-per-year", "1e9"], "can be at most"),
        (["claims.csv", "--claims-per-year", "1e300"], "can be at most"),
        (["claims.csv", "--shocks", "wild"], "--shocks"),
        (["claims.csv", "--exposre", "x"], "no flag --exposre; the nearest is --exposure"),
        (["claims.csv", "quotes.csv"], "belongs to no flag"),
        (["absent.toml"], "no such file"),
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


@pytest.mark.parametrize("command", ["report", "price", "init"])
def test_the_help_names_every_flag_and_the_long_one_explains_it(capsys, command):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main([command, flag])
        texts.append(capsys.readouterr().out)
    short, long = (set(re.findall(r"--[a-z-]+", text)) for text in texts)
    assert short == long
    assert "the decimal mark" in texts[1]
    assert "the decimal mark" not in texts[0]


@pytest.mark.parametrize("role", ["study", "claims", "exposure", "trend", "quotes", "profile"])
def test_no_input_is_replaced_by_the_output(folder, capsys, role):
    keys = {"file" if role == "claims" else role: "input.json"} if role != "study" else {}
    rows = [f'{key} = "{name}"' for key, name in ({"file": "claims.csv"} | keys).items()]
    (folder / "study.toml").write_text("\n".join(["format_version = 1", *rows]))
    (folder / "input.json").write_text("earlier")
    assert main(["report", "study.toml", "-o", "input.json" if keys else "study.toml"]) == 2
    assert f"is the {role} file itself" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["report", "price"])
def test_a_report_is_made_again_from_its_record(folder, command):
    (folder / "parts.csv").write_text("\n".join(["a;b", *(f"{k},5;{k * k}" for k in range(40))]))
    (folder / "first.toml").write_text('format_version = 1\nfile = "parts.csv"\nloading = "50%"')
    flags = ["--amount", "a", "--amount", "b", "--decimal", ",", "--loading", "35%", "--seed", "4"]
    if command == "price":
        flags += ["--claims-per-year", "3", "--point-estimate", "--share", "80%"]
        flags += ["--layer", "200xs100", "--reinstatements", "50%", "--layer", "500xs300"]
    assert main([command, "first.toml", *flags, *QUICK]) == 0
    first = read_json(folder)
    (folder / "again.toml").write_text(first["study"])
    assert main([command, "again.toml", "-o", "report.json"]) == 0
    again = read_json(folder)
    assert (first["options"]["loading"], first["options"]["seed"]) == (0.35, 4)
    for report in (first, again):
        report["inputs"]["files"] = [f for f in report["inputs"]["files"] if f["role"] != "study"]
        report["sections"] = [s for s in report["sections"] if s["key"] != "record"]
    assert again == first


def test_a_studys_output_lies_beside_it(folder):
    (folder / "2027").mkdir()
    keys = 'format_version = 1\nfile = "../claims.csv"\noutput = "board.json"'
    (folder / "2027/study.toml").write_text(keys)
    assert main(["report", "2027/study.toml"]) == 0
    assert json.loads((folder / "2027/board.json").read_text())["inputs"]["rows"] == 100


@pytest.mark.parametrize("on_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, on_terminal):
    monkeypatch.setattr("cedant._progress._PATIENCE", -1)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", errors := io.StringIO())
    errors.isatty = lambda: on_terminal
    assert main(["report", "claims.csv", *QUICK]) == 0
    assert "Checking" in errors.getvalue() if on_terminal else not errors.getvalue()


def test_columns_and_a_claims_payments_are_added_up(folder, capsys):
    rows = ["Ref,Hull,Cargo", "a,1,10", "b,2,20", "a,4,40", "c,8,80"]
    (folder / "parts.csv").write_text("\n".join(rows))
    flags = ["--amount", "Hull", "--amount", "Cargo", "--rows", "payments", "--claim-number", "Ref"]
    assert main(["report", "parts.csv", *flags, *QUICK]) == 0
    assert read_json(folder)["inputs"]["rows"] == 3
    assert "a total of 165." in " ".join(capsys.readouterr().out.split())


def read_only(path):
    path.write_text("earlier")
    path.chmod(0o444)


def loop(path):
    try:
        path.symlink_to(path.name)
    except OSError:
        pytest.skip("this user may not make symbolic links")


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [(read_only, "read-only"), (loop, "cannot write"), (os.mkdir, "not an ordinary file")],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_file_is_read(
    folder, capsys, prepare, cause
):
    prepare(folder / "report.json")
    assert main(["report", "absent.csv", *QUICK]) == 2
    printed = capsys.readouterr().err
    assert cause in printed
    assert printed.count("\n") == 1


@pytest.mark.parametrize(
    "failure",
    [
        MemoryError(),
        ImportError("libopenblas.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
)
def test_running_out_of_memory_is_one_line(capsys, monkeypatch, failure):
    def run_study(*_):
        raise failure

    monkeypatch.setattr("cedant.studies.loading.run_study", run_study)
    assert main(["report", "claims.csv"]) == 2
    printed = capsys.readouterr().err
    assert printed.startswith("cedant: memory ran out")
    assert printed.count("\n") == 1


def test_a_file_piped_in_is_not_replaced(folder, capsys, monkeypatch):
    (path := folder / "report.json").write_text("amount\n1\n2\n")
    with path.open() as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        assert main(["report", "-", *QUICK]) == 2
    assert "claims file itself" in capsys.readouterr().err


def test_a_terminal_in_cp1252_gets_plain_text_and_a_long_seed_is_kept(folder, monkeypatch):
    (folder / "\u4fdd.csv").write_text("amount\n1\n2\n5\n")
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["report", "\u4fdd.csv", "--seed", "12345678901234567891", *QUICK]) == 0
    printed = terminal.buffer.getvalue()
    assert b"?.csv" in printed
    assert not re.search(rb"(?<![a-z])\?(?!\.csv)", printed)  # a question may end in one
    assert read_json(folder)["options"]["seed"] == 12345678901234567891


@pytest.mark.slow
def test_danish_fire_gives_the_known_layer(real_data, capsys):
    assert main(["report", str(real_data / "danish_fire.csv"), *QUICK]) == 0
    assert "36.9 xs 1.21" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("name", ["secura_re", "loss_alae", "french_mtpl"])
def test_real_claim_sizes_are_fitted_and_reported(real_data, folder, name):
    file = real_data / f"size_{name}.csv"
    assert main(["report", str(file), "--claims-per-year", "100", *QUICK]) == 0
    report = read_json(folder)
    assert report["advice"]["criterion"] == "annual_cost"
    assert {"fit", "years", "ruin"} <= {section["key"] for section in report["sections"]}


@pytest.mark.slow
def test_claims_come_from_standard_input(folder):
    command = [sys.executable, "-m", "cedant", "report", "-", "--level", "90%", *QUICK]
    text = (folder / "claims.csv").read_text()
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    assert (b"73.0 xs 17.0" in done.stdout, done.stderr) == (True, b"")


@pytest.mark.slow
def test_daily_totals_are_reported_per_day(real_data, capsys):
    assert main(["report", str(real_data / "daily_french_motor_tpl.csv"), *QUICK]) == 0
    assert "on each day's total" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import cedant.cli", {"numpy", "scipy"}),
        ("import cedant.advice.study, cedant.advice.price", {"matplotlib", "jinja2", "rich"}),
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
