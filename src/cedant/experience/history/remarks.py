"""What was assumed on the way, and which of it bears on a decision."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from cedant._warn import warn
from cedant.errors import InputWarning


@dataclass
class Remarks:
    """Sentences in the order of the steps. ``warnings`` are those ``notes`` that matter."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        """Record what is merely good to know."""
        self.notes.append(sentence)

    def stress(self, sentence: str) -> None:
        """Record what bears on the decision, but is no news to the caller."""
        self.notes.append(sentence)
        self.warnings.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record what bears on the decision, and warn of it."""
        self.stress(sentence)
        warn(sentence, InputWarning)

    def copy(self) -> "Remarks":
        """Return remarks that go on by themselves from here."""
        return Remarks(list(self.notes), list(self.warnings))


def named_years(years: Iterable[int]) -> str:
    """Write ``2011 to 2013, 2016``."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in runs)
