"""Today's interface serves every program written for a release. Files in released/ never change."""

from pathlib import Path

import pytest

from interface.compatibility import breaks
from interface.surface import lines

RELEASED = Path(__file__).parent / "released"

#: Defaults that gave wrong results. docs/stability.md says how to get the earlier figures.
CORRECTED = set()


@pytest.mark.parametrize("release", ["85d1b2d"])
def test_the_interface_is_a_compatible_superset_of_a_release(release):
    released = (RELEASED / f"{release}.txt").read_text().splitlines()
    assert set(breaks(released, lines())) == CORRECTED


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("f(a)", "g(a)", "f is gone"),
        ("f(a, b)", "f(a)", "f: b is gone"),
        ("f(a)", "f(b=1, a=2)", "f: a has moved"),
        ("f(a)", "f(*, a)", "f: a is passed differently"),
        ("f(*, a='x')", "f(*, a='y')", "f: a has another default"),
        ("f(a=1)", "f(a)", "f: a has another default"),
        ("f(a)", "f(a, *, b)", "f: b is new and required"),
        ("A.size", "A.size()", "A.size is called differently"),
        ("A is a B", "A", "A is no B"),
        ("cedant run -o --output", "cedant run --output", "cedant run -o is gone"),
        ("cedant run --per {a,b}", "cedant run --per {a}", "cedant run --per has fewer choices"),
    ],
)
def test_a_break_is_noticed(old, new, expected):
    assert list(breaks([old], [new])) == [expected]


def test_additions_and_inherited_members_are_no_break():
    old = ["f(a, *, b=())", "A(*, mean)", "A.pdf(x)", "cedant run --per {a}"]
    new = [
        "f(a, c=1, *, b=(), **more)",
        "A(mean)",
        "A is a B",
        "B.pdf(x)",
        "cedant run --per {a,b}",
    ]
    assert list(breaks(old, new)) == []
