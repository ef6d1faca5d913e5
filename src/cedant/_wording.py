"""How messages quote, count and name options."""

from collections.abc import Iterable

from cedant._display import printable


def quoted(text: str, most: int = 40) -> str:
    """Quote text from a file, shortened and free of control codes."""
    text = " ".join(text[: 4 * most].split())
    cut = "..." if len(text) > most else ""
    return f"'{printable(text[:most])}{cut}'"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Join the first few names with commas."""
    every = list(names)
    return ", ".join(every[:most]) + (", ..." if len(every) > most else "")


def counted(number: int, noun: str) -> str:
    """Write ``1 row`` or ``1,200 rows``."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def option(keyword: str) -> str:
    """Name an option for both the command line and Python."""
    return f"--{keyword.replace('_', '-')} ({keyword}=)"
