import io
import json

import numpy as np
import openpyxl
import pytest

import cedant as ce

KEPT = ("numbers", "reported", "valued", "closed", "lines", "limits")


def table(*lines):
    """Return an open text file with these lines."""
    return io.StringIO("\n".join(lines))


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def sheet_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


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
        for name in ("amounts", "dates", "date_unit", "counts", "censored", *KEPT):
            np.testing.assert_array_equal(getattr(again, name), getattr(claims, name))
        return claims

    return read
