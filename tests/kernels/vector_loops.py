"""Compile every hot loop afresh, and print how many loops of each function LLVM vectorised."""

import json
import re

import cedant as ce
from cedant_kernels.montecarlo import paths, severities, surplus, totals

RUN = {"n_paths": 1, "workers": 1}
ce.GBM(drift=0, volatility=1).simulate(start=1, n_steps=1, **RUN)
for loss in (ce.Gamma(shape=2, scale=1), ce.Weibull(shape=2, scale=1), ce.Lomax(shape=3, scale=1)):
    ce.Compound(ce.Poisson(mean=1), loss).simulate(**RUN)
for volatility in (0, 1):
    ce.Surplus(loss, claim_rate=1, loading=1, volatility=volatility).simulate(horizon=1, **RUN)

found = {}
for name, function in {**vars(severities), **vars(paths), **vars(totals), **vars(surplus)}.items():
    for code in getattr(function, "inspect_llvm", dict)().values():
        # The first definition is the function's own, with whatever was inlined into it.
        body = code.split("\ndefine ")[1]
        found.setdefault(name, []).append(len(re.findall(r"^vector\.body", body, re.MULTILINE)))
print(json.dumps(found))
