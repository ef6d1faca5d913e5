(() => {
  const byId = (id) => document.getElementById(id);

  // Paper cannot be unfolded.
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const part of folded) part.open = true;
  });
  addEventListener("afterprint", () => {
    for (const part of folded) part.open = false;
  });

  if (!byId("control-data")) return;
  const { steps, market, layers, amounts } = JSON.parse(byId("control-data").textContent);
  const at = (slider) => Number(byId(slider).value);
  const fill = (part, texts) => {
    const cells = byId(part).querySelectorAll("td");
    texts.forEach((text, index) => {
      const [figure, error = ""] = text.split(/(?= \u00b1)/);
      const small = document.createElement("small");
      small.textContent = error;
      cells[index].replaceChildren(figure, ...(error ? [small] : []));
    });
  };

  // An amount to three digits, as the tables have it.
  const digits = { minimumSignificantDigits: 3, maximumSignificantDigits: 3 };
  const units = [[1e12, "tn"], [1e9, "bn"], [1e6, "m"]];
  const write = (amount) => {
    if (!amount) return "0";
    const rounded = Number(amount.toPrecision(3));
    const [size, suffix] = units.find(([size]) => Math.abs(rounded) >= size) ?? [1, ""];
    return (rounded / size).toLocaleString("en-US", digits) + suffix;
  };

  const showMarket = () => {
    const verdict = market.verdicts[at("price")][at("rate")];
    byId("verdict").textContent = verdict.text;
    byId("verdict").classList.toggle("flips", verdict.flips);
    fill("market", verdict.cells);
  };

  const showLayer = () => {
    fill("layer", layers[at("retention")][at("limit")]);
    if (!market) return;
    const [premium, margin, capital] = amounts[at("retention")][at("limit")];
    const extra = (market.multiples[at("price")] - 1) * (market.onPremium ? premium : margin);
    const cost = margin + extra + market.costs[at("rate")] * capital;
    fill("layer", [premium + extra, margin + extra, capital, cost].map(write));
  };

  const show = () => {
    for (const [slider, names] of Object.entries(steps)) {
      byId(`${slider}-shown`).textContent = names[at(slider)];
      byId(slider).setAttribute("aria-valuetext", names[at(slider)]);
    }
    if (market) showMarket();
    if (layers) showLayer();
  };

  for (const slider of Object.keys(steps)) {
    byId(slider).hidden = false;
    byId(slider).addEventListener("input", show);
  }
  show();
})();
