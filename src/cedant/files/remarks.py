"""What a reading has to say about itself."""

from dataclasses import dataclass, field

from cedant._warn import warn
from cedant.errors import InputWarning


@dataclass
class Remarks:
    """What was assumed or left out. The warnings are those notes that bear on any advice."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, *sentences: str) -> None:
        self.notes += [sentence for sentence in sentences if sentence not in self.notes]

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)
        self.note(sentence)

    def raise_warnings(self) -> None:
        """Issue the warnings, once the reading has succeeded."""
        for sentence in self.warnings:
            warn(sentence, InputWarning)
