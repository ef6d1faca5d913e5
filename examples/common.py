"""What the examples share: their arguments, and how they print tables and save figures."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

import cedant as ce

_LINES = cycler(
    color=["#555555", "#0072B2", "#D55E00", "#009E73", "#CC79A7"],
    linestyle=["-", "--", ":", "-.", (0, (6, 1))],
)


@dataclass(frozen=True)
class Study:
    """One run of an example. ``claims`` is None unless the user named a file."""

    claims: ce.Claims | None
    folder: Path
    quick: bool

    @contextmanager
    def figure(self, name: str, title: str, columns: int, rows: int = 1) -> Iterator[list[Axes]]:
        """Yield a grid of axes, row by row, and then save it."""
        with rc_context({"axes.spines.top": False, "axes.spines.right": False}):
            figure = Figure(figsize=(4.6 * columns, 3.4 * rows + 0.4), layout="constrained")
            figure.suptitle(title, fontweight="bold")
            figure.subplots(rows, columns)
            for ax in figure.axes:
                ax.grid(color="#e6e6e6", linewidth=0.6)
            yield figure.axes
            figure.savefig(path := self.folder / f"{name}.png", dpi=110)
        print(f"\nSaved {path}")


def run(example: Callable[[Study], None], description: str) -> None:
    """Run an example with the command line's arguments."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("file", nargs="?", type=Path, help="a claims file")
    parser.add_argument("-o", "--output", type=Path, default="figures", help="the figures' folder")
    parser.add_argument("--quick", action="store_true", help="make the long studies smaller")
    arguments = parser.parse_args()
    try:
        claims = ce.read_claims(arguments.file) if arguments.file else None
        arguments.output.mkdir(parents=True, exist_ok=True)
        example(Study(claims, arguments.output, arguments.quick))
    except (ce.CedantError, OSError) as error:
        parser.error(str(error))


def show(title: str, table: pd.DataFrame, decimals: int = 4) -> None:
    """Print a table in full."""
    text = table.to_string(float_format=lambda x: f"{x:,.{decimals}f}", na_rep="")
    print(f"\n{title}\n{text}")


def draw_columns(ax: Axes, table: pd.DataFrame, **settings: object) -> None:
    """Draw a labelled line for each column, against the index."""
    ax.set_prop_cycle(_LINES)
    for name, column in table.items():
        ax.plot(table.index, column, label=str(name).replace("_", " "))
    ax.set(**settings)
    ax.legend(frameon=False)
