// The tables and plots of a study.
"use strict";

const [LOWEST, LOW, MEDIAN, HIGH, HIGHEST] = [0, 1, 2, 3, 4];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const [MOST_WITH_BANDS, PROCEDURES_AT_FIRST, MODELS_AT_FIRST] = [3, 5, 7];

const styleOf = (at) => ({ color: PALETTE[at % PALETTE.length], dash: DASHES[Math.floor(at / PALETTE.length) % DASHES.length] });
const symbolOf = (at) => SYMBOLS[Math.floor(at / PALETTE.length) % SYMBOLS.length];
const names = (things) => things.map(({ name }) => name);
const span = (count, first) => Array.from({ length: count }, (_, i) => first + i);
const periodText = ({ name, text }) => (text.endsWith(name) ? text : `${name} (${text})`);

// A real stock has calendar years. Others count from the first year under the rule, as periods do.
const firstYear = () => (DATA.firstYear > 1000 ? DATA.firstYear : 1);
const yearAxis = (more) => axis(DATA.firstYear > 1000 ? "Year" : "Years under the rule", { tickformat: "d", ...more });
const futureYears = () => span(DATA.procedures[0].runs[0].shares[0].length, firstYear() - 1);
const scoredPeriod = () => Math.max(0, DATA.periods.findIndex(({ text }) => text === DATA.scored.text));

const scoredYears = () => shadedYears(...DATA.scored.years.map((year) => firstYear() - 1 + year));

// A part of the page, with its choices above it. `draw` gets what is chosen in each.
function part(heading, [text, ...tables], choices, draw, size = "paired") {
  const section = add(document.getElementById("plots"), "section");
  add(section, "h2", { textContent: heading });
  const exports = `The numbers can be exported as ${tables.map((what) => `"${what}"`).join(" and ")}.`;
  add(add(section, "p", { textContent: `${text} `, className: "note" }), "span", { textContent: exports, className: "on-screen" });
  const line = add(section, "div", { className: "choices" }), grid = gridUnder(section, "", size);
  const readers = choices.map((choice) => (choice.ticked ? tickBoxes : dropDown)(line, choice));
  line.onchange = () => { empty(grid); draw(grid, ...readers.map((read) => read())); };
  line.onchange();
}

function dropDown(line, { label, options, first = 0 }) {
  const select = add(add(line, "label", { textContent: `${label} `, hidden: options.length < 2 }), "select");
  options.forEach((text, at) => add(select, "option", { textContent: text, selected: at === first }));
  return () => select.selectedIndex;
}

function tickBoxes(line, { options, ticked }) {
  const group = add(line, "div", { className: "ticks", hidden: options.length < 2 });
  const boxes = options.map((text, at) => {
    const label = add(group, "label"), box = add(label, "input", { type: "checkbox", checked: ticked.includes(at) });
    label.append(` ${text}`);
    return box;
  });
  return () => boxes.flatMap((box, at) => (box.checked ? [at] : []));
}

// The reference set's series are always pooled, and so are its statistics, unless their median is judged.
const isWholeSet = (model) => !DATA.models[model].points;
const seriesName = (model) => DATA.models[model].name + (isWholeSet(model) ? ", pooled" : "");
const modelName = (model) => (isWholeSet(model) && DATA.combine === "median" ? `${DATA.models[model].name}, median model` : seriesName(model));
const someOf = (chosen, all, what) => (chosen.length < all.length ? `, ${chosen.length} of the ${all.length} ${what}` : "");

const aModel = () => ({ label: "Operating model", options: names(DATA.models) });
const aProcedure = () => ({ label: "Procedure", options: names(DATA.procedures), first: DATA.ranking[0] });
const aPeriod = () => ({ label: "Period", options: DATA.periods.map(periodText), first: scoredPeriod() });

function cellText(value, kind) {
  if (kind === "percent") return `${(100 * value).toFixed(1)}%`;
  if (kind === "ratio") return value.toFixed(2);
  return value >= 100 ? Math.round(value).toLocaleString("en") : value.toPrecision(3);
}

function shadedTable(parent, model, period) {
  const box = add(parent, "div", { className: "scroll" }), table = add(box, "table", { className: "wrapped shaded" });
  add(table, "caption", { textContent: `${modelName(model)}, ${periodText(DATA.periods[period])}` });
  const head = table.createTHead().insertRow(), body = table.createTBody();
  ["Procedure", ...DATA.columns.map(({ label }) => label)].forEach((textContent, at) => add(head, "th", { textContent, className: at ? "" : "text" }));
  const rows = DATA.ranking.map((at) => DATA.procedures[at].runs[model].figures[period]);
  rows.forEach((values, place) => {
    const row = body.insertRow();
    add(row, "td", { textContent: DATA.procedures[DATA.ranking[place]].name, className: "text" });
    DATA.columns.forEach(({ kind, better }, column) => {
      const all = rows.map((each) => better * each[column]), [low, high] = [Math.min(...all), Math.max(...all)];
      const cell = add(row, "td", { textContent: cellText(values[column], kind) });
      if (column === 0 && values[0] > DATA.models[model].limit) cell.className = "broken";
      else if (high > low) cell.style.background = faint(SKY, (0.55 * (better * values[column] - low)) / (high - low));
    });
  });
}

function tradeOff(grid, model, period) {
  const column = (name) => DATA.columns.findIndex((each) => each.name === name);
  const bar = (value, low, high, color) => ({ visible: low !== null, array: [high - value], arrayminus: [value - low], color, thickness: 1.2, width: 0 });
  const points = (name, withBounds) => DATA.procedures.map((procedure, at) => {
    const { figures, intervals } = procedure.runs[model], { color } = styleOf(at), bounds = intervals[period];
    const [x, y] = [figures[period][column(name)], figures[period][column("catch_rel")]];
    return {
      x: [x], y: [y], name: plain(procedure.name), mode: "markers", cliponaxis: false,
      marker: { color, symbol: symbolOf(at), size: 10, line: { color: "#fff", width: 1 } },
      error_y: bar(y, bounds[2], bounds[3], color), ...(withBounds ? { error_x: bar(x, bounds[0], bounds[1], color) } : {}),
    };
  });
  const where = `${modelName(model)}, ${periodText(DATA.periods[period])}`;
  const { limit } = DATA.models[model];
  const beside = grid.matches(".wide") ? { legend: { x: 1.02, y: 1 }, height: 400 } : {};
  figure(grid, "trade-off", `Catch against risk, with 95% Monte Carlo intervals: ${where}.`, points(DATA.columns[0].name, true), {
    xaxis: percentAxis(DATA.risk.label), yaxis: axis("Catch/MSY"), showlegend: true, ...beside,
    shapes: [upright(limit, "dash", `limit, ${percent(limit)}`)],
  });
  if (new Set(DATA.procedures.map(({ runs }) => runs[model].figures[period][column("icv")].toFixed(3))).size > 1) {
    figure(grid, "trade-off-variability", `Catch against its change from advice to advice: ${where}.`, points("icv", false), {
      xaxis: percentAxis("Catch variability"), yaxis: axis("Catch/MSY"), showlegend: true, ...beside,
    });
  }
}

function lineWithBands(x, bands, { color, dash }, name, among) {
  const shades = [
    ...(among <= MOST_WITH_BANDS ? band(x, bands[LOWEST], bands[HIGHEST], color, among > 2 ? 0.08 : 0.12) : []),
    ...(among === 1 ? band(x, bands[LOW], bands[HIGH], color, 0.18) : []),
  ];
  return [...shades, { x, y: bands[MEDIAN], name: plain(name), showlegend: name !== "", mode: "lines", line: { color, dash, width: 2 } }];
}

// Each of `lines` is a procedure in a model, with a name and a style.
function trajectories(grid, prefix, lines, where) {
  const [past, future] = [span(DATA.past, firstYear() - DATA.past), futureYears()];
  const oneModel = new Set(lines.map(({ model }) => model)).size === 1, count = lines.length;
  const shown = count > MOST_WITH_BANDS ? "Medians" : `Medians and ${count === 1 ? "50% and " : ""}90% bands`;
  const points = oneModel && DATA.models[lines[0].model].points;
  const panels = [
    ["ssb", DATA.units.ssb, points ? [level(points.bmsy, "Bmsy"), level(points.blim, "Blim", "dot")] : []],
    ["f", "F (per year)", points ? [level(points.fmsy, "Fmsy")] : []],
    ["catch", DATA.units.catch, points ? [level(points.msy, "MSY")] : []],
    ["recruits", DATA.firstYear > 1000 ? "Recruits (thousands)" : "Recruits", []],
    ["index", "Index (mean of its history = 1)", []],
  ];
  const runOf = ({ procedure, model }) => DATA.procedures[procedure].runs[model];
  const marks = [scoredYears(), upright(firstYear() - 1)];
  panels.forEach(([name, title, levels], quantity) => {
    const historyOf = (line) => DATA.models[line.model].history[quantity] ?? runOf(line).pastIndex;
    const keys = lines.map((line) => JSON.stringify(historyOf(line)));
    const sharing = [...new Set(keys)].map((key) => lines.filter((_, at) => keys[at] === key));
    const pastStyle = (group) => (group.length > 1 || count === 1 ? { color: GREY } : group[0].style);
    const traces = [
      ...sharing.flatMap((group) => lineWithBands(past, historyOf(group[0]), pastStyle(group), "", sharing.length > 1 ? count : Math.min(count, 2))),
      ...lines.flatMap((line) => lineWithBands(future, runOf(line).bands[quantity], line.style, line.name, count)),
    ];
    // A collapse sends F to 5, which would flatten all else.
    const reach = (chosen) => Math.max(...chosen.flatMap(({ y }) => y));
    const top = Math.max(Math.min(reach(traces), 2.2 * reach(traces.filter(({ hoverinfo }) => !hoverinfo))), ...levels.map(({ y0 }) => y0));
    figure(grid, `${prefix}-${name}`, `${shown}: ${where}.`, traces, {
      xaxis: yearAxis({ range: [past[0], future.at(-1) + 0.5] }), yaxis: axis(title, { range: [0, 1.06 * top] }), showlegend: true, shapes: [...marks, ...levels],
    });
  });
  const risks = lines.map((line) => ({ x: future, y: runOf(line).shares[0], name: plain(line.name), mode: "lines", line: { ...line.style, width: 2 } }));
  const limits = limitsIn(lines.map(({ model }) => DATA.models[model]));
  const highest = 1.08 * Math.max(...limits, ...risks.flatMap(({ y }) => y));
  const isJudged = DATA.combine === "pooled" || !lines.some(({ model }) => isWholeSet(model));
  const meaning = DATA.risk.name === "Prob3" ? "Prob3 is the highest value" : "Prob1 is the mean";
  figure(grid, `${prefix}-risk`, `Risk by year: ${where}. ${meaning} in the shaded years.`, risks, {
    xaxis: yearAxis(), yaxis: { ...percentAxis("Replicates with SSB below Blim"), range: [0, highest] }, showlegend: true,
    shapes: [scoredYears(), ...(isJudged && limits.length === 1 ? [level(limits[0], `limit on ${DATA.risk.name}`)] : [])],
  });
}

// They differ only if they count from each model's risk with no fishing.
function limitsIn(models) {
  return [...new Set(models.map(({ limit }) => limit))];
}

function boxPlots(grid, procedure, period) {
  const { name, runs } = DATA.procedures[procedure], y = names(DATA.models).map(plain);
  const where = `${name}, ${periodText(DATA.periods[period])}`;
  const colours = DATA.models.map(({ isReference, points }) => (isReference ? BLUE : points ? ORANGE : GREY));
  const layout = (xaxis, shapes) => ({ xaxis, shapes, yaxis: { type: "category", autorange: "reversed", automargin: true, dtick: 1 }, showlegend: false, height: 90 + 24 * y.length });
  const x = runs.map(({ figures }) => figures[period][0]);
  const risks = { x, y, mode: "markers", marker: { color: colours, size: 9 }, cliponaxis: false, name: "" };
  const limits = limitsIn(DATA.models);
  const riskAxis = { ...percentAxis(DATA.risk.label), range: [0, 1.1 * Math.max(...limits, ...x)] };
  const ownLimits = DATA.models.map(({ limit }, at) => ({ ...upright(limit, "solid"), yref: "y", y0: at - 0.5, y1: at + 0.5 }));
  figure(grid, "risk-by-model", `${where}. The line is the limit.`, [risks], layout(riskAxis, limits.length > 1 ? ownLimits : [upright(limits[0], "dash")]));
  ["Catch/MSY", "SSB/Bmsy", "F/Fmsy"].forEach((title, ratio) => {
    const boxes = runs.map(({ boxes }, model) => {
      const [lowerfence, q1, median, q3, upperfence] = boxes[period][ratio].map((value) => [value]);
      return { type: "box", orientation: "h", y: [y[model]], lowerfence, q1, median, q3, upperfence, name: "", line: { color: colours[model], width: 1.3 } };
    });
    figure(grid, `box-${title.split("/")[0].toLowerCase()}`, `${where}.`, boxes, layout(fromZero(title), [upright(1)]));
  });
}

function kobeShares(grid, model, chosen) {
  const zones = [["healthy", GREEN], ["SSB below Bmsy", "#f0e442"], ["F above Fmsy", ORANGE], ["both", RED]];
  for (const { name, runs } of chosen.map((at) => DATA.procedures[at])) {
    const traces = zones.map(([zone, color], at) => ({ type: "bar", x: futureYears(), y: runs[model].shares[1 + at], name: zone, marker: { color } }));
    figure(grid, `kobe-${name}`, `${name}: ${seriesName(model)}.`, traces, {
      barmode: "stack", bargap: 0.08, xaxis: yearAxis(), yaxis: { ...percentAxis("Replicates"), range: [0, 1] },
    });
  }
}

function drawStudy() {
  const { procedures, models, periods, featured } = DATA;
  const judgedBy = DATA.combine === "median" ? "by its median model" : "model by model";
  const pooled = DATA.combine !== "pooled" && isWholeSet(0) ? ` Here the reference set is pooled, though it is judged ${judgedBy}.` : "";
  const best = { options: names(procedures), ticked: featured.slice(0, PROCEDURES_AT_FIRST) };
  const scored = [`The shaded years, ${DATA.scored.text}, are scored.${pooled}`, "bands", "risk"];
  part("The statistics", ["In each column, darker is better. A risk over the limit is marked.", "comparison"], [aModel()],
    (grid, model) => periods.forEach((_, period) => shadedTable(grid, model, period)), "wide");
  if (procedures.length > 1) part("Trade-offs", ["Higher and further left is better.", "comparison"], [aModel(), aPeriod()], tradeOff, procedures.length > 6 ? "wide" : "paired");
  part(procedures.length > 1 ? "The procedures together" : "The stock under the procedure", scored, [aModel(), best], (grid, model, chosen) => {
    const lines = chosen.map((at) => ({ procedure: at, model, name: procedures[at].name, style: styleOf(at) }));
    if (lines.length) trajectories(grid, "procedures", lines, seriesName(model) + someOf(chosen, procedures, "procedures"));
  });
  part("Kobe shares by year", [`Healthy is SSB above Bmsy with F below Fmsy.${pooled}`, "risk"],
    [aModel(), { ...best, ticked: featured.slice(0, 6) }], kobeShares, "medium");
  if (models.length > 1) {
    const single = models.flatMap(({ points }, at) => (points ? [at] : []));
    const ticked = single.filter((at) => models[at].isReference || models.length <= MODELS_AT_FIRST).slice(0, MODELS_AT_FIRST);
    part("The models together", scored, [aProcedure(), { options: names(models), ticked }], (grid, procedure, chosen) => {
      const lines = chosen.map((at) => ({ procedure, model: at, name: models[at].name, style: at < single[0] ? { color: "#000000" } : styleOf(at - single[0]) }));
      if (lines.length) trajectories(grid, "models", lines, procedures[procedure].name + someOf(chosen, single, "models"));
    });
    const key = "Boxes hold half of all years and replicates, and whiskers 90%. Reference models are blue, and robustness models orange.";
    part("Model by model", [key + pooled, "boxes"], [aProcedure(), aPeriod()], boxPlots);
  }
  if (procedures.some(({ curves }) => curves.length)) {
    part("The tuning", ["On the reference set, with any other parameters as chosen.", "curves", "map"], [], (grid) => {
      for (const procedure of procedures) {
        procedure.curves.forEach((curve) => tuningCurve(grid, procedure, curve));
        procedure.maps.forEach((map) => tuningMap(grid, procedure, map));
      }
    }, "medium");
  }
}

if (DATA) drawStudy();
