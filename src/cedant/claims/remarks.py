"""What was assumed in reading or restating claims, and which of it bears on any advice."""

from dataclasses import dataclass, field, replace

from cedant._warn import warn
from cedant.errors import InputWarning


@dataclass
class Remarks:
    """Sentences in their order, each once. ``warnings`` are the ``notes`` that matter."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: Whether to raise each warning as it comes. A reader waits until it has succeeded.
    at_once: bool = False

    def note(self, *sentences: str) -> None:
        """Record what is merely good to know."""
        self.notes += [sentence for sentence in sentences if sentence not in self.notes]

    def stress(self, sentence: str) -> None:
        """Record what bears on the advice, without raising it now."""
        if sentence not in self.warnings:
            self.warnings.append(sentence)
        self.note(sentence)

    def warn(self, sentence: str) -> None:
        """Record what bears on the advice, and is news to the caller."""
        self.stress(sentence)
        if self.at_once:
            warn(sentence, InputWarning)

    def raise_warnings(self) -> None:
        """Raise the warnings that have waited."""
        for sentence in self.warnings:
            warn(sentence, InputWarning)

    def copy(self) -> "Remarks":
        """Return remarks that go on by themselves from here."""
        return replace(self, notes=list(self.notes), warnings=list(self.warnings))
