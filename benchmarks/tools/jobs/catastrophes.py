"""A catastrophe model's tables of years and of events. All are simulated."""

from functools import partial
from typing import NamedTuple

import aggregate
import eltq
import numpy as np
import prospicio.aggregate
from numpy.typing import ArrayLike, NDArray
from pal import contracts, frequency_severity
from prospicio import distributions as laws
from prospicio import reinsurance
from scipy import fft, interpolate, special

import cedant as ce

from .job import Job, Try, on_lattices

Floats = NDArray[np.float64]

YEARS, LOSSES_A_YEAR, LEVEL = 100_000, 10, 0.995
#: Each layer's retention, limit and reinstatements. PAL charges a second reinstatement that is
#: partly used at the rate of the first, so the rates are equal.
TOWER = (20, 30, [1.0, 1.0]), (50, 50, [1.0, 1.0]), (100, 150, [1.0])

EVENTS, EVENTS_A_YEAR = 20_000, 5
#: The levels of the VaRs: once in 10 to 1,000 years.
LEVELS = 1 - 1 / np.array([10, 50, 100, 250, 1000])
# Where the lattices end: for events that cost their means, and with beta laws, which reach further.
MEANS_REACH, BETAS_REACH = 512, 1024
# The lattice of the answers, on which nothing wraps around.
FINE_STEP, FINE_SIZE = 2**-9, 2**21


def tower_on_years() -> Job:
    """Each layer's up-front pure premium and the net VaR, from a table's two columns."""
    rng = np.random.default_rng(1)
    year = np.repeat(np.arange(YEARS), rng.poisson(LOSSES_A_YEAR, YEARS))
    amount = rng.lognormal(0, 1.5, len(year))
    contenders: dict[str, list[Try]] = {
        "cedant": [partial(_tower_by_cedant, year, amount)],
        # It reads lists faster than arrays, and is given them ready made.
        "prospicio": [partial(_tower_by_prospicio, year.tolist(), amount.tolist())],
        "pal": [partial(_tower_by_pal, year, amount)],
    }
    title = "A tower of three on 100,000 years, 1 million rows"
    return Job(title, _tower_by_numpy(year, amount), 1e-10, contenders)


def _tower_by_numpy(year: ArrayLike, amount: Floats) -> list[float]:
    net, premiums = np.bincount(year, amount, YEARS), []
    for retention, limit, rates in TOWER:
        used = np.bincount(year, np.clip(amount - retention, 0, limit), YEARS) / limit
        paid = limit * np.minimum(used, 1 + len(rates))
        due = sum(rate * np.clip(used - k, 0, 1).mean() for k, rate in enumerate(rates))
        premiums.append(paid.mean() / (1 + due))
        net -= paid
    return [*premiums, np.quantile(net, LEVEL, method="inverted_cdf")]


def _tower_by_cedant(year: ArrayLike, amount: ArrayLike) -> list[float]:
    layers = [ce.ExcessOfLoss(retention=d, limit=w, reinstatements=rates) for d, w, rates in TOWER]
    sides = ce.split(ce.YearTable(year, amount, n_years=YEARS), ce.Tower(*layers), workers=1)
    return [*sides.premiums(ce.premiums.ExpectedValue(0)), sides.retained.value_at_risk(LEVEL)]


def _tower_by_prospicio(year: list[int], amount: list[float]) -> list[float]:
    layers = [
        reinsurance.Layer(f"xs {d}", w, d, premium=1.0, reinstatement_rates=rates)
        for d, w, rates in TOWER
    ]
    table = prospicio.aggregate.EventSet.from_long(year, amount, YEARS)
    part = reinsurance.Tower(layers).apply(table).marginal
    premiums = [
        part(("ceded", layer.name)).mean()
        / (1 + part(("reinstatement_premium", layer.name)).mean())
        for layer in layers
    ]
    return [*premiums, part(("net", "retained")).var(LEVEL)]


def _tower_by_pal(year: ArrayLike, amount: ArrayLike) -> list[float]:
    table = frequency_severity.FreqSevSims(year, amount, YEARS)
    net, premiums = table.aggregate().values, []
    # Its XoLTower gives only the sum of the layers.
    for d, w, rates in TOWER:
        layer = contracts.XoL(f"xs {d}", w, d, 1.0, rates, aggregate_limit=w * (1 + len(rates)))
        result = layer.apply(table)
        paid = result.recoveries.aggregate().values
        premiums.append(paid.mean() / (1 + result.reinstatement_premium.mean()))
        net = net - paid
    return [*premiums, np.quantile(net, LEVEL, method="inverted_cdf")]


class Events(NamedTuple):
    """The columns of an event table."""

    rate: Floats
    mean: Floats
    std: Floats
    maximum: Floats

    @classmethod
    def simulate(cls) -> "Events":
        """Return events of which the larger are rarer and less uncertain."""
        rng = np.random.default_rng(1)
        mean = np.minimum(rng.lognormal(1.5, 1.3, EVENTS), rng.uniform(150, 250, EVENTS))
        rate = rng.lognormal(0, 1, EVENTS) / np.sqrt(mean)
        std = mean * rng.uniform(0.7, 1.3, EVENTS) / (1 + mean) ** 0.15
        maximum = np.minimum(mean * rng.uniform(8, 30, EVENTS), 1000)
        return cls(rate * (EVENTS_A_YEAR / rate.sum()), mean, std, maximum)


def event_table() -> Job:
    """Annual VaRs of events that each follow a beta law.

    The tolerance is wide enough for eltq's default of 32 quantiles of each law. Its error only
    halves as their number doubles.
    """
    events = Events.simulate()
    contenders: dict[str, list[Try]] = {
        "cedant": [lambda: ce.EventTable(**events._asdict()).value_at_risk(LEVELS)],
        "prospicio": [partial(_betas_by_prospicio, events)],
        "aggregate": [partial(_betas_by_eltq, events)],
    }
    return Job("VaRs of 20,000 events with beta laws", _betas_by_scipy(events), 0.015, contenders)


def _betas_by_prospicio(events: Events, n_years: int = 10_000) -> list[float]:
    # It has the annual law of such a table only as simulated years. Enough would take minutes.
    columns = events.rate, events.mean, events.std, np.zeros(EVENTS), events.maximum
    table = prospicio.aggregate.EventLossTable(*(column.tolist() for column in columns))
    totals = table.simulate(n_years, seed=1)[0].totals()
    return [totals.var(level) for level in LEVELS]


def _betas_by_eltq(events: Events, size: int = 2**13) -> Floats:
    # aggregate leaves beta laws to eltq. They are joined here, since its elt clause asks for a
    # later eltq than the newest that could be installed.
    columns = events.rate, events.maximum, events.mean, events.std, np.zeros(EVENTS)
    step = BETAS_REACH / size
    _, chances, _ = eltq.quantize_arrays(*columns, bucket_size=step, normalize=True, threads=1)
    return _by_aggregate(step * np.arange(len(chances)), chances, BETAS_REACH, size)


def _betas_by_scipy(events: Events) -> Floats:
    """Return the VaRs from a spline through the exact rates at which amounts are exceeded."""
    rate, mean, std, maximum = events
    shapes = mean * (maximum - mean) / std**2 - 1
    alpha, beta = shapes * mean / maximum, shapes * (1 - mean / maximum)
    knots = np.geomspace(FINE_STEP / 2, maximum.max(), 200)
    exceeded = [rate @ special.betainc(beta, alpha, np.maximum(1 - x / maximum, 0)) for x in knots]
    edges = np.minimum(FINE_STEP * (np.arange(FINE_SIZE) + 0.5), knots[-1])
    beyond = interpolate.CubicSpline(np.log(knots), exceeded)(np.log(edges))
    return _by_transform(-np.diff(beyond, prepend=EVENTS_A_YEAR))


def _by_transform(rates: Floats) -> Floats:
    """Return the VaRs of events that come at these rates on the fine lattice."""
    chances = fft.irfft(np.exp(fft.rfft(rates, FINE_SIZE) - EVENTS_A_YEAR))
    return FINE_STEP * chances.cumsum().searchsorted(LEVELS)


def event_table_of_means() -> Job:
    """Annual VaRs of events that each cost their mean."""
    rate, mean, _, _ = Events.simulate()
    powers = range(10, 18)
    contenders = {
        "cedant": on_lattices(partial(_means_by_cedant, rate, mean), powers),
        "cedant, own lattice": [lambda: ce.EventTable(rate=rate, mean=mean).value_at_risk(LEVELS)],
        "prospicio": on_lattices(partial(_means_by_prospicio, rate, mean), powers),
        "aggregate": on_lattices(partial(_means_by_aggregate, rate, mean), powers),
    }
    answer = _by_transform(_binned(rate, mean, FINE_STEP))
    return Job("VaRs of 20,000 events that cost their means", answer, 1e-4, contenders)


def _binned(rate: Floats, mean: Floats, step: float) -> Floats:
    return np.bincount(np.rint(mean / step).astype(int), rate)


def _means_by_cedant(rate: Floats, mean: Floats, size: int) -> ArrayLike:
    table = ce.EventTable(rate=rate, mean=mean)
    total = ce.Compound(table.count, table.severity, step=MEANS_REACH / size, size=size)
    return total.value_at_risk(LEVELS)


def _means_by_prospicio(rate: Floats, mean: Floats, size: int) -> list[float]:
    # Its EventLossTable has no lattice, so NumPy puts the events on one.
    step = MEANS_REACH / size
    claim = laws.Grid(step, _binned(rate, mean, step).tolist(), normalize=True)
    total, _ = prospicio.aggregate.fft(laws.Poisson(EVENTS_A_YEAR), claim, size)
    return [total.quantile(level) for level in LEVELS]


def _means_by_aggregate(rate: Floats, mean: Floats, size: int) -> Floats:
    return _by_aggregate(mean, rate / EVENTS_A_YEAR, MEANS_REACH, size)


def _by_aggregate(amounts: Floats, chances: Floats, reach: float, size: int) -> Floats:
    # This is what an elt clause becomes, without the reading of a file.
    claim = {"sev_name": "dhistogram", "sev_xs": amounts, "sev_ps": chances}
    total = aggregate.Aggregate("events", exp_en=EVENTS_A_YEAR, freq_name="poisson", **claim)
    total.update_work(np.arange(size) * (reach / size), padding=0)
    return total.xs[total.agg_density.cumsum().searchsorted(LEVELS)]
