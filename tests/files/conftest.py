import json

import numpy as np
import pytest

import cedant as ce


@pytest.fixture
def read(tmp_path):
    """Read text or bytes from a file, and check that the resolved options read it the same."""

    def read(content, **options):
        path = tmp_path / "claims.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        claims = ce.read_claims(path, **options)
        again = ce.read_claims(path, **json.loads(json.dumps(claims.options)))
        assert again.options == claims.options
        assert again.skipped.equals(claims.skipped)
        for name in ("amounts", "dates", "date_unit", "counts", "censored"):
            np.testing.assert_array_equal(getattr(again, name), getattr(claims, name))
        return claims

    return read
