// Draws figures that come as plain data.
"use strict";

function tracesOf({ kind, name, colour, x, y, low, high, values }) {
  const color = PALETTE[colour % PALETTE.length];
  const shared = { x, y, name: plain(name), showlegend: name !== "" };
  if (kind === "band") return band(x, low, high, color, 0.2);
  if (kind === "points") return [{ ...shared, mode: "markers", marker: { color, size: 6 } }];
  if (kind === "bubbles") {
    const marker = {
      size: values.map((value) => Math.min(9 * Math.sqrt(Math.abs(value)), 28)),
      color: values.map((value) => faint(value > 0 ? BLUE : RED, 0.6)),
      line: { width: 0 },
    };
    return [{ ...shared, mode: "markers", marker, text: values.map((value) => value.toFixed(2)) }];
  }
  const line = kind === "line" ? { color, width: 2.5 } : { color: name ? color : faint(color, 0.35), width: 1.2 };
  return [{ ...shared, mode: "lines", line }];
}

const grids = {};
for (const { section, name, caption, x, y, traces, levels, scale, size } of DATA) {
  grids[section] ??= gridUnder(document.getElementById("plots"), section, size);
  const scales = { "from zero": { rangemode: "tozero" }, log: { type: "log", tickformat: "~g", nticks: 5 } };
  const ticks = (title) => (title === "Year" || title === "Age" ? { tickformat: "d" } : {});
  const ages = y === "Age" ? { dtick: 1 } : {};
  figure(grids[section], name, caption, traces.flatMap(tracesOf), {
    xaxis: axis(plain(x), { ...ticks(x), ...(x === "Year" || x === "Age" ? {} : { rangemode: "tozero" }) }),
    yaxis: axis(plain(y), { ...scales[scale], ...ages }),
    shapes: levels.map(([at, label], n) => level(at, plain(label), ["dash", "dot", "dashdot"][n % 3])),
    showlegend: true,
  });
}
