"""What cedant raises, and what it warns of."""


class CedantError(ValueError):
    """The base of every error that cedant raises on purpose."""


class InputError(CedantError):
    """An argument is out of range, of the wrong kind, or at odds with another."""


class MomentError(CedantError):
    """A figure needs a mean or variance that is infinite, undefined or zero."""


class AccuracyError(CedantError):
    """A figure exists, but lies beyond what double precision can compute."""


class ClaimsFileError(CedantError):
    """A claims file is missing, empty, or cannot be read in just one way."""


class AccuracyWarning(UserWarning):
    """A figure was computed, but may be less accurate than promised."""


class FitError(CedantError):
    """A model cannot be fitted to these data, or its fit did not converge."""


class FitWarning(UserWarning):
    """A fit ended on a bound, or rests on little data."""


class CertainRuinWarning(UserWarning):
    """Ruin is certain, since the premiums do not exceed the expected claims."""


class InputWarning(UserWarning):
    """An argument or a file is allowed, but is probably not what was meant."""
