// Draws figures that come as plain data.
"use strict";

function tracesOf({ kind, name, colour, x, y, low, high, values, labels }, at, all) {
  const color = PALETTE[colour % PALETTE.length];
  const isFirst = all.findIndex((other) => other.name === name) === at;
  const shared = { x, y, name: plain(name), legendgroup: plain(name), showlegend: name !== "" && isFirst };
  if (labels) {
    shared.hovertext = Array.isArray(labels) ? labels.map(plain) : plain(labels);
    shared.hovertemplate = "%{hovertext}: %{y:.3~g}<extra></extra>";
  }
  if (kind === "bars") return [{ ...shared, type: "bar", marker: { color } }];
  if (kind === "crosses") return [{ ...shared, mode: "markers", marker: { symbol: "x-thin", size: 6, line: { color, width: 1.2 } } }];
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

// The axis runs half a step past them, since plotly hides a label at its very end.
function ownTicks(ticks) {
  const tickvals = ticks.map(([at]) => at);
  const [low, high] = [Math.min(...tickvals), Math.max(...tickvals)];
  const room = (high - low) / (ticks.length - 1) / 2 || 1;
  return { tickvals, ticktext: ticks.map(([, text]) => plain(text)), range: [low - room, high + room] };
}

const grids = {};
for (const { section, name, caption, x, y, traces, levels, scale, size, x_scale, x_ticks, top: highest } of DATA) {
  grids[section] ??= gridUnder(document.getElementById("plots"), section, size);
  const scales = { "from zero": { rangemode: "tozero" }, log: { type: "log", tickformat: "~g", nticks: 5 } };
  scales.percent = { rangemode: "tozero", tickformat: ".1~%" };
  const ticks = (title) => (title === "Year" || title === "Age" ? { tickformat: "d" } : {});
  const ages = y === "Age" ? { dtick: 1 } : {};
  const usual = x === "Year" || x === "Age" ? "free" : "from zero";
  const own = x_ticks.length ? ownTicks(x_ticks) : {};
  figure(grids[section], name, caption, traces.flatMap(tracesOf), {
    xaxis: axis(plain(x), { ...ticks(x), ...scales[x_scale || usual], ...own }),
    yaxis: axis(plain(y), { ...scales[scale], ...ages, ...(highest ? { range: [0, highest] } : {}) }),
    shapes: levels.map(([at, label], n) => level(at, plain(label), ["dash", "dot", "dashdot"][n % 3])),
    showlegend: true,
  });
}
