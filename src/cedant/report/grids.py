"""The grid of layers that a reader can move through."""

import numpy as np

from cedant._arrays import Floats
from cedant.report.content import Explorer, Number
from cedant.treaties.terms import Layer


def round_axis(amounts: Floats, advised: float) -> Floats:
    """Return the amounts to two digits, and among them the ``advised`` one as it is."""
    return np.union1d([float(f"{amount:.2g}") for amount in amounts], [advised])


def explorer(
    retentions: Floats, limits: Floats, names: list[str], figures: Floats, start: Layer
) -> Explorer:
    """Return the control for ``figures`` [retention, limit, figure], whose last is a share."""
    return Explorer(
        [Number(retention) for retention in retentions.tolist()],
        [Number(limit) for limit in limits.tolist()],
        [*names, "Insurer's share", "Reinsurer's share"],
        [
            [
                [*map(Number, amounts), Number(1 - share, "share"), Number(share, "share")]
                for *amounts, share in row
            ]
            for row in figures.tolist()
        ],
        (
            int(np.abs(retentions - start.retention).argmin()),
            int(np.abs(limits - start.limit).argmin()),
        ),
    )
