from pathlib import Path

import pytest

import cedant as ce
from cedant.studies.request import values_of
from cedant.studies.study_file import read_study, write_study

VERSION = "format_version = 1\n"
#: Keys also stand in a comment, in a text and in a list of several lines before the faulty one.
DECOYS = '# loadin = 1\nsheet = """\nloadin = 1\n"""\namount = [\n  "a",\n  "b",\n]\n'


def read(text):
    Path("s.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_study("s.toml")


def contents(request):
    tables = [request.settings, *request.lines.values(), *request.current, *request.priced]
    return list(request.lines), len(request.current), [values_of(table) for table in tables]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DECOYS + "loadin = 1", "line 10: there is no key 'loadin'; the nearest is loading"),
        ("[lines.A]\ntrend = 0\n[lines.B]\ntrnd = 0", "line 5: there is no key 'trnd'"),
        ("lines = { A = { expsure = 'x' } }", "line 2: there is no key 'expsure'"),
        ("[[current]]\nlayer = '4xs1'\n[[current]]\nlayr = '5xs5'", "line 5: there is no key"),
        ("[[curent]]\nlayer = '4xs1'", "line 2: there is no key 'curent'; the nearest is current"),
        ("[lines.A]\n\nbudget = 1", "line 4: budget belongs at the top"),
        ("layer = '4xs1'", "line 2: layer belongs under [[current]]"),
        ("[[line]]\nfile = 'x'", "line 2: line names a column; head each line [lines.NAME]"),
        ("[[lines]]\nfile = 'x'", "line 2: each line needs a name"),
        ("[current]\nlayer = '4xs1'", "line 2: head each treaty [[current]]"),
        ("[[current]]\nshare = 1", "line 2: the treaty has no kind"),
        ("[[current]]\nlayer = '4xs1'\nquota_share = 0.2", "line 4: quota_share is no term"),
        ("[[current]]\nlayer = '4xs1'\npremium = 1", "premium is called expiring"),
        ("budget = 'much'", "line 2: budget cannot read 'much'; write it like 2.5m"),
        ("budget = [1, 2]", "line 2: budget cannot read"),
        ("budget = true", "line 2: budget must be a value"),
        ("by_line = 'false'", "line 2: by_line must be true or false"),
        ("per = 'fortnight'", "line 2: per cannot be 'fortnight'"),
        ("min_rate = 0\nmin-rate = 0", "line 3: min_rate is given twice"),
        ("scheduler = 'anywhere'", "line 2: a study names no scheduler"),
        ("budget = 2.5m", "(at line 2, column 13); put text, amounts and percentages in quotes"),
        ('file = "data\\claims.csv"', "write a path with /"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_mistake_is_refused_with_its_line(text, message, ending):
    with pytest.raises(ce.InputError) as refusal:
        read((VERSION + text + "\n").replace("\n", ending))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("budget = 1", "has no format_version"),
        ("format_version = 2\nnovelty = 1", "format_version is 2, and this cedant reads 1"),
        (VERSION.encode("utf-16"), "not in UTF-8"),
    ],
)
def test_a_file_of_another_format_is_refused(text, message):
    with pytest.raises(ce.InputError, match=message):
        read(text)


def test_a_study_is_written_back_whatever_its_names():
    text = r"""
    amount = ["Paid", "Réserve \"net\""]
    by_line = false
    [lines."Fire, \u001b[31m\u007f & 保"]
    trend = 'a\b.csv; sheet=x'
    [correlation]
    "Fire, \u001b[31m\u007f & 保".Motor = 0.2
    [[current]]
    on = ["a", "b"]
    stop_loss = "30% xs 90%"
    [[priced]]
    layer = "4 xs 1"
    """
    first = read("\ufeff" + VERSION + text)
    assert len(first.lines) == len(first.current) == len(first.priced) == 1
    assert contents(read(write_study(first))) == contents(first)
