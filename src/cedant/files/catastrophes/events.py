"""A table of events, each with its annual rate."""

import numpy as np
import pandas as pd

from cedant._wording import counted, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.catastrophes.batches import Output
from cedant.files.layout.columns import Column
from cedant.losses.totals.events import EventTable, require_maxima

#: Oasis gives a deviation only for its sampled rows.
_SAMPLED = 2


def read_events(
    output: Output, rate: Column, loss: Column, line: str | int | None, sample_type: int | None
) -> EventTable:
    """Return the events. An independent and a correlated deviation add, and not in quadrature."""
    if "%" in rate.name:
        raise ClaimsFileError(
            f"the rates under {rate} may be percentages; give events a year, as 0.01 for 1%, under "
            "a heading without the sign"
        )
    wanted = output.filters(line, sample_type or _SAMPLED)
    parts = [column for role in ("independent", "correlated") if (column := output.get(role))]
    total = output.get("deviation")
    deviations = [total] if total and len(parts) < 2 else parts
    variation = None if deviations else output.get("variation")
    if variation:
        deviations = [variation]
    maximum = (output.get("maximum") or output.get("exposure")) if deviations else None
    numbers = {rate: "rate", loss: "loss"} | dict.fromkeys(deviations, "deviation")
    labels = {role: column for role in ("event", "line") if (column := output.get(role))}
    frames = []
    for batch in output.batches([*numbers, *labels.values(), *wanted, *filter(None, [maximum])]):
        kept = batch.kept(wanted)
        read = {column: batch.amounts(column, what, kept) for column, what in numbers.items()}
        frame = pd.DataFrame({"row": batch.lines[kept], "rate": read[rate], "mean": read[loss]})
        frame["std"] = sum(read[column] for column in deviations)
        if variation:
            frame["std"] *= frame["mean"]
        frame["maximum"] = batch.numbers(maximum)[kept] if maximum else np.nan
        for role, column in labels.items():
            codes, texts = batch.labels(column)
            frame[role] = np.array(texts, object)[codes[kept]]
        frames.append(frame)
    events = pd.concat(frames, ignore_index=True)
    # Before an event's lines are added up, which would hide a fault and lose its row.
    mean, std, most = events[["mean", "std", "maximum"]].to_numpy(float).T
    require_maxima(mean, std, most, lambda at: f"in row {events['row'][at]}")
    if "event" in events and events["event"][events["event"] != ""].duplicated().any():
        events = _added_over_lines(events, output)
    how_many = counted(len(events), "event")
    output.remarks.note(f"Read {how_many}, with rates from {rate} and losses from {loss}.")
    return EventTable(**{name: events[name] for name in ("rate", "mean", "std", "maximum")})


def _added_over_lines(events: pd.DataFrame, output: Output) -> pd.DataFrame:
    """Join the rows of one event, which strikes all its lines at once."""
    again = events.duplicated([name for name in ("event", "line") if name in events])
    by_event = events.groupby("event", sort=False)
    again |= by_event["rate"].transform("first") != events["rate"]
    if again.any():
        row, event = events.loc[again, ["row", "event"]].iloc[0]
        raise ClaimsFileError(
            f"the event {quoted(event)} stands again in row {row}, and not as another line at the "
            "same rate; keep one row for each event"
        )
    say = output.remarks.warn if events["std"].any() else output.remarks.note
    say(
        "Each event's lines were added up, with any deviations as if they moved together; to read "
        f"one line alone, name it with {option('line')}."
    )
    return by_event.agg({"rate": "first", "mean": "sum", "std": "sum", "maximum": "sum"}).assign(
        maximum=lambda table: np.maximum(table["maximum"], table["mean"])
    )
