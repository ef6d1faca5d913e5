"""The report's study of a whole year: the layer of least cost, its rivals, and how sure it is."""

import math
from dataclasses import dataclass

import numpy as np

from cedant._display import format_percent
from cedant._warn import warn
from cedant._workers import Workers, is_executor
from cedant.errors import FitError, FitWarning
from cedant.experience.bootstrap import Bootstrap, resample
from cedant.experience.model import AnnualModel
from cedant.losses.base import Loss
from cedant.optimization.cost import NO_COVER, CostOptimum, CostProblem, Position
from cedant.optimization.frontier import Frontier, measure_layers
from cedant.report.content import Cell, Explorer, Number, Part, Picture, Section, Table, money
from cedant.report.grids import explorer, round_axis
from cedant.report.layers import LayerStudy
from cedant.report.options import Options
from cedant.report.thresholds import ThresholdStudy, study_thresholds
from cedant.treaties.annual import split
from cedant.treaties.splits import RETURN_PERIODS
from cedant.treaties.terms import Layer, Treaty


@dataclass(frozen=True, kw_only=True)
class AnnualStudy:
    """The advice, and every treaty that it is compared with."""

    options: Options
    unit: str
    model: AnnualModel
    best: CostOptimum
    treaties: dict[str, Treaty]
    positions: dict[str, Position]
    frontier: Frontier
    bootstrap: Bootstrap | None
    thresholds: ThresholdStudy
    #: A year's total, with and without the advice, by the model and by the sample.
    totals: dict[str, Loss]

    def advice(self) -> list[Part]:
        """Return three sentences and a table."""
        best, bare = self.best, self.positions["No cover"]
        rate = format_percent(self.options.cost_of_capital)
        sentences = [
            f"Buy no layer on each {self.unit}.",
            f"At a {format_percent(self.options.loading)} loading, each would cost more than the "
            "capital that it frees.",
            f"Hold capital of {money(bare.capital)} instead, which at {rate} costs "
            f"{money(bare.annual_cost)} a year.",
        ]
        if not best.buy_nothing:
            sentences = [
                f"Buy cover of {money(best.treaty.limit)} above a retention of "
                f"{money(best.treaty.retention)} on each {self.unit}.",
                f"It costs a premium of {money(best.premium)} a year, of which you can expect "
                f"{money(best.premium - best.margin)} back in recoveries.",
                f"It frees {money(bare.capital - best.capital)} of capital, which at {rate} saves "
                f"{money(bare.annual_cost - best.objective)} a year after the reinsurer's margin.",
            ]
        rows: list[list[Cell]] = [
            [
                label,
                *(Number(getattr(self.positions[name], figure)) for name in ("No cover", "Advice")),
            ]
            for label, figure in (
                ("Premium", "premium"),
                ("Capital needed", "capital"),
                ("Cost of margin and capital", "annual_cost"),
            )
        ]
        return [" ".join(sentences), Table("advice", "Per year", ["", "No cover", "Advice"], rows)]

    def comparison(self) -> Table:
        """Return the advice beside the other layers, each with its own annual cost."""
        columns: list[list[Cell]] = []
        for name, treaty in self.treaties.items():
            terms: list[Cell] = ["as given"] * 2
            if isinstance(treaty, Layer):
                terms = [
                    Number(v if treaty.limit else math.nan)
                    for v in (treaty.retention, treaty.limit)
                ]
            *amounts, share = self.positions[name]
            columns.append([*terms, *map(Number, amounts), Number(share, "share")])
        labels: list[Cell] = [
            "Retention",
            "Limit",
            "Premium",
            "Reinsurer's margin",
            "Capital needed",
            "Annual cost",
            "Share ceded",
        ]
        rows = [list(row) for row in zip(labels, *columns, strict=True)]
        return Table("comparison", "Treaties, per year", ["", *self.treaties], rows)

    def choice(self) -> Section:
        """Return the comparison, the frontier and the intervals."""
        from cedant import plot

        marks = {
            k: t for k, t in self.treaties.items() if k in ("Advice", "Current") and t != NO_COVER
        }
        parts: list[Part] = [
            "The annual cost is the reinsurer's margin plus the cost of the capital still needed. "
            "The advice makes it least. The other two layers are the best by criteria that look at "
            f"one {self.unit} alone, and ignore that a year's losses offset one another.",
            self.comparison(),
            Picture(
                "Efficient frontier",
                "Each dot is a layer. Those on the line leave the least capital for what they "
                "cost.",
                lambda ax: plot.frontier(self.frontier, marks, ax=ax),
            ),
        ]
        if self.bootstrap:
            table, resamples = self.bootstrap.intervals, self.bootstrap.resamples
            nothing = int((resamples["limit"] == 0).sum())
            labels = ("", ["Retention", "Premium", "Capital needed", "Annual cost"])
            parts += [
                "How sure is this? The losses were drawn again from the list "
                f"{self.options.resamples} times, and the model and the advice worked out anew. "
                "Nine in ten results fell in these ranges."
                + f" Buying nothing was best in {nothing}, which counts as an unlimited retention."
                * bool(nothing),
                Table.of(
                    "intervals",
                    "The advice, with 90% intervals",
                    labels,
                    {name.capitalize(): (table[name], "amount") for name in table},
                ),
            ]
        return Section("choice", "Why this layer", parts + self.thresholds.parts())

    def explorer(self) -> Explorer:
        """Return the frontier's grid."""
        grid, names = (
            self.frontier,
            ["Premium", "Reinsurer's margin", "Capital needed", "Annual cost"],
        )
        return explorer(grid.retentions, grid.limits, names, grid._figures, self.best.treaty)

    def bad_years(self) -> Section:
        """Return the annual total gross and net, by return period."""
        from cedant import plot

        levels, level = 1 - 1 / np.array(RETURN_PERIODS), self.options.level
        labels = ("Once in", ["Mean", *(f"{period:,} years" for period in RETURN_PERIODS)])
        columns = {
            name: ([loss.mean(), *loss.value_at_risk(levels)], "amount")
            for name, loss in self.totals.items()
        }
        bare = self.positions["No cover"].capital
        text = (
            "A year's losses are exceeded this often, gross and net of the advice, before "
            f"premiums. The capital needed is the amount exceeded once in {1 / (1 - level):,.4g} "
            f"years, less the mean: {money(bare)} gross and {money(self.best.capital)} net, a "
            f"saving of {money(bare - self.best.capital)}."
        )
        if self.model.tail:
            text += " Beside the model's figures stand those of the sample, with no fitted tail."
        return Section(
            "years",
            "How bad a year can be",
            [
                text,
                Table.of("return_periods", "A year's total", labels, columns),
                Picture(
                    "Return periods",
                    "The same figures as curves.",
                    lambda ax: plot.return_periods(self.totals, ax=ax),
                ),
            ],
        )

    def cautions(self) -> list[str]:
        """Return what to beware of."""
        best, largest, cautions = self.best, self.model.losses.max(), self.thresholds.cautions()
        if best.boundary and not best.buy_nothing:
            cautions.append(f"The advised layer is at an extreme: {best.boundary}.")
        if best.capital < 0:
            cautions.append(
                "The capital needed under the advice is below 0: nearly every year leaves you less "
                "than the mean, and a rare one leaves you far more. Read it as none."
            )
        if best.treaty.cap > 1.5 * largest:
            row = self.frontier._figures[
                self.frontier.retentions.searchsorted(best.treaty.retention)
            ]
            enough = self.frontier.limits[
                np.argmax(row[:, 3] <= row[:, 3].min() + 0.01 * abs(best.objective))
            ]
            cautions.append(
                f"The advised cover reaches up to {money(best.treaty.cap)}, but the largest loss "
                f"seen is {money(largest)}. Its upper part rests on the fitted tail alone, and "
                "reinsurers usually charge more for such remote cover than one flat loading."
                + f" A limit of {money(enough)} comes within 1% of the same annual cost."
                * bool(enough < best.treaty.limit)
            )
        return cautions


def study_year(
    model: AnnualModel, layers: LayerStudy, options: Options, workers: Workers
) -> AnnualStudy:
    """Find the layer of least annual cost, and measure it against the others."""
    problem = CostProblem.checked(
        model.total, options.principle, options.level, options.cost_of_capital
    )
    best = problem.optimum(problem.cheapest())
    treaties: dict[str, Treaty] = {"No cover": NO_COVER, "Advice": best.treaty}
    treaties |= {name: optimum.treaty for name, optimum in layers.optima.items()}
    treaties |= {"Current": options.current} if options.current else {}
    retentions, limits = problem.axes(20, 20)
    intervals = None
    if options.resamples:
        try:
            intervals = resample(
                model,
                problem,
                best,
                options.resamples,
                0.9,
                options.seed,
                workers if is_executor(workers) else 1,
            )
        except FitError as error:
            warn(f"there are no intervals for the advice: {error}", FitWarning)
    totals: dict[str, Loss] = {}
    for suffix, total in {"": model.total, ", sample": model.tail and model.sample_total}.items():
        if total:
            totals[f"Gross{suffix}"] = total
            if not best.buy_nothing:
                totals[f"Net{suffix}"] = (
                    split(total, best.treaty) if suffix else best.split
                ).retained
    for loss in totals.values():
        loss.value_at_risk(0.5)  # so that any warning comes while they are gathered
    return AnnualStudy(
        options=options,
        unit=layers.unit,
        model=model,
        best=best,
        treaties=treaties,
        positions={name: problem.position(treaty) for name, treaty in treaties.items()},
        frontier=measure_layers(
            problem,
            round_axis(
                retentions,
                best.treaty.retention if best.treaty.limit else float(f"{retentions[-1]:.2g}"),
            ),
            round_axis(limits, best.treaty.limit),
        ),
        bootstrap=intervals,
        thresholds=study_thresholds(model, best.treaty, options),
        totals=totals,
    )
