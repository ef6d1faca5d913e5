"""The up-front pure premium of a layer on the book, with two paid reinstatements."""

import aggregate
import gemact
import numpy as np
from aggregate.contract_terms import ReinstatementTerms
from prospicio import distributions as laws
from prospicio import reinsurance

import cedant as ce

from . import book
from .book import CLAIMS
from .job import Job, on_lattices

LIMIT, RETENTION, RATES = 10, 10, [1.0, 0.5]
# Lattices span so many limits. With half as many, totals that wrap around spoil the answer,
# except in prospicio, which pads its lattice.
SPAN = 8


def reinstatements(tolerance: float) -> Job:
    powers = range(4, 15)
    contenders = {
        "cedant": [_by_cedant],
        "prospicio": on_lattices(_by_prospicio, powers),
        "gemact": on_lattices(_by_gemact, range(8, 15)),  # it refuses fewer points
        "aggregate": on_lattices(_by_aggregate, powers),
    }
    title = f"A layer with paid reinstatements, to {tolerance:.0e}"
    return Job(title, _by_prospicio(2**17), tolerance, contenders)


def _by_cedant() -> float:
    layer = ce.ExcessOfLoss(retention=RETENTION, limit=LIMIT, reinstatements=RATES)
    return ce.split(book.in_cedant(), layer).premium(ce.premiums.ExpectedValue(0))


def _by_prospicio(size: int) -> float:
    step = SPAN / 2 * LIMIT / size
    # The last point takes all larger claims, so the claims' lattice can end with the layer.
    points = round((RETENTION + LIMIT) / step) + 1
    claim, _ = laws.Grid.local_moment(laws.Lognormal(0, 1), step, points)
    layer = reinsurance.Layer("layer", LIMIT, RETENTION, premium=1.0, reinstatement_rates=RATES)
    grids = reinsurance.Tower([layer]).on_grid(laws.Poisson(CLAIMS), claim, size)
    return grids.ceded[0].mean() / (1 + grids.expected_reinstatement_premium[0])


def _by_gemact(size: int) -> float:
    terms = {"n_reinst": len(RATES), "reinst_percentage": np.array(RATES)}
    layer = gemact.Layer(cover=LIMIT, deductible=RETENTION, **terms)
    nodes = {"n_aggr_dist_nodes": size, "n_sev_discr_nodes": size // SPAN}
    model = book.in_gemact("fft", layer, sev_discr_step=SPAN * LIMIT / size, **nodes)
    return float(model.pure_premium_dist[0])


def _by_aggregate(size: int) -> float:
    # The layer's own total, which is far quicker than a statement of profit and loss.
    claim = {"sev_name": "lognorm", "sev_a": 1, "sev_scale": 1, "sev_conditional": False}
    cover = {"exp_attachment": RETENTION, "exp_limit": LIMIT}
    total = aggregate.Aggregate("layer", exp_en=CLAIMS, freq_name="poisson", **claim, **cover)
    total.update_work(np.arange(size) * (SPAN * LIMIT / size), padding=0)
    terms = ReinstatementTerms(limit=LIMIT, rates=tuple(RATES), deposit=1.0)
    recovery, premium = terms.recovery(total.xs), terms.ceded_premium(total.xs)
    return (total.agg_density @ recovery) / (total.agg_density @ premium)
