// The plots of a tuning, for a search and for a study.
"use strict";

const HIGHEST_IN_BLUE = [[0, "#ffffff"], [0.7, "#c6dbef"], [0.9, "#6baed6"], [1, "#08519c"]];
const percent = (share) => `${+(100 * share).toPrecision(4)}%`;
const scaleFor = ({ label, percent }) => axis(label, percent ? { tickformat: ".1~%" } : {});

function mapOf(parameters, values, chosen, chosenAs = "") {
  const [x, y] = values.map((all) => [...new Set(all)]);
  const along = (at, all) => axis(plain(parameters[at]), { range: [all[0], all.at(-1)] });
  return {
    x, y, axes: { xaxis: along(0, x), yaxis: along(1, y) },
    rows: (all) => y.map((_, row) => all.slice(row * x.length, (row + 1) * x.length)),
    mark: { x: [chosen[0]], y: [chosen[1]], name: chosenAs, mode: "markers", cliponaxis: false, marker: { symbol: "x", size: 11, color: RED, line: { color: "#fff", width: 1 } } },
  };
}

function tuningCurve(grid, { name, tunedTo, tunedOver, chosenAs }, { parameters: [parameter], values: [x], chosen: [chosen], ...curve }) {
  const panels = [["catch", fromZero("Catch/MSY"), BLUE], ["ssb", fromZero("SSB/Bmsy"), GREEN], ["risk", percentAxis(tunedTo.label), RED]];
  const layout = { xaxis: axis(plain(parameter), { anchor: "y3" }), showlegend: false, height: 420, margin: { t: 8, r: 12, b: 45, l: 55 } };
  const traces = panels.map(([key, yaxis, color], at) => {
    const number = at ? at + 1 : "";
    layout[`yaxis${number}`] = { ...yaxis, domain: [(2 - at) * 0.35, (2 - at) * 0.35 + 0.3] };
    return { x, y: curve[key], yaxis: `y${number}`, name: "", mode: x.length < 15 ? "lines+markers" : "lines", line: { color, width: 2 } };
  });
  layout.shapes = [{ ...level(tunedTo.limit), yref: "y3" }, ...(chosen === null ? [] : [upright(chosen)])];
  const caption = `${name ? `${name}, over` : "Over"} ${tunedOver}. Dotted: the ${chosenAs} ${parameter}, ${chosen ?? "none"}. Dashed: the limit.`;
  figure(grid, ["curve", name, parameter].filter(Boolean).join("-"), caption, traces, layout);
}

function tuningMap(grid, { name, tunedTo, chosenAs }, { parameters, values, chosen, ...map }) {
  const { x, y, rows, axes, mark } = mapOf(parameters, values, chosen, chosenAs);
  const traces = [
    { type: "heatmap", x, y, z: rows(map.catch), colorscale: HIGHEST_IN_BLUE, name: "", colorbar: { title: { text: "Catch/MSY", side: "right" }, thickness: 10 } },
    {
      type: "contour", x, y, z: rows(map.risk), showscale: false, showlegend: true, hoverinfo: "skip", name: `${tunedTo.label} = ${percent(tunedTo.limit)}`,
      contours: { coloring: "none", start: tunedTo.limit, end: tunedTo.limit, size: 1 }, line: { color: ORANGE, width: 3 },
    },
    mark,
  ];
  figure(grid, name ? `map-${name}` : "map", `${name ? `${name}: catch` : "Catch"} over two parameters, and where the risk meets its limit.`, traces, { ...axes, showlegend: true, height: 420 });
}

function isopleths(grid, { chosenAs }, { parameters, values, chosen, isSmoothed, isopleths: measures }) {
  const { x, y, rows, axes, mark } = mapOf(parameters, values, chosen);
  for (const { label, percent, z } of measures.filter(({ z }) => new Set(z).size > 1)) {
    const colorbar = { title: { text: label, side: "right" }, thickness: 10, tickformat: percent ? ".1~%" : "" };
    const contour = { type: "contour", x, y, z: rows(z), name: "", colorscale: "Viridis", colorbar, ncontours: 12, connectgaps: false, line: { width: 0.5, color: "#fff" } };
    const how = isSmoothed ? ", smoothed between the parameter sets that were tried" : "";
    figure(grid, `isopleths-${label.replace(/\W+/g, "-")}`, `${label}${how}. The cross is the ${chosenAs} set.`, [contour, mark], { ...axes, showlegend: false, height: 320 });
  }
}

function curvesByScenario(grid, { tunedTo, chosenAs, curves: [curve], byScenario: { names, histories, k, risk, own, judged } }) {
  const { parameters: [parameter], values: [x], chosen: [chosen] } = curve, chosenLine = `${chosenAs}, ${chosen}`;
  const traces = risk.map((y, at) => ({ x, y, name: "each scenario", text: plain(names[at]), hoverinfo: "x+y+text", showlegend: at === 0, mode: "lines", line: { color: faint(GREY, 0.35), width: 1 } }));
  traces.push({ x, y: curve.risk, name: judged, mode: "lines", line: { color: RED, width: 3 } });
  figure(grid, "risk-by-scenario", "The risk in each scenario, and as it is judged.", traces, {
    xaxis: axis(plain(parameter)), yaxis: percentAxis(tunedTo.label), showlegend: true,
    shapes: [level(tunedTo.limit, `limit, ${percent(tunedTo.limit)}`), ...(chosen === null ? [] : [upright(chosen, "dot", chosenLine)])],
  });
  if (!own || chosen === null) return;
  const byGrowth = !k.includes(null) && new Set(k).size > 1;
  const points = [...new Set(histories)].map((history, at) => {
    const only = (all) => all.filter((_, scenario) => histories[scenario] === history);
    return { x: only(byGrowth ? k : names.map(plain)), y: only(own), text: only(names).map(plain), name: history, mode: "markers", marker: { color: PALETTE[at], symbol: SYMBOLS[at], size: 8 } };
  });
  figure(grid, "best-by-scenario", "The value that would be best for each scenario alone, where one keeps the limits.", points, {
    xaxis: axis(byGrowth ? "Growth rate k" : ""), yaxis: axis(`Best ${plain(parameter)}`), showlegend: true, shapes: [level(chosen, chosenLine, "dot")],
  });
}

function frontByPairs(grid, statistics) {
  statistics.forEach((across, at) => statistics.slice(at + 1).forEach((up) => {
    const points = { x: across.values, y: up.values, name: "", mode: "markers", marker: { color: faint(GREEN, 0.7), size: 5 } };
    figure(grid, `front-${across.label}-${up.label}`.replace(/\W+/g, "-"), "", [points], { xaxis: scaleFor(across), yaxis: scaleFor(up) });
  }));
}

function fitnessComponents(grid, { labels, scores }) {
  const traces = labels.map((name, at) => ({ type: "bar", orientation: "h", name, y: Object.keys(scores), x: Object.values(scores).map((all) => all[at]), marker: { color: PALETTE[at % PALETTE.length] } }));
  figure(grid, "components-of-fitness", "What each part adds to the fitness.", traces, { barmode: "relative", xaxis: axis("Fitness"), yaxis: axis("Parameters", { autorange: "reversed" }) });
}
