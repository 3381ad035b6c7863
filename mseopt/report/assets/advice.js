// The plots of an advice sheet.
"use strict";

const { facts, series, unit } = DATA;
const grid = gridUnder(document.getElementById("plots"), "The data");
const has = (name) => Object.keys(series[name] ?? {}).length > 0;
const yearly = (values) => ({ x: Object.keys(values).map(Number), y: Object.values(values) });
const YEARS = () => axis("Year", { tickformat: "d" });

function catches() {
  const bar = (name, values, color) => ({ type: "bar", name, ...yearly(values), marker: { color } });
  const traces = has("landings") && has("discards")
    ? [bar("landings", series.landings, BLUE), bar("discards", series.discards, SKY)]
    : [bar("catch", series.catch, BLUE)];
  const unsplit = Object.entries(series.catch).filter(([year]) => series.landings[year] == null && series.discards[year] == null);
  if (traces.length > 1 && unsplit.length) traces.push(bar("catch, not split", Object.fromEntries(unsplit), "#999"));
  if (has("advice")) traces.push({ name: "past advice", ...yearly(series.advice), mode: "markers", marker: { color: "#222" } });
  if (facts.advice != null) {
    const years = [...new Set([facts.first_advice_year, facts.last_advice_year])];
    traces.push({ name: "this advice", x: years, y: years.map(() => facts.advice), mode: "markers", marker: { color: RED, symbol: "diamond", size: 10 } });
  }
  figure(grid, "catch", "Catch and advice.", traces, { barmode: "stack", xaxis: YEARS(), yaxis: fromZero(`Catch (${plain(unit)})`) });
}

function overTime(name, title, caption, reference, referenceName, more = []) {
  if (!has(name)) return;
  const traces = [{ name: facts.estimator && name === "index" ? "estimated" : "observed", ...yearly(series[name]), mode: "lines+markers", line: { color: BLUE } }, ...more];
  const shapes = reference == null ? [] : [level(reference, referenceName)];
  const line = reference == null ? "" : ` The dashed line is ${referenceName}.`;
  figure(grid, name, caption + line, traces, { xaxis: YEARS(), yaxis: name === "mean_length" ? axis(title) : fromZero(title), shapes });
}

function windows() {
  return Object.entries(series.windows ?? {}).map(([name, [first, last, y]], i) => ({
    name: `index ${name}`, x: [first - 0.4, last + 0.4], y: [y, y], mode: "lines", line: { color: [ORANGE, GREEN][i], width: 3 },
  }));
}

function lengthFrequencies({ years, lengths, numbers }) {
  const traces = years.slice(-5).map((year, i, shown) => ({
    name: String(year), x: lengths, y: numbers.at(i - shown.length), mode: "lines",
    line: { color: PALETTE[shown.length - 1 - i], width: i === shown.length - 1 ? 3 : 1 },
  }));
  figure(grid, "lengths", "Lengths in the catch. The dotted line is Lc.", traces, {
    xaxis: axis("Length (unit of linf)"), yaxis: fromZero("Number of fish"), shapes: [upright(facts.lc)],
  });
}

function withInterval({ time, values }, name) {
  const [y, low, high] = [0, 1, 2].map((at) => values.map((each) => each[at]));
  return [...band(time, low, high, BLUE, 0.18), { x: time, y, name, mode: "lines", line: { color: BLUE, width: 2.5 } }];
}

function production({ relative, biomass, indices, catch: fittedCatch, residuals }) {
  const below = gridUnder(document.getElementById("plots"), "The surplus-production fit");
  const draw = (name, caption, traces, yaxis, shapes = []) => figure(below, name, caption, traces, { xaxis: YEARS(), yaxis, shapes });
  const dots = (name, x, y, i) => ({ name, x, y, mode: "markers", marker: { color: PALETTE[(i + 1) % 7], symbol: SYMBOLS[i % 5] } });
  const ratios = Object.entries(relative);
  for (const [name, [full]] of ratios) {
    draw(`relative-${name[0]}`, "With its 95% interval.", withInterval(full, name), fromZero(name), [level(1, "")]);
  }
  const scaled = indices.map((index, i) => dots(`index ${i + 1} over q`, index.time, index.biomass, i));
  draw("fit-index", "The fit to the indices.", [...withInterval(biomass, "fitted"), ...scaled], fromZero(`Biomass (${plain(unit)})`));
  const observed = yearly(fittedCatch.observed);
  draw("fit-catch", "The fit to the catch.", [...withInterval(fittedCatch, "fitted"), dots("observed", observed.x, observed.y, 0)], fromZero(`Catch (${plain(unit)})`));
  for (const [name, [full, ...peels]] of ratios) {
    const lines = peels.map(({ time, values }, i) => ({
      x: time, y: values.map(([y]) => y), name: `to ${Math.floor(time.at(-1))}`, mode: "lines", line: { color: PALETTE[i + 1], width: 1.3 },
    }));
    draw(`retrospective-${name[0]}`, "Retrospective: refitted without the last years.", [...withInterval(full, "all"), ...lines], fromZero(name));
  }
  const each = Object.entries(residuals).map(([name, { time, values }], i) => dots(name, time, values, i));
  draw("residuals", "One-step-ahead residuals.", each, axis("Residual (standard deviations)"), [level(0, "")]);
}

catches();
if (series.production) production(series.production);
overTime("index", facts.estimator ? "Estimated stock size" : "Biomass index (its own unit)", "The index.", facts.itrigger, "Itrigger", windows());
overTime("mean_length", "Mean length (unit of linf)", "Mean length of the catch, from Lc up.", facts.reference_length, "the reference length");
overTime("harvest_rate", `Catch (${plain(unit)}) per unit of index`, "Harvest rate.", facts.harvest_rate, "the target");
if (series.lengths) lengthFrequencies(series.lengths);
