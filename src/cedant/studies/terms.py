"""From the terms that were typed to a programme."""

import itertools
from collections.abc import Sequence
from typing import Any

from cedant.errors import InputError
from cedant.studies.request import Entries, Entry, values_of
from cedant.treaties.inner import singles_of
from cedant.treaties.programs import Program, Tower
from cedant.treaties.terms import ExcessOfLoss, QuotaShare, Single, StopLoss, Treaty


def read_program(
    treaties: Sequence[Entries], settings: Entries
) -> tuple[Treaty | None, list[float] | None]:
    """Return the programme, and the expiring premium of each of its treaties or of them all."""
    income = values_of(settings).get("premium")
    singles = [_single(terms, income) for terms in treaties]
    stages: list[Treaty] = []
    for kind, group in itertools.groupby(singles, type):
        run: list[Any] = list(group)
        stages += run if kind is QuotaShare or len(run) == 1 else [Tower(*run)]
    program = Program(*stages) if len(stages) > 1 else next(iter(stages), None)

    premiums = [terms["expiring"] for terms in treaties if "expiring" in terms]
    whole = settings.get("expiring")
    if premiums and (whole or len(premiums) < len(treaties)):
        raise InputError(
            f"{premiums[0].called} is the premium of one treaty; give each its own, or give one "
            "for the whole programme before them all"
        )
    if program is None or not premiums:
        return program, None if whole is None else [whole.value]
    # A tower puts its layers in order of height.
    own = {id(single): entry.value for single, entry in zip(singles, premiums, strict=True)}
    return program, [own[id(single)] for single in singles_of(program)]


def has_loss_ratios(treaties: Sequence[Entries]) -> bool:
    """Whether any stop loss is written in loss ratios."""
    return any(terms["stop_loss"].value[-1] for terms in treaties if "stop_loss" in terms)


def _single(terms: Entries, income: float | None) -> Single:
    kind, head = next(iter(terms.items()))
    keywords = values_of(terms)
    lines = keywords.pop("on", None)
    for name in (kind, "expiring"):
        keywords.pop(name, None)
    try:
        single = _unplaced(kind, head, keywords, income)
    except InputError as error:
        raise InputError(f"{head.called} {head.typed!r}: {error}") from None
    return single if lines is None else single.on(*lines)


def _unplaced(kind: str, head: Entry, keywords: dict[str, Any], income: float | None) -> Single:
    if kind == "quota_share":
        return QuotaShare(ceded=head.value)
    keywords["limit"], keywords["retention"], *in_ratios = head.value
    if kind == "layer":
        return ExcessOfLoss(**keywords)
    if not any(in_ratios):
        return StopLoss(**keywords)
    if income is None:
        raise InputError("it is in loss ratios; give the premium income with --premium")
    return StopLoss.from_loss_ratio(premium=income, **keywords)
