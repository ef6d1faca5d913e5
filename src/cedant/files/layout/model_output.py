"""Recognising the columns of a catastrophe model's output by their headings."""

import re
from typing import Literal

import numpy as np

from cedant.files.cells.cells import Cells
from cedant.files.layout.columns import Column
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.dates import FIRST_YEAR
from cedant.files.spelling.headings import POLICY, PREMIUM, squashed
from cedant.files.values.amounts import plain_numbers

Output = Literal["an event loss table", "a period loss table", "an exceedance curve"]
_ID = "(?:id|no|nr|num|number|index|key)?"
_YEARLY = "(?:ofoccurrence)?(?:peryear|pa)?"
_DEVIATION = "(?:sd|std|sdev|stdev|stddev|sigma|standarddeviation)"
#: What each column is called by Oasis, by Moody's RMS and in plain tables.
_ROLES = {
    "period": f"period{_ID}",
    "trial": f"(?:sim|simulation|trial|iteration|iter)(?:year)?{_ID}|simulatedyear",
    "year": f"(?:model|event|loss)?(?:year|yr|jahr|annee|ano|anno|jaar|yil){_ID}",
    "weight": "(?:period|year)?weight",
    "event": f"(?:event|evt|ereignis|evenement|evento|olay){_ID}|eid",
    "sample": f"sample{_ID}|sidx",
    "sample_type": "sampletype",
    "line": f"summary{_ID}|line|lob|lineofbusiness|class|segment|portfolio",
    "perspective": "persp(?:ective)?(?:code)?",
    "rate": "(?:event|annual|occurrence|poisson)*(?:rate|freq|frequency|lambda)" + _YEARLY,
    "probability": "(?:event|annual|occurrence)*(?:prob|probability)" + _YEARLY,
    "return_period": "returnperiod(?:years)?|rp",
    "loss": "perspvalue|(?:mean|event|expected)?loss|loss(?:es|mean|amount)|mean|amount",
    "independent": f"{_DEVIATION}(?:i|ind|indep|independent)|independent{_DEVIATION}",
    "correlated": f"{_DEVIATION}(?:c|cor|corr|correlated)|correlated{_DEVIATION}",
    "deviation": f"(?:loss|total)?{_DEVIATION}(?:loss)?",
    "variation": "cv|cov|coefficientofvariation",
    "maximum": "max(?:imum)?(?:loss)?|exp(?:value)?",
    "exposure": "exposure(?:value)?|exposedvalue|tiv",
    "month": "(?:occ)?month",
    "day": "(?:occ|event)?day(?:ofyear)?",
    "hour": "hour",
    "minute": "minute",
}
_ANY_ROLE = re.compile("|".join(f"(?P<{role}>{known})" for role, known in _ROLES.items()))
_CHANCE = words.Vocabulary("freq frequency lambda prob probability")
_SCENARIO = re.compile(f"(?:scenario|run|reali[sz]ation){_ID}")
#: Most events of a model are rarer than this, which tells their rates without an event's number.
_RARE = 0.05
#: Years that count from 1 are simulated once there are this many.
_MANY_YEARS = 20


def role_of(heading: str) -> str | None:
    """Return what a column of model output holds, if its heading is a known one."""
    # "Loss (USD)" is a loss.
    name = squashed(re.sub(r"[(\[].*", "", heading))
    found = _ANY_ROLE.fullmatch(name)
    return found.lastgroup if found else None


def by_role(columns: list[Column]) -> dict[str, list[Column]]:
    """Group the columns whose headings are known."""
    found: dict[str, list[Column]] = {}
    for column in columns:
        if role := role_of(column.name):
            found.setdefault(role, []).append(column)
    # Oasis's older tables call the type of sample just "type".
    if any(squashed(column.name) == "summaryid" for column in found.get("line", [])):
        for column in columns:
            if squashed(column.name) == "type":
                found.setdefault("sample_type", []).append(column)
    return found


def kind_of_output(columns: list[Column]) -> Output | None:
    """Return what kind of model output the columns are, or None if they may be real claims."""
    roles = by_role(columns)
    if "weight" in roles and roles.keys() & {"period", "trial"} and "event" in roles:
        return "a period loss table"
    if not roles or any(
        column.holds("date") for column in columns[:100] if column.says(words.DATE)
    ):
        return None
    times = [column for role in ("period", "year") for column in roles.get(role, [])]
    # A column of 0 and 1 says whether a claim went to trial.
    if any(trial.holds("number") and (trial.numbers > 1).any() for trial in roles.get("trial", [])):
        return "a period loss table"
    if times:
        return "a period loss table" if _are_simulated(times[0], "event" in roles) else None
    is_bare = len(columns) <= sum(map(len, roles.values())) + 1
    if roles.keys() & {"rate", "probability"}:
        column = (roles.get("rate") or roles["probability"])[0]
        rates = column.numbers
        if column.says(_CHANCE) and any(text.endswith("%") for text in column.sample):
            rates = plain_numbers(Cells.of_values([x.rstrip(" %") for x in column.sample])) / 100
        # Rates of exchange, and counts of claims, are seldom mostly below one.
        is_mostly_low = 2 * (rates < (1 / 2 if is_bare else _RARE)).sum() > len(rates)
        is_chance = column.says(_CHANCE) and (rates % 1).any()
        has_policies = any(other.says(POLICY, PREMIUM) for other in columns)
        if "event" in roles or (is_mostly_low and is_bare):
            return "an event loss table"
        if (is_mostly_low or is_chance) and not has_policies:
            return "an event loss table"
    if "event" in roles and roles.keys() & {"independent", "deviation", "sample_type"}:
        return "an event loss table"
    return "an exceedance curve" if "return_period" in roles and "event" not in roles else None


def perhaps_simulated(columns: list[Column]) -> Column | None:
    """Return a column that may number a model's years, though a listing could have it too."""
    for column in columns:
        role = "trial" if _SCENARIO.fullmatch(squashed(column.name)) else role_of(column.name)
        if role not in ("year", "period", "trial") or not _numbers_years(column):
            continue
        distinct = np.unique(column.numbers)
        if role == "period":  # a listing's months or quarters seldom have gaps
            is_likely = len(distinct) <= np.ptp(distinct)
        elif _has_two_digits(column):  # nor do its years, which may run from 99 to 00
            is_likely = 2 * len(distinct) < min(np.ptp(distinct), np.ptp((distinct + 50) % 100))
        else:
            is_likely = len(distinct) > 1 and distinct.max() > 1
        if is_likely:
            return column
    return None


def _are_simulated(years: Column, has_events: bool) -> bool:
    if not _numbers_years(years) or _has_two_digits(years):
        return False
    return has_events or (role_of(years.name) == "year" and years.numbers.max() >= _MANY_YEARS)


def _numbers_years(column: Column) -> bool:
    """Whether a column has whole numbers that are no years of the calendar."""
    if not column.holds("number") or not column.is_whole or not len(column.numbers):
        return False
    return not (column.numbers.min() >= FIRST_YEAR and column.date_units)


def _has_two_digits(column: Column) -> bool:
    return all(len(text) == 2 for text in column.sample)
