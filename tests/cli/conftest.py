import pytest

from reports import coarse_grid


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "claims.csv").write_text("amount\n" + "\n".join(map(str, range(1, 101))))
    (tmp_path / "empty.csv").touch()
    with coarse_grid():
        yield tmp_path
