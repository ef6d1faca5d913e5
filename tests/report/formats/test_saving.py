import os

import pytest

import cedant as ce
from reports import small_analysis

CLAIMS = "amount\n1\n2\n5\n"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_failure_leaves_the_earlier_report_whole(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (path := tmp_path / "report").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, OSError)):
        small_analysis().to_json(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_read_only_report_is_not_replaced(tmp_path):
    (path := tmp_path / "report").write_text("earlier")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        small_analysis().to_json(path)
    assert path.read_text() == "earlier"


@pytest.mark.parametrize("mode", [None, "r", "rb"])
def test_the_claims_file_is_never_overwritten_however_it_was_read(tmp_path, mode):
    (path := tmp_path / "claims.html").write_text(CLAIMS)
    with path.open(mode or "r") as file:
        analysis = ce.analyze(ce.read_claims(file if mode else path))
    # Claims added since the reading are no less worth keeping.
    path.write_text(f"{CLAIMS}9\n")
    for write in (analysis.to_html, analysis.to_excel, analysis.to_json):
        with pytest.raises(ce.InputError, match="claims file itself"):
            write(path)
    assert path.read_text() == f"{CLAIMS}9\n"


def test_the_claims_file_is_known_after_it_has_moved(tmp_path):
    (path := tmp_path / "claims.csv").write_text(CLAIMS)
    analysis = ce.analyze(ce.read_claims(path))
    with pytest.raises(ce.InputError, match="claims file itself"):
        analysis.to_json(path.rename(tmp_path / "moved.csv"))
