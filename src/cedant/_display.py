"""How figures and objects read, in text and in notebooks."""

import dataclasses
import html
import math
from functools import cached_property
from typing import Any

import numpy as np


def format_amount(value: float) -> str:
    """Write an amount with at least four significant digits, and marks between thousands."""
    size = abs(value)
    if math.isinf(value):
        return "unlimited"
    if size >= 1e15 or 0 < size < 1e-4:
        return f"{value:.3e}"
    if size == 0 or size >= 10_000:
        return f"{value + 0:,.0f}"
    if size >= 10:
        return f"{value:,.2f}"
    return f"{value:.{max(4, 3 - math.floor(math.log10(size)))}f}"


def format_percent(fraction: float) -> str:
    """Write a chosen level, loading or share as a percentage, without rounding it."""
    return f"{100 * fraction:.10g}%"


class Value:
    """The base of immutable models, treaties and results: a notebook table and lean pickles."""

    def _summary(self) -> dict[str, object]:
        """Return the rows of the notebook table."""
        if not dataclasses.is_dataclass(self):
            return {}
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.repr}

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(_text(value))}</td></tr>"
            for name, value in self._summary().items()
        )
        return f"<table><caption>{html.escape(type(self).__name__)}</caption>{rows}</table>"

    def __getstate__(self) -> dict[str, Any]:
        # Caches are large, and come back on demand.
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(state)


def summary_of(value: Value) -> dict[str, object]:
    """Return the rows of a value's notebook table."""
    return value._summary()


def _text(value: object) -> str:
    return f"{value:,.7g}" if isinstance(value, float) else str(value)


def printable(text: str) -> str:
    """Replace control codes, so that a name from outside stays one harmless line."""
    return "".join(character if character.isprintable() else "?" for character in text)
