"""The decision: what to buy, and what could change that."""

from dataclasses import dataclass

from cedant.advice.decision.choice import Choice
from cedant.advice.decision.sensitivity import Sensitivity
from cedant.advice.decision.what_if import WhatIf


@dataclass(frozen=True, kw_only=True, eq=False)
class Decision(Choice):
    """A choice that the claims can bear out, with its dependence on the assumptions."""

    what_if: WhatIf
    #: One for each assumption that changes the advice, the most regret first.
    sensitivities: tuple[Sensitivity, ...]
