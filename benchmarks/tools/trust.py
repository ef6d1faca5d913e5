"""Print the tables of docs/model.md: the annual model against known truths, and against real years.

    python benchmarks/tools/trust.py capital|coverage|history [--samples N] [--seed S]
    python benchmarks/tools/trust.py real --folder FOLDER

The first three draw many listings from each of some simulated books. FOLDER holds the public
listings that are named in REAL, each with the columns amount and either date or year.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import cedant as ce

NEXT_YEAR, LEVEL = 2030, 0.995


@dataclass(frozen=True)
class Book:
    """The truth about next year, and how the listing of the years before it comes about."""

    name: str
    claim: ce.Loss
    per_year: float
    years: int
    #: The variance of each year's rate, over its square.
    contagion: float = 0
    growth: float = 0
    inflation: float = 0
    listed_above: float | None = None
    #: The mean delay of a report, in years.
    delay: float = 0
    #: Whether the model is given the exposure and the report dates.
    told: bool = True

    def year(self) -> ce.Compound:
        count: ce.Count = ce.Poisson(mean=self.per_year)
        if self.contagion:
            variance = self.per_year * (1 + self.contagion * self.per_year)
            count = ce.NegativeBinomial(mean=self.per_year, variance=variance)
        return ce.Compound(count, self.claim)

    def layer(self) -> ce.ExcessOfLoss:
        """From the claim that comes once a year to the one that comes once in ten."""
        retention, cap = self.claim.isf(np.array([1, 0.1]) / self.per_year)
        return ce.ExcessOfLoss(retention=retention, cap=cap)

    def volumes(self) -> pd.Series:
        ago = np.arange(self.years, -1, -1)
        return pd.Series((1 + self.growth) ** -ago.astype(float), NEXT_YEAR - ago)

    def listing(self, rng: np.random.Generator) -> ce.Claims:
        rates = self.per_year * self.volumes().iloc[:-1]
        if self.contagion:
            rates *= rng.gamma(1 / self.contagion, self.contagion, self.years)
        years = rates.index.repeat(rng.poisson(rates)).to_numpy()
        days = (years - 1970).astype("datetime64[Y]") + rng.integers(365, size=len(years)).astype(
            "timedelta64[D]"
        )
        age = (np.datetime64(f"{NEXT_YEAR}-07-01") - days).astype(float) / 365.25
        amounts = self.claim.rvs(len(days), rng=rng) / (1 + self.inflation) ** age
        reports = days + rng.exponential(365 * self.delay, len(days)).astype("timedelta64[D]")
        known = (reports < np.datetime64(f"{NEXT_YEAR}")) & (amounts > (self.listed_above or 0))
        reported = reports[known] if self.delay and self.told else None
        return ce.Claims(amounts[known], days[known], reported=reported)

    def history(self, claims: ce.Claims) -> ce.AsIf:
        return ce.as_if(
            claims,
            year=NEXT_YEAR,
            valued=f"{NEXT_YEAR - 1}-12-31",
            exposure=self.volumes() if self.told else None,
            trend=self.inflation,
            listed_above=self.listed_above,
        )


TWO_KINDS = ce.Mixture([ce.Gamma(shape=1.5, scale=1), ce.Pareto(shape=2, scale=6)], [0.96, 0.04])
STEADY = [
    Book("Pareto 1.5", ce.Pareto(shape=1.5, scale=1), 4, 10),
    Book("Pareto 2.5", ce.Pareto(shape=2.5, scale=1), 3.5, 6),
    Book("Lomax 2", ce.Lomax(shape=2, scale=1), 40, 9, contagion=0.03),
    Book("Lognormal 1.2", ce.Lognormal(mu=0, sigma=1.2), 20, 7),
    Book("Lognormal 1.9", ce.Lognormal(mu=0, sigma=1.9), 700, 8),
    Book("Weibull 0.8", ce.Weibull(shape=0.8, scale=1), 35, 10),
    # None of the model's families holds for these.
    Book("Burr, index 2.1", ce.Burr(shape=1.4, power=1.5, scale=1), 70, 6),
    Book("Loggamma, index 2.4", ce.Loggamma(shape=2, rate=2.4), 12, 10),
    Book("Gamma 0.7", ce.Gamma(shape=0.7, scale=1), 150, 4),
    Book("Gamma with 4% Pareto 2", TWO_KINDS, 120, 8),
]
CLAIM = ce.Lomax(shape=2.6, scale=100)
MOVING = [
    Book("Growth of 10%, inflation of 4%", CLAIM, 80, 9, growth=0.1, inflation=0.04),
    Book("Inflation of 6%, large claims only", CLAIM, 200, 10, inflation=0.06, listed_above=150),
    Book("Reports 1.5 years late", CLAIM, 80, 9, delay=1.5),
    Book("Growth of 10%, untold", CLAIM, 80, 9, growth=0.1, told=False),
    Book("Reports 1.5 years late, untold", CLAIM, 80, 9, delay=1.5, told=False),
]
#: Each file, with its price index, its listing threshold, and its last finished year.
REAL = {
    "Danish fire": ("danish_fire.csv", None, None, 1990),
    "Norwegian fire": ("norwegian_fire.csv", "norwegian_prices.csv", 500, 1992),
    "Secura motor": ("size_secura_re.csv", None, None, 2000),
    "US disasters": ("us_disasters.csv", None, None, 2024),
}
FIRST_YEARS = 5


def listings(book: Book, samples: int, seed: int) -> Iterator[ce.Claims]:
    for sample in range(samples):
        yield book.listing(np.random.default_rng([seed, sample]))


def capital_of(year: ce.Loss) -> float:
    return float(year.value_at_risk(LEVEL)) - year.mean()


def cost_of(year: ce.Compound, layer: ce.ExcessOfLoss) -> float:
    return ce.split(year, layer).ceded.mean()


def capital(book: Book, samples: int, seed: int) -> dict[str, float]:
    """How often the stated 1-in-200 is exceeded, and the stated figures over the true ones."""
    truth, layer, rows = book.year(), book.layer(), []
    for claims in listings(book, samples, seed):
        best = ce.annual_model(claims).total
        ours = ce.annual_model(book.history(claims), predictive=True).total
        exceeded = truth.sf([year.value_at_risk(LEVEL) for year in (best, ours)])
        rows.append([*exceeded, capital_of(ours), cost_of(ours, layer)])
    best_exceeded, exceeded, capitals, costs = np.transpose(rows)
    low, middle, high = np.quantile(capitals / capital_of(truth), [0.1, 0.5, 0.9])
    return {
        "claims": book.per_year * book.years,
        "best fit: once in": 1 / best_exceeded.mean(),
        "predictive: once in": 1 / exceeded.mean(),
        "capital": middle,
        "from": low,
        "to": high,
        "layer": costs.mean() / cost_of(truth, layer),
    }


def coverage(book: Book, samples: int, seed: int) -> dict[str, float]:
    """The share of listings whose 90% interval holds the true figure."""
    year, layer = book.year(), book.layer()
    truth = pd.Series(
        {
            "claims_per_year": book.per_year,
            "mean": year.mean(),
            "capital": capital_of(year),
            "recovery": cost_of(year, layer),
            "net_capital": capital_of(ce.split(year, layer).retained),
        }
    )
    held = []
    for claims in listings(book, samples, seed):
        table = ce.annual_model(book.history(claims), predictive=True).intervals(layer)
        held.append((table["lower"] <= truth) & (truth <= table["upper"]))
    return dict(pd.DataFrame(held).mean())


def history(book: Book, samples: int, seed: int) -> dict[str, float]:
    """A layer's mean price over its cost: from the listing as it stands, and from its history."""
    layer, rows = book.layer(), []
    for claims in listings(book, samples, seed):
        models = ce.annual_model(claims), ce.annual_model(book.history(claims), predictive=True)
        rows.append([cost_of(model.total, layer) for model in models])
    plain, ours = np.mean(rows, axis=0) / cost_of(book.year(), layer)
    return {"best fit, as listed": plain, "predictive, as if": ours}


def real(
    folder: Path, name: str, index: str | None, listed_above: float | None, last: int
) -> dict[str, float]:
    """Model each year from those before it, and compare with what it brought."""
    table = pd.read_csv(folder / name, dtype={"year": str})
    everything = ce.Claims(table["amount"], table["date" if "date" in table else "year"].tolist())
    years = pd.DatetimeIndex(everything.dates).year.to_numpy()
    prices = pd.Series(1.0, range(years.min(), last + 1))
    if index:
        prices = pd.read_csv(folder / index, index_col="year")["index"]
    first = years.min() + FIRST_YEARS
    # The layer, too, must not know the scored years. It is held level in real terms.
    early = np.sort(everything.amounts[years < first] / prices[years[years < first]].to_numpy())
    retention, cap = early[-2 * FIRST_YEARS], early[-2]
    rows = []
    for year in range(first, last + 1):
        past = ce.as_if(
            everything.select(years < year),
            year=year,
            valued=f"{year - 1}-12-31",
            trend=prices.loc[:year] if index else 0,
            listed_above=listed_above,
        )
        layer = ce.ExcessOfLoss(retention=retention * prices[year], cap=cap * prices[year])
        total, amounts = ce.annual_model(past, predictive=True).total, everything.amounts
        amounts = amounts[(years == year) & (amounts > (past.threshold or 0))]
        burnt = ce.burning_cost(past, layer).table["burning_cost"].iloc[0]
        costs = np.array([cost_of(total, layer), burnt, np.sum(layer.recovery(amounts))])
        rows.append([*costs / prices[year], amounts.sum() > total.value_at_risk(0.9)])
    priced, burnt, paid, beyond = np.sum(rows, axis=0)
    return {
        "years": len(rows),
        "model over paid": priced / paid,
        "burning cost over paid": burnt / paid,
        "years beyond 1-in-10": beyond,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure how far the annual model can be trusted.")
    parser.add_argument("table", choices=["capital", "coverage", "history", "real"])
    parser.add_argument("--samples", type=int, default=50, help="listings of each book")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", type=Path, help="the folder of the real listings")
    given = parser.parse_args()
    # A best fit warns of most short listings, and that is what is being measured.
    warnings.simplefilter("ignore", UserWarning)
    if given.table == "real":
        if given.folder is None:
            parser.error("real needs --folder")
        rows = {name: real(given.folder, *terms) for name, terms in REAL.items()}
    else:
        score = {"capital": capital, "coverage": coverage, "history": history}[given.table]
        books = MOVING if given.table == "history" else STEADY
        rows = {book.name: score(book, given.samples, given.seed) for book in books}
    table = pd.DataFrame(rows).T
    if given.table == "coverage":
        table.loc["All"] = table.mean()
    if given.table == "capital":
        table.loc["All"] = 1 / (1 / table.filter(like="once in")).mean()
    print(table.round(2).to_string(na_rep=""))


if __name__ == "__main__":
    main()
