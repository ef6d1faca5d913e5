"""The chance of ruin, with and without the advice."""

from functools import partial

import numpy as np

from cedant._display import format_percent
from cedant.advice.evidence.ruin import HORIZON, N_PATHS, PATH_YEARS, Cover, RuinStudy
from cedant.advice.options import Options
from cedant.report.content import Cell, Columns, Folded, Note, Part, Picture, Section, Table
from cedant.report.figures import Number, money
from cedant.report.sections.names import COVERS, SIMULATED
from cedant.report.sections.warnings import word_findings

# The multiples of the capital that the table shows.
_SHOWN = (0.5, 1.0, 1.5, 2.0)


def ruin_section(ruin: RuinStudy, options: Options) -> Section:
    """Return the figures and the pictures."""
    from cedant import plot

    simulated, covers = ruin.stderr is not None, list(ruin.surpluses)
    when = f"within {HORIZON} years" if simulated else "at some time"
    origin = "which is what is needed with no cover" if options.capital is None else "as given"
    results = " and ".join(
        f"{_chance(ruin, 1.0, cover)} with {COVERS[cover].lower()}" for cover in covers
    )
    sentences = [
        f"Suppose that you start with capital of {money(ruin.capital)}, {origin} (--capital), "
        f"charge your expected claims plus {format_percent(options.insurer_loading)} "
        "(--insurer-loading), and keep all profit. The chance that the money runs out "
        f"{when} is {results}."
    ]
    if not simulated:
        sentences.append("That is over all the years to come, and not next year alone.")
    parts: list[Part] = [" ".join(sentences), *word_findings(ruin.findings, "loss")]
    rows: list[list[Cell]] = [
        [Number(ruin.capital * multiple), *(_chance(ruin, multiple, cover) for cover in covers)]
        for multiple in _SHOWN
    ]
    capitals = ruin.capital * ruin.chances.index.to_numpy()
    curves = {
        COVERS[cover]: partial(np.interp, xp=capitals, fp=ruin.chances[cover]) for cover in covers
    }
    paths = {COVERS[cover]: drawn for cover, drawn in ruin.paths.items()}
    table = Table("ruin", f"Chance of ruin {when}", ["Capital", *curves], rows)
    picture = Picture(
        "Ruin against capital", "", lambda ax: plot.ruin_curves(curves, capitals, ax=ax)
    )
    parts.append(Columns([[picture], [table, Note(_method(ruin))]]))
    if paths:
        picture = Picture(
            "Simulated surplus",
            f"A few ways in which the first {PATH_YEARS} years could go.",
            lambda ax: plot.surplus_paths(paths, ax=ax).set_xlabel("Years"),
        )
        parts.append(Folded("Some simulated paths", [picture]))
    return Section("ruin", "Ruin", parts)


def _method(ruin: RuinStudy) -> str:
    sentences = ["No allowance is made for interest or expenses."]
    if ruin.perturbed:
        sentences.append("Swings in the yearly number of claims enter as noise of that variance.")
    if ruin.year_ends:
        sentences.append("The money is counted only at the end of each year.")
    if ruin.terms == "unlimited_reinstatements":
        sentences.append("The layers are taken never to run out of reinstatements.")
    if ruin.stderr is not None:
        sentences.append(f"The chances come from {N_PATHS:,} paths. {SIMULATED}")
    return " ".join(sentences)


def _chance(ruin: RuinStudy, multiple: float, cover: Cover) -> Cell:
    chance = float(ruin.chances.loc[multiple, cover])
    if ruin.stderr is None:
        return Number(chance, "chance")
    if not chance:
        return f"below {Number(ruin.unseen, 'chance')}"
    return Number(chance, "chance", float(ruin.stderr.loc[multiple, cover]))
