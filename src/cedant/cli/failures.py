"""Saying in one line why a command stopped."""

import errno

from cedant.errors import CedantError

# What loading a library, or starting a thread, says when a limit on memory stops it.
_SIGNS_OF_NO_MEMORY = (
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "can't start new thread",
    "paging file is too small",
)


def explain(error: Exception) -> str | None:
    """Return the cause and the remedy, or None for what can only be a fault in cedant."""
    if not isinstance(error, CedantError) and _is_out_of_memory(error):
        return "memory ran out; free some, raise its limit, or try fewer threads with --workers 1"
    from cedant._display import printable  # only now, since it loads NumPy

    if isinstance(error, CedantError):
        return printable(str(error))
    if not isinstance(error, OSError) or not error.strerror:
        return None
    if error.filename is None:
        return f"the system refused to go on: {error.strerror}"
    return printable(f"cannot write {error.filename}: {error.strerror}; choose another with -o")


def _is_out_of_memory(error: BaseException | None) -> bool:
    # Libraries wrap the first error in ones of their own.
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False
