"""The treaty of least ruin in the diffusion approximation, by loading, severity and capital.

After Correia (2021): one claim in each unit of time, gamma claims of mean 6 and a capital of 1.
A claims file replaces the severities, and the capital scales with its mean.
"""

from typing import Literal

import numpy as np
import pandas as pd
from common import Study, draw_columns, run, show

import cedant as ce
from cedant.premiums import ExpectedValue

FORMS: tuple[Literal["quota_share", "excess_of_loss", "first_loss"], ...]
FORMS = ("quota_share", "excess_of_loss", "first_loss")
#: The insurer's and the reinsurer's.
LOADINGS = [(0.3, 0.35), (0.3, 0.4), (0.6, 0.8), (0.75, 0.8)]
GAMMAS = [(2, 3), (0.5, 2), (6, 2), (20, 3), (0.3, 200)]
COLUMNS = ["retention", "limit", "share", "ruin_probability", "exact_ruin", "expected_profit"]


def compare(severity: ce.Loss, capital: float, own: float, theirs: float) -> pd.DataFrame:
    surplus = ce.Surplus(severity, claim_rate=1, loading=own)
    table = ce.compare_ruin(surplus, capital=capital, principle=ExpectedValue(theirs), form=FORMS)
    return table.set_index("form")[[*COLUMNS, "variance"]]


def main(study: Study) -> None:
    severities: dict[str, ce.Loss] = {
        f"Gamma({shape}, {scale})": ce.Gamma(shape=shape, scale=scale)
        for shape, scale in GAMMAS[: 2 if study.quick else None]
    }
    if study.claims:
        severities = {"claims": ce.Empirical(study.claims.amounts)}
    name, severity = next(iter(severities.items()))
    capital = severity.mean() / 6

    rows = {f"{a:.0%}, {b:.0%}": compare(severity, capital, a, b) for a, b in LOADINGS}
    show(f"By the insurer's and the reinsurer's loading: {name}", pd.concat(rows))
    rows = {label: compare(loss, capital, 0.6, 0.8) for label, loss in severities.items()}
    show("By severity, at loadings of 60% and 80%", pd.concat(rows))

    # In this approximation the best treaty is the same for every capital.
    gross = ce.Surplus(severity, claim_rate=1, loading=0.6)
    surpluses = {"no_cover": gross} | {
        form: ce.minimize_ruin(
            gross, capital=capital, principle=ExpectedValue(0.8), form=form
        ).surplus
        for form in FORMS[:2]
    }
    capitals = pd.Index(capital * np.arange(1, 31), name="capital")
    approximate = pd.DataFrame(
        {key: net.diffusion().ruin_probability(capitals) for key, net in surpluses.items()},
        capitals,
    )
    exact = pd.DataFrame(
        {key: net.ruin_probability(capitals) for key, net in surpluses.items()}, capitals
    )
    both = pd.concat({"diffusion": approximate, "exact": exact}, axis=1)
    show(f"By capital, at the same loadings: {name}", both.iloc[[0, 4, 9, 19, 29]])

    loadings = np.linspace(0.62, 1.2, 4 if study.quick else 20)
    sweep = ce.compare_ruin(
        gross, capital=capital, principle=map(ExpectedValue, loadings), form=FORMS
    ).assign(theirs=np.repeat(100 * loadings, len(FORMS)))
    chances = sweep.pivot_table("ruin_probability", "theirs", "form", sort=False)
    chances.insert(0, "no_cover", approximate["no_cover"].iloc[0])
    with study.figure("least_ruin", f"Least ruin for {name}, own loading 60%", 3) as axes:
        by_loading = {"title": f"Diffusion, capital {capital:,.3g}", "ylabel": "Chance of ruin"}
        draw_columns(axes[0], chances, xlabel="Reinsurer's loading, %", **by_loading)
        for ax, title, table in ((axes[1], "Diffusion", approximate), (axes[2], "Exact", exact)):
            title += ", reinsurer's loading 80%"
            draw_columns(ax, table, title=title, xlabel="Capital", yscale="log", ylim=(1e-4, 1))


if __name__ == "__main__":
    run(main, __doc__)
