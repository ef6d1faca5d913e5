"""The layer of least VaR, by the reinsurer's loading, the losses' dispersion and the level.

After Margoni Bastian (2017). The loss is generalised Pareto, or the sample of a claims file.
"""

import numpy as np
import pandas as pd
from common import Study, draw_columns, run, show

import cedant as ce


def best_layer(loss: ce.Loss, loading: float = 0.2, level: float = 0.995) -> dict[str, float]:
    best = ce.minimize_risk(loss, level=level, principle=ce.premiums.ExpectedValue(loading))
    return {
        "retention": best.treaty.retention,
        "cap": best.treaty.cap,
        "premium": best.premium,
        "rate_on_line": best.rate_on_line,
        "VaR with premium": best.objective,
        "VaR without cover": loss.value_at_risk(level),
    }


def main(study: Study) -> None:
    loss: ce.Loss = ce.GeneralizedPareto(shape=0.05, scale=90, loc=90)
    if study.claims:
        loss = ce.Empirical(study.claims.amounts)
    print(f"{loss!r}; the loading is 20% and the level 99.5% unless they vary")

    # A sample has only one dispersion, so this sweep takes gamma losses of the same mean.
    mean = loss.mean()
    sweeps = {
        "Loading": {x: best_layer(loss, loading=x) for x in (0.05, 0.1, 0.2, 0.4, 0.6, 0.95)},
        "Standard deviation over mean, gamma losses": {
            x: best_layer(ce.Gamma.from_moments(mean=mean, std=x * mean))
            for x in np.linspace(0.25, 1.5, 6)
        },
        "Level": {x: best_layer(loss, level=x) for x in (0.8, 0.9, 0.95, 0.975, 0.99, 0.995)},
    }
    tables = {name: pd.DataFrame(rows).T for name, rows in sweeps.items()}
    for name, table in tables.items():
        show(name, table)

    with study.figure("var_layer", "The layer of least VaR", 3, 2) as axes:
        for column, (name, table) in enumerate(tables.items()):
            amounts = table[["cap", "VaR with premium", "retention"]]
            draw_columns(axes[column], amounts, ylabel="Amount", ylim=(0, None))
            axes[3 + column].plot(table.index, 100 * table["rate_on_line"], "o-", clip_on=False)
            axes[3 + column].set(xlabel=name, ylabel="Rate on line, %", ylim=(0, None))
        for ax in axes:
            ax.locator_params(nbins=5)


if __name__ == "__main__":
    run(main, __doc__)
