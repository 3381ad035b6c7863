// The plots of a store.
"use strict";

const INDIVIDUALS = [["default", ORANGE, "dash"], ["tuned", BLUE, "solid"]];
const [LOWEST, LOW, MEDIAN, HIGH, HIGHEST, FIRST_EXAMPLE] = [0, 1, 2, 3, 4, 5];

function yearAxis(search, points) {
  const last = search.years.at(-1);
  const first = Math.max(search.years[0], points.first_year - (search.units.years_shown ?? Infinity));
  return axis(search.units.year, { range: [first, last] });
}

const scoredYears = (search, points) => shadedYears(...search.scored.map((year) => points.first_year - 1 + year));

function trajectories(grid, search, scenario) {
  const points = search.points[scenario], x = search.years, start = points.first_year - 1;
  const panels = [
    ["ssb", search.units.ssb, [level(points.bmsy, "Bmsy"), level(points.blim, "Blim", "dot")]],
    ["f", "F (per year)", [level(points.fmsy, "Fmsy")]],
    ["catch", search.units.catch, [level(points.msy, "MSY")]],
  ];
  const xaxis = yearAxis(search, points);
  const during = (values, from, to) => values.map((v, i) => (x[i] >= from && x[i] <= to ? v : null));
  panels.forEach(([name, title, shapes], quantity) => {
    const parts = search.bands.map((bands, i) => [bands[scenario][quantity], ...INDIVIDUALS[i], start, Infinity]);
    parts.unshift([search.bands[0][scenario][quantity], "history", GREY, "solid", -Infinity, start]);
    let top = 0;
    const traces = parts.flatMap(([whole, label, color, dash, from, to]) => {
      const kept = x.map((year, i) => i).filter((i) => x[i] >= from && x[i] <= to);
      const years = kept.map((i) => x[i]), lines = whole.map((line) => kept.map((i) => line[i]));
      // A collapse sends F to 5, which would flatten all else.
      const reach = (line) => Math.max(...during(whole[line], Math.max(from, xaxis.range[0]), to));
      top = Math.max(top, Math.min(reach(HIGHEST), 2.5 * reach(HIGH)), shapes[0].y0);
      const thin = { x: years, mode: "lines", line: { color: faint(color, 0.55), width: 0.7 }, showlegend: false, hoverinfo: "skip" };
      return [
        ...band(years, lines[LOWEST], lines[HIGHEST], color, 0.13),
        ...band(years, lines[LOW], lines[HIGH], color, 0.22),
        ...lines.slice(FIRST_EXAMPLE).map((y) => ({ ...thin, y })),
        { x: years, y: lines[MEDIAN], name: label, mode: "lines", line: { color, dash, width: 2.5 } },
      ];
    });
    figure(grid, name, "Median, 50% and 90% bands, and three replicates.", traces, {
      xaxis: yearAxis(search, points),
      yaxis: axis(title, { range: [0, 1.08 * top] }),
      shapes: [...shapes, upright(start), scoredYears(search, points)],
    });
  });
}

function riskByYear(grid, search, scenario) {
  const points = search.points[scenario];
  const traces = search.risk.map((risk, i) => {
    const [name, color, dash] = INDIVIDUALS[i];
    return { x: search.years, y: risk[scenario], name, mode: "lines", line: { color, dash, width: 2.5 } };
  });
  figure(grid, "risk", "Risk by year. The shaded years are scored.", traces, {
    xaxis: yearAxis(search, points),
    yaxis: percentAxis("Replicates below Blim"),
    showlegend: true,
    shapes: [level(search.limits[scenario], `limit on ${search.riskName}`), upright(points.first_year - 1), scoredYears(search, points)],
  });
}

function kobe(grid, search, scenario) {
  const points = search.points[scenario];
  const kept = search.years.map((y, i) => i).filter((i) =>
    search.years[i] >= points.first_year - 1 && search.bands[0][scenario][0][MEDIAN][i] !== null);
  const traces = search.bands.map((bands, individual) => {
    const [name, color, dash] = INDIVIDUALS[individual], [ssb, f] = bands[scenario];
    return {
      x: kept.map((i) => ssb[MEDIAN][i] / points.bmsy),
      y: kept.map((i) => f[MEDIAN][i] / points.fmsy),
      text: kept.map((i) => `year ${search.years[i]}`),
      name, mode: "lines+markers", line: { color, dash },
      marker: { size: kept.map((i) => (i === kept.at(-1) ? 13 : 4)), opacity: 1 },
    };
  });
  const [right, top] = ["x", "y"].map((side) => 1.1 * Math.max(1.8, ...traces.flatMap((trace) => trace[side])));
  const zone = (x0, x1, y0, y1, colour) => ({
    type: "rect", x0, x1, y0, y1, layer: "below", line: { width: 0 }, fillcolor: faint(colour, 0.14),
  });
  figure(grid, "kobe", "Kobe plot of the yearly medians. Green is healthy, and the large dot is the last year.", traces, {
    xaxis: axis("SSB/Bmsy", { range: [0, right] }),
    yaxis: axis("F/Fmsy", { range: [0, top] }),
    showlegend: true,
    shapes: [
      zone(1, right, 0, 1, GREEN), zone(0, 1, 1, top, RED),
      zone(0, 1, 0, 1, "#f0e442"), zone(1, right, 1, top, "#f0e442"),
    ],
  });
}

const settingsText = (names, values) => names.map((name, i) => `${plain(name)} ${values[i] ?? "none"}`).join("<br>");

function tradeOff(grid, search) {
  const { cloud, tuned } = search, several = search.scenarios.length > 1 && !search.combined, of = search.combined ? `, ${search.combined}` : "";
  const text = cloud.catch.map((_, row) =>
    `${settingsText(tuned, cloud.values.map((values) => values[row]))}<br>fitness ${cloud.fitness[row] ?? "breaks a limit"}`);
  const hovertemplate = `catch/MSY %{y:.3f}, ${search.riskName} %{x:.1%}<br>%{text}<extra></extra>`;
  const front = (values) => cloud.front.map((row) => values[row]);
  const traces = [
    { x: cloud.risk, y: cloud.catch, text, name: "tried", mode: "markers", marker: { size: 3, color: faint(GREY, 0.3) } },
    { x: front(cloud.risk), y: front(cloud.catch), text: front(text), name: "Pareto front", mode: "lines+markers", line: { color: GREEN }, marker: { size: 4 } },
    ...INDIVIDUALS.filter(([name]) => search.marks[name]).map(([name, color], i) => ({
      x: [search.marks[name].risk], y: [search.marks[name].catch], text: [settingsText(tuned, search.marks[name].values)],
      name, mode: "markers", marker: { color, size: 13, symbol: SYMBOLS[i + 1], line: { color: "#fff", width: 1.5 } },
    })),
  ].map((trace) => ({ ...trace, hovertemplate }));
  const count = cloud.total.toLocaleString("en");
  const shown = cloud.catch.length < cloud.total ? `The front of all ${count} evaluations, and a sample of the rest` : `All ${count} evaluations`;
  figure(grid, "trade-off", `${shown}. Point at one for its parameters.`, traces, {
    xaxis: percentAxis(search.limitedLabel + (several ? ", highest scenario" : of)),
    yaxis: fromZero(several ? "Catch/MSY, mean of scenarios" : `Median catch/MSY${of}`),
    shapes: [upright(search.limit, "dash")],
  });
}

function convergence(grid, { convergence: { evaluations, best, ends, spread: [low, median, high] } }) {
  const traces = [
    ...(low.includes(null) ? [] : band(ends, low, high, GREY, 0.15)),
    { x: ends, y: median, name: "newly tried: median and middle half", mode: "lines", line: { color: GREY, width: 1 } },
    { x: evaluations, y: best, name: "best so far", mode: "lines+markers", line: { shape: "hv", color: BLUE }, marker: { size: 4 } },
  ];
  figure(grid, "convergence", "Convergence.", traces, { xaxis: axis("Evaluations", { type: "log", dtick: 1 }), yaxis: axis("Fitness") });
}

function byStatus(grid, search, scenario) {
  const series = search.byStatus.map((all) => all[scenario]);
  if (series[0].x.length < 4) return;
  for (const [key, yaxis, shapes] of [["risk", percentAxis(search.riskLabel), [level(search.limits[scenario], "limit")]], ["catch", fromZero("Catch/MSY"), []]]) {
    const traces = series.map(({ x, [key]: y }, i) => ({ x, y, name: INDIVIDUALS[i][0], mode: "lines+markers", line: { color: INDIVIDUALS[i][1], dash: INDIVIDUALS[i][2] } }));
    figure(grid, `${key}-by-status`, "By the stock's state when the rule begins, in classes of ten replicates or more.", traces, {
      xaxis: fromZero("SSB/Bmsy at the start"), yaxis, shapes, showlegend: true,
    });
  }
}

function surface(grid, { cloud, tuned, marks }) {
  const [xs, ys] = cloud.values.map((values) => [...new Set(values)].sort((a, b) => (a ?? Infinity) - (b ?? Infinity)));
  const [column, row] = [xs, ys].map((values) => new Map(values.map((value, at) => [value, at])));
  const z = ys.map(() => xs.map(() => null));
  cloud.fitness.forEach((fitness, i) => { z[row.get(cloud.values[1][i])][column.get(cloud.values[0][i])] = fitness; });
  // The better half gets all the colours, or the cliff at the risk limit would take them.
  const sorted = cloud.fitness.filter((value) => value !== null).sort((a, b) => a - b);
  const range = { zmin: sorted[sorted.length >> 1], zmax: sorted.at(-1) };
  const named = (values) => values.map((value) => value ?? "none");
  const along = (values, at) => axis(plain(tuned[at]), { type: values.includes(null) ? "category" : "linear" });
  const traces = [{ type: "heatmap", x: named(xs), y: named(ys), z, ...range, colorscale: "Viridis", colorbar: { title: { text: "Fitness" } }, hoverongaps: false, name: "" }];
  if (marks.tuned) {
    const [x, y] = named(marks.tuned.values);
    traces.push({ x: [x], y: [y], name: "tuned", mode: "markers", marker: { symbol: "x", size: 11, color: RED } });
  }
  figure(grid, "surface", "Fitness surface. Blank was not tried, or breaks a limit.", traces, { xaxis: along(xs, 0), yaxis: along(ys, 1) });
}

function profiles(parent, { profiles: { value, fitness, risk }, tuned, marks, limitedLabel: riskLabel }) {
  const grid = gridUnder(parent, "Each parameter, with the others held at the optimum", "small");
  tuned.forEach((name, i) => {
    const line = { x: value[i], mode: "lines+markers", marker: { size: 4 } }, optimum = marks.tuned.values[i];
    const traces = [
      { ...line, y: fitness[i], name: "fitness", line: { color: BLUE } },
      { ...line, y: risk[i], name: riskLabel, yaxis: "y2", line: { color: RED, dash: "dot" } },
    ];
    figure(grid, `profile-${name}`, optimum === null ? "The optimum is none." : "", traces, {
      xaxis: axis(plain(name)),
      yaxis: axis("Fitness"),
      yaxis2: { ...percentAxis(riskLabel), overlaying: "y", side: "right", showgrid: false, tickmode: "auto" },
      shapes: optimum === null ? [] : [upright(optimum)],
    });
  });
}

function chooser(parent, label, options, draw) {
  const line = add(parent, "p", { hidden: options.length < 2 });
  const select = add(add(line, "label", { textContent: `${label} ` }), "select");
  options.forEach((text) => add(select, "option", { textContent: text }));
  const grid = gridUnder(parent);
  select.onchange = () => { empty(grid); draw(grid, select.selectedIndex); };
  select.onchange();
}

function drawSearch(parent, search) {
  if (search.bands) {
    add(parent, "h3", { textContent: "The stock under the rule" });
    chooser(parent, "Scenario", search.scenarios, (grid, scenario) =>
      [trajectories, riskByYear, kobe, byStatus, working].forEach((draw) => draw(grid, search, scenario)));
  }
  if (search.cloud) {
    const grid = gridUnder(parent, "The search"), { tuning } = search, [map] = tuning.maps;
    tuning.curves.forEach((curve) => tuningCurve(grid, tuning, curve));
    if (map) tuningMap(grid, tuning, map);
    tradeOff(grid, search);
    if (tuning.byScenario) curvesByScenario(grid, tuning);
    if (search.components) fitnessComponents(grid, search.components);
    if (search.convergence) convergence(grid, search);
    if (map?.isopleths) isopleths(gridUnder(parent, "Each measure over the two parameters", "medium"), tuning, map);
    else if (search.tuned.length === 2) surface(grid, search);
    if (search.front?.length) frontByPairs(gridUnder(parent, "The Pareto front, two statistics at a time", "medium"), search.front);
  }
  if (search.profiles && search.marks.tuned) profiles(parent, search);
}

function showSearch(number) {
  document.querySelectorAll(".plots").forEach(empty);
  document.querySelectorAll("section").forEach((section, i) => { section.hidden = i !== number; });
  const plots = document.querySelector(`#search-${number} .plots`);
  if (plots) drawSearch(plots, DATA.searches[number]);
}

// One line for each combination of the other settings. Stocks within a line are averaged.
function across(grid, { keys, statistics, rows }, key) {
  const byStock = key === "stocks";
  const others = keys.filter((other) => other !== key);
  const placeOf = (row) => (byStock ? row.stock : row.swept[key]);
  const lineOf = (row) => others.map((other) => `${other} ${row.swept[other]}`).join(", ");
  const places = [...new Set((byStock ? [...rows].sort((a, b) => a.k - b.k) : rows).map(placeOf))];
  const numeric = !byStock && places.every((place) => !isNaN(place));
  if (numeric) places.sort((a, b) => a - b);
  const lines = new Map();
  for (const row of rows) {
    if (!lines.has(lineOf(row))) lines.set(lineOf(row), new Map());
    const line = lines.get(lineOf(row));
    line.set(placeOf(row), [...(line.get(placeOf(row)) ?? []), row.values]);
  }
  statistics.forEach(({ label, percent, isRisk, isFitness, limits }, at) => {
    const combined = (found) => {
      const values = found.map((each) => each[at]);
      return isRisk ? Math.max(...values) : values.reduce((a, b) => a + b) / values.length;
    };
    const traces = [...lines].map(([name, line], i) => ({
      x: places.map((place) => (numeric ? Number(place) : plain(place))),
      y: places.map((place) => (line.has(place) ? combined(line.get(place)) : null)),
      name: plain(name), mode: numeric ? "lines+markers" : "markers",
      showlegend: lines.size > 1 && lines.size <= 8,
      marker: { color: PALETTE[i % PALETTE.length], symbol: SYMBOLS[i % SYMBOLS.length], size: 7 },
    }));
    const caption = lines.size > 8 ? "Point at a mark for its search." : "";
    figure(grid, `sweep-${label.replace(/\W+/g, "-")}`, caption, traces, {
      xaxis: axis(byStock ? "Stock, from slow to fast growth (k)" : plain(key), numeric ? {} : { type: "category", dtick: 1 }),
      yaxis: percent ? percentAxis(label) : (isFitness ? axis : fromZero)(label),
      showlegend: true,
      shapes: limits.map((limit) => level(limit, "limit")),
    });
  });
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells], body = table.tBodies[0];
  headings.forEach((heading, column) => {
    const label = heading.textContent;
    heading.replaceChildren();
    add(heading, "button", { textContent: label }).onclick = () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const text = (row) => row.cells[column].textContent, number = (row) => parseFloat(text(row).replace(/,/g, ""));
      const order = heading.classList.contains("text")
        ? (a, b) => sign * text(a).localeCompare(text(b), "en", { numeric: true })
        : (a, b) => isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b));
      body.append(...[...body.rows].sort(order));
    };
  });
}

if (DATA.sweep) {
  const overview = document.getElementById("overview"), parent = document.getElementById("sweep");
  makeSortable(overview);
  overview.querySelectorAll("a").forEach((link) => { link.onclick = () => showSearch(Number(link.dataset.search)); });
  const severalStocks = new Set(DATA.sweep.rows.map((row) => row.stock)).size > 1;
  const keys = [...new Set([...(severalStocks ? ["stocks"] : []), ...DATA.sweep.keys])];
  if (DATA.sweep.rows.length) {
    add(parent, "h3", { textContent: "Across the sweep" });
    chooser(parent, "Compare across", keys, (grid, at) => across(grid, DATA.sweep, keys[at]));
  }
}
showSearch(Number(location.hash.match(/^#search-(\d+)$/)?.[1] ?? 0));
