// Why the rule acted: its components, and the mean length that it saw. It uses store.js's names.
"use strict";

function working(grid, search, scenario) {
  const points = search.points[scenario], start = points.first_year - 1;
  for (const { name, title, neutral, bands } of search.working) {
    const parts = bands.map((each, i) => [each[scenario], ...INDIVIDUALS[i], (year) => year > start]);
    parts.unshift([bands[0][scenario], "history", GREY, "solid", (year) => year <= start]);
    const traces = parts.flatMap(([whole, label, color, dash, isShown]) => {
      const kept = search.years.map((_, i) => i).filter((i) => isShown(search.years[i]) && whole[MEDIAN][i] !== null);
      const x = kept.map((i) => search.years[i]), lines = whole.map((line) => kept.map((i) => line[i]));
      return !kept.length ? [] : [
        ...band(x, lines[LOWEST], lines[HIGHEST], color, 0.13),
        ...band(x, lines[LOW], lines[HIGH], color, 0.22),
        { x, y: lines[MEDIAN], name: label, mode: "lines", line: { color, dash, width: 2.5 } },
      ];
    });
    const what = name === "mean_length" ? "What the rule saw." : "Behind the advice in force.";
    figure(grid, name, `${what} Median, 50% and 90% bands of the replicates that have not collapsed.`, traces, {
      xaxis: name === "mean_length" ? yearAxis(search, points) : axis(search.units.year),
      yaxis: axis(title),
      showlegend: true,
      shapes: [upright(start), ...(neutral === null ? [] : [level(neutral, "no change")])],
    });
  }
}
