"""The grid of layers around the advice."""

from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats

#: How many retentions and limits a grid has, beside the advised ones.
STEPS = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Alternatives:
    """Named figures for every pair of a retention (the row) and a limit (the column)."""

    retentions: Floats
    limits: Floats
    figures: dict[str, Floats]


def two_digits(amount: float) -> float:
    """Round to two significant digits."""
    return float(f"{amount:.2g}")


def round_axis(amounts: Floats, advised: float) -> Floats:
    """Return the amounts to two digits, and among them the ``advised`` one as it is."""
    return np.union1d([two_digits(amount) for amount in amounts], [advised])
