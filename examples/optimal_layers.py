"""Layers of maximal correlation for three families, and the risk that each party then bears.

After Mert and Selcuk-Kestel, "Optimal premium allocation under stop-loss insurance using exposure
curves". The families have the mean 2 and the variance 1, or those of a claims file.
"""

import numpy as np
import pandas as pd
from common import Study, draw_columns, run, show

import cedant as ce

LEAST_SHARE, LEVELS = 0.1, (0.95, 0.995)


def terms(best: ce.Optimum) -> dict[str, float]:
    return {
        "retention": best.treaty.retention,
        "cap": best.treaty.cap,
        "correlation": best.objective,
        "insurer's share": best.split.retained_share,
        "reinsurer's share": best.split.ceded_share,
    }


def risks(loss: ce.Loss) -> dict[str, float]:
    figures = {"mean": loss.mean()}
    for level in LEVELS:
        figures[f"VaR {level:.1%}"] = loss.value_at_risk(level)
        figures[f"TVaR {level:.1%}"] = loss.tail_value_at_risk(level)
    return figures


def main(study: Study) -> None:
    mean, std = 2.0, 1.0
    if study.claims:
        mean, std = float(study.claims.amounts.mean()), float(study.claims.amounts.std())
    families = (ce.Pareto, ce.Gamma, ce.InverseGamma)
    losses = {family.__name__: family.from_moments(mean=mean, std=std) for family in families}
    optima = {
        (name, case): ce.maximize_correlation(loss, min_ceded_share=share)
        for name, loss in losses.items()
        for case, share in (("unlimited", None), ("capped", LEAST_SHARE))
    }
    show(
        f"The best layers and the premium's split; a capped one cedes {LEAST_SHARE:.0%} or more",
        pd.DataFrame({key: terms(best) for key, best in optima.items()}).T,
    )
    sides = {
        (*key, party): risks(side)
        for key, best in optima.items()
        for party, side in (("insurer", best.split.retained), ("reinsurer", best.split.ceded))
    }
    show("Each party's risk", pd.DataFrame(sides).T)

    with study.figure("layers_correlation", "Correlation of the two parties", 2, 2) as axes:
        reach = 3 * max(optima[name, "unlimited"].treaty.retention for name in losses)
        retentions = np.linspace(0, reach, 300)[1:]
        curves = {
            name: ce.layer_grid(loss, retentions, [np.inf]).correlation[:, 0]
            for name, loss in losses.items()
        }
        table = pd.DataFrame(curves, retentions)
        draw_columns(axes[0], table, title="No cap", xlabel="Retention", ylabel="Correlation")
        for ax, (name, loss) in zip(axes[1:], losses.items(), strict=True):
            marks = {f"Best {case}": optima[name, case].treaty for case in ("unlimited", "capped")}
            ce.plot.correlation_surface(loss, marks, ax=ax).set_title(name)

    with study.figure("layers_exposure", "Exposure curves and the best capped layer", 3) as axes:
        for ax, (name, loss) in zip(axes, losses.items(), strict=True):
            ce.plot.exposure_curve(loss, optima[name, "capped"].treaty, ax=ax).set_title(name)


if __name__ == "__main__":
    run(main, __doc__)
