"""The files of a simulated insurer of motor and property, always from the same seed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_SEED = 2027
_YEARS = np.arange(2015, 2028)  # the last is the treaty year
_VALUED = np.datetime64("2026-09-30")
_LISTED_ABOVE = 100_000
#: Building costs, with the surge of 2021 to 2023.
_INFLATION = (0, 1.5, 2.5, 3.5, 3, 1.5, 7, 12, 6, 3, 3, 2.5, 2.5)
_STORMS, _STORMS_A_YEAR, _WORST_STORM = 400, 0.8, 120e6


class _Book(NamedTuple):
    """A line of business in the treaty year. Its large claims have a Pareto tail."""

    name: str
    premium: float
    growth: float
    claims_per_year: float
    shape: float
    max_claim: float
    days_to_report: float
    prices: np.ndarray


_BUILDING_COSTS = 100 * np.cumprod(1 + np.array(_INFLATION) / 100)
_BOOKS = (
    _Book("Motor", 60e6, 0.03, 70, 1.7, 15e6, 120, 1.05 ** (_YEARS - _YEARS[0])),
    _Book("Property", 45e6, 0.02, 65, 1.35, 20e6, 15, _BUILDING_COSTS),
)
_QUOTES = """\
Name,Line,Layer,Rate on line,Reinstatements
Motor 1,Motor,1.5m xs 1.5m,36%,3@100%
Motor 2,Motor,12m xs 3m,6.4%,2@100%
Fire 1,Property,3m xs 2m,47%,3@100%
Fire 2,Property,15m xs 5m,12.5%,2@100%
Storm 1,Windstorm,5m xs 5m,16.5%,1@100%
Storm 2,Windstorm,20m xs 10m,5.5%,1@100%
Storm 3,Windstorm,30m xs 30m,2.4%,1@100%
Storm 4,Windstorm,40m xs 60m,1.5%,1@100%
"""


def simulated_files() -> dict[str, str]:
    """Return the text of each file by its name."""
    rng = np.random.default_rng(_SEED)
    claims = pd.concat([_claims(book, rng) for book in _BOOKS]).sort_values(
        "Date of loss", kind="stable"
    )
    claims.insert(0, "Claim number", [f"C{number:04}" for number in range(1, len(claims) + 1)])
    premiums = {book.name: (book.premium * _volumes(book)).round(-3).astype(int) for book in _BOOKS}
    tables = {
        "claims": claims,
        "premiums": pd.DataFrame({"Year": _YEARS, **premiums}),
        "building-costs": pd.DataFrame({"Year": _YEARS, "Index": _BUILDING_COSTS.round(1)}),
        "windstorm": _storms(rng),
    }
    texts = {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    return {f"simulated-{name}.csv": text for name, text in (texts | {"quotes": _QUOTES}).items()}


def _volumes(book: _Book) -> np.ndarray:
    return (1 + book.growth) ** (_YEARS - _YEARS[-1])


def _claims(book: _Book, rng: np.random.Generator) -> pd.DataFrame:
    """Return the claims that are known by now, and were large in the money of their day."""
    year = np.repeat(np.arange(len(_YEARS)), rng.poisson(book.claims_per_year * _volumes(book)))
    dates = _YEARS[year].astype(str).astype("datetime64[D]") + rng.integers(365, size=len(year))
    reported = dates + rng.exponential(book.days_to_report, len(year)).astype(int)
    beyond = (_LISTED_ABOVE / book.max_claim) ** book.shape
    sizes = _LISTED_ABOVE * rng.uniform(beyond, 1, len(year)) ** (-1 / book.shape)
    amounts = (sizes * book.prices[year] / book.prices[-1]).round().astype(int)
    table = pd.DataFrame(
        {"Line": book.name, "Date of loss": dates, "Date reported": reported, "Incurred": amounts}
    )
    return table[(amounts >= _LISTED_ABOVE) & (reported <= _VALUED)]


def _storms(rng: np.random.Generator) -> pd.DataFrame:
    """Return an event table, in which the larger storms are the rarer."""
    edges = np.geomspace(200e3, _WORST_STORM, _STORMS + 1)
    exceeded = _STORMS_A_YEAR * (1 + edges / 3e6) ** -1.6
    means = rng.uniform(edges[:-1], edges[1:])
    return pd.DataFrame(
        {
            "EventId": np.arange(1, _STORMS + 1),
            "Rate": (-np.diff(exceeded)).round(8),
            "MeanLoss": means.round(-3).astype(int),
            "SDLoss": (0.3 * means).round(-3).astype(int),
            "MaxLoss": (3 * means).round(-3).astype(int),
        }
    )
