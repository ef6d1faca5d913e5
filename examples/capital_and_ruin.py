"""Capital by VaR and TVaR, and the chance of ruin with it, by horizon, watching and volatility.

After Şimşek (2016): ten claims a day of mean 3, premiums of 31 a day, and a volatility of 0 or 1.
A claims file replaces the five severities, and premiums and volatility scale with its mean.
"""

import pandas as pd
from common import Study, draw_columns, run, show
from matplotlib.ticker import PercentFormatter

import cedant as ce

SEVERITIES: dict[str, ce.Loss] = {
    "exponential": ce.Exponential(scale=3),
    "gamma": ce.Gamma(shape=3, scale=1),
    "Weibull": ce.Weibull(shape=0.5, scale=1.5),
    "lognormal": ce.Lognormal(mu=1, sigma=0.4441),
    "Pareto": ce.GeneralizedPareto(shape=0.5, scale=0.5, loc=2),
}
WATCHING = {0.0: "always", 1.0: "daily", 365 / 12: "monthly"}


def main(study: Study) -> None:
    severities, unit = dict(list(SEVERITIES.items())[: 2 if study.quick else None]), 1.0
    if study.claims:
        severities = {"claims": ce.Empirical(study.claims.amounts)}
        unit = severities["claims"].mean() / 3
    years, n_paths = ((1, 2), 256) if study.quick else ((1, 2, 5, 10), 4000)
    surpluses = {
        name: ce.Surplus(severity, claim_rate=10, premium_rate=31 * unit)
        for name, severity in severities.items()
    }
    table = ce.capital_study(
        surpluses,
        horizons=[365 * count for count in years],
        volatilities=[0, unit],
        steps=[step or None for step in WATCHING],
        n_paths=n_paths,
        rng=2016,
    )
    measures = table["measure"].map({"value_at_risk": "VaR ", "tail_value_at_risk": "TVaR "})
    table["measure"] = measures + table["level"].map("{:.1%}".format)
    table["years"], table["watched"] = (
        table["horizon"].astype(int) // 365,
        table["step"].map(WATCHING),
    )

    def spread(rows: pd.DataFrame, figure: str, index: list[str], column: str) -> pd.DataFrame:
        return rows.pivot_table(figure, index, column, sort=False)

    keys = ["surplus", "volatility", "years"]
    show("Capital; a negative one means none", spread(table, "capital", keys, "measure"), 2)
    show(
        f"Ruin with that capital, from {n_paths:,} simulated paths; "
        f"standard errors are at most {table['ruin_stderr'].max():.3f}",
        spread(table, "ruin_probability", [*keys, "watched"], "measure"),
        3,
    )

    name, surplus = next(iter(surpluses.items()))
    calm = table.query("volatility == 0 and measure == 'VaR 99.5%' and watched == 'always'")
    with study.figure("capital", "Capital, and the chance of ruin that it leaves", 3) as axes:
        by_year = {"xlabel": "Years", "xticks": years}
        capitals = spread(calm, "capital", ["years"], "surplus")
        draw_columns(axes[0], capitals, title="VaR at 99.5%", ylabel="Capital", **by_year)
        axes[0].axhline(0, color="black", linewidth=0.6)
        chances = spread(calm, "ruin_probability", ["years"], "surplus")
        draw_columns(
            axes[1], chances, title="With that capital", ylabel="Chance of ruin", **by_year
        )
        axes[1].legend().remove()
        axes[1].yaxis.set_major_formatter(PercentFormatter(1))
        runs = {
            f"Watched {label}": surplus.simulate(
                horizon=365, n_paths=10 * n_paths, step=step or None, rng=1
            ).ruin_probability
            for step, label in WATCHING.items()
        }
        top = surplus.shortfall(horizon=365).value_at_risk(0.995)
        ce.plot.ruin_curves(runs, [top * k / 50 for k in range(51)], ax=axes[2])
        axes[2].set_title(f"Within a year: {name}")
    with study.figure("capital_paths", f"Simulated surplus from a year's VaR: {name}", 2) as axes:
        for ax, count in zip(axes, (years[0], years[-1]), strict=True):
            paths = surplus.sample_paths(top, horizon=365 * count, rng=1)
            ce.plot.surplus_paths({"Paths": paths}, ax=ax).set_xlabel("Days")


if __name__ == "__main__":
    run(main, __doc__)
