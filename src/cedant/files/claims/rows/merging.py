"""Making one claim of the rows that are its payments or its valuations."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant._wording import counted
from cedant.files.claims.fields import Fields
from cedant.files.claims.options import RowMeaning
from cedant.files.claims.rows.repeats import Repeats
from cedant.files.layout.money import is_outstanding
from cedant.files.spelling import headings


def merged(repeats: Repeats, meaning: RowMeaning) -> tuple[Fields, pd.DataFrame | None]:
    """Return one entry for each claim, in the order of their first rows, and the valuations."""
    frame = pd.DataFrame({"claim": repeats.claims})
    when = repeats.fields.get("valued", repeats.ages)
    if when is None and not repeats.has_loss_dates:
        when = repeats.fields.get("dates")
    if when is not None:
        frame["when"] = when
        frame = frame.sort_values("when", kind="stable", na_position="first")
    last = frame.drop_duplicates("claim", keep="last").sort_values("claim").index.to_numpy()
    fields = {name: values[last] for name, values in repeats.fields.items()}
    # A later row may leave out what an earlier one has said.
    for name in repeats.fields.keys() & {"dates", "reported"}:
        days = pd.Series(repeats.fields[name][frame.index]).groupby(frame["claim"].to_numpy())
        known = days.last() if name == "dates" and repeats.has_loss_dates else days.min()
        fields[name] = known.to_numpy().astype("datetime64[D]")
    if "lines" in fields:
        lines = pd.Series(repeats.fields["lines"], dtype=object)
        named = lines.where(lines != "").groupby(repeats.claims).last()
        fields["lines"] = np.where(named.isna(), "", named.to_numpy(object))
    rows, claims = counted(len(frame), "row"), counted(len(last), "claim")
    if meaning == "payments":
        fields["amounts"] = _net(repeats.claims, _counted_once(repeats, last))
        if "censored" in fields:
            fields["censored"] = np.bincount(repeats.claims, repeats.fields["censored"]) > 0
        repeats.remarks.note(f"The payments in {rows} were added up into {claims}.")
        if "lines" in fields:
            _warn_of_mixed_lines(repeats, fields["lines"])
        return fields, None
    which = "last row" if when is None else "latest"
    repeats.remarks.note(f"The {rows} are valuations of {claims}, and the {which} of each counts.")
    return fields, _history(repeats)


def _counted_once(repeats: Repeats, last: NDArray[np.intp]) -> Floats:
    """Return the payments, with the reserve beside them only in the ``last`` rows."""
    amounts = repeats.chosen["amount"]
    is_balance = [is_outstanding(c) and not headings.names_a_movement(c.name) for c in amounts]
    reserves = repeats.parts[is_balance].sum(axis=0)
    # A reserve is never negative, unlike a change in it.
    if not reserves.any() or (reserves < 0).any():
        return repeats.fields["amounts"]
    repeats.remarks.warn(
        "Only each claim's latest reserve was added to its payments; if the reserves are "
        "changes, head them so."
    )
    payments: Floats = repeats.parts[np.logical_not(is_balance)].sum(axis=0)
    payments[last] += reserves[last]
    return payments


def _warn_of_mixed_lines(repeats: Repeats, lines: NDArray[Any]) -> None:
    own = repeats.fields["lines"]
    if ((own != lines[repeats.claims]) & (own != "")).any():
        repeats.remarks.warn(
            f"Payments with one claim number were added up across {repeats.chosen['line'][0]}; if "
            "each line numbers its own claims, make the numbers distinct."
        )


def _history(repeats: Repeats) -> pd.DataFrame | None:
    if "valued" not in repeats.fields:
        return None
    amounts = np.maximum(repeats.fields["amounts"], 0)
    table = pd.DataFrame(
        {"claim": repeats.claims, "valued": repeats.fields["valued"], "amount": amounts}
    )
    if not repeats.valued_once(repeats.claims):
        repeats.remarks.warn(
            "Some claims have several rows with one valuation date, of which only the last "
            "counts; if they are parts of one claim, add them up in the file."
        )
    return table.dropna().drop_duplicates(["claim", "valued"], keep="last")


def _net(claims: NDArray[np.intp], payments: NDArray[Any]) -> NDArray[Any]:
    """Add up each claim's payments. Ones that cancel give zero, and no rounding error."""
    sums = np.bincount(claims, payments)
    return np.where(np.abs(sums) > 1e-12 * np.bincount(claims, np.abs(payments)), sums, 0)
