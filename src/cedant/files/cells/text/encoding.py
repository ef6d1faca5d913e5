"""From the bytes of a text file to UTF-8."""

import codecs
import re
from collections.abc import Sequence
from typing import NamedTuple

from cedant._wording import option, quoted
from cedant.errors import ClaimsFileError, InputError
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.numerals import numeral, shape_of

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: The code pages of Windows, the old Mac and DOS, likeliest first.
_CODE_PAGES = ("cp1252", "cp1254", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850", "cp857")
_VOCABULARIES = (words.AMOUNT, words.COST, words.DATE, words.YEAR, words.TOTAL, words.CLAIM)
_SAMPLE = 1 << 16


class Text(NamedTuple):
    """UTF-8 whose lines all end with a line feed, and what it was decoded from."""

    data: bytes
    encoding: str
    notes: list[str]


def as_utf8(data: bytes, encoding: str | None, names: Sequence[str]) -> Text:
    """Decode a file. ``names`` are headings that it should have, which help to tell a code page."""
    notes = []
    encoding = encoding or _unicode_form(data)
    if encoding is None:
        encoding = _code_page(data, names)
        notes.append(f"The file is not UTF-8; its letters were read as {encoding}.")
        data = data.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace").encode()
    elif encoding != "utf-8" or not _is_utf8(data):
        data = _decode(data, encoding).encode(errors="replace")
    # DOS ends a file with Ctrl-Z.
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in data or len(re.findall(rb"[\x01-\x08\x0e-\x1a]", data[:4096])) > 40:
        raise ClaimsFileError(
            "this is not text, a workbook or Parquet, or it is damaged; save the table as CSV"
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(data if data.endswith(b"\n") else data + b"\n", encoding, notes)


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise ClaimsFileError(
            f"this is not valid {encoding}; save it again, or give its {option('encoding')}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{option('encoding')} must be one such as utf-8 or cp1252, not {quoted(encoding)}"
        ) from None


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if _is_utf8(data) else None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    # In pieces, since the whole as a string could take four times the memory.
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE):
            decoder.decode(data[start : start + _SAMPLE], final=start + _SAMPLE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes, names: Sequence[str]) -> str:
    """Return the code page under which most headings, months and amounts make sense.

    Statistics alone go astray on a file that is nearly all digits, so they only add a candidate.
    """
    from charset_normalizer import from_bytes

    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 200) if first else 0
    cells = re.split(rb'[,;\t\r\n"]|  ', data[start : start + _SAMPLE])
    foreign = list(dict.fromkeys(cell[:200] for cell in cells if not cell.isascii()))[:200]
    guess = from_bytes(b"\n".join(foreign)).best()
    candidates = list(_CODE_PAGES)
    if guess and not guess.encoding.startswith("utf") and _keeps_ascii(guess.encoding):
        # Words made wholly of high bytes are in another script, which statistics tell well.
        other_script = len(re.findall(rb"[\x80-\xff]{4}", b" ".join(foreign))) >= len(foreign) / 2
        candidates.insert(0 if other_script else len(candidates), guess.encoding)
    candidates += ["gb18030", "cp932", "cp949", "cp950"]
    wanted = {words.fold(name) for name in names}
    return max(
        candidates,
        key=lambda page: sum(_sense(cell.decode(page, "replace"), wanted) for cell in foreign),
    )


def _keeps_ascii(encoding: str) -> bool:
    return b"09,.;az".decode(encoding, "replace") == "09,.;az"


def _sense(cell: str, wanted: set[str]) -> int:
    if "\ufffd" in cell:
        return -1
    form = numeral(shape_of(cell))
    known = [
        any(vocabulary.knows(words.fold(word)) for vocabulary in _VOCABULARIES)
        or bool(words.month_number(word))
        for word in re.findall(r"[^\W\d_]+", cell)
        if not word.isascii()
    ]
    # Turkish letters read as Western ones come out Icelandic, which is far less likely.
    odd = bool(re.search("[ýþðÝÞÐ]", cell))
    return -odd + 100 * (words.fold(cell) in wanted) + bool(form and form.is_money) + sum(known)
