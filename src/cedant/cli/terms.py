"""Reading a programme from the command line."""

import itertools
import re
from collections.abc import Callable
from typing import Any

from cedant.cli.flags import amount, fraction
from cedant.errors import CedantError, InputError
from cedant.treaties.programs import Program, Tower
from cedant.treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty

_TREATIES = ("--layer", "--stop-loss", "--quota-share")
# More than this is a slip of the hand, and "unlimited" is there for it.
_MOST_REINSTATEMENTS = 1000


def read_program(flags: list[tuple[str, str]], premium: float | None) -> Treaty | None:
    """Return the treaty that the flags describe, or None if there are none."""
    common: dict[str, str] = {}
    given: list[tuple[str, str, dict[str, str]]] = []
    for flag, text in flags:
        if flag in _TREATIES:
            given.append((flag, text, {}))
        elif flag in (terms := given[-1][2] if given else common):
            raise InputError(f"{flag} is given twice for one layer; put each after its own --layer")
        else:
            terms[flag] = text
    if common and all(flag != "--layer" for flag, *_ in given):
        raise InputError(f'{next(iter(common))} is a term of a layer; add --layer "40 xs 10"')
    singles = [
        _single(flag, text, (common if flag == "--layer" else {}) | terms, premium)
        for flag, text, terms in given
    ]
    stages: list[Treaty] = []
    for kind, group in itertools.groupby(singles, type):
        run: list[Any] = list(group)
        stages += run if kind is QuotaShare or len(run) == 1 else [Tower(*run)]
    return Program(*stages) if len(stages) > 1 else next(iter(stages), None)


def _single(flag: str, text: str, terms: dict[str, str], premium: float | None) -> Treaty:
    allowed = {"--layer": _READERS, "--stop-loss": ["--share"], "--quota-share": []}[flag]
    if stray := [term for term in terms if term not in allowed]:
        raise InputError(f"{stray[0]} is no term of {flag}; put it after a --layer")
    if flag == "--quota-share":
        return QuotaShare(ceded=_read(flag, text, fraction))
    keywords = {
        term[2:].replace("-", "_"): _read(term, value, _READERS[term])
        for term, value in terms.items()
    }
    ratios = flag == "--stop-loss" and "%" in text
    keywords["limit"], keywords["retention"] = _read(flag, text, lambda t: _ends(t, ratios))
    if not ratios:
        return ExcessOfLoss(**keywords) if flag == "--layer" else StopLoss(**keywords)
    if premium is None:
        raise InputError(
            f"{flag} {text!r} is in loss ratios; give the premium income with --premium"
        )
    return StopLoss.from_loss_ratio(premium=premium, **keywords)


def _ends(text: str, ratios: bool) -> tuple[float, ...]:
    limit, retention = (end.strip() for end in re.split(r"(?i)xs|xl|x/s", text))
    if ratios and not all(end.endswith("%") or end == "unlimited" for end in (limit, retention)):
        raise ValueError
    return tuple(
        fraction(end) if ratios and end != "unlimited" else amount(end)
        for end in (limit, retention)
    )


def _reinstatements(text: str) -> Any:
    if (text := text.strip().lower()) in ("none", "unlimited"):
        return [] if text == "none" else text
    if text.isdigit() and text != "1":
        raise InputError(
            f"--reinstatements {text} could be a number or a price; write {text}@100%, 100%,50% or "
            "none"
        )
    prices: list[float] = []
    for part in text.split(","):
        count, _, price = part.strip().rpartition("@")
        if not 0 <= int(count or 1) <= _MOST_REINSTATEMENTS:
            raise ValueError
        prices += [0.0 if price == "free" else fraction(price)] * int(count or 1)
    return prices


def _read(flag: str, text: str, reader: Callable[[str], Any]) -> Any:
    try:
        return reader(text)
    except CedantError:
        raise
    except ValueError:
        examples = {
            "--layer": '"40 xs 10"',
            "--stop-loss": '"300 xs 900"',
            "--reinstatements": "100%,50%",
        }
        example = examples.get(flag, "25%" if "share" in flag else "2.5m")
        raise InputError(f"{flag} cannot read {text!r}; write it like {example}") from None


_READERS: dict[str, Callable[[str], Any]] = {
    "--reinstatements": _reinstatements,
    "--aggregate-deductible": amount,
    "--aggregate-limit": amount,
    "--share": fraction,
}
